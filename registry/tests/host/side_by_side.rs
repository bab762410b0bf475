//! How many hooks run at a time, and what a load sees of the others.

use crate::stage::*;
use futures_lite::future::{poll_once, zip};
use linkhost_registry::{Code, Status};

actor!(Y, "y");
actor!(Fan, "fan", optional("z"));
actor!(First, "zz.first", precedence = "high");

/// Has the load of `id` log the actors that it sees.
fn look_around(stage: &Stage, id: &'static str) {
    let log = stage.clone();
    stage.on(&format!("load {id}"), move |cx| {
        let seen =
            Vec::from_iter(cx.all::<dyn Named>().map(|one| one.provided_by().id().to_owned()));
        for other in ["a", "b", "y", "z"] {
            assert_eq!(cx.get::<dyn Named>(other).is_some(), seen.iter().any(|id| id == other));
        }
        log.note(format!("sees {id}: {}", seen.join(" ")));
    });
}

with_one_hook_at_a_time! {
    async fn each_load_ends_before_the_next_and_sees_all_before_it(stage) {
        look_around(&stage, "z");
        let _host = chain(&stage).start().await.unwrap();
        assert_eq!(stage.take_only("load loaded sees"), [
            "load a", "loaded a", "load b", "loaded b", "load c", "loaded c", "load z", "sees z: a b c", "loaded z",
        ]);
    }

    async fn the_hooks_of_calls_run_in_the_order_of_the_calls(stage) {
        let host = stage.builder().start().await.unwrap();
        let gate = stage.gate("load z");
        let first = stage.run_to("load z", host.load::<Z>()).await;
        let (second, third) = (begin(host.load::<Y>()).await, begin(host.load::<A>()).await);
        gate.open();
        for outcome in [third.await, second.await, first.await] {
            outcome.unwrap();
        }
        assert_eq!(stage.take_only("load loaded"), ["load z", "loaded z", "load y", "loaded y", "load a", "loaded a"]);
    }
}

with_hooks_side_by_side! {
    async fn a_load_waits_for_its_dependencies_and_for_nothing_else(stage) {
        let (a, z) = (stage.gate("load a"), stage.gate("load z"));
        let start = stage.run_to("load a", chain(&stage).start()).await;
        let start = stage.run_to("load z", start).await;
        assert_eq!(stage.count("construct b"), 0);
        a.open();
        let start = stage.run_to("loaded c", start).await;
        z.open();
        assert_eq!(running(&start.await.unwrap()), ["a", "b", "c", "z"]);
    }

    async fn an_unload_waits_for_its_dependents_and_for_nothing_else(stage) {
        let host = chain(&stage).start().await.unwrap();
        let (c, z) = (stage.gate("unload c"), stage.gate("unload z"));
        let shutdown = stage.run_to("unload c", host.shutdown()).await;
        let shutdown = stage.run_to("unload z", shutdown).await;
        c.open();
        let shutdown = stage.run_to("drop a", shutdown).await;
        z.open();
        shutdown.await.unwrap();
        let mut log = stage.take_only("unload drop");
        log.retain(|line| line != "unload z");
        assert_eq!(log, ["unload c", "drop c", "unload b", "drop b", "unload a", "drop a", "drop z"]);
    }

    async fn no_more_hooks_run_than_the_limit(stage) {
        let [a, y, z] = ["load a", "load y", "load z"].map(|line| stage.gate(line));
        let builder = stage.builder().concurrent_hooks(2).with::<A>().with::<Y>().with::<Z>();
        let mut start = stage.run_to("load y", stage.run_to("load a", builder.start()).await).await;
        assert!(poll_once(&mut start).await.is_none());
        assert_eq!(stage.count("construct z"), 0);
        y.open();
        let start = stage.run_to("load z", start).await;
        drop((a, z));
        assert_eq!(running(&start.await.unwrap()), ["a", "y", "z"]);
    }

    async fn a_load_does_not_see_an_undeclared_extension_that_happened_to_be_quicker(stage) {
        look_around(&stage, "b");
        let gate = stage.gate("load a");
        let start = stage.run_to("loaded z", chain(&stage).start()).await;
        gate.open();
        let host = start.await.unwrap();
        assert_eq!(stage.take_only("sees"), ["sees b: a"]);
        assert_eq!(context_of(&host, "b").all::<dyn Named>().count(), 4, "once loaded, it sees all");
    }

    async fn a_load_sees_what_was_running_before_the_change(stage) {
        let host = chain(&stage).with::<Y>().config(switched_off(&["a", "y"])).start().await.unwrap();
        look_around(&stage, "b");
        let gate = stage.gate("load a");
        let enable = stage.run_to("load a", host.enable("a")).await;
        host.enable("y").await.unwrap();
        gate.open();
        enable.await.unwrap();
        assert_eq!(stage.take_only("sees"), ["sees b: a z"]);
    }

    async fn a_load_waits_for_an_optional_dependency_and_sees_it(stage) {
        look_around(&stage, "fan");
        let gate = stage.gate("load z");
        let start = stage.run_to("loaded y", stage.builder().with::<Fan>().with::<Y>().with::<Z>().start()).await;
        gate.open();
        start.await.unwrap();
        assert_eq!(stage.take_only("sees"), ["sees fan: z"]);
    }

    async fn the_order_in_queries_does_not_follow_the_order_of_finishing(stage) {
        let gates = (stage.gate("load zz.first"), stage.gate("load a"));
        let start = stage.run_to("loaded z", chain(&stage).with::<First>().start()).await;
        drop(gates);
        let one_at_a_time = chain(&Stage::default()).with::<First>().start().await.unwrap();
        assert_eq!(running(&start.await.unwrap()), running(&one_at_a_time));
    }

    async fn a_failed_load_does_not_disturb_those_beside_it(stage) {
        stage.fault("load a", Fault::Panic);
        let gate = stage.gate("load z");
        let start = stage.run_to("drop a", chain(&stage).start()).await;
        gate.open();
        let host = start.await.unwrap();
        assert_eq!(["a", "b", "z"].map(|id| status(&host, id)), [Status::Failed, Status::Blocked, Status::Running]);
    }
}

in_each_mode! {
    async fn the_hooks_of_one_extension_run_one_after_another(stage) {
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        let (resources, gate) = (host.resources(), stage.gate("bind viewer one"));
        let one = stage.run_to("bind viewer one", resources.open("one", &["doc"])).await;
        let two = begin(resources.open("two", &["doc"])).await;
        assert_eq!(stage.count("bind viewer two"), 0);
        gate.open();
        let (two, one) = zip(two, one).await;
        one.and(two).unwrap();
        assert_eq!(stage.take_only("bind overlap"), ["bind viewer one", "bind viewer two"]);
    }
}

#[test]
fn a_limit_of_no_hooks_is_a_mistake() {
    let mistakes = Stage::default().builder().concurrent_hooks(0).build().unwrap_err();
    assert_eq!(codes(mistakes), [Code::InvalidConfig]);
}
