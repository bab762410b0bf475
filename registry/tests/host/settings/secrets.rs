//! No value of a setting is logged, and no mask replaces one.

use crate::stage::*;
use linkhost_registry::{Config, Host, block_on, testing::TestHost};
use linkhost_sdk::{BoxError, Lifecycle, Settings, Validate, extension};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashSet};

const SECRET: &str = "918273";

#[derive(Serialize, Deserialize)]
#[serde(default)]
struct Database {
    #[serde(serialize_with = "mask", alias = "pass")]
    password: String,
    #[serde(serialize_with = "mask")]
    pin: u32,
    #[serde(serialize_with = "without_password")]
    url: String,
    #[serde(deserialize_with = "quoting")]
    key: (),
    mode: Option<Mode>,
    pool: u8,
    tags: HashSet<String>,
    replicas: Vec<Replica>,
}

#[derive(Serialize, Deserialize)]
enum Mode {
    Fast,
}

#[derive(Serialize, Deserialize)]
struct Replica {
    host: String,
    #[serde(serialize_with = "mask")]
    token: String,
}

impl Default for Database {
    fn default() -> Self {
        let (password, url, tags, replicas) = Default::default();
        Self { password, pin: 1234, url, key: (), mode: None, pool: 1, tags, replicas }
    }
}

impl Validate for Database {
    fn validate(&self) -> Result<(), BoxError> {
        if self.pool == 0 { Err(format!("no pool for {:?}", self.password).into()) } else { Ok(()) }
    }
}

fn mask<T, S: Serializer>(_: &T, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str("***")
}

fn without_password<S: Serializer>(url: &str, out: S) -> Result<S::Ok, S::Error> {
    match url.split_once(':').zip(url.split_once('@')) {
        Some(((user, _), (_, host))) => out.serialize_str(&format!("{user}:xxx@{host}")),
        None => out.serialize_str(url),
    }
}

fn quoting<'de, D: Deserializer<'de>>(input: D) -> Result<(), D::Error> {
    let key = Option::<String>::deserialize(input)?;
    key.map_or(Ok(()), |key| Err(Error::custom(format!("{key} is no key"))))
}

actor!(Db, "db", settings = Database);

fn config(id: &str, settings: Value) -> Config {
    let mut config = Config::default();
    config.set_settings(id, settings);
    config
}

fn host(settings: Value) -> Host {
    start(Stage::default().builder().with::<Db>().config(config("db", settings)))
}

/// Edits what the host shows, hands it back, and gives what the configuration then holds.
fn edited(host: &Host, edit: impl FnOnce(&mut Value)) -> Result<Value, String> {
    let info = &host.settings()[0];
    let mut form = info.current().unwrap().clone();
    edit(&mut form);
    block_on(host.configure(info.extension(), form)).map_err(|problems| problems.to_string())?;
    Ok(host.config().settings(info.extension()).clone())
}

#[test]
fn a_problem_gives_the_key_and_what_was_expected() {
    for (given, words) in [
        (
            json!({ "password": 918273 }),
            "`password` is not valid: expected a string, found a whole",
        ),
        (
            json!({ "pool": SECRET }),
            "`pool` is not valid: expected a whole number from 0 to 255, found a string",
        ),
        (json!({ "pool": 918273 }), "`pool` is not valid: expected a whole number from 0 to 255"),
        (json!({ "mode": SECRET }), "expected one of `Fast`"),
        (json!({ "key": SECRET }), "*** is no key"),
        (json!({ "pool": 0, "password": format!("\"{SECRET}\n") }), "no pool for \"***\""),
        (json!({ "pasword": SECRET }), "no setting `pasword`"),
        (json!(SECRET), "expected a table, found a string"),
    ] {
        let problems = host(given).problems();
        let logged = format!("{problems} {problems:?} {}", json!(problems));
        assert!(logged.contains(words) && !logged.contains(SECRET), "{logged}");
    }
}

#[cfg(feature = "toml")]
#[test]
fn a_line_that_is_not_toml_is_not_quoted() {
    for line in [
        "a = pw918273",
        "a = 'pw918273",
        "a = 918273918273918273918273",
        "a = \"918273\\q\"",
        "pw918273",
        "pw918273==",
        "a = [\n[918273 1]",
    ] {
        let problems = crate::file::File::of(line).load().unwrap_err();
        let message = problems[0].message();
        assert!(message.contains("not valid TOML") && !message.contains(SECRET), "{message}");
    }
}

#[test]
fn debug_shows_no_value() {
    #[extension(id = "echo", name = "Echo", capabilities(Marker), settings = String)]
    #[derive(Default)]
    struct Echo;
    impl Marker for Echo {}
    impl Lifecycle for Echo {
        async fn on_settings(&self, new: &Settings) -> Result<(), BoxError> {
            Err(format!("{new:?}").into())
        }
    }

    let builder = TestHost::of::<Echo>().configure("echo", SECRET);
    let mut logged = format!("{builder:?} {:?}", config("db", json!({ "password": SECRET })));
    let host = block_on(builder.start()).unwrap();
    let refusal = block_on(host.configure("echo", SECRET)).unwrap_err();
    logged += &format!("{host:?} {:?} {:?} {refusal}", host.config(), host.settings());
    assert!(logged.contains("password") && !logged.contains(SECRET), "{logged}");
}

#[test]
fn a_mask_that_is_handed_back_keeps_its_value() {
    let host = host(json!({ "pass": SECRET, "url": "me:pw@db", "tags": ["c", "b", "a"] }));
    let kept = edited(&host, |form| (form["pool"], form["tags"]) = (4.into(), json!(["a"])));
    let expected =
        json!({ "password": SECRET, "url": "me:pw@db", "pool": 4, "tags": ["a"], "replicas": [] });
    assert_eq!(kept.unwrap(), expected);
    let live = host.first::<dyn Named>().unwrap().actor().cx.settings::<Database>().unwrap();
    assert_eq!((&*live.password, live.pin), (SECRET, 1234));
    assert_eq!(edited(&host, |form| form["password"] = "new".into()).unwrap()["password"], "new");
}

#[test]
fn a_mask_in_a_list_stays_with_its_item_or_is_refused() {
    let replica = |host: &str, token: &str| json!({ "host": host, "token": token });
    let edit = |list: &[Value]| {
        let host = host(json!({ "replicas": [replica("a", "1"), replica("b", "2")] }));
        edited(&host, |form| form["replicas"] = list.into()).map(|kept| kept["replicas"].clone())
    };
    let [a, b, c] = ["a", "b", "c"].map(|host| replica(host, "***"));
    for (given, expected) in [
        ([b.clone(), a.clone()], [("b", "2"), ("a", "1")]),
        ([b.clone(), replica("c", "3")], [("b", "2"), ("c", "3")]),
        ([a.clone(), c.clone()], [("a", "1"), ("c", "2")]),
    ] {
        assert_eq!(
            edit(&given).unwrap(),
            json!(expected.map(|(host, token)| replica(host, token)))
        );
    }
    assert!(edit(&[a, b, c]).unwrap_err().contains("`replicas.2.token` is a mask"));
}

#[test]
fn a_masked_default_in_a_map_is_not_dropped_in_silence() {
    #[derive(Serialize, Deserialize)]
    struct Header(#[serde(serialize_with = "mask")] String);
    #[derive(Serialize, Deserialize)]
    struct Headers(BTreeMap<String, Header>);
    impl Default for Headers {
        fn default() -> Self {
            Self([("auth".into(), Header(SECRET.into()))].into())
        }
    }
    actor!(Caller, "caller", settings = Headers);

    let host = start(Stage::default().builder().with::<Caller>());
    let refusal = edited(&host, |form| form["agent"] = "me".into()).unwrap_err();
    assert!(refusal.contains("`auth` is a mask"), "{refusal}");
}

#[test]
fn a_type_that_shows_only_masks_can_be_edited_too() {
    #[derive(Deserialize)]
    #[expect(dead_code)]
    struct Keys {
        port: u16,
        keys: Vec<String>,
    }
    actor!(Gate, "gate", settings = Keys);

    let config = config("gate", json!({ "port": 1, "keys": ["a", "b"] }));
    let host = start(Stage::default().builder().with::<Gate>().config(config));
    let kept = edited(&host, |form| form["keys"] = json!(["***", "***", "c"]));
    assert_eq!(kept.unwrap(), json!({ "port": 1, "keys": ["a", "b", "c"] }));
    let refusal = edited(&host, |form| form["keys"] = json!(["***"])).unwrap_err();
    assert!(refusal.contains("`keys.0` is a mask"), "{refusal}");
}
