//! A `Config` inside an application's own configuration.

use linkhost_registry::Config;
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
struct Application {
    #[serde(flatten)]
    plugins: Config,
}

fn overridden() -> Value {
    json!({ "extensions": {
        "audit": { "type": "sink.file", "enabled": false },
        "gw.auth": { "settings": { "token": "from-env", "tries": 3 } },
        "gw.cache": {},
    } })
}

#[test]
fn the_environment_goes_over_yaml_in_the_config_crate() {
    let yaml = "
extensions:
  audit: { type: sink.file }
  gw.auth:
    settings: { token: from-file, tries: 3 }
  gw.cache:
";
    let variables = [
        ("APP__EXTENSIONS__GW__AUTH__SETTINGS__TOKEN".into(), "from-env".into()),
        ("APP__EXTENSIONS__AUDIT__ENABLED".into(), "false".into()),
    ];
    let environment = config::Environment::with_prefix("APP").separator("__");
    let layers = config::Config::builder()
        .add_source(config::File::from_str(yaml, config::FileFormat::Yaml))
        .add_source(environment.source(Some(variables.into())));
    let application: Application = layers.build().unwrap().try_deserialize().unwrap();
    assert_eq!(json!(application.plugins), overridden());
}

#[test]
fn a_path_of_keys_goes_over_a_file_in_figment() {
    let mut file = overridden();
    file["extensions"]["gw.auth"]["settings"]["token"] = "from-file".into();
    let layers = figment::Figment::from(figment::providers::Serialized::defaults(file))
        .merge(("extensions.gw.auth.settings.token", "from-env"));
    assert_eq!(json!(layers.extract::<Application>().unwrap().plugins), overridden());
}

#[test]
fn a_mistake_names_its_entry_and_not_its_value() {
    for (extensions, words) in [
        (json!({ "a": { "enabld": "hunter2" } }), "did you mean `enabled`?"),
        (json!({ "a": { "enabled": "hunter2" } }), "`enabled` of `a` must be true or false"),
        (json!({ "a": { "type": 1 } }), "`type` of `a` must be an extension's id"),
        (json!({ "a": "hunter2" }), "the entry for `a` must be a table"),
        (json!({ "a": {}, "A": {} }), "twice"),
        (json!("hunter2"), "`extensions` must be a table"),
    ] {
        let error =
            Config::deserialize(json!({ "extensions": extensions })).unwrap_err().to_string();
        assert!(error.contains(words) && !error.contains("hunter2"), "{error}");
    }
}
