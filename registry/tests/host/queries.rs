//! Starting a host, and asking it for things.

use crate::stage::*;
use linkhost_registry::{Code, Host, Instance, Precedence, Status, block_on};
use linkhost_sdk::{capability, extension};
use std::sync::atomic::{AtomicUsize, Ordering};

#[capability]
trait Count {
    fn count(&self) -> usize;
}

#[capability]
#[async_trait::async_trait]
trait Bump {
    fn bump(&self);

    async fn bump_twice(&self) {
        self.bump();
        self.bump();
    }
}

#[extension(
    id = "counter",
    name = "Counter",
    description = "Counts",
    author = "Us",
    homepage = "https://example.com/counter",
    capabilities(Count, Bump)
)]
#[derive(Default)]
struct Counter(AtomicUsize);

impl Count for Counter {
    fn count(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

impl Bump for Counter {
    fn bump(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

fn counter_host() -> Host {
    start(Host::builder().skip_linked().with::<Counter>())
}

#[test]
fn several_capabilities_are_one_instance_and_hosts_share_nothing() {
    let (host, other) = (counter_host(), counter_host());
    block_on(host.clone().get::<dyn Bump>("COUNTER").unwrap().bump_twice());
    assert_eq!(host.first::<dyn Count>().unwrap().count(), 2);
    assert_eq!(other.first::<dyn Count>().unwrap().count(), 0);
    assert!(
        host.get::<dyn Marker>("counter").is_none() && host.get::<dyn Count>("other").is_none()
    );
}

#[test]
fn a_linked_type_that_is_also_named_or_handed_over_counts_once() {
    let named = start(Stage::default().builder().with::<Counter>().with::<Counter>());
    assert_eq!(named.all::<dyn Count>().len(), 1);
    let handed = start(Host::builder().trust(["nothing"]).with_instance(Counter(7.into())));
    assert_eq!(Vec::from_iter(handed.all::<dyn Count>().map(|one| one.count())), [7]);
}

#[test]
fn queries_go_by_precedence_and_then_load_order() {
    let instances = [
        plain("a").precedence(Precedence::Low),
        plain("b").requires("c", "*"),
        plain("c"),
        plain("d").precedence(Precedence::Highest),
    ];
    let host = start_with(instances);
    assert_eq!(markers(&host), ["d", "c", "b", "a"]);
    assert_eq!(host.all::<dyn Marker>().iter().len(), 4);
    block_on(host.load_instance(plain("aa"))).unwrap();
    assert_eq!(markers(&host), ["d", "aa", "c", "b", "a"]);
    assert_eq!(host.get::<dyn Marker>("b").unwrap().provided_by().id(), "b");
}

#[test]
fn infos_serialise_with_manifest_and_status() {
    let json = serde_json::to_value(counter_host().infos()).unwrap();
    let info = &json[0];
    assert_eq!(
        (&info["id"], &info["version"], &info["status"]),
        (&"counter".into(), &env!("CARGO_PKG_VERSION").into(), &"running".into())
    );
    assert_eq!((&info["description"], &info["author"]), (&"Counts".into(), &"Us".into()));
    assert_eq!(info["homepage"], "https://example.com/counter");
    assert_eq!(info["license"], env!("CARGO_PKG_LICENSE"));
    assert_eq!(info["capabilities"], serde_json::json!(["Count", "Bump"]));
    assert_eq!(
        (&info["origin"]["crate"], &info["origin"]["file"]),
        (&"linkhost-registry".into(), &file!().into())
    );
}

#[test]
fn instances_pass_the_rules_of_the_attribute() {
    let invalid = || {
        [
            (plain(""), Code::MissingId),
            (plain("Acme.Hello World"), Code::InvalidId),
            (plain("self").requires("self", "*"), Code::InvalidId),
            (plain("nameless").name(" "), Code::MissingName),
            (plain("short").version("1.0"), Code::InvalidVersion),
            (plain("vague").requires("fine", "newish"), Code::InvalidVersion),
            (Instance::builder(Plain).id("idle").name("Idle").version("1.0.0"), Code::NoCapability),
        ]
    };
    let host =
        start_with(invalid().into_iter().map(|(instance, _)| instance).chain([plain("fine")]));
    assert_eq!(markers(&host), ["fine"]);
    assert_eq!(codes(host.problems()), invalid().map(|(_, code)| code));
    assert_eq!(status(&host, "short"), Status::Invalid);

    let host = start_with([plain("fine")]);
    for (instance, code) in invalid().into_iter().chain([(plain("fine"), Code::DuplicateId)]) {
        assert_eq!(block_on(host.load_instance(instance)).unwrap_err().code(), code);
    }
    assert_eq!((host.infos().len(), host.problems().len()), (1, 0));
}

#[test]
fn a_contested_id_loads_neither_and_blocks_dependents() {
    let host = start_with([plain("same"), plain("same"), plain("user").requires("same", "*")]);
    assert!(markers(&host).is_empty());
    assert_eq!(codes(host.problems()), [Code::DuplicateId, Code::DependencyUnavailable]);
    assert_eq!(block_on(host.enable("same")).unwrap_err().code(), Code::DuplicateId);
}

#[test]
fn text_in_a_problem_cannot_control_a_terminal() {
    let report = block_on(counter_host().enable("\u{1b}[2Jx")).unwrap_err().to_string();
    assert!(report.contains("\\u{1b}[2Jx") && !report.contains('\u{1b}'), "{report}");
}

on_each_executor! {
    async fn providers_can_be_held_across_an_await() {
        let host = Host::builder().skip_linked().with::<Counter>().start().await.unwrap();
        for provider in host.all::<dyn Bump>() {
            provider.bump_twice().await;
        }
        for provider in &host.all::<dyn Bump>() {
            provider.bump_twice().await;
        }
        assert_eq!(host.first::<dyn Count>().unwrap().count(), 4);
    }

    async fn hooks_run_in_load_order_and_see_what_loaded_before() {
        let stage = Stage::default();
        for line in ["load b", "unload b"] {
            let log = stage.clone();
            stage.on(line, move |cx| {
                let seen = Vec::from_iter(cx.all::<dyn Named>().map(|one| one.provided_by().id().to_owned()));
                log.note(format!("sees {seen:?} {}", cx.get::<dyn Named>("a").is_some()));
            });
        }
        let host = chain(&stage).start().await.unwrap();
        assert_eq!(stage.take_only("load sees"), ["load a", "load b", r#"sees ["a"] true"#, "load c", "load z"]);
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("unload drop sees"), [
            "unload z", "drop z", "unload c", "drop c", "unload b", r#"sees ["a"] true"#, "drop b", "unload a", "drop a",
        ]);
    }

    async fn a_strict_start_fails_on_any_problem_and_unloads_again() {
        let stage = Stage::default();
        let problems = stage.builder().with::<Z>().with::<B>().strict().start().await.unwrap_err();
        assert_eq!(codes(problems), [Code::MissingDependency]);
        assert_eq!(stage.take_only("load unload drop"), ["load z", "unload z", "drop z"]);
    }

    async fn a_required_extension_must_be_there_and_able_to_run() {
        let stage = Stage::default();
        let missing = chain(&stage).require("zz").require("a").start().await.unwrap_err();
        let fix = "give the host `zz` too, by `with::<T>()` or `with_instance`; or did you mean `z`?";
        assert_eq!((missing.len(), missing[0].fix()), (1, Some(fix)));
        assert!(stage.take().is_empty());

        stage.fault("load a", Fault::Fail);
        let failed = chain(&stage).require("b").start().await.unwrap_err();
        assert_eq!(codes(failed[0].causes().cloned()), [Code::DependencyUnavailable, Code::HookFailed]);
    }
}
