//! Makes a slip, reads the fix, and does just what that says.

use crate::stage::*;
use linkhost_registry::{Config, Host, Problems, Status, block_on, testing::TestHost};
use linkhost_sdk::{BoxError, Context, extension};
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;

#[derive(Deserialize)]
struct Options {
    token: String,
    max: Option<usize>,
}

#[derive(Deserialize)]
#[expect(dead_code)]
struct Demanding {
    address: std::net::SocketAddr,
    mode: Mode,
    pool: Pool,
    #[serde(default)]
    spare: u8,
    name: String,
}

#[derive(Deserialize)]
enum Mode {
    Fast,
}

#[derive(Deserialize)]
#[expect(dead_code)]
struct Pool {
    least: u8,
    most: std::num::NonZeroU8,
}

#[derive(Deserialize)]
struct Flattened {
    #[serde(flatten)]
    options: Options,
}

actor!(Auth, "fix.auth", settings = Options);
actor!(Database, "fix.db", settings = Demanding);
actor!(Flat, "fix.flat", settings = Flattened);
actor!(Spare, "fix.spare", enabled = false);

fn host<T: linkhost_sdk::Extension>(config: Config) -> Host {
    start(Stage::default().builder().with::<T>().config(config))
}

fn settings<S: Send + Sync + 'static>(host: &Host) -> Arc<S> {
    assert_eq!(host.problems(), Problems::default());
    host.first::<dyn Named>().unwrap().actor().cx.settings().unwrap()
}

fn embedded(extensions: Value) -> Config {
    Config::deserialize(json!({ "extensions": extensions })).unwrap()
}

/// The parts of the first problem's fix that are in backticks.
fn code_in(problems: &Problems) -> Vec<String> {
    problems[0].fix().unwrap().split('`').skip(1).step_by(2).map(str::to_owned).collect()
}

/// A configuration with `value` at a path of keys, such as `a."b.c".d`.
fn with_key(path: &str, value: Value) -> Config {
    let parts = path.split('"').enumerate();
    let keys = parts.flat_map(|(at, part)| part.split(move |c| c == '.' && at % 2 == 0));
    let keys = Vec::from_iter(keys.filter(|key| !key.is_empty()));
    Config::deserialize(keys.iter().rfold(value, |value, &key| json!({ key: value }))).unwrap()
}

#[test]
fn a_configuration_of_any_format_gets_a_path_of_keys_and_no_place_in_the_source() {
    let problems = host::<Auth>(embedded(json!({ "fix.auth": null }))).problems();
    assert_eq!(
        problems.to_string(),
        "error[InvalidSettings] fix.auth: the required setting `token` is missing\n  \
         fix: set `extensions.\"fix.auth\".settings.token` in the configuration"
    );
    let mended = host::<Auth>(with_key(&code_in(&problems)[0], json!("t")));
    assert_eq!(settings::<Options>(&mended).token, "t");

    let off = host::<Spare>(Config::default()).info("fix.spare").unwrap().reason().cloned();
    let [path, value] = &code_in(&off.unwrap().into())[..] else { panic!("a key and a value") };
    let mended = host::<Spare>(with_key(path, value.parse().unwrap()));
    assert_eq!(status(&mended, "fix.spare"), Status::Running);
}

#[test]
fn every_missing_setting_is_reported_at_once() {
    let missing = |given: Value| {
        let problems =
            host::<Database>(embedded(json!({ "fix.db": { "settings": given } }))).problems();
        Vec::from_iter(problems.iter().map(|it| it.message().split('`').nth(1).unwrap().to_owned()))
    };
    assert_eq!(missing(json!({})), ["address", "mode", "pool", "name"]);
    assert_eq!(
        missing(json!({ "mode": "Fast", "pool": {} })),
        ["pool.least", "pool.most", "address", "name"]
    );
    assert_eq!(missing(json!({ "adress": "a" })), ["adress", "mode", "pool", "name"]);
}

#[test]
fn a_number_from_the_environment_is_taken_as_text_where_text_is_wanted() {
    let from_environment = |id: &str| {
        let variables = [("TOKEN", "12345"), ("MAX", "80")].map(|(key, text)| {
            (format!("APP__EXTENSIONS__FIX__{id}__SETTINGS__{key}"), text.into())
        });
        let environment = config::Environment::with_prefix("APP").separator("__").try_parsing(true);
        let layers =
            config::Config::builder().add_source(environment.source(Some(variables.into())));
        layers.build().unwrap().try_deserialize::<Config>().unwrap()
    };
    let plain = settings::<Options>(&host::<Auth>(from_environment("AUTH")));
    let flat = settings::<Flattened>(&host::<Flat>(from_environment("FLAT")));
    for options in [&*plain, &flat.options] {
        assert_eq!((&*options.token, options.max), ("12345", Some(80)));
    }

    // YAML's `007` arrives as 7, and there quotes do help.
    let in_a_file = embedded(json!({ "fix.auth": { "settings": { "token": 7 } } }));
    assert_eq!(host::<Auth>(in_a_file).problems()[0].fix(), Some("put it in quotes"));
}

#[test]
fn another_word_for_enabled_is_put_right_in_any_format() {
    let slip = json!({ "extensions": { "fix.auth": { "disabled": true } } });
    let error = Config::deserialize(slip).unwrap_err().to_string();
    assert!(error.ends_with("set `enabled` to `false` in its place"), "{error}");
    let mended = host::<Auth>(embedded(json!({ "fix.auth": { "enabled": false } })));
    assert_eq!(status(&mended, "fix.auth"), Status::Disabled);
}

#[test]
fn forgotten_settings_are_named_as_the_code_beside_the_attribute_names_them() {
    #[linkhost_sdk::capability]
    trait Limited {}

    macro_rules! limiter {
        ($name:ident, $($keys:tt)*) => {
            #[extension(name = "L", capabilities(Limited), constructor = Self::new, $($keys)*)]
            struct $name;

            impl Limited for $name {}

            impl $name {
                fn new(cx: &Context) -> Result<Self, BoxError> {
                    Ok(cx.settings::<Option<Options>>().map(|_| Self)?)
                }
            }
        };
    }
    limiter!(Forgetful, id = "fix.forgetful");
    limiter!(Mended, id = "fix.mended", settings = Option<Options>);

    let report = block_on(TestHost::of::<Forgetful>().start()).unwrap_err().to_string();
    assert!(report.contains("add `settings = Option<Options>` to its attribute"), "{report}");
    block_on(TestHost::of::<Mended>().start()).unwrap();
}

#[cfg(feature = "toml")]
mod in_toml {
    use super::*;
    use crate::file::File;

    const SETTINGS: &str = "[extensions.\"fix.auth\".settings]\ntoken = 't'\n";

    fn host_of(text: &str) -> Host {
        host::<Auth>(File::of(text).load().unwrap())
    }

    #[test]
    fn a_missing_setting_is_given_its_table() {
        let [line, header] = &code_in(&host_of("").problems())[..] else { panic!("two parts") };
        let mended = host_of(&format!("{header}\n{}", line.replace('…', "'t'")));
        assert_eq!(settings::<Options>(&mended).token, "t");
    }

    #[test]
    fn another_word_for_enabled_is_put_right() {
        for (slip, status_meant) in [
            ("disabled = true", Status::Disabled),
            ("disable = true", Status::Disabled),
            ("active = false", Status::Disabled),
            ("disabled = false", Status::Running),
        ] {
            let text = format!("[extensions.\"fix.auth\"]\n{slip}\n{SETTINGS}");
            let meant = &code_in(&File::of(&text).load().unwrap_err())[0];
            assert_eq!(status(&host_of(&text.replace(slip, meant)), "fix.auth"), status_meant);
        }

        let problems = host_of(&format!("{SETTINGS}disabled = true")).problems();
        let [line, header] = &code_in(&problems)[..] else { panic!("{problems}") };
        let mended = host_of(&format!("{header}\n{line}\n{SETTINGS}"));
        assert_eq!(status(&mended, "fix.auth"), Status::Disabled);
    }

    #[test]
    fn settings_are_taken_out_of_the_quotes_of_an_id() {
        let slip = "[extensions.\"fix.auth.settings\"]";
        let header = &code_in(&File::of(format!("{slip}\ntoken = 't'")).load().unwrap_err())[0];
        assert_eq!(settings::<Options>(&host_of(&format!("{header}\ntoken = 't'"))).token, "t");

        let problems = host_of(&format!("{SETTINGS}{slip}")).problems();
        assert_eq!(&code_in(&problems)[0], header);
    }

    #[test]
    fn a_wrong_number_is_explained_without_rust() {
        let explained = |line: &str| {
            let problems = host_of(&format!("{SETTINGS}{line}")).problems();
            let reason = problems[0].message().strip_prefix("the setting `max` is not valid: ");
            format!("{}; {}", reason.unwrap(), problems[0].fix().unwrap())
        };
        assert_eq!(
            explained("max = \"80\""),
            "expected a whole number from 0 up, found a string; remove the quotes"
        );
        assert_eq!(
            explained("max = -1"),
            "expected a whole number from 0 up; write a whole number from 0 up"
        );
        assert_eq!(settings::<Options>(&host_of(&format!("{SETTINGS}max = 80"))).max, Some(80));
    }
}
