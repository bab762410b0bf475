//! `Host::cached`, and the replicas behind it and `Host::all`.

use crate::stage::*;
use linkhost_registry::{Cached, Host, block_on};
use std::sync::atomic::{AtomicUsize, Ordering};

fn ids(cached: &mut Cached<dyn Marker>) -> Vec<String> {
    cached.load().map(|one| one.provided_by().id().to_owned()).collect()
}

#[test]
fn it_is_always_current_and_does_not_keep_the_host_running() {
    let host = Host::builder().skip_linked().with_instance(plain("one")).build().unwrap();
    let mut cached = host.cached::<dyn Marker>();
    assert!(cached.load().is_empty());
    block_on(host.start()).unwrap();
    assert_eq!(ids(&mut cached), ["one"]);
    block_on(host.load_instance(plain("two"))).unwrap();
    assert_eq!(ids(&mut cached), ["one", "two"]);
    block_on(host.disable("one")).unwrap();
    assert_eq!([ids(&mut cached.clone()), ids(&mut cached)], [["two"]; 2]);
    drop(host);
    assert!(cached.load().is_empty());
}

#[test]
fn only_what_is_in_use_keeps_an_instance() {
    let stage = Stage::default();
    let host = start(stage.builder().with::<A>().with::<Z>());
    let mut cached = host.cached::<dyn Named>();
    let restart = || block_on(host.restart("a")).map(|()| stage.take_only("drop new")).unwrap();
    stage.take();
    assert_eq!((cached.load().count(), host.all::<dyn Named>().len()), (2, 2));
    assert_eq!(restart(), ["drop a", "new a"], "an idle handle or thread keeps nothing");

    let providers = cached.load();
    assert_eq!(restart(), ["new a"]);
    drop(providers);
    assert_eq!(stage.take_only("drop"), ["drop a"]);

    let mut items = Vec::from_iter(cached.load());
    assert_eq!(restart(), ["new a"]);
    items.pop();
    assert_eq!((items[0].actor().cx.manifest().id(), stage.count("drop a")), ("a", 0));
    drop(items);
    assert_eq!(stage.take_only("drop"), ["drop a"]);

    std::mem::forget(cached.load().next());
    assert_eq!(restart(), ["new a"]);
    assert_eq!((cached.load().len(), stage.count("drop a")), (2, 1));
}

#[test]
fn what_is_left_of_a_load_can_be_borrowed() {
    let host = start_with([plain("one"), plain("two")]);
    let mut cached = host.cached::<dyn Marker>();
    let mut providers = cached.load();
    assert_eq!(providers.iter().as_slice().len(), 2);
    providers.next();
    let left = Vec::from_iter((&providers).into_iter().map(|one| one.provided_by().id()));
    assert_eq!(left, ["two"]);
    let kept = providers.next().unwrap().to_provider();
    assert!(providers.is_empty());
    drop(providers);
    drop(cached);
    assert_eq!(kept.provided_by().id(), "two");
}

#[test]
fn its_providers_can_be_held_across_an_await_in_a_task() {
    let host = start_with([plain("one"), plain("two")]);
    let mut cached = host.cached::<dyn Marker>();
    let task = runtime().block_on(async {
        tokio::spawn(async move {
            let mut seen = String::new();
            for one in cached.load() {
                tokio::task::yield_now().await;
                seen += one.provided_by().id();
            }
            seen
        })
        .await
    });
    assert_eq!(task.unwrap(), "onetwo");
}

#[test]
fn no_thread_finds_less_than_another_has_seen() {
    const LOADS: usize = 300;
    let (host, seen) = (start_with([]), AtomicUsize::new(0));
    std::thread::scope(|scope| {
        for _ in 0..2 {
            let (mut cached, host, seen) = (host.cached::<dyn Marker>(), &host, &seen);
            scope.spawn(move || {
                while seen.load(Ordering::SeqCst) < LOADS {
                    seen.fetch_max(host.snapshot().all::<dyn Marker>().len(), Ordering::SeqCst);
                    let at_least = seen.load(Ordering::SeqCst);
                    assert!(cached.load().len().min(host.all::<dyn Marker>().len()) >= at_least);
                }
            });
        }
        (0..LOADS).for_each(|n| block_on(host.load_instance(plain(&format!("n{n}")))).unwrap());
    });
}

#[test]
fn one_thread_tells_many_hosts_apart() {
    let hosts =
        Vec::from_iter((0..200).map(|n| start_with((n % 2 == 0).then(|| plain(&format!("n{n}"))))));
    for (n, host) in hosts.iter().enumerate().cycle().take(400) {
        assert_eq!(markers(host), Vec::from_iter((n % 2 == 0).then(|| format!("n{n}"))));
    }
}

#[test]
fn an_instance_outlives_its_items_on_whichever_threads_they_end() {
    let stage = Stage::default();
    let host = start(stage.builder().with::<A>().with::<Z>());
    let mut cached = host.cached::<dyn Named>();
    for round in 0..100 {
        let (stage, restarted) = (&stage, &std::sync::Barrier::new(3));
        std::thread::scope(|scope| {
            for item in cached.load() {
                scope.spawn(move || {
                    restarted.wait();
                    assert_eq!(stage.count("drop a"), round);
                    assert_eq!(item.actor().cx.manifest().id(), item.provided_by().id());
                });
            }
            block_on(host.restart("a")).unwrap();
            restarted.wait();
        });
        drop(cached.load());
        assert_eq!(stage.count("drop a"), round + 1);
    }
}
