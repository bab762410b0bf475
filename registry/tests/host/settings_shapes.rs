//! Which defaults a configured table keeps, for each shape of settings type.

use crate::stage::*;
use linkhost_registry::block_on;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

type Names = BTreeMap<String, String>;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Shapes {
    landscape: Page,
    keys: Keys,
    env: Env,
    vars: Names,
    limits: BTreeMap<String, f64>,
    wrap: Wrap,
    strict: Strict,
    #[serde(serialize_with = "redacted")]
    pin: u32,
    #[serde(serialize_with = "redacted")]
    token: Option<String>,
    most: Option<f64>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Page {
    size: (u32, u32),
    trays: Vec<u8>,
    margin: u32,
    account: Account,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Account {
    groups: HashSet<u8>,
    #[serde(serialize_with = "redacted")]
    password: String,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Keys {
    Preset(String),
    Custom(Names),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Env {
    #[serde(flatten)]
    vars: Names,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Wrap {
    On(bool),
    Column(i64),
    Full { col: u8, indent: u8 },
    PerLanguage(BTreeMap<String, u8>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Strict {
    #[serde(skip_serializing_if = "Option::is_none")]
    low: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    high: Option<u8>,
}

fn redacted<T, S: Serializer>(_: &T, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str("***")
}

fn names(key: &str) -> Names {
    [(key.into(), "value".into())].into()
}

impl Default for Page {
    fn default() -> Self {
        let account = Account { groups: (0..20).collect(), password: "secret".into() };
        Self { size: (210, 297), trays: vec![1, 2], margin: 1, account }
    }
}

impl Default for Shapes {
    fn default() -> Self {
        Self {
            landscape: Page { size: (297, 210), trays: vec![2, 1], ..Page::default() },
            keys: Keys::Custom(names("q")),
            env: Env { vars: names("q") },
            vars: names("q"),
            limits: [("q".into(), f64::INFINITY)].into(),
            wrap: Wrap::Full { col: 80, indent: 2 },
            strict: Strict { low: Some(1), high: None },
            pin: 1234,
            token: Some("builtin".into()),
            most: Some(f64::INFINITY),
        }
    }
}

/// The settings that the extension gets, and what the configuration keeps of them.
fn configured(given: &Value) -> (Arc<Shapes>, Value) {
    actor!(Shaped, "shaped", settings = Shapes);
    let host = start(Stage::default().builder().with::<Shaped>());
    block_on(host.configure("shaped", given)).unwrap();
    let settings = host.first::<dyn Named>().unwrap().actor().cx.settings().unwrap();
    (settings, host.config().settings("shaped").clone())
}

#[track_caller]
fn assert_changes(given: Value, change: impl FnOnce(&mut Shapes)) {
    let mut expected = Shapes::default();
    change(&mut expected);
    assert_eq!(*configured(&given).0, expected, "{given}");
}

#[test]
fn a_default_list_keeps_its_order() {
    assert_changes(json!({ "landscape": { "margin": 5 } }), |it| it.landscape.margin = 5);
}

#[test]
fn a_map_is_replaced_wherever_it_is() {
    let map = names("x");
    assert_changes(json!({ "keys": map }), |it| it.keys = Keys::Custom(names("x")));
    assert_changes(json!({ "env": map }), |it| it.env.vars = names("x"));
    assert_changes(json!({ "vars": map }), |it| it.vars = names("x"));
    assert_changes(json!({ "limits": {} }), |it| it.limits.clear());
}

#[test]
fn a_struct_that_resembles_a_map_keeps_its_defaults() {
    let full = Wrap::Full { col: 100, indent: 2 };
    assert_changes(json!({ "wrap": { "col": 100 } }), |it| it.wrap = full);
    assert_changes(json!({ "strict": { "high": 7 } }), |it| it.strict.high = Some(7));
}

#[test]
fn a_null_overrides_a_default_that_serialising_hides() {
    assert_changes(json!({ "most": null }), |it| it.most = None);
    let given = json!({ "token": null });
    let (settings, kept) = configured(&given);
    assert_eq!((&settings.token, kept), (&None, given));
}
