//! A save changes only what was changed: the comments and the notation of a file stay.
#![cfg(feature = "toml")]

use crate::file::File;
use crate::stage::*;
use linkhost_registry::{Config, block_on};
use serde::{Deserialize, Serialize};
use serde_json::json;

fn edited(text: &str, change: impl FnOnce(&mut Config)) -> String {
    String::from_utf8(File::of(text).edit(change)).unwrap()
}

#[test]
fn the_heading_stays_at_the_top() {
    for (heading, note) in [
        ("#:schema ./app.json\n# Read the runbook.\n\n", ""),
        ("#:schema ./app.json\n", ""),
        ("# Read the runbook.\n", ""),
        ("# Ours.\n\n#:schema ./app.json\n", ""),
        ("# Ours.\n\n", "# About a.\n"),
    ] {
        for first in ["[extensions.a]\nenabled = true\n", "extensions.a.enabled = true\n"] {
            let text = format!("{heading}{note}{first}\n[extensions.b]\n");
            let switched = edited(&text, |config| config.set_enabled("b", false));
            assert!(switched.starts_with(heading) && switched.contains(&format!("{note}{first}")));
            let removed = edited(&text, |config| config.remove("a"));
            assert_eq!(removed, format!("{heading}version = 1\n\n[extensions.b]\n"));
            assert_eq!(edited(&text, |_| {}), text);
        }
    }
    assert_eq!(
        edited("# No line end", |it| it.set_enabled("a", true)).lines().nth(1),
        Some("version = 1")
    );
}

#[test]
fn a_comment_that_stands_apart_outlasts_the_entry_below_it() {
    let top = "version = 1\n\n[extensions.a]\n# enabled = false\n\n# Sinks\n";
    let (b, c) = ("\n# About b.\n[extensions.b.settings]\nn = 1\n", "\n[extensions.c]\n");
    for rest in [c, ""] {
        assert_eq!(edited(&format!("{top}{b}{rest}"), |it| it.remove("b")), format!("{top}{rest}"));
    }
}

#[test]
fn a_value_that_changes_keeps_its_notation_where_it_can() {
    for (old, value, new) in [
        ("2030-01-02", json!("2031-02-03"), "2031-02-03"),
        ("2030-01-02T03:04:05Z", json!("2031-01-02T03:04:05+01:00"), "2031-01-02T03:04:05+01:00"),
        ("2030-01-02", json!("never"), "\"never\""),
        ("2030-01-02", json!("12"), "\"12\""),
        ("\"2030-01-02\"", json!("2031-02-03"), "\"2031-02-03\""),
        ("0o644", json!(0o600), "0o600"),
        ("0o644", json!(-1), "-1"),
        ("0x00FF", json!(0xAB), "0x00AB"),
        ("0xff", json!(0xabc), "0xabc"),
        ("0b0101", json!(2), "0b0010"),
        ("1_000", json!(2_000_050), "2_000_050"),
        ("[0o644, 0o755]", json!([0o600, 0o755]), "[0o600, 0o755]"),
        ("'a'", json!("b"), "'b'"),
        ("'a'", json!("b' # c"), "\"b' # c\""),
        ("'''\na\n'''", json!("b\nc\n"), "'''\nb\nc\n'''"),
    ] {
        let text = |value| format!("version = 1\n[extensions.a.settings]\nv = {value} # why\n");
        let saved = edited(&text(old), |config| config.set_settings("a", json!({ "v": value })));
        assert_eq!(saved, text(new));
    }
}

#[derive(Clone, Deserialize, Serialize)]
struct Tuning {
    ratio: f32,
    gain: f32,
    scale: f64,
    until: toml::value::Datetime,
}

actor!(Tuned, "tuned", settings = Tuning);

#[test]
fn a_trip_through_the_settings_type_changes_only_what_was_edited() {
    let text = "version = 1\n[extensions.tuned.settings]\nratio = 0.1\ngain = 0.2\nscale = 2\nuntil = 2030-01-02\n";
    let until = "2031-01-02".parse().unwrap();
    let new = Tuning { ratio: 0.1, gain: 0.2, scale: 2.0, until };
    let expected = text.replace("2030", "2031");

    let file = File::of(text);
    let mut config = file.load().unwrap();
    config.set_settings("tuned", json!(new));
    config.save(&file.path).unwrap();
    assert_eq!(std::fs::read_to_string(&file.path).unwrap(), expected);

    let file = File::of(text);
    let host = start(Stage::default().builder().with::<Tuned>().config(file.load().unwrap()));
    block_on(host.configure("tuned", Tuning { gain: 0.3, ..new })).unwrap();
    host.config().save(&file.path).unwrap();
    assert_eq!(std::fs::read_to_string(&file.path).unwrap(), expected.replace("0.2", "0.3"));
}
