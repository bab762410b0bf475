//! Hooks, commands and tasks that need a tokio runtime.

use crate::stage::*;
use linkhost_registry::{Code, Status, block_on};
use std::time::Duration;

/// Has each of these hooks make a timer, which panics where there is no runtime.
fn need_a_runtime(stage: &Stage, lines: &[&str]) {
    for line in lines {
        let (log, timed) = (stage.clone(), format!("timed {line}"));
        stage.on(line, move |_| {
            drop(tokio::time::sleep(Duration::ZERO));
            log.note(&timed);
        });
    }
}

#[test]
fn hooks_commands_and_the_last_drop_have_the_runtime_on_a_plain_thread() {
    run_in(Mode::OneAtATime, |stage| async move {
        let runtime = runtime();
        for limit in [1, 8] {
            need_a_runtime(
                &stage,
                &["construct viewer", "load viewer", "command viewer", "unload viewer"],
            );
            let builder = stage.builder().with::<Viewer>().concurrent_hooks(limit);
            let host = runtime.block_on(async { builder.on_tokio() }).start().await.unwrap();
            let _hold = host.hold("viewer").await.unwrap();
            host.run_command::<String>("viewer.show", ()).await.unwrap();
            drop(host);
            stage.until("drop viewer").await;
            assert_eq!(stage.take_only("timed").len(), 4);
        }
    });
}

#[test]
fn a_task_spawned_from_a_plain_thread_has_the_runtime() {
    run_in(Mode::OneAtATime, |stage| async move {
        let runtime = runtime();
        let host = runtime.block_on(stage.builder().with::<Z>().on_tokio().start()).unwrap();
        let log = stage.clone();
        context_of(&host, "z").spawn(async move {
            tokio::time::sleep(Duration::ZERO).await;
            log.note(tokio::spawn(async { "timed" }).await?);
            Ok(())
        });
        stage.until("timed").await;
        assert_eq!(status(&host, "z"), Status::Running);
    });
}

#[test]
fn a_host_that_outlives_its_runtime_still_shuts_down() {
    run_in(Mode::OneAtATime, |stage| async move {
        stage.give_a_task("b");
        let host = runtime().block_on(chain(&stage).on_tokio().start()).unwrap();
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("unload").len(), 4);
    });
}

#[test]
fn a_host_that_is_dropped_as_its_runtime_ends_still_unloads() {
    run_in(Mode::OneAtATime, |stage| async move {
        for _ in 0..20 {
            runtime().block_on(async { drop(chain(&stage).on_tokio().start().await.unwrap()) });
            stage.until("drop a").await;
            stage.until("drop z").await;
            assert_eq!(stage.take_only("unload cleanup").len(), 8);
        }
    });
}

#[test]
fn a_limit_that_is_set_holds_whichever_comes_first() {
    run_in(Mode::WithASpawner, |stage| async move {
        for builder in [
            chain(&stage).concurrent_hooks(1).on_tokio(),
            chain(&stage).on_tokio().concurrent_hooks(1),
        ] {
            builder.start().await.unwrap().shutdown().await.unwrap();
            assert_eq!(stage.take_only("load"), ["load a", "load b", "load c", "load z"]);
        }
    });
}

#[test]
fn a_start_outside_any_runtime_is_an_error_and_can_be_made_again_inside_one() {
    let stage = Stage::default();
    let host = chain(&stage).on_tokio().build().unwrap();
    assert_eq!(codes(block_on(host.start()).unwrap_err()), [Code::NoRuntime]);
    assert_eq!(stage.take(), [""; 0]);
    runtime().block_on(host.start()).unwrap();
    assert_eq!(running(&host).len(), 4);
}

#[test]
fn a_hook_that_panics_for_lack_of_a_runtime_is_pointed_to_on_tokio() {
    let stage = Stage::default();
    need_a_runtime(&stage, &["load z"]);
    let problems = start(stage.builder().with::<Z>()).problems();
    assert!(problems[0].fix().is_some_and(|fix| fix.contains("on_tokio")), "{problems}");
}

#[test]
fn work_that_was_left_to_an_idle_runtime_holds_up_no_call() {
    run_in(Mode::OneAtATime, |stage| async move {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let host = runtime.block_on(stage.builder().with::<Viewer>().on_tokio().start()).unwrap();
        drop(host.hold("viewer").await.unwrap());
        host.shutdown().await.unwrap();
        assert_eq!(stage.count("drop viewer"), 1);
    });
}
