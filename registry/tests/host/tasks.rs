//! Tasks, which belong to the instance that spawned them.

use crate::stage::*;
use linkhost_registry::{Code, Host, Status};
use linkhost_sdk::Context;

const STOP: &str = "cancel unload cleanup drop";

/// Spawns a task that waits for the gate `task`, and then goes wrong.
fn spawn_doomed(stage: &Stage, cx: &Context, fault: Fault) {
    let stage = stage.clone();
    cx.spawn(async move {
        stage.pass("task").await;
        match fault {
            Fault::Panic => std::panic::resume_unwind(Box::new("planned panic")),
            _ => Err("planned failure".into()),
        }
    });
}

/// Has a task of `z` make a call, and then log `done`.
fn spawn_call<F: Future<Output = ()> + Send + 'static>(
    stage: &Stage,
    host: &Host,
    call: fn(Host) -> F,
) {
    let (stage, call) = (stage.clone(), call(host.clone()));
    context_of(host, "z").spawn(async move {
        call.await;
        stage.note("done");
        Ok(())
    });
}

in_each_mode! {
    async fn a_task_runs_while_nobody_calls_the_host(stage) {
        let host = stage.builder().with::<Z>().start().await.unwrap();
        spawn_call(&stage, &host, |_| futures_lite::future::yield_now());
        stage.until("done").await;
        assert_eq!((status(&host, "z"), host.problems().len()), (Status::Running, 0));
    }

    async fn a_task_is_dropped_before_the_unload(stage) {
        stage.give_a_task("z");
        let host = stage.builder().with::<Z>().start().await.unwrap();
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only(STOP), ["cancel z", "unload z", "cleanup z", "drop z"]);
    }

    async fn a_task_is_dropped_when_the_load_fails(stage) {
        stage.give_a_task("z");
        stage.fault("load z", Fault::Fail);
        let _host = stage.builder().with::<Z>().start().await.unwrap();
        assert_eq!(stage.take_only(STOP), ["cancel z", "cleanup z", "drop z"]);
    }

    async fn an_error_or_a_panic_in_a_task_fails_the_extension(stage) {
        for (fault, code) in [(Fault::Fail, Code::HookFailed), (Fault::Panic, Code::Panicked)] {
            let host = chain(&stage).subscribe(recorder(&stage)).start().await.unwrap();
            stage.take();
            spawn_doomed(&stage, &context_of(&host, "b"), fault);
            stage.until("event unloaded b").await;
            stage.until("event failed b").await;
            assert_eq!(stage.take_only("unload"), ["unload c", "unload b"]);
            assert_eq!(["b", "c"].map(|id| status(&host, id)), [Status::Failed, Status::Blocked]);
            assert_eq!(host.info("b").unwrap().reason().unwrap().code(), code);
            host.retry("b").await.unwrap();
            assert_eq!(running(&host), ["a", "b", "c", "z"]);
            host.shutdown().await.unwrap();
        }
    }

    async fn a_task_that_fails_during_the_load_ends_the_load(stage) {
        let (log, _gate) = (stage.clone(), stage.gate("load z"));
        stage.on("load z", move |cx| spawn_doomed(&log, cx, Fault::Fail));
        let host = stage.builder().start().await.unwrap();
        assert_eq!(host.load::<Z>().await.unwrap_err().code(), Code::HookFailed);
        stage.until("drop z").await;
        assert_eq!(stage.take_only(STOP), ["cleanup z", "drop z"]);
    }

    async fn disabling_unloads_an_extension_with_a_task_and_those_that_require_it(stage) {
        stage.give_a_task("b");
        let host = chain(&stage).start().await.unwrap();
        host.disable("a").await.unwrap();
        assert_eq!(stage.take_only("cancel drop"), ["drop c", "cancel b", "drop b"]);
        host.enable("a").await.unwrap();
        assert_eq!(stage.take_only("new"), ["new b", "new c"]);
    }

    async fn a_disabled_extension_that_spawns_a_task_is_unloaded(stage) {
        let host = stage.builder().with::<Z>().start().await.unwrap();
        let cx = context_of(&host, "z");
        host.disable("z").await.unwrap();
        assert_eq!(stage.count("unload z"), 0);
        cx.spawn(std::future::pending());
        stage.until("drop z").await;
        assert_eq!(status(&host, "z"), Status::Disabled);
    }

    async fn spawning_runs_no_hook(stage) {
        let host = stage.builder().with::<Z>().start().await.unwrap();
        let (cx, log, spawner) = (context_of(&host, "z"), stage.clone(), std::thread::current().id());
        stage.on("unload z", move |_| log.note(format!("inline {}", std::thread::current().id() == spawner)));
        host.disable("z").await.unwrap();
        cx.spawn(std::future::pending());
        stage.until("drop z").await;
        assert_eq!(stage.take_only("inline"), ["inline false"]);
    }

    async fn a_task_does_not_keep_an_extension_that_runs_on_demand(stage) {
        stage.give_a_task("viewer");
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        host.hold("viewer").await.unwrap().release().await;
        assert_eq!(stage.take_only("cancel drop"), ["cancel viewer", "drop viewer"]);
    }

    async fn a_task_spawned_in_the_unload_never_runs_and_is_a_warning(stage) {
        let log = stage.clone();
        stage.on("unload z", move |cx| {
            let log = log.clone();
            cx.spawn(async move {
                log.note("ran");
                Ok(())
            });
        });
        let host = stage.builder().with::<Z>().start().await.unwrap();
        host.unload("z").await.unwrap();
        assert_eq!((stage.count("ran"), codes(host.problems())), (0, vec![Code::Unloaded]));
    }

    async fn a_task_can_wait_for_the_host(stage) {
        let host = stage.builder().with::<Z>().with::<Viewer>().start().await.unwrap();
        spawn_call(&stage, &host, |host| async move {
            assert_eq!(host.run_command::<String>("viewer.show", ()).await.unwrap(), "viewer");
        });
        stage.until("done").await;
        assert_eq!(stage.take_only("command drop"), ["command viewer", "drop viewer"]);
    }

    async fn a_task_can_restart_its_own_extension(stage) {
        let host = stage.builder().with::<Z>().start().await.unwrap();
        stage.take();
        spawn_call(&stage, &host, |host| async move { host.restart("z").await.unwrap() });
        stage.until("loaded z").await;
        assert_eq!(stage.take_only("unload drop new"), ["unload z", "drop z", "new z"]);
        host.shutdown().await.unwrap();
    }

    async fn a_task_can_shut_its_own_host_down(stage) {
        let host = chain(&stage).start().await.unwrap();
        spawn_call(&stage, &host, |host| async move { host.shutdown().await.unwrap() });
        stage.until("drop a").await;
        stage.until("drop z").await;
        assert!(running(&host).is_empty() && host.problems().is_empty());
    }
}
