//! A reload among other calls, and the ways in which it has to equal a cold start.

use crate::applying::{Api, Options, Sink, Store, config, levels, shown, sinks, started};
use crate::stage::*;
use linkhost_registry::facet::{Contribution, Facet, Field, Transaction};
use linkhost_registry::{Code, Config, Event, Host, Severity, Status, block_on};
use linkhost_sdk::{BoxError, Context, Lifecycle, capability, extension};
use serde_json::json;
use std::sync::{Arc, Mutex, OnceLock};

static LEVEL: Field<u8> = Field::new("level", || 0);
static THEME: Facet<&str, &str> = Facet::try_new(
    "theme",
    || "none",
    |all| match all.iter().count() {
        1 => Ok(all.iter().copied().next().unwrap_or_default()),
        _ => Err("there can be only one theme".into()),
    },
);

fn dark() -> Contribution {
    THEME.of("dark")
}

fn light() -> Contribution {
    THEME.of("light")
}

actor!(Dark, "dark", contributes = dark);
actor!(Light, "light", contributes = light, enabled = false);
actor!(Slow, "z.slow", settings = Options);
actor!(Saver, "backer", instances = "many", binds = "doc");
actor!(Curious, "curious", optional("store"));
actor!(
    Tool,
    "tool",
    requires("store"),
    start = "on-demand",
    command(id = "run", title = "Run", run = Self::command)
);

#[capability]
trait Server {
    fn level(&self) -> u8;
}

#[extension(id = "mail", name = "Mail", capabilities(Server), settings = Options, constructor = |cx| cx.settings().map(Self))]
struct Mail(Arc<Options>);

impl Server for Mail {
    fn level(&self) -> u8 {
        self.0.level
    }
}

fn level_seen_by(cx: &Context, id: &str) -> Option<u8> {
    Some(cx.get::<dyn Named>(id)?.actor().cx.settings::<Options>().ok()?.level)
}

with_hooks_side_by_side! {
    async fn a_command_runs_on_the_old_set_and_neither_waits_for_the_reload_nor_cancels_it(stage) {
        let host = started(&stage, stage.builder().with::<Store>().with::<Tool>().with::<Slow>()).await;
        let (log, gate) = (stage.clone(), stage.gate("load z.slow"));
        stage.on("command tool", move |cx| log.note(format!("uses {:?}", level_seen_by(cx, "store"))));
        let apply = stage.run_to("load z.slow", host.apply(levels(&[("store", 7), ("z.slow", 1)]))).await;
        host.run_command::<String>("run", ()).await.unwrap();
        host.enable("store").await.unwrap();
        host.retry("store").await.unwrap();
        gate.open();
        apply.await.unwrap();
        host.run_command::<String>("run", ()).await.unwrap();
        assert_eq!(stage.take_only("uses"), ["uses Some(0)", "uses Some(7)"]);
    }

    async fn an_instance_that_a_refused_reload_would_have_removed_hears_everything(stage) {
        let first = config(json!({ "backup": { "type": "backer" } }));
        let host = started(&stage, stage.builder().with::<Saver>().with::<Slow>().config(first)).await;
        let (resources, gate) = (host.resources(), stage.gate("load z.slow"));
        let page = resources.open("page", &["doc"]).await.unwrap().id();
        stage.fault("load z.slow", Fault::Fail);
        let apply = stage.run_to("load z.slow", host.apply(levels(&[("z.slow", 1)]))).await;
        resources.notify(page, "saved", 1).await.unwrap();
        gate.open();
        apply.await.unwrap_err();
        assert_eq!(stage.take_only("bind notify unbind"), ["bind backup page", "notify backup page saved 1"]);
    }

    async fn a_load_that_uses_what_it_did_not_declare_gets_a_warning(stage) {
        let next = || sinks(&[("disk", 0), ("errors", 0)]);
        stage.on("load errors", |cx| drop(cx.get::<dyn Named>("disk")));
        let builder = || stage.builder().with::<Sink>().config(sinks(&[("disk", 0)]));
        let host = started(&stage, builder()).await;
        host.apply(next()).await.unwrap();
        let [warning] = &Vec::from_iter(host.problems())[..] else { panic!() };
        assert_eq!((warning.extension(), warning.severity()), (Some("errors"), Severity::Warning));
        assert!(warning.fix().unwrap().contains(r#"`requires("disk")`"#), "{warning}");

        let host = started(&stage, builder().strict()).await;
        assert_eq!(codes(host.apply(next()).await.unwrap_err()), [Code::MissingDependency]);
    }
}

in_each_mode! {
    async fn reloads_take_effect_in_the_order_in_which_they_were_asked(stage) {
        let host = started(&stage, stage.builder().with::<Store>()).await;
        let gate = stage.gate("load store");
        let first = stage.run_to("load store", host.apply(levels(&[("store", 1)]))).await;
        let second = begin(host.apply(levels(&[("store", 2)]))).await;
        let given_up = begin(host.apply(levels(&[("store", 9)]))).await;
        let third = begin(host.apply(levels(&[("store", 3)]))).await;
        drop((given_up, gate));
        for reload in [third, second, first] {
            reload.await.unwrap();
        }
        assert_eq!((shown(&host), stage.count("loaded store")), (vec!["store3".to_owned()], 3));
    }

    async fn an_optional_user_is_built_again_when_its_provider_comes_changes_or_goes(stage) {
        let builder = stage.builder().with::<Store>().with::<Curious>();
        let (host, log) = (started(&stage, builder.config(switched_off(&["store"]))).await, stage.clone());
        stage.on("load curious", move |cx| log.note(format!("keeps {:?}", level_seen_by(cx, "store"))));
        for next in [levels(&[("store", 1)]), levels(&[("store", 2)]), switched_off(&["store"])] {
            host.apply(next).await.unwrap();
        }
        assert_eq!(stage.take_only("keeps"), ["keeps Some(1)", "keeps Some(2)", "keeps None"]);
    }

    async fn a_failed_extension_gets_another_try_that_disturbs_nobody(stage) {
        stage.fault("load store", Fault::Fail);
        let builder = || stage.builder().with::<Store>().with::<Api>().with::<Curious>();
        let host = started(&stage, builder()).await;
        assert_eq!(host.apply(Config::default()).await.unwrap(), Default::default());
        assert_eq!((stage.take_only("load"), status(&host, "store")), (vec!["load store".to_owned()], Status::Failed));
        stage.heal();
        assert_eq!(host.apply(Config::default()).await.unwrap().to_string(), "started store, api; replaced curious");
    }

    async fn a_retry_that_fails_refuses_the_reload_if_it_is_required_or_the_host_is_strict(stage) {
        for (builder, code) in [(stage.builder().require("z"), Code::RequiredExtension), (stage.builder().strict(), Code::HookFailed)] {
            stage.heal();
            let host = started(&stage, builder.with::<Z>()).await;
            stage.fault("load z", Fault::Fail);
            host.restart("z").await.unwrap_err();
            assert_eq!(codes(host.apply(Config::default()).await.unwrap_err()), [code]);
        }
    }

    async fn one_contributor_can_give_way_to_another_and_two_are_refused(stage) {
        let host = started(&stage, stage.builder().with::<Dark>().with::<Light>()).await;
        let both = config(json!({ "light": { "enabled": true } }));
        assert!(host.apply(both).await.unwrap_err().to_string().contains("only one theme"));
        assert_eq!(stage.take(), [""; 0]);

        let (log, reader) = (stage.clone(), host.clone());
        stage.on("load light", move |cx| log.note(format!("sees {} {}", cx.state().facet(&THEME), reader.state().facet(&THEME))));
        host.apply(config(json!({ "light": { "enabled": true }, "dark": { "enabled": false } }))).await.unwrap();
        assert_eq!((stage.take_only("sees"), *host.state().facet(&THEME)), (vec!["sees light dark".to_owned()], "light"));
        host.shutdown().await.unwrap();
    }

    async fn what_a_new_instance_dispatches_shows_only_with_the_swap(stage) {
        let host = started(&stage, stage.builder().with::<Store>().with::<Api>().contribute(LEVEL.init())).await;
        stage.on("load store", |cx| drop(cx.dispatch(Transaction::new().set(&LEVEL, cx.settings::<Options>().unwrap().level)).unwrap()));
        let log = stage.clone();
        stage.on("load api", move |cx| log.note(format!("sees {}", cx.state().field(&LEVEL).unwrap())));
        stage.fault("load api", Fault::Fail);
        host.apply(levels(&[("store", 1)])).await.unwrap_err();
        assert_eq!(host.state().field(&LEVEL).ok(), Some(&0));
        stage.heal();
        host.apply(levels(&[("store", 2)])).await.unwrap();
        assert_eq!((host.state().field(&LEVEL).ok(), stage.take_only("sees")), (Some(&2), ["sees 1", "sees 2"].map(String::from).into()));
    }

    async fn an_instance_that_was_handed_over_can_be_switched_off_and_on(stage) {
        let host = started(&stage, stage.builder().with_instance(plain("given"))).await;
        assert_eq!(host.apply(switched_off(&["given"])).await.unwrap().stopped(), ["given"]);
        assert_eq!(markers(&host), [""; 0]);
        assert_eq!(host.apply(Config::default()).await.unwrap().started(), ["given"]);
        assert_eq!(markers(&host), ["given"]);
    }

    async fn an_instance_that_is_removed_during_the_start_is_named_in_its_events(stage) {
        let ids = Arc::new(Mutex::new(Vec::new()));
        let heard = Arc::clone(&ids);
        let host = stage.builder().with::<Sink>().with::<Slow>().config(sinks(&[("audit", 0)])).subscribe(move |event| {
            if let Event::Loaded { id, .. } | Event::Unloaded { id, .. } = event {
                heard.lock().unwrap().push(id.clone());
            }
        });
        let (host, gate) = (host.build().unwrap(), stage.gate("load z.slow"));
        let start = stage.run_to("loaded audit", host.start()).await;
        let apply = Box::pin(host.apply(Config::default()));
        let (started, applied) = futures_lite::future::zip(start, async { drop(gate); apply.await }).await;
        started.and(applied).unwrap();
        ids.lock().unwrap().sort();
        assert_eq!(*ids.lock().unwrap(), ["audit", "audit", "z.slow"]);
    }
}

#[test]
fn settings_that_an_instance_has_not_heard_of_count_as_a_change() {
    let host = start(Host::builder().skip_linked().with::<Mail>());
    block_on(host.configure("mail", json!({ "level": 1 }))).unwrap();
    assert_eq!(block_on(host.apply(host.config())).unwrap().replaced(), ["mail"]);
    assert_eq!(host.first::<dyn Server>().unwrap().level(), 1);
    assert_eq!(block_on(host.apply(host.config())).unwrap(), Default::default());
}

#[test]
fn a_user_of_a_capability_is_built_again_when_that_gains_a_provider() {
    #[extension(id = "fan", name = "Fan", capabilities(Server), requires(dyn Named), constructor = |cx| Self(cx.all::<dyn Named>().len()))]
    struct Fan(usize);

    impl Server for Fan {
        fn level(&self) -> u8 {
            self.0 as u8
        }
    }

    let host =
        start(Stage::default().builder().with::<Sink>().with::<Fan>().config(sinks(&[("a", 0)])));
    let applied = block_on(host.apply(sinks(&[("a", 0), ("b", 0)]))).unwrap();
    assert_eq!(applied.to_string(), "started b; replaced fan");
    assert_eq!(host.first::<dyn Server>().unwrap().level(), 2);
}

#[test]
fn a_reload_from_a_command_that_it_replaces_says_what_it_did() {
    static HOST: OnceLock<Host> = OnceLock::new();

    #[extension(id = "admin", name = "Admin", start = "always", settings = Options, command(id = "reload", title = "Reload", run = Self::reload))]
    #[derive(Default)]
    struct Admin;

    impl Admin {
        async fn reload(&self, _: &Context) -> Result<String, BoxError> {
            Ok(HOST.get().unwrap().apply(levels(&[("admin", 1)])).await?.to_string())
        }
    }

    let host = HOST.get_or_init(|| start(Host::builder().skip_linked().with::<Admin>()));
    assert_eq!(block_on(host.run_command::<String>("reload", ())).unwrap(), "replaced admin");
}

#[test]
fn new_settings_never_reach_the_instance_that_has_taken_a_place_over() {
    static HOST: OnceLock<Host> = OnceLock::new();

    fn reload_meanwhile<'de, D: serde::Deserializer<'de>>(input: D) -> Result<u8, D::Error> {
        let level = serde::Deserialize::deserialize(input)?;
        for names in [&[][..], &[("errors", 0)]].into_iter().filter(|_| level == 1) {
            block_on(HOST.get().unwrap().apply(sinks(names))).unwrap();
        }
        Ok(level)
    }

    #[derive(serde::Deserialize)]
    struct Slowly {
        #[serde(rename = "level", deserialize_with = "reload_meanwhile")]
        _level: u8,
    }

    #[extension(id = "sink", name = "Sink", capabilities(Marker), instances = "many", settings = Slowly)]
    #[derive(Default)]
    struct File;

    impl Marker for File {}

    let host = HOST.get_or_init(|| {
        start(Host::builder().skip_linked().with::<File>().config(sinks(&[("audit", 0)])))
    });
    assert_eq!(
        codes(block_on(host.configure("audit", json!({ "level": 1 }))).unwrap_err()),
        [Code::UnknownId]
    );
    assert_eq!(host.config(), sinks(&[("errors", 0)]));
}

mod exclusive {
    use super::*;

    /// Stands for a port.
    #[capability]
    struct Port {
        is_taken: Mutex<bool>,
        stage: Stage,
    }

    struct Bound(Arc<Port>);

    impl Bound {
        fn new(cx: &Context) -> Result<Self, BoxError> {
            let port = cx.require::<Port>()?.to_arc();
            if cx.settings::<Options>()?.level == 9
                || std::mem::replace(&mut *port.is_taken.lock().unwrap(), true)
            {
                port.stage.note("refused");
                return Err("the port is taken".into());
            }
            Ok(Self(port))
        }
    }

    impl Drop for Bound {
        fn drop(&mut self) {
            *self.0.is_taken.lock().unwrap() = false;
        }
    }

    macro_rules! listener {
        ($id:literal, $type:ident($field:ty) = $make:expr $(, $on_unload:item)?) => {
            #[extension(id = $id, name = "TCP", aliases("tcp"), capabilities(Marker), exclusive, settings = Options, constructor = $make)]
            struct $type(#[allow(dead_code)] $field);

            impl Marker for $type {}

            impl Lifecycle for $type {
                $($on_unload)?
            }
        };
    }

    listener!("field", InAField(Bound) = |cx| Bound::new(cx).map(Self));
    listener!(
        "flushing",
        Flushing(Bound) = |cx| Bound::new(cx).map(Self),
        async fn on_unload(&self) -> Result<(), BoxError> {
            Ok(())
        }
    );
    listener!("freeing", Freeing(Mutex<Option<Bound>>) = |cx| Bound::new(cx).map(|it| Self(Some(it).into())), async fn on_unload(&self) -> Result<(), BoxError> {
        self.0.lock().unwrap().take();
        Ok(())
    });

    fn with_a_port(stage: &Stage) -> linkhost_registry::HostBuilder {
        stage
            .builder()
            .provide::<Port>(Arc::new(Port { is_taken: false.into(), stage: stage.clone() }))
    }

    in_each_mode! {
        async fn a_reload_outlasts_a_reader_of_the_old_instance(stage) {
            let host = with_a_port(&stage).with::<InAField>().start().await.unwrap();
            let reader = host.all::<dyn Marker>();
            let apply = stage.run_to("refused", host.apply(levels(&[("tcp", 1)]))).await;
            drop(reader);
            assert_eq!(apply.await.unwrap().replaced(), ["field"]);
        }

        async fn a_provider_that_is_kept_for_ever_delays_no_reload_if_the_unload_frees_the_port(stage) {
            let host = with_a_port(&stage).with::<Freeing>().start().await.unwrap();
            let _kept = host.all::<dyn Marker>();
            host.apply(levels(&[("tcp", 9)])).await.unwrap_err();
            let _kept = host.all::<dyn Marker>();
            host.apply(levels(&[("tcp", 1)])).await.unwrap();
        }

        async fn the_way_back_outlasts_a_reader_in_any_case(stage) {
            let host = with_a_port(&stage).with::<Flushing>().start().await.unwrap();
            let reader = host.all::<dyn Marker>();
            let let_go = async {
                while let (next, ..2) = (stage.next_line(), stage.count("refused")) {
                    next.await;
                }
                drop(reader);
            };
            let (applied, ()) = futures_lite::future::zip(host.apply(levels(&[("tcp", 1)])), let_go).await;
            assert!(applied.unwrap_err()[0].fix().unwrap().contains("still in use"));
            assert_eq!(status(&host, "tcp"), Status::Running);
        }

        async fn if_the_way_back_fails_the_error_says_that_the_extension_is_down(stage) {
            let builder = with_a_port(&stage).with::<InAField>().hook_time_limit(std::time::Duration::from_millis(20));
            let host = builder.start().await.unwrap();
            let reader = host.all::<dyn Marker>();
            let problems = host.apply(levels(&[("tcp", 1)])).await.unwrap_err();
            assert!(problems[1].message().starts_with("`field` is down"), "{problems}");
            drop(reader);
            assert_eq!(host.apply(Config::default()).await.unwrap().started(), ["field"]);
        }
    }
}
