//! What a file may say, serde reads too.

use crate::applying::Sink;
use crate::stage::*;
use linkhost_registry::{Code, Config};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
struct Application {
    #[serde(flatten)]
    plugins: Config,
    #[serde(flatten)]
    rest: Value,
}

#[cfg(feature = "toml")]
#[test]
fn the_toml_crate_reads_a_file_as_load_does() {
    let text = "
        version = 1
        [extensions.a.settings]
        until = 2030-01-02
        times = [{ at = 03:04:05 }]
        [extensions.acme.strings]
        type = 'sink'
        [extensions.acme.setting]
        type = 'sink'
        settings = { level = 1 }
    ";
    let loaded = crate::file::File::of(text).load().unwrap();
    assert_eq!(loaded.settings("a")["until"], "2030-01-02");
    assert_eq!(["acme.strings", "acme.setting"].map(|id| loaded.type_of(id)), [Some("sink"); 2]);
    assert_eq!(toml::from_str::<Config>(text).unwrap(), loaded);
    assert_eq!(toml::from_str::<Application>(text).unwrap().plugins, loaded);
}

#[test]
fn another_version_is_refused_unless_the_key_is_the_applications() {
    let refusal = |value: Value| Config::deserialize(value).unwrap_err().to_string();
    assert!(refusal(json!({ "version": 2 })).contains("format version 2"));
    assert!(refusal(json!({ "version": "new" })).contains("a whole number"));
    assert!(refusal(json!({ "extension": {} })).contains("unknown field `extension`"));
    assert_eq!(Config::deserialize(json!({ "version": "1" })).unwrap(), Config::default());
    let application = Application::deserialize(json!({ "version": "3.8" })).unwrap();
    assert_eq!(
        (application.plugins, application.rest),
        (Config::default(), json!({ "version": "3.8" }))
    );
}

#[test]
fn a_key_that_yaml_does_not_read_as_text_is_text() {
    let yaml = "extensions: { 7: { settings: { pages: { 404: gone, true: 1 } } } }";
    let flattened = serde_yaml::from_str::<std::collections::HashMap<u8, Application>>;
    let inside = flattened(&format!("0: {{ {yaml} }}")).unwrap().remove(&0).unwrap().plugins;
    for config in [serde_yaml::from_str(yaml).unwrap(), inside] {
        assert_eq!(config.settings("7"), &json!({ "pages": { "404": "gone", "true": 1 } }));
    }
}

actor!(Limit, "gw.rate-limit", aliases("gw.old-limit"));
actor!(Namesake, "gw.rate_limit");

fn from_variables(yaml: &str, variables: &[(&str, &str)]) -> Config {
    let named = |&(name, value): &(&str, &str)| (format!("EXTENSIONS__{name}"), value.to_owned());
    let environment = config::Environment::default().separator("__").try_parsing(true);
    let layers = config::Config::builder()
        .add_source(config::File::from_str(yaml, config::FileFormat::Yaml))
        .add_source(environment.source(Some(variables.iter().map(named).collect())));
    layers.build().unwrap().try_deserialize().unwrap()
}

#[test]
fn a_variable_reaches_an_id_with_a_hyphen() {
    let yaml = "extensions: { gw.rate-limit: { enabled: true }, my-sink: { type: sink } }";
    for switch in ["GW__RATE_LIMIT__ENABLED", "GW__OLD_LIMIT__ENABLED"] {
        let config = from_variables(yaml, &[(switch, "false"), ("MY_SINK__SETTINGS__LEVEL", "3")]);
        let host = start(Stage::default().builder().with::<Limit>().with::<Sink>().config(config));
        assert_eq!((running(&host), codes(host.problems())), (vec!["my-sink".into()], vec![]));
        assert_eq!(host.config().settings("my-sink")["level"], 3);
    }
}

#[test]
fn an_id_that_is_spelt_just_so_comes_first_and_an_unknown_one_is_reported() {
    let variables = [("GW__RATE_LIMIT__ENABLED", "false"), ("NO_SUCH__ENABLED", "false")];
    let builder = Stage::default().builder().with::<Limit>().with::<Namesake>();
    let host = start(builder.config(from_variables("", &variables)));
    assert_eq!(running(&host), ["gw.rate-limit"]);
    assert_eq!(codes(host.problems()), [Code::UnknownId]);
}
