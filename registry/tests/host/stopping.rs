//! The order in which things stop, and what they can still reach.

use crate::stage::*;
use linkhost_registry::facet::{Contribution, Field, Transaction};
use linkhost_registry::{Code, block_on};

static SAVED: Field<u8> = Field::new("saved", || 0);

actor!(Saver, "saver", contributes = saved);

fn saved() -> Contribution {
    SAVED.init()
}

in_each_mode! {
    async fn an_extension_is_withdrawn_unbound_cancelled_unloaded_cleaned_up_and_dropped(stage) {
        stage.give_a_task("viewer");
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        host.resources().open("page", &["doc"]).await.unwrap();
        stage.take();
        let gate = stage.gate("unbind viewer page");
        let shutdown = stage.run_to("unbind viewer page", host.shutdown()).await;
        assert_eq!((running(&host).len(), stage.count("cancel viewer")), (0, 0));
        gate.open();
        shutdown.await.unwrap();
        assert_eq!(stage.take(), ["unbind viewer page", "cancel viewer", "unload viewer", "cleanup viewer", "drop viewer"]);
    }

    async fn an_unload_and_its_cleanups_reach_a_dependency_however_the_stop_came_about(stage) {
        let log = stage.clone();
        stage.on("unload b", move |cx| {
            let (log, own) = (log.clone(), cx.clone());
            let look = move || log.note(format!("sees {}", own.get::<dyn Named>("a").is_some()));
            look();
            cx.defer(look);
        });
        for way in ["shutdown", "unload", "disable", "restart"] {
            let host = chain(&stage).start().await.unwrap();
            match way {
                "unload" => host.unload("a").await.unwrap(),
                "restart" => host.restart("a").await.unwrap(),
                "disable" => host.disable("a").await.unwrap(),
                _ => {}
            }
            host.shutdown().await.unwrap();
            let lives = stage.count("new b");
            assert_eq!(stage.take_only("sees"), ["sees true"].repeat(2 * lives), "{way}");
        }
    }

    async fn an_unload_can_close_its_resource_and_set_its_field_during_a_shutdown(stage) {
        let host = stage.builder().with::<Saver>().start().await.unwrap();
        let page = context_of(&host, "saver").resources().open("page", &["doc"]).await.unwrap().id();
        let log = stage.clone();
        stage.on("unload saver", move |cx| {
            block_on(cx.resources().close(page)).unwrap();
            cx.dispatch(Transaction::new().set(&SAVED, 5)).unwrap();
            log.note(format!("left {:?} {}", cx.state().field(&SAVED).ok(), cx.resources().get(page).is_some()));
        });
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("left"), ["left Some(5) false"]);
    }

    async fn one_that_loaded_late_stops_before_those_that_it_could_use(stage) {
        let host = stage.builder().with::<Z>().start().await.unwrap();
        host.load::<A>().await.unwrap();
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("unload drop"), ["unload a", "drop a", "unload z", "drop z"]);
    }

    async fn one_that_was_restarted_counts_as_the_youngest(stage) {
        let host = stage.builder().with::<A>().with::<Z>().start().await.unwrap();
        host.restart("a").await.unwrap();
        stage.take();
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("unload drop"), ["unload a", "drop a", "unload z", "drop z"]);
    }

    async fn a_shutdown_gives_up_a_load_and_runs_its_cleanups(stage) {
        stage.give_a_task("b");
        let (host, _gate) = (stage.builder().with::<A>().start().await.unwrap(), stage.gate("load b"));
        let load = stage.run_to("load b", host.load::<B>()).await;
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("cancel unload cleanup drop"), [
            "cancel b", "cleanup b", "drop b", "unload a", "cleanup a", "drop a",
        ]);
        assert_eq!(load.await.unwrap_err().code(), Code::ShutDown);
    }

    async fn a_shutdown_does_not_wait_for_an_answer_about_consent(stage) {
        let log = stage.clone();
        let ask = move |_| {
            log.note("ask");
            std::future::pending()
        };
        let host = chain(&stage).ask_consent(ask).build().unwrap();
        let start = stage.run_to("ask", host.start()).await;
        host.shutdown().await.unwrap();
        assert_eq!((codes(start.await.unwrap_err()), stage.take().len()), (vec![Code::ShutDown], 1));
    }

    async fn an_unload_can_join_a_thread_that_is_calling_the_host(stage) {
        let host = stage.builder().with::<Z>().with::<Viewer>().start().await.unwrap();
        let resources = context_of(&host, "z").resources();
        let page = resources.open("page", &["doc"]).await.unwrap().id();
        let (heard, joined) = (stage.gate("notify viewer page saved 1"), stage.gate("unload z"));
        let thread = std::thread::spawn(move || {
            block_on(resources.notify(page, "saved", 1)).unwrap();
            joined.open();
        });
        stage.until("notify viewer page saved 1").await;
        let shutdown = begin(host.shutdown()).await;
        heard.open();
        shutdown.await.unwrap();
        thread.join().unwrap();
        assert_eq!(stage.count("drop z"), 1);
    }
}

with_hooks_side_by_side! {
    async fn one_whose_slow_load_ended_last_stops_first(stage) {
        let (host, gate) = (stage.builder().start().await.unwrap(), stage.gate("load a"));
        let slow = stage.run_to("load a", host.load::<A>()).await;
        host.load::<Z>().await.unwrap();
        gate.open();
        slow.await.unwrap();
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("loaded drop"), ["loaded z", "loaded a", "drop a", "drop z"]);
    }
}

#[test]
fn a_host_that_is_dropped_as_its_runtime_ends_still_unloads() {
    for threads in [0, 2].repeat(10) {
        let stage = Stage::new(Mode::WithASpawner);
        let runtime = match threads {
            0 => tokio::runtime::Builder::new_current_thread().build().unwrap(),
            _ => runtime(),
        };
        runtime.block_on(async { drop(chain(&stage).start().await.unwrap()) });
        drop(runtime);
        let dropped = async {
            stage.until("drop a").await;
            true
        };
        let deadline = async {
            futures_timer::Delay::new(STUCK).await;
            false
        };
        assert!(block_on(futures_lite::future::or(dropped, deadline)), "{:?}", stage.take());
        assert_eq!(stage.take_only("unload"), ["unload z", "unload c", "unload b", "unload a"]);
    }
}
