//! Threads that make and drop random calls on one host. The seeds fix the calls, and the scheduler
//! picks the interleaving.

use crate::stage::*;
use futures_lite::future::{poll_once, yield_now};
use linkhost_registry::facet::{Field, Transaction};
use linkhost_registry::{Code, Event, Host, Problem, block_on};
use std::collections::BTreeSet;
use std::sync::Arc;

static TICK: Field<u64> = Field::new("tick", || 0);

const IDS: [&str; 6] = ["a", "b", "c", "z", "viewer", "indexer"];

actor!(Indexer, "indexer", binds = "doc", requires("a"), optional("z"));

struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) % limit
    }
}

/// Most calls may fail, as others get in their way. None of these is in a hook, though.
fn check(problems: impl IntoIterator<Item = Problem>) {
    for problem in problems {
        assert!(![Code::Reentrant, Code::Panicked].contains(&problem.code()), "{problem}");
    }
}

async fn call(host: &Host, kind: u64, id: &str, name: String) {
    let resources = host.resources();
    match kind {
        0..=2 => check(host.enable(id).await.err()),
        3 => check(host.disable(id).await.err()),
        4 => check(host.unload(id).await.err().into_iter().flatten()),
        5 => check(host.restart(id).await.err().into_iter().flatten()),
        6 => check(host.hold(id).await.err()),
        7 => check(host.run_command::<String>("viewer.show", ()).await.err()),
        8 => drop(host.dispatch(Transaction::new().set(&TICK, name.len() as u64)).unwrap()),
        9 => {
            if let Some(open) = resources.matching("doc").unwrap().first() {
                check(resources.close(open.id()).await.err());
            }
        }
        _ => {
            let page = resources.open(&name, &["doc"]).await.unwrap().id();
            check(resources.notify(page, "saved", 1).await.err());
            check(resources.close(page).await.err());
        }
    }
}

async fn make_calls(host: &Host, seed: u64) {
    let mut dice = Dice(seed);
    for round in 0..60 {
        let (kind, id) = (dice.below(12), IDS[dice.below(6) as usize]);
        let mut call = Box::pin(call(host, kind, id, format!("{seed}.{round}")));
        match dice.below(6) {
            polls @ 1..=2 => {
                for _ in 0..polls {
                    if poll_once(&mut call).await.is_some() {
                        break;
                    }
                }
            }
            _ => call.await,
        }
    }
}

/// Gives each instance a task that notifies a few times, and then lingers.
fn give_a_busy_task(stage: &Stage, id: &'static str) {
    let log = stage.clone();
    stage.on(&format!("load {id}"), move |cx| {
        log.note(format!("spawn {id}"));
        let (farewell, resources) = (log.farewell(format!("cancel {id}")), cx.resources());
        cx.spawn(async move {
            let _farewell = farewell;
            for open in resources.matching("doc")?.iter().take(3) {
                resources.notify(open.id(), "saved", 2).await.ok();
                yield_now().await;
            }
            std::future::pending().await
        });
    });
}

/// Follows one extension through the log, life after life.
fn check_lives(log: &[String], id: &str) {
    let (mut last, mut has_task, mut bound) = ("drop", false, BTreeSet::new());
    for (index, line) in log.iter().enumerate() {
        let words = Vec::from_iter(line.split(' '));
        if words.get(1) != Some(&id) {
            continue;
        }
        let is_in_order = match (last, words[0]) {
            ("load", "spawn") => !std::mem::replace(&mut has_task, true),
            ("load" | "loaded", "cancel") => std::mem::take(&mut has_task) && bound.is_empty(),
            ("loaded", "bind") => bound.insert(words[2]),
            ("loaded", "notify") => bound.contains(words[2]),
            ("loaded", "unbind") => bound.remove(words[2]),
            ("loaded", "command") => true,
            ("drop", next @ "construct")
            | ("construct", next @ "new")
            | ("new", next @ "load")
            | ("load", next @ "loaded")
            | ("cleanup", next @ "drop") => {
                last = next;
                true
            }
            ("loaded", next @ "unload") | ("load" | "unload", next @ "cleanup") => {
                last = next;
                !has_task && bound.is_empty()
            }
            _ => false,
        };
        assert!(
            is_in_order,
            "`{line}` after `{last}`: {:?}",
            &log[index.saturating_sub(30)..=index]
        );
    }
    assert_eq!(last, "drop", "`{id}` is left over");
}

fn check_dependencies(log: &[String]) {
    let mut alive = BTreeSet::new();
    for line in log {
        match line.split_once(' ') {
            Some(("new", id)) => drop(alive.insert(id)),
            Some(("unload" | "drop", id)) => drop(alive.remove(id)),
            _ => continue,
        }
        for (user, used) in [("b", "a"), ("c", "b"), ("indexer", "a")] {
            assert!(
                !alive.contains(user) || alive.contains(used),
                "`{line}` leaves `{user}` without `{used}`"
            );
        }
    }
}

in_each_mode! {
    async fn random_calls_from_several_threads_keep_every_life_in_order(stage) {
        ["b", "z", "viewer"].into_iter().for_each(|id| give_a_busy_task(&stage, id));
        for seed in 0..25 {
            let host = chain(&stage).with::<Viewer>().with::<Indexer>().contribute(TICK.init()).start().await.unwrap();
            let (inner, witness) = (host.clone(), Arc::new(()));
            let kept = witness.clone();
            let _subscription = host.subscribe(move |event| match (event, &kept) {
                (Event::Unloaded { id, .. }, _) if id == "c" => drop(block_on(inner.enable("z"))),
                (Event::StateChanged(_), _) => drop(block_on(inner.restart("indexer"))),
                _ => {}
            });
            std::thread::scope(|scope| {
                for thread in 0..4 {
                    let host = &host;
                    scope.spawn(move || block_on(make_calls(host, seed * 4 + thread)));
                }
            });
            check(host.problems());
            host.shutdown().await.unwrap();

            let log = stage.take();
            assert_eq!(log.iter().find(|line| line.starts_with("overlap") || line.starts_with("nested")), None);
            IDS.iter().for_each(|id| check_lives(&log, id));
            check_dependencies(&log);
            assert_eq!(Arc::strong_count(&witness), 1, "the subscriber is dropped");
        }
    }
}
