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

    async fn a_context_gets_only_so_far_ahead_of_a_listener_that_is_busy(stage) {
        let host = stage.builder().with::<Z>().with::<Viewer>().start().await.unwrap();
        let (resources, own, gate) = (host.resources(), context_of(&host, "z").resources(), stage.gate("bind viewer slow"));
        let page = resources.open("page", &["doc"]).await.unwrap().id();
        let busy = stage.run_to("bind viewer slow", resources.open("slow", &["doc"])).await;
        for number in 0..16 {
            own.notify(page, "saved", number).await.unwrap();
        }
        let paced = begin(own.notify(page, "saved", 16)).await;
        gate.open();
        paced.await.unwrap();
        busy.await.unwrap();
        assert_eq!(stage.take_only("notify"), Vec::from_iter((0..=16).map(|number| format!("notify viewer page saved {number}"))));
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
            // In this order, as both counts go on rising.
            let (sent, heard) = (stage.count("sent"), stage.count("notify viewer page saved 1"));
            assert!(sent <= heard + 16, "{sent} were sent and {heard} heard");
        }
        host.unload("z").await.unwrap();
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
        // A thread that stalls for a second has the events behind it left to it, but only so many.
        let inherited = hearers.iter().filter(|&&id| id == std::thread::current().id()).count();
        assert!(inherited <= 1024, "{inherited}");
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
