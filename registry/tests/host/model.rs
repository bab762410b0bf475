//! Random operations and faults, checked against a model of what should be running.

use crate::stage::*;
use linkhost_registry::{Host, ResourceId, Status, TagChange, block_on};
use proptest::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

actor!(Base, "m0", start = "on-demand");
actor!(Eager, "m1");
actor!(
    Red,
    "m2",
    binds = "red",
    requires("m0"),
    command(id = "m2", title = "Run", run = Self::command)
);
actor!(Mixed, "m3", binds = "red blue, green -red", requires("m1", "m2"));
actor!(Tool, "m4", requires("m0"), command(id = "m4", title = "Run", run = Self::command));
actor!(Top, "m5", requires("m4"), binds = "blue", start = "always");

const IDS: [&str; 6] = ["m0", "m1", "m2", "m3", "m4", "m5"];
const REQUIRES: [&[usize]; 6] = [&[], &[], &[0], &[1, 2], &[0], &[4]];
const EAGER: [usize; 2] = [1, 5];
const TAGS: [&str; 3] = ["red", "blue", "green"];

fn matches(member: usize, tags: &[String]) -> bool {
    let has = |tag: &str| tags.iter().any(|own| own == tag);
    match member {
        2 => has("red"),
        3 => (has("red") && has("blue")) || (has("green") && !has("red")),
        5 => has("blue"),
        _ => false,
    }
}

#[derive(Debug, Clone)]
enum Operation {
    Open(usize),
    Close(usize),
    Swap(usize, usize, usize),
    Add(usize, usize),
    Command(usize),
    Enable(usize, bool),
    Unload(usize),
    Retry(usize),
    Break(&'static str, usize, Fault),
    Heal,
}

fn operations(count: usize) -> impl Strategy<Value = Vec<Operation>> {
    let (member, tag, resource) = (0..6_usize, 0..3_usize, 0..8_usize);
    let hook = prop::sample::select(&["construct", "load", "unload", "command"][..]);
    let fault = prop::sample::select(&[Fault::Fail, Fault::Panic][..]);
    let operation = prop_oneof![
        3 => tag.clone().prop_map(Operation::Open),
        3 => resource.clone().prop_map(Operation::Close),
        2 => (resource.clone(), tag.clone(), tag.clone()).prop_map(|(id, from, to)| Operation::Swap(id, from, to)),
        2 => (resource, tag).prop_map(|(id, tag)| Operation::Add(id, tag)),
        2 => prop::sample::select(&[2, 4][..]).prop_map(Operation::Command),
        4 => (member.clone(), prop::bool::weighted(0.7)).prop_map(|(member, on)| Operation::Enable(member, on)),
        1 => member.clone().prop_map(Operation::Unload),
        1 => member.clone().prop_map(Operation::Retry),
        1 => (hook, member, fault).prop_map(|(hook, member, fault)| Operation::Break(hook, member, fault)),
        1 => Just(Operation::Heal),
    ];
    prop::collection::vec(operation, count)
}

fn new_host(stage: &Stage) -> Host {
    start(
        stage
            .builder()
            .with::<Base>()
            .with::<Eager>()
            .with::<Red>()
            .with::<Mixed>()
            .with::<Tool>()
            .with::<Top>(),
    )
}

/// Errors are expected here. What counts is the state that they leave.
async fn apply(host: &Host, stage: &Stage, name: String, operation: &Operation) {
    let resources = host.resources();
    let open = resources.matching("").unwrap();
    let pick =
        |index: usize| -> Option<ResourceId> { Some(open.get(index % open.len().max(1))?.id()) };
    let retag = async |index, change| {
        if let Some(id) = pick(index) {
            drop(resources.retag(id, change).await);
        }
    };
    match *operation {
        Operation::Open(tag) => drop(resources.open(&name, &[TAGS[tag]]).await),
        Operation::Close(index) => {
            if let Some(id) = pick(index) {
                drop(resources.close(id).await);
            }
        }
        Operation::Swap(index, from, to) => {
            retag(index, TagChange::new().removing(TAGS[from]).adding(TAGS[to])).await
        }
        Operation::Add(index, tag) => retag(index, TagChange::new().adding(TAGS[tag])).await,
        Operation::Command(member) => drop(host.run_command::<String>(IDS[member], ()).await),
        Operation::Enable(member, on) => drop(host.set_enabled([(IDS[member], on)]).await),
        Operation::Unload(member) => drop(host.unload(IDS[member]).await),
        Operation::Retry(member) => drop(host.retry(IDS[member]).await),
        Operation::Break(hook, member, fault) => {
            stage.fault(&format!("{hook} {}", IDS[member]), fault)
        }
        Operation::Heal => stage.heal(),
    }
    let seen = running(host);
    for (member, id) in IDS.iter().enumerate().filter(|(_, id)| seen.contains(&(**id).to_owned())) {
        assert!(
            REQUIRES[member].iter().all(|&dependency| seen.contains(&IDS[dependency].to_owned())),
            "{id} in {seen:?}"
        );
    }
}

/// What the instances have been told, from the log alone.
#[derive(Default)]
struct Ledger {
    /// A reader on another thread may keep an old instance in memory beside a new one.
    in_memory: Vec<String>,
    /// Each loaded extension, and the resources that it is bound to.
    loaded: BTreeMap<String, BTreeSet<String>>,
}

impl Ledger {
    fn follow(&mut self, stage: &Stage) {
        for line in stage.take() {
            let words: Vec<_> = line.split(' ').map(str::to_owned).collect();
            let (id, member) =
                (words[1].clone(), IDS.iter().position(|id| *id == words[1]).unwrap());
            let has_dependencies = REQUIRES[member]
                .iter()
                .all(|&dependency| self.loaded.contains_key(IDS[dependency]));
            let is_in_order = match &*words[0] {
                "new" => {
                    self.in_memory.push(id);
                    has_dependencies
                }
                "loaded" => self.loaded.insert(id, BTreeSet::new()).is_none(),
                "bind" => {
                    self.loaded.get_mut(&id).is_some_and(|bound| bound.insert(words[2].clone()))
                }
                "unbind" => self.loaded.get_mut(&id).is_some_and(|bound| bound.remove(&words[2])),
                "unload" => {
                    has_dependencies
                        && self.loaded.remove(&id).is_some_and(|bound| bound.is_empty())
                }
                "drop" => self
                    .in_memory
                    .iter()
                    .position(|known| *known == id)
                    .map(|at| self.in_memory.remove(at))
                    .is_some(),
                _ => true,
            };
            assert!(is_in_order, "`{line}` is out of order");
        }
    }

    /// Checks that exactly what is needed runs, and is bound to exactly what it matches.
    fn check(&self, host: &Host) -> Result<(), TestCaseError> {
        let open = host.resources().matching("").unwrap();
        let mut available = [false; 6];
        for member in 0..6 {
            let info = host.info(IDS[member]).unwrap();
            let is_halted = matches!(info.status(), Status::Failed | Status::Unloaded);
            available[member] = info.is_enabled()
                && !is_halted
                && REQUIRES[member].iter().all(|&dependency| available[dependency]);
        }
        let mut needed = [false; 6];
        for member in (0..6).rev() {
            let matching = open
                .iter()
                .filter(|resource| available[member] && matches(member, resource.tags()));
            let bound: BTreeSet<_> = matching.map(|resource| resource.name().to_owned()).collect();
            let loaded = self.loaded.get(IDS[member]);
            // One that is withdrawn may keep its instance, but never gets one.
            needed[member] = (needed[member] || EAGER.contains(&member) || !bound.is_empty())
                && (available[member] || loaded.is_some());
            REQUIRES[member].iter().for_each(|&dependency| needed[dependency] |= needed[member]);
            prop_assert_eq!(
                loaded,
                needed[member].then_some(&bound),
                "{} in {:?}",
                IDS[member],
                host
            );
            prop_assert_eq!(
                host.get::<dyn Named>(IDS[member]).is_some(),
                needed[member] && available[member]
            );
        }
        Ok(())
    }

    fn finish(mut self, host: &Host, stage: &Stage) {
        drop(block_on(host.shutdown()));
        self.follow(stage);
        assert!(self.loaded.is_empty() && self.in_memory.is_empty());
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn what_runs_is_always_what_is_needed(operations in operations(60)) {
        let (stage, mut ledger) = (Stage::default(), Ledger::default());
        let host = new_host(&stage);
        for (step, operation) in operations.iter().enumerate() {
            block_on(apply(&host, &stage, format!("r{step}"), operation));
            ledger.follow(&stage);
            ledger.check(&host)?;
        }
        ledger.finish(&host, &stage);
    }

    #[test]
    fn it_is_so_after_several_threads_too(threads in prop::collection::vec(operations(30), 3)) {
        let (stage, mut ledger) = (Stage::default(), Ledger::default());
        let host = new_host(&stage);
        std::thread::scope(|scope| {
            for (thread, operations) in threads.iter().enumerate() {
                let (host, stage) = (&host, &stage);
                scope.spawn(move || {
                    for (step, operation) in operations.iter().enumerate() {
                        block_on(apply(host, stage, format!("r{thread}-{step}"), operation));
                    }
                });
            }
        });
        // A command does not wait for a stop that is held up by another thread's hook.
        loop {
            let logged = stage.next_line();
            ledger.follow(&stage);
            let Err(mismatch) = ledger.check(&host) else { break };
            let stuck = async { futures_timer::Delay::new(STUCK).await; Err(mismatch) };
            block_on(futures_lite::future::or(async { logged.await; Ok(()) }, stuck))?;
        }
        ledger.finish(&host, &stage);
    }
}
