//! Replacing an instance, and what is left of the old one.

use crate::settings::{Editor, Options};
use crate::stage::*;
use linkhost_registry::facet::{Field, Transaction};
use linkhost_registry::{Code, Status};
use serde_json::json;
use std::sync::atomic::{AtomicBool, Ordering};

static TURN: Field<u8> = Field::new("turn", || 0);

in_each_mode! {
    async fn a_restart_replaces_the_extension_and_its_dependents_and_no_other(stage) {
        let host = chain(&stage).start().await.unwrap();
        stage.take();
        host.restart("b").await.unwrap();
        assert_eq!(stage.take_only("unload drop construct loaded"), [
            "unload c", "drop c", "unload b", "drop b", "construct b", "loaded b", "construct c", "loaded c",
        ]);
        assert_eq!(running(&host), ["a", "b", "c", "z"]);
    }

    async fn the_new_instance_has_the_current_settings(stage) {
        let host = stage.builder().with::<Editor>().start().await.unwrap();
        host.configure("acme.editor", json!({ "width": 7 })).await.unwrap();
        let log = stage.clone();
        stage.on("construct acme.editor", move |cx| log.note(format!("width {}", cx.settings::<Options>().unwrap().width)));
        host.restart("acme.editor").await.unwrap();
        assert_eq!(stage.take_only("width"), ["width 7"]);
    }

    async fn the_new_instance_is_bound_to_what_is_open(stage) {
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        host.resources().open("page", &["doc"]).await.unwrap();
        stage.take();
        host.restart("viewer").await.unwrap();
        assert_eq!(stage.take_only("unbind unload load bind"), ["unbind viewer page", "unload viewer", "load viewer", "bind viewer page"]);
    }

    async fn a_restart_reports_its_stops_and_starts_and_tries_a_failed_one_again(stage) {
        let host = stage.builder().with::<Z>().start().await.unwrap();
        stage.fault("unload z", Fault::Panic);
        stage.fault("load z", Fault::Fail);
        assert_eq!(codes(host.restart("z").await.unwrap_err()), [Code::Panicked, Code::HookFailed]);
        stage.heal();
        host.restart("z").await.unwrap();
        assert_eq!(running(&host), ["z"]);
    }

    async fn a_restart_starts_nothing_that_is_dormant_or_disabled(stage) {
        let host = stage.builder().with::<Z>().with::<Viewer>().start().await.unwrap();
        host.disable("z").await.unwrap();
        stage.take();
        host.restart("z").await.unwrap();
        host.restart("viewer").await.unwrap();
        assert_eq!(stage.take_only("new drop"), ["drop z"]);
        assert_eq!(["z", "viewer"].map(|id| status(&host, id)), [Status::Disabled, Status::Dormant]);
    }

    async fn a_restart_that_would_lose_a_given_instance_stops_nothing(stage) {
        let host = chain(&stage).with_instance(plain("given").requires("b", "*")).start().await.unwrap();
        assert_eq!(codes(host.restart("a").await.unwrap_err()), [Code::NotPermitted]);
        assert_eq!((stage.take_only("unload").len(), markers(&host).len()), (0, 1));
    }

    async fn a_restart_gives_up_a_load_in_flight(stage) {
        let (host, stuck) = (stage.builder().start().await.unwrap(), stage.gate("load z"));
        let load = stage.run_to("load z", host.load::<Z>()).await;
        let restart = stage.run_to("drop z", host.restart("z")).await;
        stuck.open();
        restart.await.unwrap();
        load.await.unwrap();
        assert_eq!(stage.take_only("new loaded drop"), ["new z", "drop z", "new z", "loaded z"]);
    }

    async fn an_enable_during_an_unload_waits_for_the_old_instance_to_go(stage) {
        let (host, gate) = (stage.builder().with::<Z>().start().await.unwrap(), stage.gate("unload z"));
        let unload = stage.run_to("unload z", host.unload("z")).await;
        let enable = begin(host.enable("z")).await;
        gate.open();
        enable.await.unwrap();
        unload.await.unwrap();
        assert_eq!(stage.take_only("construct drop"), ["construct z", "drop z", "construct z"]);
    }

    async fn queries_for_something_else_never_keep_the_old_instance(stage) {
        let (host, is_over) = (stage.builder().with::<Z>().start().await.unwrap(), std::sync::Arc::new(AtomicBool::new(false)));
        let (reader, stop) = (host.clone(), is_over.clone());
        let reader = std::thread::spawn(move || {
            while !stop.load(Ordering::Relaxed) {
                assert!(reader.first::<dyn Marker>().is_none());
            }
        });
        stage.take();
        for _ in 0..100 {
            host.restart("z").await.unwrap();
        }
        is_over.store(true, Ordering::Relaxed);
        reader.join().unwrap();
        assert_eq!(stage.take_only("drop construct"), ["drop z", "construct z"].repeat(100));
    }

    async fn the_context_of_the_old_instance_changes_nothing_and_says_so(stage) {
        let host = stage.builder().with::<Z>().contribute(TURN.init()).start().await.unwrap();
        let (stale, page) = (context_of(&host, "z"), host.resources().open("page", &["doc"]).await.unwrap().id());
        host.restart("z").await.unwrap();
        let refusals = [
            stale.dispatch(Transaction::new().set(&TURN, 9)).unwrap_err(),
            stale.resources().open("late", &["doc"]).await.unwrap_err(),
            stale.resources().notify(page, "saved", 1).await.unwrap_err(),
            stale.resources().close(page).await.unwrap_err(),
        ];
        assert_eq!(codes(refusals), [Code::Unloaded; 4]);
        assert_eq!((stale.state().field(&TURN).ok(), stale.resources().matching("doc").unwrap().len()), (Some(&0), 1));

        let log = stage.clone();
        stale.watch(move |_| log.note("watched"));
        stale.spawn(async { Err("would fail the successor".into()) });
        context_of(&host, "z").dispatch(Transaction::new().set(&TURN, 1)).unwrap();
        assert_eq!(codes(host.problems()), [Code::Unloaded; 2]);
        assert_eq!((status(&host, "z"), stage.count("watched")), (Status::Running, 0));
    }
}
