//! An entry's type, and its removal.
#![cfg(feature = "toml")]

use crate::file::File;
use crate::stage::*;
use linkhost_registry::Config;
use serde_json::{Value, json};

#[test]
fn a_type_is_read_and_saved_like_a_switch() {
    let text = "version = 1\n[extensions.audit]\ntype = \"sink.file\" # for now\n";
    let file = File::of(text);
    let config = file.load().unwrap();
    assert_eq!((config.type_of("Audit"), config.type_of("other")), (Some("sink.file"), None));
    assert_eq!(serde_json::from_value::<Config>(json!(config)).unwrap(), config);
    let saved = file.edit(|config| config.set_type("audit", "sink.null"));
    assert_eq!(String::from_utf8(saved).unwrap(), text.replace("file", "null"));
}

#[test]
fn removing_an_entry_leaves_the_others_in_any_layout() {
    for text in [
        "[extensions.a]\ntype = 't'\n[extensions.a.settings]\nx = 1\n[extensions.'a.b']\nenabled = false",
        "[extensions.a]\nenabled = true\n[extensions.a.b]\nenabled = false",
        "extensions = { A = { settings.x = 1, b.enabled = false } }",
        "extensions.a.settings.x = 1\nextensions.a.b.enabled = false",
    ] {
        let file = File::of(text);
        file.edit(|config| config.remove("a"));
        let left = json!({ "extensions": { "a.b": { "enabled": false } } });
        assert_eq!(json!(file.load().unwrap()), left);
        file.edit(|config| config.remove("a.b"));
        assert_eq!(file.load().unwrap(), Config::default());
    }
}

#[test]
fn an_entry_that_is_made_again_has_nothing_of_the_old_one() {
    let file = File::of("[extensions.a]\ntype = 't'\nsettings = { x = 1, y = 2 }\n");
    file.edit(|config| {
        config.remove("a");
        config.set_settings("a", json!({ "x": 1 }));
    });
    assert_eq!(json!(file.load().unwrap())["extensions"]["a"], json!({ "settings": { "x": 1 } }));
}

#[test]
fn a_removal_reaches_a_file_that_was_never_loaded() {
    let (file, mut config) = (File::of("[extensions.a]\n[extensions.b]\n"), Config::default());
    config.remove("a");
    config.save(&file.path).unwrap();
    assert_eq!(json!(file.load().unwrap()), json!({ "extensions": { "b": {} } }));
}

#[test]
fn an_entry_that_is_emptied_still_names_its_extension() {
    for text in [
        "[extensions.a.settings]\nx = 1",
        "extensions.a.settings.x = 1",
        "extensions = { a.settings.x = 1 }",
    ] {
        let file = File::of(text);
        file.edit(|config| config.set_settings("a", Value::Null));
        let problems = start(Stage::default().builder().config(file.load().unwrap())).problems();
        assert!(problems[0].message().contains("no extension `a`"), "{problems}");
    }
}
