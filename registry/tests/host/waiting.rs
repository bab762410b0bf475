//! A call waits for its own work, and for nothing else.

use crate::stage::*;
use linkhost_registry::{Status, block_on};

in_each_mode! {
    async fn a_call_that_needs_no_hook_does_not_wait_for_one(stage) {
        let (host, gate) = (stage.builder().with::<A>().start().await.unwrap(), stage.gate("load z"));
        let load = stage.run_to("load z", host.load::<Z>()).await;
        let page = host.resources().open("page", &["unmatched"]).await.unwrap().id();
        host.resources().notify(page, "saved", 1).await.unwrap();
        host.resources().close(page).await.unwrap();
        host.disable("a").await.unwrap();
        assert!(running(&host).is_empty());
        host.enable("a").await.unwrap();
        host.hold("a").await.unwrap().release().await;
        assert_eq!((running(&host), status(&host, "z")), (vec!["a".to_owned()], Status::Starting));
        gate.open();
        load.await.unwrap();
    }

    async fn a_call_does_not_wait_for_one_that_came_later(stage) {
        let host = chain(&stage).config(switched_off(&["a", "z"])).start().await.unwrap();
        let (first, _later) = (stage.gate("load a"), stage.gate("load z"));
        let enable = stage.run_to("load a", host.enable("a")).await;
        let _stuck = begin(host.enable("z")).await;
        first.open();
        enable.await.unwrap();
        assert_eq!(running(&host), ["a", "b", "c"]);
    }

    async fn a_call_whose_hooks_make_many_requests_does_not_wait_for_a_later_one(stage) {
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        stage.on("load b", |cx| (0..50).for_each(|_| drop(block_on(cx.resources().open("page", &["doc"])).unwrap())));
        host.load::<B>().await.unwrap_err();
        let (first, _later) = (stage.gate("load a"), stage.gate("load z"));
        let load = stage.run_to("load a", host.load::<A>()).await;
        let _stuck = begin(host.load::<Z>()).await;
        first.open();
        load.await.unwrap();
        assert_eq!((status(&host, "b"), stage.count("bind viewer page")), (Status::Running, 50));
    }

    async fn a_call_that_is_not_polled_holds_up_no_other(stage) {
        let (host, gate) = (stage.builder().start().await.unwrap(), stage.gate("load a"));
        let neglected = stage.run_to("load a", host.load::<A>()).await;
        gate.open();
        host.load::<B>().await.unwrap();
        assert_eq!(running(&host), ["a", "b"]);
        neglected.await.unwrap();
    }

    async fn a_call_that_is_not_polled_does_not_hold_up_the_shutdown(stage) {
        let (host, gate) = (stage.builder().with::<Viewer>().start().await.unwrap(), stage.gate("bind viewer page"));
        let resources = host.resources();
        let _neglected = stage.run_to("bind viewer page", resources.open("page", &["doc"])).await;
        gate.open();
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("unbind drop"), ["unbind viewer page", "drop viewer"]);
    }

    async fn a_call_that_is_not_polled_does_not_hold_up_work_that_nobody_awaits(stage) {
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        let (hold, gate) = (host.hold("viewer").await.unwrap(), stage.gate("load z"));
        let _neglected = stage.run_to("load z", host.load::<Z>()).await;
        drop(hold);
        gate.open();
        stage.until("drop viewer").await;
    }

    async fn a_command_that_has_finished_does_not_wait_for_the_load_of_another(stage) {
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        let (command_gate, load_gate) = (stage.gate("command viewer"), stage.gate("load z"));
        let command = stage.run_to("command viewer", host.run_command::<String>("viewer.show", ())).await;
        let load = stage.run_to("load z", host.load::<Z>()).await;
        command_gate.open();
        assert_eq!((command.await.unwrap().as_str(), status(&host, "z")), ("viewer", Status::Starting));
        load_gate.open();
        load.await.unwrap();
        stage.until("drop viewer").await;
    }
}

with_hooks_side_by_side! {
    async fn a_call_with_hooks_of_its_own_does_not_wait_for_an_unrelated_load(stage) {
        let (host, _gate) = (stage.builder().with::<Viewer>().start().await.unwrap(), stage.gate("load z"));
        let _stuck = stage.run_to("load z", host.load::<Z>()).await;
        host.resources().open("page", &["doc"]).await.unwrap();
        assert_eq!(stage.take_only("loaded bind"), ["loaded viewer", "bind viewer page"]);
    }
}
