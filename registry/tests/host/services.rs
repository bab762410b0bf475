//! Tasks that are told of the stop, and may finish their work.

use crate::applying::{Api, Options, Store, levels, started};
use crate::stage::*;
use linkhost_registry::{Code, Severity, Status};
use std::time::Duration;

/// Gives each instance of `id` a service that logs its course, with its level if it has one.
fn give_a_service(stage: &Stage, id: &'static str) {
    let own = stage.clone();
    stage.on(&format!("load {id}"), move |cx| {
        let level = cx.settings::<Options>().map(|it| it.level.to_string()).unwrap_or_default();
        let (stage, cx) = (own.clone(), cx.clone());
        cx.clone().serve(move |stop| async move {
            let _farewell = stage.farewell(format!("ended {id}{level}"));
            stage.note(format!("began {id}{level}"));
            // A wait that is cancelled changes nothing.
            futures_lite::future::poll_once(stop.requested()).await;
            stop.requested().await;
            stage.note(format!("told {id}{level} with {} running", cx.all::<dyn Named>().len()));
            stage.pass(&format!("drain {id}")).await;
            Ok(())
        });
    });
}

in_each_mode! {
    async fn a_service_is_awaited_before_the_unload_and_its_dependencies_serve_until_then(stage) {
        ["a", "b"].into_iter().for_each(|id| give_a_service(&stage, id));
        let host = stage.builder().with::<A>().with::<B>().start().await.unwrap();
        stage.until("began b").await;
        let gate = stage.gate("drain b");
        let shutdown = stage.run_to("told b with 1 running", host.shutdown()).await;
        assert_eq!(stage.take_only("ended unload"), [""; 0]);
        gate.open();
        shutdown.await.unwrap();
        assert_eq!(stage.take_only("told ended unload"), ["ended b", "unload b", "told a with 0 running", "ended a", "unload a"]);
    }

    async fn in_a_reload_the_new_begin_before_the_old_are_told_and_a_refused_one_begins_none(stage) {
        give_a_service(&stage, "store");
        let host = started(&stage, stage.builder().with::<Store>().with::<Api>()).await;
        stage.fault("load api", Fault::Fail);
        host.apply(levels(&[("store", 1)])).await.unwrap_err();
        stage.heal();
        host.apply(levels(&[("store", 2)])).await.unwrap();
        let mut log = stage.take_only("began told ended");
        log.retain(|line| line != "began store0");
        assert_eq!(log, ["began store2", "told store0 with 2 running", "ended store0"]);
    }

    async fn a_service_that_is_added_later_begins_at_once_and_a_disable_ends_it(stage) {
        let (host, log) = (stage.builder().with::<Z>().start().await.unwrap(), stage.clone());
        let cx = context_of(&host, "z");
        cx.serve(|stop| async move {
            log.note("began");
            stop.requested().await;
            Ok(())
        });
        stage.until("began").await;
        host.disable("z").await.unwrap();
        assert_eq!(stage.count("drop z"), 1);
        cx.serve(|_| async { unreachable!() });
        assert_eq!(Vec::from_iter(host.problems().iter().map(|it| it.severity())), [Severity::Warning]);
    }

    async fn an_error_fails_the_extension_or_else_the_stop(stage) {
        let host = stage.builder().with::<A>().with::<Z>().subscribe(recorder(&stage)).start().await.unwrap();
        context_of(&host, "a").serve(|_| async { Err("planned".into()) });
        stage.until("event failed a").await;
        assert_eq!(status(&host, "a"), Status::Failed);

        context_of(&host, "z").serve(|stop| async move {
            stop.requested().await;
            std::panic::resume_unwind(Box::new("planned"))
        });
        assert_eq!(codes(host.unload("z").await.unwrap_err()), [Code::Panicked]);
        assert_eq!(stage.count("unload z"), 1);
    }

    async fn one_that_does_not_end_in_time_is_dropped(stage) {
        #[linkhost_sdk::extension(id = "deaf", name = "Deaf", capabilities(Marker), constructor = Self::new)]
        struct Deaf;

        impl Marker for Deaf {}

        impl Deaf {
            fn new(cx: &linkhost_sdk::Context) -> Self {
                let farewell = cx.first::<dyn Direction>().unwrap().stage().farewell("dropped");
                cx.serve(|_| async move { (std::future::pending().await, drop(farewell)).0 });
                Self
            }
        }

        let host = stage.builder().with::<Deaf>().hook_time_limit(Duration::from_millis(10)).start().await.unwrap();
        assert_eq!(host.shutdown().await.unwrap_err()[0].code(), Code::TimedOut);
        stage.until("dropped").await;
    }
}

#[cfg(feature = "tracing")]
#[test]
fn tasks_and_services_run_in_a_span_that_names_the_extension() {
    use tracing_subscriber::{registry::LookupSpan, util::SubscriberInitExt};

    let _subscriber = tracing_subscriber::fmt().with_writer(std::io::sink).finish().set_default();
    let span_of_this_task = || {
        let span = tracing::Span::current();
        let fields = span.with_subscriber(|(id, dispatch)| {
            type Fields = tracing_subscriber::fmt::FormattedFields<
                tracing_subscriber::fmt::format::DefaultFields,
            >;
            let span = dispatch.downcast_ref::<tracing_subscriber::Registry>()?.span(id)?;
            Some(format!(
                "{} {}",
                span.name(),
                span.extensions().get::<Fields>()?.fields.contains("\"z\"")
            ))
        });
        fields.flatten().unwrap_or_default()
    };
    let (stage, runtime) =
        (Stage::default(), tokio::runtime::Builder::new_current_thread().build().unwrap());
    let handle = runtime.handle().clone();
    runtime.block_on(async {
        let builder = stage.builder().with::<Z>().spawner(move |work| drop(handle.spawn(work)));
        let (host, [first, second]) =
            (builder.start().await.unwrap(), [stage.clone(), stage.clone()]);
        context_of(&host, "z").spawn(async move {
            first.note(format!("spawned {}", span_of_this_task()));
            Ok(())
        });
        context_of(&host, "z").serve(move |_| async move {
            second.note(format!("served {}", span_of_this_task()));
            second.note("both ran");
            Ok(())
        });
        stage.until("both ran").await;
        host.shutdown().await.unwrap();
    });
    assert_eq!(stage.take_only("spawned served"), ["spawned task true", "served task true"]);
}
