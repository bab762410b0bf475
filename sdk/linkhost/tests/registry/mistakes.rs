//! Nothing is left out in silence, and a mistake stays with the capabilities that it touches.

use crate::support::*;
use linkhost::Code;

capabilities!(Flawed Aside);
extensions! {
    Fine "flawed.fine": Flawed [keys("fine")];
    Lacking "flawed.lacking": Flawed [requires("flawed.absent"), keys("bad")];
    Dated "flawed.dated": Flawed [requires("flawed.fine" = "^99")];
    Ping "flawed.ping": Flawed [requires("flawed.pong")];
    Pong "flawed.pong": Flawed [requires("flawed.ping")];
    Yielding "flawed.yielding": Flawed [conflicts("aside")];
    Waiting "flawed.waiting": Flawed [requires("flawed.off")];
    Off "flawed.off": Flawed [enabled = false, requires("flawed.absent")];
    Unhurt "aside": Aside;
}

#[test]
fn all_are_listed_with_their_places_and_fixes() {
    let problems = problems_of::<dyn Flawed>();
    assert_eq!(
        codes(&problems),
        [
            ("flawed.dated", Code::DependencyVersion),
            ("flawed.lacking", Code::MissingDependency),
            ("flawed.ping", Code::DependencyCycle),
            ("flawed.pong", Code::DependencyCycle),
            ("flawed.waiting", Code::DependencyUnavailable),
            ("flawed.yielding", Code::Conflict),
        ]
    );
    for problem in &problems {
        assert!(problem.location().unwrap().contains("mistakes.rs:"));
        assert!(problem.to_string().contains("\n  fix: "), "{problem}");
    }
    assert_eq!(ids(linkhost::all::<dyn Aside>()), "aside");
    assert_eq!(linkhost::manifests::<dyn Flawed>().len(), 8);
}

#[test]
fn asking_by_name_meets_only_that_ones_problems() {
    assert_eq!(ids(linkhost::get::<dyn Flawed>("flawed.fine")), "flawed.fine");
    assert_eq!(ids(linkhost::keyed::<dyn Flawed>("fine")), "flawed.fine");
    for (name, id) in [("bad", "flawed.lacking"), ("flawed.off", "flawed.off")] {
        let problems = linkhost::try_get::<dyn Flawed>(name).unwrap_err();
        assert_eq!(codes(&problems), [(id, Code::MissingDependency)]);
    }
}

#[test]
fn the_other_queries_panic_with_the_report_at_the_callers_line() {
    thread_local!(static PLACE: std::cell::RefCell<String> = const { std::cell::RefCell::new(String::new()) });
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        PLACE.set(panic.location().unwrap().file().to_owned());
        usual(panic);
    }));
    let queries: [fn(); 4] = [
        || _ = linkhost::all::<dyn Flawed>(),
        || _ = linkhost::first::<dyn Flawed>(),
        || _ = linkhost::get::<dyn Flawed>("bad"),
        || _ = linkhost::keyed::<dyn Flawed>("bad"),
    ];
    for query in queries {
        let report = *std::panic::catch_unwind(query).unwrap_err().downcast::<String>().unwrap();
        assert!(report.contains("error[MissingDependency] flawed.lacking"), "{report}");
        assert_eq!(PLACE.take(), file!());
    }
}

mod one_library {
    use super::*;

    capabilities!(Rule Report);
    extensions! {
        LineLength "line-length": Rule;
        Summary "summary": Report [requires("line-length")];
    }

    #[test]
    fn an_id_may_be_shared_until_it_is_required() {
        assert_eq!(ids(linkhost::all::<dyn Rule>()), "line-length");
        let problems = problems_of::<dyn Report>();
        assert_eq!(codes(&problems), [("summary", Code::DuplicateId)]);
        assert_eq!(problems[0].message().matches("mistakes.rs:").count(), 2);
    }
}

mod another_library {
    use super::*;

    capabilities!(Rule);
    extensions!(LineLength "line-length": Rule [optional("summary")];);

    #[test]
    fn it_has_its_own_rule_of_that_id() {
        assert_eq!(ids(linkhost::get::<dyn Rule>("line-length")), "line-length");
    }

    #[cfg(feature = "host")]
    #[test]
    fn and_so_has_its_host() {
        let host =
            linkhost::block_on(linkhost::Host::builder().only::<dyn Rule>().strict().start());
        assert_eq!(ids(&host.unwrap().all::<dyn Rule>()), "line-length");
    }
}

#[test]
fn one_id_or_alias_within_a_capability_is_a_problem() {
    capabilities!(Twin Aliased);
    // Another spelling gets past the check in the macro, as another crate would.
    use Twin as Same;
    extensions! {
        Left "twin": Twin;
        Right "twin": Same [enabled = false];
        Third "twin.other": Twin;
        Old "aliased.old": Aliased;
        New "aliased.new": Aliased [aliases("aliased.old")];
    }
    let problems = problems_of::<dyn Twin>();
    assert_eq!(codes(&problems), [("twin", Code::DuplicateId)]);
    assert_eq!(linkhost::try_get::<dyn Twin>("twin").unwrap_err(), problems);
    assert_eq!(codes(&problems_of::<dyn Aliased>()), [("aliased.new", Code::DuplicateId)]);
}

#[cfg(feature = "host")]
#[test]
fn what_needs_a_host_says_why() {
    use linkhost::{Context, Lifecycle};

    capabilities!(Needy);
    extensions! {
        A "needy.async": Needy [constructor = Self::new];
        B "needy.context": Needy [constructor = |_| B];
        C "needy.hooks": Needy;
        D "needy.many": Needy [instances = "many"];
        E "needy.settings": Needy [settings = u8, constructor = Self::new];
        F "needy.triggers": Needy [binds = "source"];
    }
    impl A {
        async fn new() -> Self {
            Self
        }
    }
    impl Lifecycle for C {}
    impl E {
        fn new(_: &Context) -> Self {
            Self
        }
    }
    let problems = problems_of::<dyn Needy>();
    assert!(
        problems
            .iter()
            .all(|it| it.code() == Code::NeedsHost && it.fix().unwrap().contains("`host`"))
    );
    assert_eq!(
        Vec::from_iter(
            problems.iter().map(|it| it.message().strip_prefix("needs a host, as it ").unwrap())
        ),
        [
            "has an async constructor",
            "has a constructor that takes a context",
            "has hooks",
            "runs as the instances that a configuration names",
            "has settings and has a constructor that takes a context",
        ]
    );
}
