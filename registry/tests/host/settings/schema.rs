//! The JSON Schema of the file, as a validator reads it.
// The validator is slow to build, and nothing here depends on the system.
#![cfg(all(feature = "schema", unix))]

use super::Editor;
use crate::stage::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Deserialize, JsonSchema)]
#[expect(dead_code)]
struct Login {
    /// What clients must send.
    token: String,
    rule: Option<Rule>,
    #[serde(flatten)]
    source: Option<Source>,
}

#[derive(Deserialize, JsonSchema)]
#[expect(dead_code)]
struct Rule {
    path: String,
    #[serde(default)]
    except: Vec<Rule>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[expect(dead_code)]
enum Source {
    File(String),
    Url(String),
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Log {
    level: u8,
    rotation: Rotation,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind")]
enum Rotation {
    Size { bytes: u32, keep: u8 },
    Daily { keep: u8 },
}

impl Default for Rotation {
    fn default() -> Self {
        Self::Size { bytes: 1, keep: 1 }
    }
}

actor!(Auth, "gw.auth", description = "Checks the token.", settings = Login);
actor!(Logger, "gw", settings = Log);

fn schema() -> Value {
    let stage = Stage::default();
    let builder = stage.builder().with::<Auth>().with::<Logger>().with::<Editor>().with::<A>();
    let schema = builder.build().unwrap().config_schema();
    assert!(stage.take().is_empty());
    schema
}

#[test]
fn it_accepts_good_files_and_refuses_bad_ones() {
    let validator = jsonschema::validator_for(&schema()).unwrap();
    let is_valid = |text| validator.is_valid(&toml::from_str::<Value>(text).unwrap());
    for good in [
        "",
        "version = 1\napproved = ['acme']",
        "extensions.'gw.auth'.enabled = false",
        "extensions.'gw.auth'.settings = { token = 't', url = 'u' }",
        "extensions.gw.auth.settings = { token = 't', rule = { path = '/', except = [{ path = '/a' }] } }",
        "extensions.gw.settings.rotation.keep = 3",
        "extensions.gw.settings.rotation = { kind = 'Daily', keep = 3 }",
        "extensions.'acme.editor'.settings.anything = 1",
        "extensions.not.linked = { settings.path = 'x' }",
    ] {
        assert!(is_valid(good), "{good}");
    }
    for bad in [
        "version = 2",
        "aproved = []",
        "extensions.a.enabled = 'no'",
        "extensions.a.settings.x = 1",
        "extensions.other.enabld = false",
        "extensions.'gw.auth'.settings = {}",
        "extensions.gw.auth.settings.token = 1",
        "extensions.gw.auth.settings = { token = 't', rule = { path = '/', except = [{}] } }",
        "extensions.gw.settings.levl = 1",
        "extensions.gw.settings.level = 256",
        "extensions.gw.settings.rotation.kind = 'Hourly'",
        "extensions.gw.settings.rotation = { kind = 'Daily', bytes = 3 }",
    ] {
        assert!(!is_valid(bad), "{bad}");
    }
}

#[test]
fn it_has_the_descriptions_and_the_doc_comments() {
    let schema = schema();
    let entry = &schema["properties"]["extensions"]["properties"]["gw.auth"];
    assert_eq!(entry["description"], "Checks the token.");
    assert!(schema.to_string().contains("What clients must send."));
}

#[test]
fn a_crate_that_is_not_approved_is_not_asked() {
    let host = Stage::default().builder().with::<Auth>().trust(["another"]).build().unwrap();
    assert!(!host.config_schema().to_string().contains("What clients must send."));
}

actor!(Porch, "porch", aliases("door"), settings = Login, instances = "many");

#[test]
fn an_entry_with_a_type_has_the_settings_of_that_and_an_alias_those_of_its_owner() {
    actor!(Moved, "moved", aliases("was.here"), settings = Log);
    let host = Stage::default().builder().with::<Porch>().with::<Moved>().build().unwrap();
    let validator = jsonschema::validator_for(&host.config_schema()).unwrap();
    for (text, is_good) in [
        ("front = { type = 'porch', settings.token = 't' }", true),
        ("back.door = { type = 'door', settings.token = 't' }", true),
        ("front = { type = 'porch', settings.token = 1 }", false),
        ("front = { type = 'proch' }", false),
        ("front = { type = 'moved' }", false),
        ("'was.here'.settings.level = 1", true),
        ("'was.here'.settings.level = 'high'", false),
    ] {
        let file = toml::from_str::<Value>(&format!("extensions.{text}")).unwrap();
        assert_eq!(validator.is_valid(&file), is_good, "{text}");
    }
}
