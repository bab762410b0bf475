//! Extensions that fail, panic and hang, and callers that give up.

use crate::stage::*;
use linkhost_registry::{Code, Config, Status, block_on};
use std::sync::{Arc, Barrier, OnceLock};
use std::time::Duration;

const SHORT: Duration = Duration::from_millis(200);

on_each_executor! {
    async fn a_failed_load_blocks_only_its_dependents_and_can_be_retried() {
        for (line, fault, code) in [
            ("construct b", Fault::Fail, Code::HookFailed),
            ("construct b", Fault::Panic, Code::Panicked),
            ("load b", Fault::Fail, Code::HookFailed),
            ("load b", Fault::Panic, Code::Panicked),
            ("load b", Fault::Hang, Code::TimedOut),
        ] {
            let stage = Stage::default();
            stage.fault(line, fault);
            let host = chain(&stage).hook_time_limit(SHORT).start().await.unwrap();
            assert_eq!(running(&host), ["a", "z"]);
            assert_eq!(codes(host.problems()), [code, Code::DependencyUnavailable]);
            assert_eq!((status(&host, "b"), status(&host, "c")), (Status::Failed, Status::Blocked));
            let released: &[&str] = if line == "load b" { &["cleanup b", "drop b"] } else { &[] };
            assert_eq!(stage.take_only("unload cleanup drop"), released);

            assert_eq!(host.retry("b").await.unwrap_err().code(), code);
            stage.heal();
            host.retry("b").await.unwrap();
            assert_eq!((running(&host).len(), host.problems().len()), (4, 0));
        }
    }

    async fn shutdown_outlasts_every_bad_unload_and_is_final() {
        let stage = Stage::default();
        let host = chain(&stage).hook_time_limit(SHORT).start().await.unwrap();
        stage.fault("unload z", Fault::Fail);
        stage.fault("unload c", Fault::Hang);
        stage.fault("unload b", Fault::Panic);
        assert_eq!(codes(host.shutdown().await.unwrap_err()), [Code::HookFailed, Code::TimedOut, Code::Panicked]);
        assert_eq!(stage.take_only("drop"), ["drop z", "drop c", "drop b", "drop a"]);

        host.shutdown().await.unwrap();
        assert!(running(&host).is_empty() && stage.take().is_empty());
        assert_eq!(host.load_instance(plain("late")).await.unwrap_err().code(), Code::ShutDown);
        assert_eq!(host.enable("a").await.unwrap_err().code(), Code::ShutDown);
    }

    async fn cleanups_run_in_reverse_between_the_unload_and_the_drop() {
        let stage = Stage::default();
        let log = stage.clone();
        stage.on("load z", move |cx| {
            cx.defer(|| std::panic::resume_unwind(Box::new("planned")));
            let log = log.clone();
            cx.defer(move || log.note("cleanup last"));
        });
        let host = stage.builder().with::<Z>().start().await.unwrap();
        assert_eq!(codes(host.unload("z").await.unwrap_err()), [Code::Panicked]);
        assert_eq!(stage.take_only("unload cleanup drop"), ["unload z", "cleanup last", "cleanup z", "drop z"]);
    }

    async fn a_cleanup_that_panics_after_a_failed_load_is_reported_too() {
        let stage = Stage::default();
        stage.on("load z", |cx| cx.defer(|| std::panic::resume_unwind(Box::new("planned"))));
        stage.fault("load z", Fault::Fail);
        let problems = stage.builder().with::<Z>().start().await.unwrap().problems();
        assert_eq!(problems[0].message(), "`on_load` failed: planned failure\nand then a clean-up panicked: planned");
    }

    async fn dropping_the_host_unloads_in_reverse() {
        let stage = Stage::default();
        let host = chain(&stage).start().await.unwrap();
        let done = when(&stage, "unload a");
        drop(host);
        done.await;
        assert_eq!(stage.take_only("unload"), ["unload z", "unload c", "unload b", "unload a"]);
    }

    async fn a_start_that_is_given_up_leaves_nothing_loaded() {
        let stage = Stage::default();
        stage.fault("load b", Fault::Hang);
        let done = when(&stage, "unload a");
        give_up_at(&stage, "load b", chain(&stage).start()).await;
        done.await;
        let log = stage.take_only("new unload cleanup drop");
        assert_eq!(log[..5], ["new a", "new b", "cleanup b", "drop b", "unload a"]);
    }

    async fn an_enable_that_is_given_up_is_undone() {
        let (stage, mut config) = (Stage::default(), Config::default());
        config.set_enabled("z", false);
        let host = stage.builder().with::<Z>().config(config).start().await.unwrap();
        stage.fault("load z", Fault::Hang);
        give_up_at(&stage, "load z", host.enable("z")).await;
        assert_eq!(stage.take_only("new unload cleanup drop"), ["new z", "cleanup z", "drop z"]);
        assert_eq!(status(&host, "z"), Status::Disabled);

        stage.heal();
        host.enable("z").await.unwrap();
        assert_eq!(running(&host), ["z"]);
    }

    async fn a_hook_may_query_and_change_its_own_host() {
        let stage = Stage::default();
        let host = stage.builder().with::<A>().start().await.unwrap();
        let (inner, log) = (host.clone(), stage.clone());
        stage.on("load z", move |cx| {
            log.note(format!("sees {} {}", inner.info("a").unwrap().status(), cx.get::<dyn Named>("z").is_some()));
            block_on(inner.disable("a")).unwrap();
            log.note(format!("hold {}", block_on(inner.hold("z")).unwrap_err().code()));
        });
        host.load::<Z>().await.unwrap();
        assert_eq!(stage.take_only("sees hold"), ["sees running false", "hold Reentrant"]);
        assert_eq!(running(&host), ["z"]);
        host.shutdown().await.unwrap();
    }
}

#[tokio::test]
async fn work_that_nobody_awaits_goes_to_the_spawner() {
    let (stage, runtime) = (Stage::default(), tokio::runtime::Handle::current());
    let host = chain(&stage).spawner(move |work| drop(runtime.spawn(work))).start().await.unwrap();
    let (sender, mut receiver) = tokio::sync::mpsc::unbounded_channel();
    stage.on("unload a", move |_| {
        sender.send(tokio::runtime::Handle::try_current().is_ok()).unwrap()
    });
    drop(host);
    assert_eq!(receiver.recv().await, Some(true));
}

#[test]
fn two_threads_loading_one_id_admit_it_once() {
    for _ in 0..50 {
        let (stage, line) = (Stage::default(), Barrier::new(2));
        let host = start(stage.builder());
        let load = || {
            line.wait();
            block_on(host.load::<Z>()).err()
        };
        let errors = std::thread::scope(|scope| {
            [scope.spawn(load), scope.spawn(load)].map(|thread| thread.join().unwrap())
        });
        assert_eq!(codes(errors.into_iter().flatten()), [Code::DuplicateId]);
        assert_eq!(stage.take_only("new"), ["new z"]);
    }
}

#[test]
fn a_query_does_not_wait_for_a_hook_that_blocks() {
    let (stage, inside, seen) = (Stage::default(), Arc::new(Barrier::new(2)), OnceLock::new());
    let host = start(stage.builder().with::<A>());
    let gate = Arc::clone(&inside);
    stage.on("load z", move |_| {
        gate.wait();
        gate.wait();
    });
    std::thread::scope(|scope| {
        scope.spawn(|| block_on(host.load::<Z>()).unwrap());
        inside.wait();
        seen.set(running(&host)).unwrap();
        inside.wait();
    });
    assert_eq!(seen.get().unwrap(), &["a"]);
}
