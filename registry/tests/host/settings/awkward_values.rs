//! Defaults under an alias, and values that JSON or TOML cannot hold.

use crate::stage::*;
use linkhost_registry::{Host, block_on};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use toml::value::Datetime;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Job {
    #[serde(alias = "srv")]
    server: Server,
    pause: Duration,
    since: Option<Datetime>,
    cells: BTreeMap<(u8, u8), String>,
    most: u64,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Server {
    port: u16,
    tls: Option<String>,
}

impl Default for Job {
    fn default() -> Self {
        Self {
            server: Server { port: 1, tls: Some("cert.pem".into()) },
            pause: Duration::from_millis(500),
            since: None,
            cells: [((1, 2), "x".into())].into(),
            most: u64::MAX,
        }
    }
}

actor!(Worker, "job", settings = Job);

fn current<S: Send + Sync + 'static>(host: &Host) -> Arc<S> {
    host.first::<dyn Named>().unwrap().actor().cx.settings().unwrap()
}

#[test]
fn each_goes_over_its_default_and_leaves_the_others() {
    let (host, usual) = (start(Stage::default().builder().with::<Worker>()), Job::default);
    let server = Server { port: 2, ..usual().server };
    for (given, expected) in [
        (json!({ "srv": { "port": 2 } }), Job { server, ..usual() }),
        (json!({ "pause": { "secs": 5 } }), Job { pause: Duration::from_secs(5), ..usual() }),
        (json!({ "since": "2020-01-02" }), Job { since: "2020-01-02".parse().ok(), ..usual() }),
        (
            json!({ "cells": { "[3, 4]": "y" } }),
            Job { cells: [((3, 4), "y".into())].into(), ..usual() },
        ),
    ] {
        block_on(host.configure("job", given)).unwrap();
        assert_eq!(*current::<Job>(&host), expected);
    }
}

#[test]
fn a_mistake_under_an_alias_is_named_as_it_was_written() {
    let host = start(Stage::default().builder().with::<Worker>());
    for (server, key) in
        [(json!({ "prot": 2 }), "`srv.prot`"), (json!({ "port": "" }), "`srv.port`")]
    {
        let problems = block_on(host.configure("job", json!({ "srv": server }))).unwrap_err();
        assert!(problems[0].message().contains(key), "{problems}");
    }
}

#[cfg(feature = "toml")]
#[test]
fn what_is_shown_can_be_handed_back_and_saved() {
    let file = crate::file::File::of("[extensions.job.settings]\nsince = 2020-01-02\n");
    let started =
        || start(Stage::default().builder().with::<Worker>().config(file.load().unwrap()));
    let host = started();
    let before = current::<Job>(&host);
    block_on(host.configure("job", host.settings()[0].current())).unwrap();
    host.config().save(&file.path).unwrap();
    assert_eq!(current::<Job>(&started()), before);
    assert!(std::fs::read_to_string(&file.path).unwrap().contains("since = 2020-01-02\n"));
}

#[cfg(unix)]
#[test]
fn a_default_path_need_not_be_utf8() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt, path::PathBuf};

    #[derive(Serialize, Deserialize)]
    #[serde(default)]
    struct Cache {
        folder: PathBuf,
        size: u8,
    }
    impl Default for Cache {
        fn default() -> Self {
            Self { folder: OsStr::from_bytes(b"/caf\xe9").into(), size: 1 }
        }
    }
    actor!(Cacher, "cache", settings = Cache);

    let host = start(Stage::default().builder().with::<Cacher>());
    assert_eq!(host.settings()[0].defaults(), &json!({ "size": 1 }));
    block_on(host.configure("cache", json!({ "size": 2 }))).unwrap();
    assert_eq!(current::<Cache>(&host).folder, Cache::default().folder);
}
