//! A call that is dropped takes back its own request, and nobody else's.

use crate::settings::Editor;
use crate::stage::*;
use futures_lite::future::zip;
use linkhost_registry::{Status, block_on};
use serde_json::json;

actor!(Backend, "backend", requires("a"), start = "on-demand");
actor!(Frontend, "frontend", optional("backend"), start = "on-demand");

with_hooks_side_by_side! {
    async fn a_call_that_waited_only_for_the_work_of_a_dropped_one_goes_on(stage) {
        let host = stage.builder().with::<Backend>().with::<Frontend>().start().await.unwrap();
        let _gate = stage.gate("load a");
        let _stuck = stage.run_to("load a", host.load::<A>()).await;
        let dropped = begin(host.hold("backend")).await;
        let frontend = begin(host.hold("frontend")).await;
        let _later = begin(host.hold("backend")).await;
        // On a thread, so that nothing but the host's own wake-up polls it again.
        std::thread::scope(|scope| {
            let log = &stage;
            let waiting = scope.spawn(move || {
                let asleep = async { log.note("asleep") };
                block_on(zip(frontend, asleep)).0
            });
            block_on(stage.until("asleep"));
            drop(dropped);
            let _hold = waiting.join().unwrap().unwrap();
            assert_eq!(running(&host), ["frontend"]);
        });
    }
}

in_each_mode! {
    async fn an_enable_stands_when_another_for_the_same_is_dropped(stage) {
        for dropped in [0, 1] {
            let host = stage.builder().with::<Z>().config(switched_off(&["z"])).start().await.unwrap();
            let gate = stage.gate("load z");
            let mut calls = vec![stage.run_to("load z", host.enable("z")).await, begin(host.enable("z")).await];
            drop(calls.remove(dropped));
            gate.open();
            calls.remove(0).await.unwrap();
            assert_eq!((status(&host, "z"), stage.count("new z")), (Status::Running, 1));
            host.shutdown().await.unwrap();
            stage.take();
        }
    }

    async fn an_enable_is_undone_once_all_who_asked_have_gone(stage) {
        let host = stage.builder().with::<Z>().config(switched_off(&["z"])).start().await.unwrap();
        let _gate = stage.gate("load z");
        drop((stage.run_to("load z", host.enable("z")).await, begin(host.enable("z")).await));
        stage.until("drop z").await;
        assert_eq!((status(&host, "z"), host.config().is_enabled("z")), (Status::Disabled, false));
    }

    async fn a_dropped_enable_leaves_an_unloaded_extension_unloaded(stage) {
        let host = stage.builder().with::<Z>().start().await.unwrap();
        host.unload("z").await.unwrap();
        stage.take();
        let _gate = stage.gate("load z");
        drop(stage.run_to("load z", host.enable("z")).await);
        stage.until("drop z").await;
        assert_eq!(status(&host, "z"), Status::Unloaded);
    }

    async fn a_dropped_retry_leaves_the_extension_failed(stage) {
        stage.fault("load z", Fault::Fail);
        let host = stage.builder().with::<Z>().start().await.unwrap();
        stage.take();
        let _gate = stage.gate("load z");
        drop(stage.run_to("load z", host.retry("z")).await);
        stage.until("drop z").await;
        assert_eq!(status(&host, "z"), Status::Failed);
    }

    async fn a_start_stands_when_another_is_dropped(stage) {
        let (host, gate) = (chain(&stage).build().unwrap(), stage.gate("load b"));
        let first = stage.run_to("load b", host.start()).await;
        let second = begin(host.start()).await;
        drop(first);
        gate.open();
        second.await.unwrap();
        assert_eq!((running(&host).len(), stage.take_only("drop").len()), (4, 0));
    }

    async fn a_dropped_open_closes_its_own_resource_only(stage) {
        let (host, gate) = (stage.builder().with::<Viewer>().start().await.unwrap(), stage.gate("load viewer"));
        let resources = host.resources();
        let dropped = stage.run_to("load viewer", resources.open("dropped", &["doc"])).await;
        let kept = begin(resources.open("kept", &["doc"])).await;
        drop(dropped);
        gate.open();
        let kept = kept.await.unwrap().id();
        assert_eq!(Vec::from_iter(resources.matching("doc").unwrap().iter().map(|open| open.id())), [kept]);
        assert_eq!((stage.count("new viewer"), stage.count("bind viewer kept")), (1, 1));
    }

    async fn a_dropped_hold_does_not_end_the_load_that_another_waits_for(stage) {
        let (host, gate) = (stage.builder().with::<Viewer>().start().await.unwrap(), stage.gate("load viewer"));
        let dropped = stage.run_to("load viewer", host.hold("viewer")).await;
        let kept = begin(host.hold("viewer")).await;
        drop(dropped);
        gate.open();
        kept.await.unwrap().release().await;
        assert_eq!(stage.take_only("new loaded drop"), ["new viewer", "loaded viewer", "drop viewer"]);
    }

    async fn a_dropped_configure_is_taken_back_unless_its_hook_has_begun(stage) {
        let (host, gate) = (stage.builder().with::<Editor>().start().await.unwrap(), stage.gate("settings acme.editor"));
        let begun = stage.run_to("settings acme.editor", host.configure("acme.editor", json!({ "width": 1 }))).await;
        drop((begin(host.configure("acme.editor", json!({ "width": 2 }))).await, begun));
        gate.open();
        host.unload("acme.editor").await.unwrap();
        assert_eq!(host.config().settings("acme.editor"), &json!({ "width": 1 }));
        assert_eq!(stage.count("settings acme.editor"), 1);
    }

    async fn a_shutdown_that_is_dropped_still_ends(stage) {
        let (host, gate) = (chain(&stage).start().await.unwrap(), stage.gate("unload c"));
        drop(stage.run_to("unload c", host.shutdown()).await);
        gate.open();
        stage.until("drop a").await;
        assert!(running(&host).is_empty());
    }
}
