//! Dependencies on a capability, and the stated order of its providers.

use crate::stage::*;
use linkhost_registry::{Code, Host, HostBuilder, Instance, Severity, Status, block_on};
use linkhost_sdk::{Context, Lifecycle, Precedence, Problem, capability, extension};
use std::sync::Arc;

#[capability]
trait Cache {}

#[capability]
trait Clock {}

/// Declares a scripted extension that is a `Cache` too.
macro_rules! cache {
    ($type:ident, $id:literal $(, $($keys:tt)*)?) => {
        #[extension(id = $id, name = $id, capabilities(Cache), constructor = Self::new, $($($keys)*)?)]
        struct $type(Actor);

        impl $type {
            async fn new(cx: &Context) -> Result<Self, linkhost_sdk::BoxError> {
                let actor = Actor::new(cx)?;
                actor.load().await.map(|()| Self(actor))
            }
        }

        impl Cache for $type {}

        impl Lifecycle for $type {
            async fn on_unload(&self) -> Result<(), linkhost_sdk::BoxError> {
                self.0.act("unload", "").await
            }
        }
    };
}

cache!(Memory, "x.memory");
cache!(Redis, "x.redis");
cache!(Lazy, "x.lazy", start = "on-demand");
cache!(Tiered, "b.tiered", requires(dyn Cache));
cache!(Traced, "b.traced", requires(dyn Cache));
actor!(Auth, "a.auth", requires(dyn Cache));
actor!(Stats, "a.stats", optional(dyn Cache));

impl Cache for Plain {}
impl Clock for Plain {}

fn with_both(stage: &Stage) -> HostBuilder {
    stage.builder().with::<Auth>().with::<Memory>().with::<Redis>()
}

fn cache_of(cx: &Context) -> Result<String, Problem> {
    Ok(cx.require::<dyn Cache>()?.provided_by().id().to_owned())
}

fn note_the_cache(stage: &Stage, line: &str) {
    let log = stage.clone();
    stage.on(line, move |cx| log.note(format!("uses {}", cache_of(cx).unwrap())));
}

fn caches(host: &Host) -> Vec<String> {
    host.all::<dyn Cache>().map(|one| one.provided_by().id().to_owned()).collect()
}

in_each_mode! {
    async fn every_provider_loads_first_and_unloads_last(stage) {
        let log = stage.clone();
        stage.on("construct a.auth", move |cx| log.note(format!("sees {}", cx.all::<dyn Cache>().count())));
        note_the_cache(&stage, "unload a.auth");
        let host = with_both(&stage).start().await.unwrap();
        assert_eq!(stage.take_only("sees"), ["sees 2"]);
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("unload uses")[..2], ["unload a.auth", "uses x.memory"]);
    }

    async fn it_runs_until_the_last_provider_goes(stage) {
        note_the_cache(&stage, "unload a.auth");
        let host = with_both(&stage).start().await.unwrap();
        host.unload("x.memory").await.unwrap();
        assert_eq!(cache_of(&context_of(&host, "a.auth")).unwrap(), "x.redis");
        stage.take();

        host.unload("x.redis").await.unwrap();
        assert_eq!(stage.take_only("unload uses"), ["unload a.auth", "uses x.redis", "unload x.redis"]);
        let info = host.info("a.auth").unwrap();
        assert_eq!(info.status(), Status::Blocked);
        assert_eq!(info.reason().unwrap().message(), "requires `dyn Cache`, and no provider of it can run: `x.memory`, `x.redis`");

        host.enable("x.memory").await.unwrap();
        assert_eq!(status(&host, "a.auth"), Status::Running);
    }

    async fn it_stops_before_a_provider_that_came_later(stage) {
        note_the_cache(&stage, "unload a.auth");
        let host = with_both(&stage).config(switched_off(&["x.redis"])).start().await.unwrap();
        host.enable("x.redis").await.unwrap();
        host.unload("x.memory").await.unwrap();
        stage.take();
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("unload uses"), ["unload a.auth", "uses x.redis", "unload x.redis"]);
    }

    async fn one_provider_that_fails_does_not_block_it(stage) {
        stage.fault("load x.memory", Fault::Fail);
        note_the_cache(&stage, "load a.auth");
        with_both(&stage).start().await.unwrap();
        assert_eq!(stage.take_only("uses"), ["uses x.redis"]);
    }

    async fn the_reason_leads_to_the_provider_that_failed(stage) {
        stage.fault("load x.redis", Fault::Fail);
        let host = with_both(&stage).config(switched_off(&["x.memory"])).start().await.unwrap();
        let reason = host.info("a.auth").unwrap().reason().cloned().unwrap();
        assert_eq!(reason.severity(), Severity::Error);
        assert_eq!(codes(reason.causes().cloned()), [Code::HookFailed]);
    }

    async fn disabling_the_last_provider_only_withdraws_it(stage) {
        let host = stage.builder().with::<Auth>().with::<Memory>().start().await.unwrap();
        stage.take();
        host.disable("x.memory").await.unwrap();
        assert_eq!(status(&host, "a.auth"), Status::Blocked);
        host.enable("x.memory").await.unwrap();
        assert_eq!((status(&host, "a.auth"), stage.take()), (Status::Running, vec![]));
    }

    async fn swapping_the_only_provider_starts_it_anew(stage) {
        let host = with_both(&stage).config(switched_off(&["x.redis"])).start().await.unwrap();
        note_the_cache(&stage, "load a.auth");
        stage.take();
        host.set_enabled([("x.memory", false), ("x.redis", true)]).await.unwrap();
        assert_eq!(stage.take_only("unload uses"), ["unload a.auth", "uses x.redis"]);
    }

    async fn restarting_any_provider_restarts_it(stage) {
        let host = with_both(&stage).start().await.unwrap();
        stage.take();
        host.restart("x.memory").await.unwrap();
        assert_eq!(stage.take_only("unload loaded"), ["unload a.auth", "unload x.memory", "loaded x.memory", "loaded a.auth"]);
    }

    async fn the_applications_own_provider_is_enough(stage) {
        let host = with_both(&stage).provide::<dyn Cache>(Arc::new(Plain)).start().await.unwrap();
        host.set_enabled([("x.memory", false), ("x.redis", false)]).await.unwrap();
        assert_eq!(cache_of(&context_of(&host, "a.auth")).unwrap(), "(application)");
    }

    async fn a_provider_that_is_added_later_unblocks_it(stage) {
        let host = stage.builder().with::<Auth>().start().await.unwrap();
        let [missing] = &Vec::from_iter(host.problems())[..] else { panic!() };
        assert_eq!(missing.message(), "requires `dyn Cache`, which nothing else in this build provides");
        assert!(missing.fix().unwrap().contains(".provide::<dyn Cache>"));
        host.load::<Memory>().await.unwrap();
        assert_eq!(status(&host, "a.auth"), Status::Running);
    }

    async fn a_requirement_starts_a_dormant_provider_and_an_option_does_not(stage) {
        let host = stage.builder().with::<Stats>().with::<Lazy>().start().await.unwrap();
        assert_eq!([status(&host, "a.stats"), status(&host, "x.lazy")], [Status::Running, Status::Dormant]);
        host.load::<Auth>().await.unwrap();
        assert_eq!(status(&host, "x.lazy"), Status::Running);
        host.unload("a.auth").await.unwrap();
        assert_eq!(status(&host, "x.lazy"), Status::Dormant);
    }

    async fn an_optional_provider_loads_first_and_may_go(stage) {
        note_the_cache(&stage, "load a.stats");
        let host = stage.builder().with::<Stats>().with::<Memory>().start().await.unwrap();
        assert_eq!(stage.take_only("uses"), ["uses x.memory"]);
        host.unload("x.memory").await.unwrap();
        let problem = cache_of(&context_of(&host, "a.stats")).unwrap_err();
        assert_eq!(problem.message(), "it asked for `dyn Cache`, and sees no provider");
        assert!(problem.fix().unwrap().contains("add `requires(dyn Cache)`"));
    }

    async fn providers_that_wrap_each_other_need_one_that_does_not(stage) {
        let wrappers = || stage.builder().with::<Tiered>().with::<Traced>();
        let host = wrappers().with::<Memory>().start().await.unwrap();
        assert_eq!(caches(&host), ["x.memory", "b.tiered", "b.traced"]);
        let host = wrappers().start().await.unwrap();
        assert_eq!(codes(host.problems()), [Code::DependencyCycle, Code::DependencyUnavailable]);
    }
}

#[test]
fn an_order_is_found_where_two_need_each_others_capabilities() {
    let first = plain("a").capability::<dyn Cache>().requires_any::<dyn Clock>();
    let second = plain("b").capability::<dyn Clock>().requires_any::<dyn Cache>();
    let instances: [Instance; 3] =
        [first.into(), second.into(), plain("c").capability::<dyn Cache>().into()];
    let builder = instances.into_iter().fold(Host::builder(), HostBuilder::with_instance);
    assert_eq!(markers(&block_on(builder.skip_linked().start()).unwrap()), ["c", "b", "a"]);
}

#[test]
fn a_stated_order_goes_ahead_of_precedence_and_dependencies_for_one_capability() {
    let cache = |id: &str| plain(id).capability::<dyn Cache>();
    let builder = Host::builder()
        .skip_linked()
        .provide::<dyn Cache>(Arc::new(Plain))
        .with_instance(cache("auth").requires("store", "*").precedence(Precedence::Low))
        .with_instance(cache("store"))
        .with_instance(cache("high").precedence(Precedence::Highest))
        .with_instance(cache("rest"))
        .query_order::<dyn Cache>(["AUTH", "late", "store", "auth"]);
    let host = block_on(builder.start()).unwrap();
    assert_eq!(caches(&host), ["auth", "store", "high", "(application)", "rest"]);
    assert_eq!(markers(&host), ["high", "rest", "store", "auth"]);

    block_on(host.disable("store")).unwrap();
    block_on(host.load_instance(cache("late"))).unwrap();
    block_on(host.enable("store")).unwrap();
    assert_eq!(caches(&host), ["auth", "late", "store", "high", "(application)", "rest"]);
    assert!(["auth", "late", "store", "rest"].iter().all(|id| host.get::<dyn Cache>(id).is_some()));
}

#[test]
fn an_id_that_a_stated_order_cannot_use_is_a_warning() {
    let builder = Host::builder().skip_linked().with_instance(plain("other"));
    let host = builder.query_order::<dyn Cache>(["othre", "other"]).build().unwrap();
    let problems = host.problems();
    assert!(problems.iter().all(|problem| problem.severity() == Severity::Warning));
    assert_eq!(
        Vec::from_iter(problems.iter().map(Problem::message)),
        [
            "in the query order of `dyn Cache`: this build has no extension `othre`",
            "in the query order of `dyn Cache`: `other` does not have this capability",
        ]
    );
}

#[test]
fn a_cycle_that_an_entry_closes_is_blamed_on_that_entry() {
    let mut config = linkhost_registry::Config::default();
    config.set_requires("x.memory", ["a.auth"]);
    let host = start(Stage::default().builder().with::<Auth>().with::<Memory>().config(config));
    let info = host.info("a.auth").unwrap();
    let reason = info.reason().unwrap();
    assert_eq!(reason.code(), Code::DependencyCycle);
    assert_eq!(reason.fix(), Some("take `a.auth` out of `requires`"));
}
