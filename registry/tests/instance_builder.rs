//! `Instance::builder` says what the attribute can, under the same rules.

use linkhost_registry::{Config, Host, Instance, InstanceBuilder, Status, block_on};
use linkhost_sdk::{BoxError, Code, Context, Lifecycle, Problem, Validate, capability};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::time::Duration;

#[capability]
trait Cache {}

/// The way to make a capability of a trait from another crate.
#[capability]
trait Banner: std::fmt::Display {}

impl<T: std::fmt::Display> Banner for T {}

struct Script(u32);

impl Lifecycle for Script {}

impl std::fmt::Display for Script {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "script {}", self.0)
    }
}

impl Script {
    async fn get(&self, _: &Context) -> Result<u32, BoxError> {
        Ok(self.0)
    }

    async fn add(&self, cx: &Context, more: u32) -> Result<u32, BoxError> {
        Ok(self.0 + more + cx.settings::<Options<true>>()?.bonus)
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Options<const IS_VALID: bool> {
    bonus: u32,
}

impl<const IS_VALID: bool> Validate for Options<IS_VALID> {
    fn validate(&self) -> Result<(), BoxError> {
        if IS_VALID { Ok(()) } else { Err("no bonus will do".into()) }
    }
}

fn script() -> InstanceBuilder<Script> {
    Instance::builder(Script(40)).id("script").name("Script").version("1.0.0")
}

fn load(builder: InstanceBuilder<Script>) -> Result<Host, Problem> {
    let host = block_on(Host::builder().start()).unwrap();
    block_on(host.load_instance(builder)).map(|()| host)
}

#[test]
fn the_manifest_has_what_the_builder_was_told() {
    let limit = Duration::from_secs(3);
    let told = script().aliases(["old"]).data(7_u8).data(String::from("style"));
    let told = told.homepage("https://example.com");
    let host =
        load(told.hook_time_limit(limit).optional_any::<dyn Cache>().binds("source")).unwrap();
    let info = host.info("script").unwrap();
    let manifest = info.manifest();
    assert_eq!(Vec::from_iter(manifest.aliases()), ["old"]);
    assert_eq!((manifest.data(), manifest.data()), (Some(&7_u8), Some(&String::from("style"))));
    assert_eq!((manifest.hook_time_limit(), manifest.binds()), (Some(limit), Some("source")));
    assert_eq!((manifest.homepage(), manifest.license()), (Some("https://example.com"), None));
    assert_eq!(manifest.needs()[0].capability.declaration.name, "Cache");
}

#[test]
fn commands_run_on_the_value_with_its_settings() {
    let told = script().command("get", "Get", Script::get).command("add", "Add", Script::add);
    let host = load(told.settings::<Options<true>>()).unwrap();
    assert_eq!(block_on(host.run_command::<u32>("get", ())).unwrap(), 40);
    assert_eq!(block_on(host.run_command::<u32>("add", 2)).unwrap(), 42);
}

#[test]
fn a_wrong_argument_or_result_type_says_what_to_write() {
    let told = script().command("get", "Get", Script::get).command("add", "Add", Script::add);
    let host = load(told).unwrap();
    let missing = block_on(host.run_command::<u32>("add", ())).unwrap_err();
    let wrong = block_on(host.run_command::<u32>("add", "two")).unwrap_err();
    assert_eq!(missing.message(), "`add`: the command needs an argument");
    assert_eq!([missing.fix(), wrong.fix()], [Some("pass a value that reads as `u32`"); 2]);
    let ignored = block_on(host.run_command::<()>("get", ())).unwrap_err();
    assert!(ignored.fix().unwrap().contains("`serde_json::Value`"), "{ignored}");
}

#[test]
fn settings_are_validated() {
    let problem = load(script().binds("source").settings::<Options<false>>()).unwrap_err();
    assert!(problem.to_string().contains("no bonus will do"), "{problem}");
}

#[test]
fn plain_settings_can_be_required_and_are_validated_and_masked() {
    #[derive(Deserialize)]
    struct Login {
        token: String,
    }

    impl Validate for Login {
        fn validate(&self) -> Result<(), BoxError> {
            if self.token.is_empty() { Err("`token` is empty".into()) } else { Ok(()) }
        }
    }

    let start = |values: Value| {
        let mut config = Config::default();
        config.set_settings("script", values);
        let told = script().binds("source").plain_settings::<Login>();
        block_on(Host::builder().config(config).with_instance(told).start()).unwrap()
    };
    let host = start(json!({ "token": "s3cret" }));
    assert_eq!(host.info("script").unwrap().status(), Status::Running);
    assert_eq!(host.settings()[0].current(), Some(&json!({ "token": "***" })));
    for (values, words) in [(json!({}), "`token` is missing"), (json!({ "token": "" }), "is empty")]
    {
        let problems = start(values).problems();
        assert_eq!(problems[0].code(), Code::InvalidSettings);
        assert!(problems.to_string().contains(words), "{problems}");
    }
}

#[test]
fn one_that_is_off_by_default_waits_to_be_enabled() {
    let told = script().capability::<dyn Banner>().enabled(false);
    let host = block_on(Host::builder().with_instance(told).start()).unwrap();
    assert_eq!(host.info("script").unwrap().status(), Status::Disabled);
    block_on(host.enable("script")).unwrap();
    assert_eq!(host.all::<dyn Banner>().len(), 1);
}

#[test]
fn a_trait_from_another_crate_works_as_a_supertrait() {
    let host = load(script().capability::<dyn Banner>()).unwrap();
    assert_eq!((*host.first::<dyn Banner>().unwrap()).to_string(), "script 40");
}

#[test]
fn what_the_attribute_refuses_is_a_flaw() {
    let base = || script().command("get", "Get", Script::get);
    let cases = [
        (script(), Code::NoCapability, "could never use it"),
        (base().aliases(["Old"]), Code::InvalidId, "contains 'O'"),
        (base().aliases(["script"]), Code::InvalidId, "own id"),
        (base().aliases(["old", "old"]), Code::InvalidId, "listed twice"),
        (base().aliases(["old"]).optional("old"), Code::InvalidId, "is also in"),
        (
            base().requires_any::<dyn Cache>().optional_any::<dyn Cache>(),
            Code::InvalidId,
            "`dyn Cache`",
        ),
        (base().data(1_u8).data(2_u8), Code::InvalidValue, "`u8`"),
        (base().binds("a | b"), Code::InvalidTag, "selector"),
        (base().syntax(" ", "source.a", &["a"]), Code::MissingName, "name of a syntax"),
        (base().syntax("A", "source..a", &["a"]), Code::InvalidTag, "source..a"),
        (base().syntax("A", "source.a", &[".a"]), Code::InvalidValue, "\".a\""),
        (base().command("Go", "Go", Script::get), Code::InvalidId, "contains 'G'"),
        (base().command("go", "", Script::get), Code::MissingName, "title of a command"),
        (base().command("get", "Get", Script::get), Code::DuplicateCommand, "declared twice"),
    ];
    for (builder, code, text) in cases {
        let problem = load(builder).unwrap_err();
        assert!(problem.code() == code && problem.to_string().contains(text), "{problem}");
    }
}
