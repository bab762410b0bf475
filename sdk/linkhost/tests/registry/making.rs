//! When providers are made, and how often.

use crate::support::*;
use linkhost::{Code, capability, extension};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Declares extensions whose constructors add their ids to `MADE`.
macro_rules! logged {
    ($($name:ident $id:literal: $capability:ident $([$($keys:tt)*])?;)+) => {
        static MADE: Mutex<Vec<&str>> = Mutex::new(Vec::new());

        extensions!($($name $id: $capability [constructor = || {
            MADE.lock().unwrap().push($id);
            $name
        }, $($($keys)*)?];)+);
    };
}

#[test]
fn one_instance_serves_every_capability_and_query() {
    #[capability]
    trait Up {
        fn up(&self) -> u32;
    }
    #[capability]
    trait Read {
        fn read(&self) -> u32;
    }
    #[extension(id = "counter", name = "Counter", capabilities(Up, Read), keys("n"))]
    #[derive(Default)]
    struct Counter(AtomicU32);
    impl Up for Counter {
        fn up(&self) -> u32 {
            self.0.fetch_add(1, Relaxed)
        }
    }
    impl Read for Counter {
        fn read(&self) -> u32 {
            self.0.load(Relaxed)
        }
    }

    linkhost::get::<dyn Up>("counter").unwrap().up();
    linkhost::first::<dyn Up>().unwrap().up();
    linkhost::keyed::<dyn Up>("n").for_each(|counter| _ = counter.up());
    linkhost::all::<dyn Up>()[0].up();
    assert_eq!(linkhost::all::<dyn Read>()[0].read(), 4);
    assert!(std::ptr::eq(linkhost::all::<dyn Read>(), linkhost::all::<dyn Read>()));
}

#[test]
fn a_query_makes_only_what_it_gives_and_what_that_requires() {
    capabilities!(Lazy Base);
    logged! {
        A "lazy.a": Lazy;
        B "lazy.b": Lazy [requires("lazy.base"), optional("lazy.spare")];
        C "lazy.c": Lazy [keys("c")];
        D "lazy.d": Lazy;
        Off "lazy.off": Lazy [enabled = false];
        Needed "lazy.base": Base;
        Spare "lazy.spare": Base;
    }
    let made = || std::mem::take(&mut *MADE.lock().unwrap()).join(" ");

    assert_eq!((linkhost::manifests::<dyn Lazy>().len(), made()), (5, "".into()));
    linkhost::get::<dyn Lazy>("lazy.b").unwrap();
    assert_eq!(made(), "lazy.base lazy.b");
    linkhost::first::<dyn Lazy>().unwrap();
    assert_eq!(made(), "lazy.a");
    assert_eq!((linkhost::keyed::<dyn Lazy>("c").len(), made()), (1, "lazy.c".into()));
    assert_eq!(ids(linkhost::all::<dyn Lazy>()), "lazy.a lazy.c lazy.d lazy.b");
    assert_eq!(made(), "lazy.d");
    linkhost::get::<dyn Lazy>("lazy.off").unwrap();
    assert_eq!((made(), linkhost::all::<dyn Lazy>().len()), ("lazy.off".into(), 4));
}

#[test]
fn providers_are_made_in_load_order_whatever_their_precedence() {
    capabilities!(Ranked);
    logged! {
        Early "ranked.z": Ranked;
        Late "ranked.a": Ranked [precedence = "high", optional("ranked.z")];
    }
    assert_eq!(ids(linkhost::all::<dyn Ranked>()), "ranked.a ranked.z");
    assert_eq!(*MADE.lock().unwrap(), ["ranked.z", "ranked.a"]);
}

#[test]
fn a_constructor_may_ask_for_other_capabilities() {
    capabilities!(Inner);
    #[capability]
    trait Outer {
        fn inner(&self) -> usize;
    }
    extensions!(One "nested.one": Inner; Two "nested.two": Inner;);
    #[extension(id = "nested.outer", name = "O", capabilities(Outer), constructor = Self::new)]
    struct Whole(usize);
    impl Whole {
        fn new() -> Result<Self, linkhost::Problems> {
            Ok(Self(linkhost::try_all::<dyn Inner>()?.len()))
        }
    }
    impl Outer for Whole {
        fn inner(&self) -> usize {
            self.0
        }
    }
    assert_eq!(linkhost::all::<dyn Outer>()[0].inner(), 2);
}

#[test]
fn a_failure_is_kept_and_holds_back_those_that_require_it() {
    static TRIES: AtomicU32 = AtomicU32::new(0);
    capabilities!(Store User Fine);
    extensions! {
        Failing "store.failing": Store [constructor = || {
            TRIES.fetch_add(1, Relaxed);
            Err::<Failing, _>(std::io::Error::other("no disk"))
        }];
        Panicking "store.panicking": Store [constructor = || -> Panicking { panic!("no luck") }];
        ById "user.by-id": User [requires("store.failing")];
        ByTrait "user.by-trait": User [requires(dyn Store)];
        Unhurt "user.optional": Fine [optional("store.failing", dyn Store)];
    }
    let users = problems_of::<dyn User>();
    assert_eq!(
        codes(&users),
        [
            ("user.by-id", Code::DependencyUnavailable),
            ("user.by-trait", Code::DependencyUnavailable)
        ]
    );
    assert!(
        users[0].to_string().contains("because: store.failing: its constructor failed: no disk")
    );
    let stores = problems_of::<dyn Store>();
    assert_eq!(
        codes(&stores),
        [("store.failing", Code::HookFailed), ("store.panicking", Code::Panicked)]
    );
    assert!(stores[0].error().unwrap().is::<std::io::Error>());
    assert_eq!((TRIES.load(Relaxed), linkhost::all::<dyn Fine>().len()), (1, 1));
}

#[test]
fn one_provider_that_can_be_made_meets_a_requirement() {
    capabilities!(Cache Layer);
    extensions! {
        Broken "cache.broken": Cache [constructor = || Err::<Broken, _>("broken")];
        Sound "cache.sound": Cache;
        Auth "cache.user": Layer [requires(dyn Cache)];
    }
    assert_eq!(ids(linkhost::all::<dyn Layer>()), "cache.user");
}

#[test]
fn each_choice_of_a_generic_capability_has_its_own_providers() {
    #[capability(function)]
    trait Parser<T> {
        fn parse(&self, text: &str) -> Option<T>;
    }
    #[extension(id = "parse", capabilities(Parser<u32>))]
    fn hex(text: &str) -> Option<u32> {
        u32::from_str_radix(text, 16).ok()
    }
    #[extension(id = "parse", capabilities(Parser<bool>))]
    fn truth(text: &str) -> Option<bool> {
        Some(text == "yes")
    }
    assert_eq!(linkhost::get::<dyn Parser<u32>>("parse").unwrap().parse("ff"), Some(255));
    assert_eq!(linkhost::all::<dyn Parser<bool>>()[0].parse("yes"), Some(true));
    assert!(
        linkhost::all::<dyn Parser<char>>().is_empty()
            && linkhost::first::<dyn Parser<()>>().is_none()
    );
}
