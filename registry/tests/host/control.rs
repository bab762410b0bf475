//! Enabling, disabling, unloading, and the events that follow.

use crate::stage::*;
use linkhost_registry::{Code, Config, Event, Severity, Status, block_on};
use std::sync::atomic::{AtomicBool, Ordering};

on_each_executor! {
    async fn disabling_withdraws_dependents_and_keeps_every_instance() {
        let stage = Stage::default();
        let host = chain(&stage).start().await.unwrap();
        let _subscription = host.subscribe(recorder(&stage));
        stage.take();

        host.disable("A").await.unwrap();
        assert_eq!(running(&host), ["z"]);
        assert!(host.infos().iter().all(|info| info.is_loaded()) && !host.config().is_enabled("a"));
        assert!(host.problems().iter().all(|problem| problem.severity() == Severity::Warning));
        assert_eq!(stage.take(), ["event a disabled", "event b blocked", "event c blocked"]);
        host.disable("a").await.unwrap();
        host.enable("b").await.unwrap();
        assert!(stage.take().is_empty());

        host.enable("a").await.unwrap();
        assert_eq!(running(&host), ["a", "b", "c", "z"]);
        assert_eq!(stage.take(), ["event a running", "event b running", "event c running"]);
    }

    async fn several_ids_change_in_one_step_or_not_at_all() {
        let (stage, mut config) = (Stage::default(), Config::default());
        ["a", "b", "c"].iter().for_each(|id| config.set_enabled(id, false));
        let host = chain(&stage).config(config).start().await.unwrap();
        assert_eq!(stage.take_only("construct"), ["construct z"]);

        let unknown = host.set_enabled([("a", true), ("cc", true)]).await.unwrap_err();
        assert_eq!((unknown[0].code(), unknown[0].fix()), (Code::UnknownId, Some("did you mean `c`?")));
        assert_eq!(running(&host), ["z"]);
        host.set_enabled([("c", true), ("z", false), ("b", true), ("a", true)]).await.unwrap();
        assert_eq!(running(&host), ["a", "b", "c"]);
    }

    async fn unloading_stops_dependents_first_and_enabling_brings_them_back() {
        let stage = Stage::default();
        let host = chain(&stage).start().await.unwrap();
        host.unload("b").await.unwrap();
        assert_eq!(stage.take_only("unload drop"), ["unload c", "drop c", "unload b", "drop b"]);
        assert_eq!((status(&host, "b"), status(&host, "c")), (Status::Unloaded, Status::Blocked));
        host.enable("b").await.unwrap();
        assert_eq!(stage.take_only("new"), ["new b", "new c"]);
    }

    async fn an_unload_and_an_enable_in_one_breath_give_a_fresh_instance() {
        let stage = Stage::default();
        let host = stage.builder().with::<A>().with::<B>().start().await.unwrap();
        let inner = host.clone();
        stage.on("load z", move |_| {
            block_on(inner.unload("a")).unwrap();
            block_on(inner.enable("a")).unwrap();
        });
        stage.take();
        host.load::<Z>().await.unwrap();
        assert_eq!(stage.take_only("load unload"), ["load z", "unload b", "unload a", "load a", "load b"]);
        host.shutdown().await.unwrap();
    }

    async fn an_unloaded_instance_comes_back_only_as_a_new_one() {
        let host = Stage::default().builder().with_instance(plain("it")).start().await.unwrap();
        host.unload("it").await.unwrap();
        assert_eq!(host.enable("it").await.unwrap_err().fix(), Some("load a new instance with this id"));
        host.load_instance(plain("it").version("2.0.0")).await.unwrap();
        assert_eq!(host.first::<dyn Marker>().unwrap().provided_by().version(), "2.0.0");
    }

    async fn events_cover_the_whole_life_in_order() {
        let stage = Stage::default();
        stage.fault("load z", Fault::Fail);
        let host = stage.builder().with::<A>().with::<B>().with::<Z>().subscribe(recorder(&stage)).start().await.unwrap();
        assert_eq!(stage.take_only("event"), ["event loaded a", "event loaded b", "event failed z"]);
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("event"), ["event a unloaded", "event b unloaded", "event unloaded b", "event unloaded a"]);
    }

    async fn a_subscriber_sees_the_change_and_can_panic_or_react_without_harm() {
        let stage = Stage::default();
        let host = chain(&stage).start().await.unwrap();
        let _panics = host.subscribe(|_| std::panic::resume_unwind(Box::new("planned")));
        let (inner, log) = (host.clone(), stage.clone());
        let reacts = host.subscribe(move |event| {
            if let Event::StatusChanged { id, to, .. } = event {
                log.note(format!("heard {id} {to} {}", inner.get::<dyn Named>(id).is_some()));
                block_on(inner.disable("c")).unwrap();
            }
        });
        host.disable("z").await.unwrap();
        assert_eq!(stage.take_only("heard"), ["heard z disabled false", "heard c disabled false"]);
        assert_eq!(codes(host.problems()), [Code::Panicked]);

        drop(reacts);
        host.enable("z").await.unwrap();
        assert!(stage.take().is_empty());
    }
}

#[test]
fn readers_never_see_an_extension_without_its_dependencies() {
    let (host, done) = (start(chain(&Stage::default())), AtomicBool::new(false));
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    let seen = running(&host).concat();
                    assert!(["z", "az", "abz", "abcz"].contains(&&*seen), "{seen}");
                }
            });
        }
        let toggle = |id: &'static str| {
            let host = &host;
            scope.spawn(move || {
                for round in 0..200 {
                    match round % 4 {
                        0 => block_on(host.disable(id)).unwrap(),
                        2 => block_on(host.unload(id)).unwrap(),
                        _ => block_on(host.enable(id)).unwrap(),
                    }
                }
            })
        };
        let outcomes = ["a", "b", "c"].map(toggle).map(|thread| thread.join());
        done.store(true, Ordering::Relaxed);
        assert!(outcomes.iter().all(Result::is_ok));
    });
    assert_eq!(running(&host), ["a", "b", "c", "z"]);
}
