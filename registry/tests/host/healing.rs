//! `health`, `retry_failed` and `refresh`.

use crate::applying::{Api, Sink, Store, levels, shown, sinks, started};
use crate::stage::*;
use linkhost_registry::{Code, Host, Status};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const SOON: Duration = Duration::from_millis(2);

fn down(host: &Host) -> Vec<String> {
    let problems = host.health().err().into_iter().flatten();
    problems.map(|problem| format!("{} {}", problem.extension().unwrap(), problem.code())).collect()
}

async fn until_it_is(stage: &Stage, line: &str, count: usize) {
    while let (next, true) = (stage.next_line(), stage.count(line) < count) {
        next.await;
    }
}

in_each_mode! {
    async fn health_lists_what_should_run_and_does_not(stage) {
        let builder = stage.builder().with::<A>().with::<B>().with::<Z>().with::<Viewer>();
        let host = builder.require("z").subscribe(recorder(&stage)).build().unwrap();
        assert_eq!(down(&host), ["a NotStarted", "b NotStarted", "z NotStarted"]);
        host.start().await.unwrap();
        let before = host.snapshot();

        context_of(&host, "a").spawn(async { Err("planned".into()) });
        stage.until("event failed a").await;
        assert_eq!(down(&host), ["a HookFailed", "b DependencyUnavailable"]);
        assert!(before.health().is_ok() && host.snapshot().health().is_err());
        host.set_enabled([("a", false), ("b", false), ("z", false)]).await.unwrap();
        assert_eq!(down(&host), ["z Disabled"]);
    }

    async fn one_that_runs_on_demand_counts_while_it_is_asked_for(stage) {
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        stage.fault("load viewer", Fault::Fail);
        let page = host.resources().open("page", &["doc"]).await.unwrap().id();
        assert_eq!(down(&host), ["viewer HookFailed"]);
        host.resources().close(page).await.unwrap();
        assert_eq!((down(&host), status(&host, "viewer")), (vec![], Status::Failed));
    }

    async fn a_failure_heals_with_its_dependents_after_pauses_that_double(stage) {
        let tries = Arc::new(Mutex::new(Vec::new()));
        let (times, own) = (Arc::clone(&tries), stage.clone());
        stage.fault("load a", Fault::Fail);
        stage.on("load a", move |_| {
            let mut times = times.lock().unwrap();
            times.push(Instant::now());
            (times.len() == 5).then(|| own.heal());
        });
        let host = chain(&stage).retry_failed(SOON..SOON * 5).subscribe(recorder(&stage)).start().await.unwrap();
        stage.until("event c running").await;
        host.health().unwrap();
        for (pair, least) in tries.lock().unwrap().windows(2).zip([1, 2, 4, 5]) {
            assert!(pair[1] - pair[0] >= SOON * least, "{:?}", pair[1] - pair[0]);
        }
    }

    async fn a_retry_leaves_alone_what_was_stopped_on_purpose_and_cancels_no_reload(stage) {
        stage.fault("load a", Fault::Fail);
        stage.fault("load z", Fault::Fail);
        let builder = stage.builder().with::<A>().with::<Z>().with::<Store>();
        let host = builder.retry_failed(SOON..SOON).start().await.unwrap();
        host.unload("z").await.unwrap();
        stage.take();
        until_it_is(&stage, "load a", 3).await;
        assert_eq!(stage.count("load z"), 0);
        for level in 1..30 {
            assert_eq!(host.apply(levels(&[("store", level)])).await.unwrap().replaced(), ["store"]);
        }
        host.shutdown().await.unwrap();
    }

    async fn a_refresh_builds_the_named_and_their_users_with_no_gap_or_not_at_all(stage) {
        let builder = stage.builder().with::<Store>().with::<Api>().with::<Z>().with::<Sink>();
        let host = started(&stage, builder.with_instance(plain("given")).config(sinks(&[("a", 1), ("b", 2)]))).await;
        let (before, gate) = (shown(&host), stage.gate("load api"));
        let refresh = stage.run_to("load api", host.refresh(["store", "sink"])).await;
        assert_eq!((shown(&host), host.health().is_ok()), (before.clone(), true));
        gate.open();
        assert_eq!(refresh.await.unwrap().to_string(), "replaced a, b, store, api");

        stage.take();
        stage.fault("load api", Fault::Fail);
        assert_eq!(codes(host.refresh(["store"]).await.unwrap_err()), [Code::HookFailed]);
        assert_eq!(codes(host.refresh(["z", "stroe", "given"]).await.unwrap_err()), [Code::UnknownId, Code::NotPermitted]);
        assert_eq!((shown(&host), stage.take_only("unload")), (before, vec!["unload store".to_owned()]));
    }
}

#[test]
fn a_healthy_run_has_the_pauses_begin_anew() {
    run_in(Mode::OneAtATime, |stage| async move {
        // The pauses grow to the end of the range, and so show how long a run has to be.
        let longest = SOON * 64;
        stage.fault("load z", Fault::Fail);
        let builder = stage.builder().with::<Z>().retry_failed(SOON..longest);
        let host = builder.subscribe(recorder(&stage)).start().await.unwrap();
        until_it_is(&stage, "event failed z", 7).await;
        let mut quickest = Duration::MAX;
        // A busy machine can only make a pause look longer.
        while quickest >= longest {
            stage.take();
            stage.heal();
            stage.until("event loaded z").await;
            futures_timer::Delay::new(longest).await;
            let began = Instant::now();
            stage.fault("load z", Fault::Fail);
            stage.take();
            context_of(&host, "z").spawn(async { Err("planned".into()) });
            until_it_is(&stage, "event failed z", 2).await;
            quickest = began.elapsed();
        }
    });
}

#[test]
fn a_range_of_pauses_that_cannot_work_is_a_mistake() {
    for pauses in [Duration::ZERO..SOON, SOON * 2..SOON] {
        let mistakes = Host::builder().skip_linked().retry_failed(pauses).build().unwrap_err();
        assert_eq!(codes(mistakes), [Code::InvalidConfig]);
    }
}
