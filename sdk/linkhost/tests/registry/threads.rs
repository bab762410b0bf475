//! Many threads at once, and constructors that ask for each other.

use crate::support::*;
use linkhost::Code;
use std::sync::Barrier;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::thread;

#[test]
fn threads_that_ask_at_once_get_one_instance() {
    static MADE: AtomicU32 = AtomicU32::new(0);
    static ASKING: AtomicU32 = AtomicU32::new(0);
    capabilities!(Slow);
    extensions!(It "slow": Slow [constructor = || {
        while ASKING.load(SeqCst) < 8 {
            thread::yield_now();
        }
        MADE.fetch_add(1, SeqCst);
        It
    }];);
    let ask = |index: u32| {
        ASKING.fetch_add(1, SeqCst);
        match index % 2 {
            0 => linkhost::all::<dyn Slow>()[0].to_arc(),
            _ => linkhost::get::<dyn Slow>("slow").unwrap().to_arc(),
        }
    };
    let threads = Vec::from_iter((0..8).map(|index| thread::spawn(move || ask(index))));
    let instances = Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()));
    assert!(instances.iter().all(|one| std::sync::Arc::ptr_eq(one, &instances[0])));
    assert_eq!(MADE.load(SeqCst), 1);
}

#[test]
fn a_circle_on_one_thread_fails_all_on_it_whatever_they_make_of_the_error() {
    capabilities!(Hen Egg Farm);
    extensions! {
        H "circle.hen": Hen [constructor = || (linkhost::try_all::<dyn Egg>().is_ok(), H).1];
        E "circle.egg": Egg [constructor = || (linkhost::all::<dyn Hen>(), E).1];
        F "circle.farm": Farm [constructor = || (linkhost::try_all::<dyn Hen>().is_ok(), F).1];
    }
    assert_eq!(ids(linkhost::all::<dyn Farm>()), "circle.farm");
    for problems in [problems_of::<dyn Hen>(), problems_of::<dyn Egg>()] {
        assert_eq!((problems.len(), problems[0].code()), (1, Code::DependencyCycle));
        assert!(
            problems[0].message().ends_with("circle.egg -> circle.hen -> circle.egg"),
            "{problems}"
        );
    }
}

#[test]
fn a_constructor_that_asks_for_what_requires_it_is_on_a_circle() {
    capabilities!(Base Top);
    extensions! {
        B "under.base": Base [constructor = || (linkhost::try_all::<dyn Top>().is_ok(), B).1];
        T "under.top": Top [requires("under.base")];
    }
    assert_eq!(codes(&problems_of::<dyn Top>()), [("under.top", Code::DependencyCycle)]);
    assert_eq!(codes(&problems_of::<dyn Base>()), [("under.base", Code::DependencyCycle)]);
}

#[test]
fn a_circle_across_threads_is_the_same_error() {
    static ALL_INSIDE: Barrier = Barrier::new(3);
    capabilities!(Rock Paper Scissors);
    fn after<C: linkhost::Capability + ?Sized, T>(made: T) -> Result<T, linkhost::Problems> {
        ALL_INSIDE.wait();
        linkhost::try_all::<C>().map(|_| made)
    }
    extensions! {
        R "game.rock": Rock [constructor = || after::<dyn Paper, _>(R)];
        P "game.paper": Paper [constructor = || after::<dyn Scissors, _>(P)];
        S "game.scissors": Scissors [constructor = || after::<dyn Rock, _>(S)];
    }
    let askers = [problems_of::<dyn Rock>, problems_of::<dyn Paper>, problems_of::<dyn Scissors>];
    for problems in askers.map(thread::spawn).map(|thread| thread.join().unwrap()) {
        assert_eq!((problems.len(), problems[0].code()), (1, Code::DependencyCycle));
        let circle = "game.paper -> game.scissors -> game.rock -> game.paper";
        assert!(problems[0].message().ends_with(circle), "{problems}");
    }
}
