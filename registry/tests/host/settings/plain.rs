//! Settings types that are only `Deserialize`.

use crate::stage::*;
use linkhost_registry::{Host, Status, block_on};
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Deserialize)]
struct Login {
    token: String,
    #[serde(default, alias = "tries")]
    retries: u8,
    proxy: Option<Proxy>,
    #[serde(default)]
    mirrors: Vec<Proxy>,
    store: Option<Store>,
    #[serde(default)]
    ports: BTreeMap<u16, bool>,
    extra: Option<Value>,
    #[serde(default)]
    steps: Vec<Step>,
}

#[derive(Debug, PartialEq, Deserialize)]
enum Step {
    Stop,
    Move(i8, f32),
    Wait { seconds: Option<u8> },
}

#[derive(Deserialize)]
struct Proxy {
    host: String,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "kind")]
enum Store {
    Disk {
        #[serde(flatten)]
        limit: Limit,
        note: Option<Value>,
    },
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Limit {
    Bytes { bytes: u32 },
    Unlimited {},
}

actor!(Client, "acme.client", settings = Login);

fn login(host: &Host) -> Arc<Login> {
    host.first::<dyn Named>().unwrap().actor().cx.settings().unwrap()
}

fn host() -> Host {
    start(Stage::default().builder().with::<Client>())
}

#[test]
fn a_required_setting_fails_the_extension_until_it_is_given() {
    let host = host();
    assert_eq!(status(&host, "acme.client"), Status::Failed);
    let problem = &host.problems()[0];
    assert_eq!(problem.message(), "the required setting `token` is missing");
    let fix = r#"set `extensions."acme.client".settings.token` in the configuration"#;
    assert_eq!(problem.fix(), Some(fix));

    block_on(host.configure("acme.client", json!({ "token": "t" }))).unwrap();
    assert_eq!((&*login(&host).token, login(&host).retries), ("t", 0));
}

#[test]
fn every_key_that_serde_reads_is_known() {
    let (host, any) = (host(), json!({ "any": { "thing": 1 } }));
    let given = json!({
        "token": "t", "tries": 2, "proxy": { "host": "p" }, "mirrors": [{ "host": "m" }],
        "store": { "kind": "Disk", "bytes": 5, "note": any }, "ports": { "80": true }, "extra": any,
        "steps": ["Stop", { "Stop": null }, { "Move": [-1, 0.5] }, { "Wait": {} }],
    });
    block_on(host.configure("acme.client", given)).unwrap();
    let Login { retries, proxy, mirrors, store, ports, extra, steps, .. } = &*login(&host);
    assert_eq!((*retries, &*proxy.as_ref().unwrap().host, &*mirrors[0].host), (2, "p", "m"));
    assert_eq!((ports[&80], extra.as_ref()), (true, Some(&any)));
    assert_eq!(*steps, [Step::Stop, Step::Stop, Step::Move(-1, 0.5), Step::Wait { seconds: None }]);
    assert_eq!(*store, Some(Store::Disk { limit: Limit::Bytes { bytes: 5 }, note: Some(any) }));
}

#[test]
fn a_mistake_names_its_key_and_the_fix() {
    let host = host();
    for (given, key, fix) in [
        (json!({ "tokn": "t" }), "`tokn`", "did you mean `token`?"),
        (json!({ "token": "t", "retrys": 1 }), "`retrys`", "did you mean `retries`?"),
        (
            json!({ "steps": [{ "Wait": { "secnds": 1 } }] }),
            "`steps.0.Wait.secnds`",
            "did you mean `seconds`?",
        ),
        (
            json!({ "steps": ["Stp"] }),
            "expected one of `Stop`, `Move`, `Wait`",
            "did you mean `Stop`?",
        ),
        (
            json!({ "steps": [{ "Move": [1, 2, 3] }] }),
            "expected a shorter list",
            "write a shorter list",
        ),
        (json!({ "token": 1 }), "`token`", "put it in quotes"),
        (json!({ "proxy": {} }), "`proxy.host`", "add `host` to the setting `proxy`"),
        (json!({ "mirrors": [{}] }), "`mirrors.0.host`", "add `host` to the setting `mirrors.0`"),
        (
            json!({ "ports": { "http": true } }),
            "`ports.http`",
            "write a whole number from 0 to 65535 as the key",
        ),
        (
            json!({ "token": "t", "store": { "kind": "Disk", "byts": 5 } }),
            "no setting `store.byts`",
            "correct its spelling, or remove it",
        ),
    ] {
        let problems = block_on(host.configure("acme.client", given)).unwrap_err();
        assert!(problems[0].message().contains(key), "{problems}");
        assert_eq!(problems[0].fix(), Some(fix));
    }
}

#[test]
fn only_the_keys_are_shown() {
    let host = host();
    assert_eq!(host.settings()[0].current(), None);
    let given = json!({ "token": "t", "mirrors": [{ "host": "m" }] });
    block_on(host.configure("acme.client", given)).unwrap();
    let shown = json!({ "token": "***", "mirrors": [{ "host": "***" }] });
    let info = &host.settings()[0];
    assert_eq!((info.current(), info.defaults()), (Some(&shown), &Value::Null));
}

#[cfg(feature = "toml")]
#[test]
fn a_missing_setting_points_into_the_file() {
    for (text, place) in [
        ("", "app.toml"),
        ("\n[extensions.'acme.client']", "app.toml:2"),
        ("[extensions.'acme.client']\n\nsettings.retries = 1", "app.toml:3"),
    ] {
        let config = crate::file::File::of(text).load().unwrap();
        let problems = start(Stage::default().builder().with::<Client>().config(config)).problems();
        assert!(problems[0].location().unwrap().ends_with(place), "{problems}");
    }
}
