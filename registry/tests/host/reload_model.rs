//! Random reloads of random sets of extensions. One that succeeds must leave what a new host would
//! have. During each, and after one that fails, the host must equal one that was never asked.

use fastrand::Rng;
use futures_lite::future::{poll_once, yield_now};
use linkhost_registry::{Config, Event, Host, HostBuilder, Status, block_on};
use linkhost_sdk::facet::{Contribution, Facet};
use linkhost_sdk::{BoxError, Context, Lifecycle, Notification, Resource, capability, extension};
use serde_json::json;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

const SEEDS: u64 = 60;
const RELOADS: usize = 8;
/// No extension loads at this level.
const BAD: u8 = 3;
const NAMES: [&str; 5] = ["audit", "disk", "m", "next", "zip"];
const TYPES: [&str; 3] = ["t.sink", "t.filter", "t.socket"];

#[capability]
trait Node {
    /// Its id and level, and the same of each provider that it has kept.
    fn describe(&self) -> String;
}

#[capability]
trait Sink {
    fn describe_sink(&self) -> String;
}

/// What is outside a host.
#[capability]
#[derive(Default)]
struct World {
    broken: Mutex<BTreeSet<&'static str>>,
    heard: Mutex<Vec<String>>,
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Options {
    level: u8,
}

static MARKS: Facet<&str, String> =
    Facet::new("marks", String::new, |marks| Vec::from_iter(marks.iter().copied()).join(" "));

struct Made {
    description: String,
    world: Arc<World>,
}

impl Made {
    fn new(cx: &Context, by_id: &[&str], uses_sinks: bool) -> Result<Self, BoxError> {
        let (id, level) = (cx.manifest().id(), cx.settings::<Options>()?.level);
        let world = cx.first::<World>().ok_or("no world")?.to_arc();
        if level == BAD || world.broken.lock().unwrap().contains(id) {
            return Err("planned".into());
        }
        let kept = by_id.iter().filter_map(|id| Some(cx.get::<dyn Node>(id)?.describe()));
        let sinks = uses_sinks.then(|| cx.all::<dyn Sink>()).into_iter().flatten();
        // A filter is a sink too, and one hook at a time would show it those that it does not follow.
        let sinks =
            sinks.filter(|sink| sink.provided_by().instance_of() != cx.manifest().instance_of());
        let kept = Vec::from_iter(kept.chain(sinks.map(|sink| sink.describe_sink())));
        Ok(Self { description: format!("{id}{level}({})", kept.join(" ")), world })
    }
}

macro_rules! nodes {
    ($($type:ident $id:literal keeps $kept:tt $sinks:literal, $($keys:meta),*;)+) => {
        $(
            #[extension(id = $id, name = $id, settings = Options, constructor = Self::new, $($keys),*)]
            struct $type(Made);

            impl $type {
                fn new(cx: &Context) -> Result<Self, BoxError> {
                    Made::new(cx, &$kept, $sinks).map(Self)
                }

                #[allow(dead_code)]
                async fn run(&self, _: &Context) -> Result<String, BoxError> {
                    Ok(self.describe())
                }

                #[allow(dead_code)]
                fn mark() -> Contribution {
                    MARKS.of($id)
                }
            }

            impl Node for $type {
                fn describe(&self) -> String {
                    self.0.description.clone()
                }
            }

            impl Sink for $type {
                fn describe_sink(&self) -> String {
                    self.describe()
                }
            }

            impl Lifecycle for $type {
                async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
                    yield_now().await;
                    Ok(())
                }

                async fn on_notify(&self, _: &Resource, _: &Notification) -> Result<(), BoxError> {
                    self.0.world.heard.lock().unwrap().push(self.describe());
                    Ok(())
                }
            }
        )+

        const ALL: &[(&str, fn(HostBuilder) -> HostBuilder)] = &[$(($id, HostBuilder::with::<$type>)),+];
    };
}

nodes! {
    Db "db" keeps [] false, capabilities(Node), contributes = Db::mark;
    Api "api" keeps ["db", "cache"] false, capabilities(Node), requires("db"), optional("cache");
    Cache "cache" keeps ["db"] false, capabilities(Node), optional("db"), binds = "doc", start = "always";
    Rival "rival" keeps [] false, capabilities(Node), conflicts("cache"), contributes = Rival::mark;
    Lazy "lazy" keeps [] false, capabilities(Node), start = "on-demand";
    Eager "eager" keeps ["lazy"] false, capabilities(Node), requires("lazy"), contributes = Eager::mark;
    Curious "curious" keeps ["lazy", "audit"] false, capabilities(Node), optional("lazy", "audit");
    Tool "tool" keeps ["db"] false, capabilities(Node), requires("db"), start = "on-demand",
        command(id = "tool.run", title = "Run", run = Self::run);
    Fan "fan" keeps [] true, capabilities(Node), requires(dyn Sink);
    Meter "meter" keeps ["api"] true, capabilities(Node), optional(dyn Sink, "api");
    Null "null" keeps ["cache"] false, capabilities(Node, Sink), requires("cache");
    Port "port" keeps ["db"] false, capabilities(Node), exclusive, optional("db");
    Page "page" keeps ["port"] false, capabilities(Node), optional("port");
    File "t.sink" keeps [] false, capabilities(Node, Sink), instances = "many", binds = "doc", start = "always";
    Filter "t.filter" keeps ["db"] false, capabilities(Node, Sink), instances = "many", requires("db");
    Socket "t.socket" keeps [] false, capabilities(Node, Sink), instances = "many", exclusive;
}

/// All that a reader can tell of one host.
#[derive(Debug, PartialEq)]
struct Picture {
    statuses: Vec<(String, Status)>,
    nodes: Vec<(String, String)>,
    marks: String,
    config: Config,
}

struct Subject {
    host: Host,
    world: Arc<World>,
    events: Arc<Mutex<Vec<String>>>,
}

struct Model {
    rng: Rng,
    linked: Vec<usize>,
    concurrent_hooks: usize,
    broken: BTreeSet<&'static str>,
}

impl Picture {
    fn of(host: &Host) -> Self {
        let nodes = host.all::<dyn Node>();
        Self {
            statuses: host
                .infos()
                .iter()
                .map(|info| (info.id().to_owned(), info.status()))
                .collect(),
            nodes: nodes
                .map(|node| (node.provided_by().id().to_owned(), node.describe()))
                .collect(),
            marks: host.state().facet(&MARKS).clone(),
            config: host.config(),
        }
    }

    /// An exclusive extension is missing for a while, with its users.
    fn without(mut self, missing: &BTreeSet<String>) -> Self {
        self.statuses.retain(|(id, _)| !missing.contains(id));
        self.nodes.retain(|(id, _)| !missing.contains(id));
        self
    }
}

impl Subject {
    async fn run_the_tool(&self) -> Option<String> {
        self.host.run_command("tool.run", ()).await.ok()
    }

    async fn notify(&self) -> Vec<String> {
        let resources = self.host.resources();
        resources.notify(resources.matching("doc").unwrap()[0].id(), "saved", ()).await.unwrap();
        let mut heard = std::mem::take(&mut *self.world.heard.lock().unwrap());
        heard.sort();
        heard
    }
}

impl Model {
    async fn start(&self, config: Config) -> Subject {
        let world = Arc::new(World { broken: self.broken.clone().into(), ..World::default() });
        let events = Arc::<Mutex<Vec<_>>>::default();
        let log = Arc::clone(&events);
        let builder =
            self.linked.iter().fold(Host::builder().skip_linked(), |all, &at| ALL[at].1(all));
        let builder =
            builder.provide::<World>(Arc::clone(&world)).subscribe(move |event| match event {
                Event::Loaded { id, .. } | Event::Failed { id, .. } if id != "tool" => {
                    log.lock().unwrap().push(id.clone())
                }
                Event::StateChanged(_) => log.lock().unwrap().push("the state".to_owned()),
                _ => {}
            });
        let host =
            builder.concurrent_hooks(self.concurrent_hooks).config(config).start().await.unwrap();
        host.resources().open("file", &["doc"]).await.unwrap();
        Subject { host, world, events }
    }

    fn any_id(&mut self) -> &'static str {
        let single = self.linked.iter().map(|&at| ALL[at].0).filter(|id| !TYPES.contains(id));
        self.rng.choice(Vec::from_iter(single)).unwrap()
    }

    fn edit(&mut self, config: &mut Config, levels: u8) {
        let (id, name) = (self.any_id(), NAMES[self.rng.usize(..NAMES.len())]);
        let settings = json!({ "level": self.rng.u8(..levels) });
        match self.rng.u8(..7) {
            0 | 1 => config.set_enabled(id, self.rng.u8(..3) > 0),
            2 | 3 => config.set_settings(id, settings),
            4 => config.remove(name),
            _ => {
                config.set_type(name, TYPES[self.rng.usize(..TYPES.len())]);
                config.set_settings(name, settings);
            }
        }
    }

    /// Changes both hosts in a way that the next reload has to undo or catch up with.
    async fn meddle(&mut self, hosts: [&Subject; 2]) {
        let (id, deed, level) = (self.any_id(), self.rng.u8(..8), self.rng.u8(..BAD));
        for Subject { host, world, .. } in hosts {
            match deed {
                0 => drop(host.configure(id, Options { level }).await),
                1 => drop(host.unload(id).await),
                2 => *world.broken.lock().unwrap() = BTreeSet::new(),
                3 => drop(host.set_enabled([(id, level > 0)]).await),
                4 => drop(host.restart(id).await),
                _ => {}
            }
        }
        self.broken.retain(|_| deed != 2);
    }

    /// Whether it succeeded.
    async fn reload(&mut self, asked: &Subject, spared: &Subject, config: Config) -> bool {
        let (before, mut missing) = (asked.host.config(), BTreeSet::new());
        asked.events.lock().unwrap().clear();
        let mut apply = std::pin::pin!(asked.host.apply(config.clone()));
        let outcome = loop {
            if let Some(outcome) = poll_once(&mut apply).await {
                break outcome;
            }
            let is_starting = |(_, status): &&(String, Status)| *status == Status::Starting;
            let picture = Picture::of(&asked.host);
            missing.extend(picture.statuses.iter().filter(is_starting).map(|(id, _)| id.clone()));
            // With the same configuration there is no telling whether the swap is over.
            if picture.config != before || config == before {
                continue;
            }
            assert_eq!(picture.without(&missing), Picture::of(&spared.host).without(&missing));
            let answers = match self.rng.u8(..6) {
                0 if missing.is_empty() => [
                    Vec::from_iter(asked.run_the_tool().await),
                    Vec::from_iter(spared.run_the_tool().await),
                ],
                1 if missing.is_empty() => [asked.notify().await, spared.notify().await],
                2 if before.is_enabled("api") && asked.host.get::<dyn Node>("api").is_some() => {
                    asked.host.enable("api").await.ok();
                    continue;
                }
                _ => continue,
            };
            // Those calls may have carried the reload past its swap.
            assert!(answers[0] == answers[1] || asked.host.config() != before, "{answers:?}");
        };
        if let Err(problems) = &outcome {
            assert!(
                problems.iter().all(|it| it.code() != linkhost_registry::Code::Cancelled),
                "{problems}"
            );
            let events = asked.events.lock().unwrap().clone();
            assert!(events.iter().all(|id| missing.contains(id)), "{events:?} after {problems}");
            for id in Picture::of(&spared.host).statuses.iter().map(|(id, _)| id) {
                if missing.contains(id) {
                    spared.host.restart(id).await.unwrap();
                }
            }
        }
        outcome.is_ok()
    }
}

/// Gives how many reloads succeeded.
async fn run(seed: u64) -> usize {
    let mut rng = Rng::with_seed(seed);
    let linked =
        (0..ALL.len()).filter(|&at| at == 0 || TYPES.contains(&ALL[at].0) || rng.u8(..5) > 0);
    let (linked, concurrent_hooks) = (linked.collect(), [1, 8][seed as usize % 2]);
    let broken = ["db", "cache", "null", "port"].into_iter().filter(|_| rng.u8(..5) == 0).collect();
    let (mut model, mut config) =
        (Model { rng, linked, concurrent_hooks, broken }, Config::default());
    (0..4).for_each(|_| model.edit(&mut config, BAD));
    let (asked, mut spared) = (model.start(config.clone()).await, model.start(config).await);

    let mut successes = 0;
    for round in 0..RELOADS {
        let old = asked.host.config();
        model.meddle([&asked, &spared]).await;
        let mut config = if model.rng.bool() { old } else { asked.host.config() };
        (0..model.rng.u8(..4)).for_each(|_| model.edit(&mut config, BAD + 1));
        if model.reload(&asked, &spared, config.clone()).await {
            spared = model.start(config).await;
            successes += 1;
        }
        assert_eq!(
            Picture::of(&asked.host),
            Picture::of(&spared.host),
            "seed {seed}, reload {round}"
        );
        assert_eq!(
            asked.run_the_tool().await,
            spared.run_the_tool().await,
            "seed {seed}, reload {round}"
        );
        assert_eq!(asked.notify().await, spared.notify().await, "seed {seed}, reload {round}");
    }
    successes
}

#[test]
fn a_reload_is_a_cold_start_or_nothing() {
    let successes: usize = (0..SEEDS).map(|seed| block_on(run(seed))).sum();
    let reloads = SEEDS as usize * RELOADS;
    assert!(
        (reloads / 3..reloads * 9 / 10).contains(&successes),
        "{successes} of {reloads} succeeded"
    );
}
