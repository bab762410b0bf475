//! Typed settings, at the start and while running.

mod awkward_values;
mod embedded;
mod entries;
mod fixes;
mod foreign;
mod notation;
mod plain;
mod removals;
mod schema;
mod secrets;

use crate::stage::*;
use linkhost_registry::{Code, Config, Host, Status, block_on};
use linkhost_sdk::{BoxError, Validate};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashSet};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Options {
    pub(crate) width: u8,
    pub(crate) margins: Margins,
    pub(crate) wrap: Wrap,
    pub(crate) title: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Margins {
    left: u8,
    right: u8,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Wrap {
    Column(u8),
    Marker(char),
}

impl Default for Options {
    fn default() -> Self {
        Self {
            width: 80,
            margins: Margins { left: 1, right: 2 },
            wrap: Wrap::Column(72),
            title: None,
        }
    }
}

impl Validate for Options {
    fn validate(&self) -> Result<(), BoxError> {
        if self.width == 0 { Err("`width` must not be 0".into()) } else { Ok(()) }
    }
}

actor!(Editor, "acme.editor", settings = Options);

fn current(host: &Host) -> Options {
    Options::clone(&host.first::<dyn Named>().unwrap().actor().cx.settings().unwrap())
}

async fn configured(stage: &Stage, settings: Value) -> Host {
    let config: Config = serde_json::from_value(
        json!({ "extensions": { "Acme.Editor": { "settings": settings } } }),
    )
    .unwrap();
    stage.builder().with::<Editor>().config(config).start().await.unwrap()
}

on_each_executor! {
    async fn configured_values_go_over_the_defaults() {
        let host = configured(&Stage::default(), json!({ "margins": { "left": 9 }, "wrap": { "marker": "|" } })).await;
        let expected = Options { margins: Margins { left: 9, right: 2 }, wrap: Wrap::Marker('|'), ..Options::default() };
        assert_eq!(current(&host), expected);
        let listed = &host.settings()[0];
        assert_eq!((listed.current(), listed.defaults()), (Some(&json!(expected)), &json!(Options::default())));
        assert_eq!(host.first::<dyn Named>().unwrap().actor().cx.settings::<u8>().unwrap_err().code(), Code::InvalidSettings);
    }

    async fn bad_settings_fail_the_extension_until_they_are_mended() {
        let stage = Stage::default();
        let host = configured(&stage, json!({ "widht": 1, "margins": { "lft": 1 }, "width": 0 })).await;
        let problems = host.problems();
        let mut fixes: Vec<_> = problems.iter().map(|problem| problem.fix().unwrap_or(problem.message())).collect();
        fixes.sort_unstable();
        assert_eq!(fixes, ["did you mean `left`?", "did you mean `width`?", "its settings are not valid: `width` must not be 0"]);
        assert_eq!((status(&host, "acme.editor"), stage.take().len()), (Status::Failed, 0));

        host.configure("acme.editor", json!({ "width": 5 })).await.unwrap();
        assert_eq!((current(&host).width, host.problems().len()), (5, 0));
    }

    async fn a_rejected_change_leaves_the_old_value() {
        let stage = Stage::default();
        let host = configured(&stage, json!({ "width": 40 })).await;
        for bad in [json!({ "width": 0 }), json!({ "width": "wide" }), json!({ "colour": 1 }), json!(3)] {
            assert_eq!(codes(host.configure("acme.editor", bad).await.unwrap_err()), [Code::InvalidSettings]);
        }
        stage.fault("settings acme.editor", Fault::Fail);
        assert_eq!(codes(host.configure("acme.editor", json!({ "width": 9 })).await.unwrap_err()), [Code::InvalidSettings]);
        assert_eq!((current(&host).width, host.config().settings("acme.editor")), (40, &json!({ "width": 40 })));

        stage.heal();
        host.configure("acme.editor", Options { width: 9, ..Options::default() }).await.unwrap();
        host.unload("acme.editor").await.unwrap();
        host.enable("acme.editor").await.unwrap();
        assert_eq!(current(&host).width, 9);
        assert_eq!(host.config().settings("acme.editor").get("title"), None);
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Odd {
    #[serde(alias = "colour")]
    color: u8,
    #[serde(flatten)]
    margins: Margins,
    source: Source,
    rotation: Rotation,
    labels: BTreeMap<String, u8>,
    ports: BTreeMap<u16, u8>,
    sparse: Sparse,
    #[serde(skip_serializing)]
    token: String,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Source {
    File { path: String },
    Web { url: String },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Rotation {
    Size { bytes: u8 },
    Daily,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Sparse {
    #[serde(skip_serializing_if = "Option::is_none")]
    low: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    high: Option<u8>,
    #[serde(default = "infinite", skip_serializing_if = "is_infinite")]
    limit: f64,
}

fn infinite() -> f64 {
    f64::INFINITY
}

fn is_infinite(number: &f64) -> bool {
    number.is_infinite()
}

impl Default for Odd {
    fn default() -> Self {
        Self {
            color: 1,
            margins: Margins { left: 1, right: 2 },
            source: Source::File { path: "here".into() },
            rotation: Rotation::Size { bytes: 9 },
            labels: [("env".into(), 1)].into(),
            ports: [(80, 1)].into(),
            sparse: Sparse { low: Some(1), high: None, limit: infinite() },
            token: "secret".into(),
        }
    }
}

actor!(Oddity, "oddity", settings = Odd);
actor!(Unbounded, "unbounded", settings = Bound);

#[derive(Serialize, Deserialize)]
#[serde(default)]
struct Bound {
    most: f64,
    step: u8,
}

impl Default for Bound {
    fn default() -> Self {
        Self { most: infinite(), step: 1 }
    }
}

#[test]
fn serde_attributes_mean_what_they_always_do() {
    let host = start(Stage::default().builder().with::<Oddity>().with::<Unbounded>());
    let context = |id| host.get::<dyn Named>(id).unwrap().actor().cx.clone();
    for (given, expected) in [
        (
            json!({ "colour": 5, "left": 0 }),
            Odd { color: 5, margins: Margins { left: 0, right: 2 }, ..Odd::default() },
        ),
        (
            json!({ "source": { "url": "there" } }),
            Odd { source: Source::Web { url: "there".into() }, ..Odd::default() },
        ),
        (
            json!({ "rotation": { "kind": "Daily" } }),
            Odd { rotation: Rotation::Daily, ..Odd::default() },
        ),
        (
            json!({ "rotation": { "bytes": 3 } }),
            Odd { rotation: Rotation::Size { bytes: 3 }, ..Odd::default() },
        ),
        (
            json!({ "labels": {}, "ports": { "22": 2 } }),
            Odd { labels: [].into(), ports: [(22, 2)].into(), ..Odd::default() },
        ),
        (
            json!({ "sparse": { "high": 7 } }),
            Odd { sparse: Sparse { high: Some(7), ..Odd::default().sparse }, ..Odd::default() },
        ),
        (json!({ "token": "other" }), Odd { token: "other".into(), ..Odd::default() }),
    ] {
        block_on(host.configure("oddity", &given)).unwrap();
        assert_eq!(*context("oddity").settings::<Odd>().unwrap(), expected, "{given}");
    }
    for (given, meant) in [
        (json!({ "lef": 3 }), "left"),
        (json!({ "rotation": { "kind": "Size", "byts": 3 } }), "bytes"),
    ] {
        assert_eq!(
            block_on(host.configure("oddity", given)).unwrap_err()[0].fix().unwrap(),
            format!("did you mean `{meant}`?")
        );
    }
    block_on(host.configure("unbounded", json!({ "step": 2 }))).unwrap();
    assert_eq!(context("unbounded").settings::<Bound>().unwrap().most, infinite());
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Awkward {
    width: u8,
    words: HashSet<u8>,
    limit: Option<f64>,
    #[serde(serialize_with = "redacted")]
    token: String,
    transport: Transport,
    servers: BTreeMap<String, Margins>,
    rules: Vec<Rule>,
    output: Output,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Transport {
    Http {
        port: u16,
    },
    Https {
        #[serde(default)]
        port: u16,
    },
    Ssh {
        port: u16,
    },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Rule {
    note: Option<String>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Output {
    level: u8,
    #[serde(flatten)]
    source: Source,
}

fn redacted<S: serde::Serializer>(_: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str("***")
}

impl Default for Awkward {
    fn default() -> Self {
        Self {
            width: 1,
            words: (0..20).collect(),
            limit: Some(infinite()),
            token: "secret".into(),
            transport: Transport::Http { port: 80 },
            servers: ["main", "spare"]
                .map(|name| (name.into(), Margins { left: 1, right: 2 }))
                .into(),
            rules: Vec::new(),
            output: Output { level: 1, source: Source::File { path: "here".into() } },
        }
    }
}

#[test]
fn one_key_changes_nothing_else_and_inherits_from_no_other_variant() {
    actor!(Picky, "picky", settings = Awkward);
    let host = start(Stage::default().builder().with::<Picky>());
    let configured = |given: Value| {
        block_on(host.configure("picky", given)).map_err(|problems| problems[0].to_string())?;
        Ok::<_, String>(
            host.first::<dyn Named>().unwrap().actor().cx.settings::<Awkward>().unwrap(),
        )
    };
    let usual = Awkward::default;
    let web = Output { level: 1, source: Source::Web { url: "there".into() } };
    for (given, expected) in [
        (json!({ "width": 2 }), Awkward { width: 2, ..usual() }),
        (
            json!({ "transport": { "kind": "Https" } }),
            Awkward { transport: Transport::Https { port: 0 }, ..usual() },
        ),
        (json!({ "transport": { "kind": "Http" } }), usual()),
        (json!({ "output": { "url": "there" } }), Awkward { output: web, ..usual() }),
        (
            json!({ "rules": [{ "note": null }] }),
            Awkward { rules: vec![Rule { note: None }], ..usual() },
        ),
    ] {
        assert_eq!(*configured(given).unwrap(), expected);
    }
    assert_eq!(host.config().settings("picky"), &json!({ "rules": [{}] }));
    for (given, words) in [
        (json!({ "widht": 3 }), "did you mean `width`?"),
        (json!({ "transport": { "kind": "Ssh" } }), "missing field `port`"),
        (json!({ "servers": { "main": { "left": 5 } } }), "missing field `right`"),
    ] {
        let report = configured(given).unwrap_err();
        assert!(report.contains(words), "{report}");
    }
}

#[test]
fn only_an_extension_without_on_settings_needs_a_restart() {
    use linkhost_registry::Instance;
    use linkhost_sdk::{Lifecycle, Settings, capability, extension};

    #[capability]
    trait Tuned {}
    impl<T> Tuned for T {}

    macro_rules! tuned {
        ($($ty:ident = $id:literal),*) => {$(
            #[extension(id = $id, name = "It", capabilities(Tuned), settings = Options)]
            #[derive(Default)]
            struct $ty;
        )*};
    }
    tuned!(Bare = "tuned.bare", Deaf = "tuned.deaf", Async = "tuned.async", Ready = "tuned.ready");

    impl Lifecycle for Deaf {}
    impl Lifecycle for Async {
        async fn on_settings(&self, _: &Settings) -> Result<(), BoxError> {
            Ok(())
        }
    }
    impl Lifecycle for Ready {
        fn on_settings(&self, _: &Settings) -> impl Future<Output = Result<(), BoxError>> + Send {
            std::future::ready(Ok(()))
        }
    }

    fn built(value: impl Lifecycle + Send + Sync + 'static) -> Instance {
        let named = Instance::builder(value).id("tuned.built").name("It").version("1.0.0");
        named.capability::<dyn Tuned>().settings::<Options>().into()
    }
    let needs_restart = |builder: linkhost_registry::HostBuilder| {
        builder.build().unwrap().settings()[0].needs_restart()
    };
    let empty = || Host::builder().skip_linked();

    assert!(needs_restart(empty().with::<Bare>()));
    assert!(needs_restart(empty().with::<Deaf>()));
    assert!(needs_restart(empty().with_instance(built(Deaf))));
    assert!(!needs_restart(empty().with::<Async>()));
    assert!(!needs_restart(empty().with::<Ready>()));
    assert!(!needs_restart(empty().with_instance(built(Async))));
}
