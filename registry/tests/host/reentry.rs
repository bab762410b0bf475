//! Hooks and subscribers that call their own host.

use crate::settings::Editor;
use crate::stage::*;
use linkhost_registry::facet::{Field, Transaction};
use linkhost_registry::{Event, Status, block_on};
use serde_json::json;

static QUIET: Field<bool> = Field::new("quiet", || false);

in_each_mode! {
    async fn what_a_hook_asks_for_runs_outside_it_and_before_its_call_returns(stage) {
        stage.on("load z", |cx| drop(block_on(cx.resources().open("page", &["doc"])).unwrap()));
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        host.load::<Z>().await.unwrap();
        assert_eq!(stage.take_only("nested bind"), ["bind viewer page"]);
    }

    async fn a_hook_can_unload_its_own_extension(stage) {
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        let inner = host.clone();
        stage.on("bind viewer page", move |_| block_on(inner.unload("viewer")).unwrap());
        host.resources().open("page", &["doc"]).await.unwrap();
        assert_eq!(stage.take_only("nested overlap unbind drop"), ["unbind viewer page", "drop viewer"]);
        host.shutdown().await.unwrap();
    }

    async fn what_a_subscriber_asks_for_is_done_before_its_call_returns(stage) {
        let host = stage.builder().start().await.unwrap();
        let inner = host.clone();
        let _subscription = host.subscribe(move |event| match event {
            Event::Loaded { id, .. } if id == "z" => block_on(inner.load::<A>()).unwrap(),
            _ => {}
        });
        host.load::<Z>().await.unwrap();
        assert_eq!(running(&host), ["a", "z"]);
    }

    async fn a_subscriber_of_a_dispatch_can_change_the_host_while_a_load_is_stuck(stage) {
        let host = stage.builder().with::<A>().contribute(QUIET.init()).start().await.unwrap();
        let (inner, gate) = (host.clone(), stage.gate("load z"));
        let _subscription = host.subscribe(move |event| {
            if matches!(event, Event::StateChanged(_)) {
                block_on(inner.unload("a")).unwrap();
            }
        });
        let load = stage.run_to("load z", host.load::<Z>()).await;
        host.dispatch(Transaction::new().set(&QUIET, true)).unwrap();
        assert_eq!(status(&host, "a"), Status::Unloaded);
        gate.open();
        load.await.unwrap();
        stage.until("drop a").await;
    }

    async fn a_caller_that_shares_a_thread_with_a_waiting_hook_is_not_taken_for_it(stage) {
        let host = stage.builder().with::<Viewer>().with::<Editor>().start().await.unwrap();
        let gate = stage.gate("load z");
        let _load = stage.run_to("load z", host.load::<Z>()).await;
        let gates = [gate, stage.gate("load viewer")];
        let hold = begin(host.hold("viewer")).await;
        drop(gates);
        host.configure("acme.editor", json!({ "width": 3 })).await.unwrap();
        let _hold = hold.await.unwrap();
        assert_eq!(status(&host, "viewer"), Status::Running);
    }

    async fn a_hook_of_one_host_can_wait_for_another_host(stage) {
        let other = Stage::default().builder().with_instance(plain("far")).start().await.unwrap();
        stage.on("load z", move |_| drop(block_on(other.hold("far")).unwrap()));
        assert_eq!(running(&stage.builder().with::<Z>().start().await.unwrap()), ["z"]);
    }
}
