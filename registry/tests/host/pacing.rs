//! Whoever causes notifications or events is slowed by them, and nobody else.

use crate::stage::*;
use futures_lite::future::poll_once;
use linkhost_registry::facet::{Field, Transaction};
use linkhost_registry::{Code, Event, block_on};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

static COUNT: Field<u32> = Field::new("count", || 0);

in_each_mode! {
    async fn a_notification_returns_once_it_is_heard(stage) {
        let host = stage.builder().with::<Viewer>().start().await.unwrap();
        let (resources, gate) = (host.resources(), stage.gate("notify viewer page saved 1"));
        let page = resources.open("page", &["doc"]).await.unwrap().id();
        let mut notify = stage.run_to("notify viewer page saved 1", resources.notify(page, "saved", 1)).await;
        assert!(poll_once(&mut notify).await.is_none());
        gate.open();
        notify.await.unwrap();
    }

    async fn a_context_goes_ahead_of_a_hook_that_may_be_waiting_for_it_and_nothing_is_lost(stage) {
        let host = stage.builder().with::<Z>().with::<Viewer>().start().await.unwrap();
        let (resources, own, gate) = (host.resources(), context_of(&host, "z").resources(), stage.gate("bind viewer slow"));
        let page = resources.open("page", &["doc"]).await.unwrap().id();
        let busy = stage.run_to("bind viewer slow", resources.open("slow", &["doc"])).await;
        for number in 0..200 {
            own.notify(page, "saved", number).await.unwrap();
        }
        gate.open();
        busy.await.unwrap();
        stage.until("notify viewer page saved 199").await;
        assert_eq!(stage.take_only("notify"), Vec::from_iter((0..200).map(|number| format!("notify viewer page saved {number}"))));
    }

    async fn a_context_waits_behind_letters_that_were_left(stage) {
        let host = stage.builder().with::<A>().with::<Z>().with::<Viewer>().start().await.unwrap();
        let gates = (stage.gate("bind viewer slow"), stage.gate("notify viewer page saved 1"));
        let (resources, [first, second]) = (host.resources(), ["a", "z"].map(|id| context_of(&host, id).resources()));
        let page = resources.open("page", &["doc"]).await.unwrap().id();
        let busy = stage.run_to("bind viewer slow", resources.open("slow", &["doc"])).await;
        first.notify(page, "saved", 1).await.unwrap();
        gates.0.open();
        busy.await.unwrap();
        stage.until("notify viewer page saved 1").await;
        let paced = begin(second.notify(page, "saved", 2)).await;
        gates.1.open();
        paced.await.unwrap();
    }

    async fn a_task_that_notifies_without_end_starves_no_call(stage) {
        let host = stage.builder().with::<Z>().with::<A>().with::<Viewer>().start().await.unwrap();
        let (page, cx, log) = (host.resources().open("page", &["doc"]).await.unwrap().id(), context_of(&host, "z"), stage.clone());
        let resources = cx.resources();
        cx.spawn(async move {
            loop {
                resources.notify(page, "saved", 1).await?;
                log.note("sent");
                futures_lite::future::yield_now().await;
            }
        });
        stage.until("sent").await;
        for _ in 0..30 {
            host.restart("a").await.unwrap();
        }
        host.unload("z").await.unwrap();
        host.shutdown().await.unwrap();
        assert!(stage.count("notify viewer page saved 1") >= stage.count("sent"));
    }

    async fn a_caller_is_not_kept_delivering_the_events_of_a_busier_thread(stage) {
        let host = stage.builder().with::<Z>().contribute(COUNT.init()).start().await.unwrap();
        let (hearers, log) = (Arc::new(Mutex::new(Vec::new())), stage.clone());
        let heard = hearers.clone();
        let _subscription = host.subscribe(move |event| {
            if matches!(event, Event::StateChanged(_)) {
                heard.lock().unwrap().push(std::thread::current().id());
                log.note("changed");
                std::thread::yield_now();
            }
        });
        let is_over = Arc::new(AtomicBool::new(false));
        let (busy, stop) = (host.clone(), is_over.clone());
        let producer = std::thread::spawn(move || {
            for count in (1..).take_while(|_| !stop.load(Ordering::Relaxed)) {
                busy.dispatch(Transaction::new().set(&COUNT, count)).unwrap();
            }
        });
        stage.until("changed").await;
        for is_on in [false, true].repeat(25) {
            host.set_enabled([("z", is_on)]).await.unwrap();
        }
        is_over.store(true, Ordering::Relaxed);
        producer.join().unwrap();
        let hearers = hearers.lock().unwrap();
        assert_eq!(Some(&(hearers.len() as u32)), host.state().field(&COUNT).ok(), "none is lost");
        // Only a subscriber that stalls for a second has events left to it, and that is reported.
        let inherited = hearers.iter().filter(|&&id| id == std::thread::current().id()).count();
        assert!(inherited == 0 || codes(host.problems()) == [Code::TimedOut], "{inherited}");
    }
}

#[test]
fn a_subscriber_that_waits_for_another_caller_does_not_deadlock_it() {
    run_in(Mode::OneAtATime, |stage| async move {
        let host = stage.builder().with::<Z>().contribute(COUNT.init()).start().await.unwrap();
        let inner = host.clone();
        let _recorder = host.subscribe(recorder(&stage));
        let _subscription = host.subscribe(move |event| {
            if matches!(event, Event::StateChanged(_)) {
                std::thread::scope(|scope| {
                    drop(scope.spawn(|| block_on(inner.disable("z")).unwrap()))
                });
            }
        });
        host.dispatch(Transaction::new().set(&COUNT, 1)).unwrap();
        assert_eq!(stage.take_only("event"), ["event z disabled"]);
        assert_eq!(codes(host.problems()), [Code::TimedOut]);
    });
}

#[test]
fn a_subscriber_that_causes_events_without_end_is_refused() {
    run_in(Mode::OneAtATime, |stage| async move {
        let host = stage.builder().contribute(COUNT.init()).start().await.unwrap();
        let (inner, (refused, refusals)) = (host.clone(), std::sync::mpsc::channel());
        let is_first = AtomicBool::new(true);
        let _subscription = host.subscribe(move |_| {
            if is_first.swap(false, Ordering::Relaxed) {
                let set = |count| inner.dispatch(Transaction::new().set(&COUNT, count)).err();
                refused.send((2..200_000).find_map(set)).unwrap();
            }
        });
        host.dispatch(Transaction::new().set(&COUNT, 1)).unwrap();
        assert_eq!(refusals.recv().unwrap().map(|problem| problem.code()), Some(Code::Overloaded));
    });
}

#[test]
fn a_context_that_gets_too_far_ahead_is_refused() {
    run_in(Mode::OneAtATime, |stage| async move {
        let host = stage.builder().with::<Z>().with::<Viewer>().start().await.unwrap();
        let (resources, _gate) = (host.resources(), stage.gate("bind viewer page"));
        let _busy = stage.run_to("bind viewer page", resources.open("page", &["doc"])).await;
        let (own, page) =
            (context_of(&host, "z").resources(), resources.matching("doc").unwrap()[0].id());
        let mut sent = 0;
        let refusal = loop {
            match own.notify(page, "saved", 1).await {
                Ok(_) => sent += 1,
                Err(refusal) => break refusal,
            }
        };
        assert_eq!((refusal.code(), sent), (Code::Overloaded, 99_999));
        // Hearing them all would take long.
        std::mem::forget((_busy, _gate, host.clone()));
    });
}
