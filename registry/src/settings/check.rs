//! Turns all that is wrong with an extension's settings into problems.

use super::values::{at, is_same};
use super::{overlay::Overlay, probe::Probe};
use linkhost_rules::spelling;
use linkhost_sdk::__private::{Rejection, SettingsSpec, catch};
use linkhost_sdk::{Code, Problem, Settings};
use serde_json::Value;

const WHAT: &str = "its settings type";

pub(crate) fn defaults(spec: &SettingsSpec) -> Result<Value, Problem> {
    let defaults = catch(WHAT, || (spec.read)(None))?;
    let unwritable = |Rejection { message, .. }| {
        Problem::new(
            Code::InvalidSettings,
            format!("its default settings cannot be written: {message}"),
        )
    };
    Ok(defaults.map_err(unwritable)?.effective().clone())
}

/// Checks `given`, in which `null` means nothing. `locate` finds a key in the configuration file.
pub(crate) fn read(
    spec: &SettingsSpec,
    given: &Value,
    locate: &dyn Fn(&[String]) -> Option<String>,
) -> Result<Settings, Problem> {
    let invalid = |path: &[String], message: String| {
        locate(path).into_iter().fold(Problem::new(Code::InvalidSettings, message), Problem::at)
    };
    let defaults = defaults(spec)?;
    let read = catch(WHAT, || Overlay(Probe { spec, defaults: &defaults, given }).read())?;
    let (settings, unknown_keys) = read.map_err(|Rejection { path, message }| {
        let subject = if path.is_empty() { "its settings are".to_owned() } else { format!("the setting `{}` is", path.join(".")) };
        let fix = match message.starts_with("missing field") {
            true => "give that key a value; if the type does not serialise its default, it needs `#[serde(default)]` on the struct",
            false => "correct it, or remove it to get the default",
        };
        invalid(&path, format!("{subject} not valid: {message}")).with_fix(fix)
    })?;

    let mut problems = Vec::new();
    for path in unknown_keys {
        let Some((key, table)) = path.split_last() else { continue };
        let known = at(settings.effective(), table).and_then(Value::as_object);
        let known: Vec<_> =
            known.into_iter().flat_map(|table| table.keys()).map(String::as_str).collect();
        let otherwise = if known.is_empty() {
            "remove it".to_owned()
        } else {
            format!("the keys are `{}`", known.join("`, `"))
        };
        let problem = invalid(&path, format!("there is no setting `{}`", path.join(".")));
        problems.push(problem.with_fix(spelling::suggest(key, known, &otherwise)));
    }
    match catch(WHAT, || spec.validate(&settings).map_err(|error| error.to_string())) {
        Ok(Ok(())) => {}
        Ok(Err(message)) => problems.push(invalid(
            &key_named_in(&message, given),
            format!("its settings are not valid: {message}"),
        )),
        Err(panic) => problems.push(panic),
    }
    Problem::of_all(problems).map_or_else(|| Ok(settings.read_from(given.clone())), Err)
}

/// The same settings without a `null` in their source, if that means the same. TOML has none.
pub(crate) fn without_nulls(spec: &SettingsSpec, settings: Settings) -> Settings {
    let mut given = settings.source().clone();
    if let Ok(defaults) = defaults(spec) {
        strip_nulls(&mut given, &defaults);
    }
    let reads_alike = |other: Settings| is_same(other.effective(), settings.effective());
    if given != *settings.source() && read(spec, &given, &|_| None).is_ok_and(reads_alike) {
        return settings.read_from(given);
    }
    settings
}

/// Drops each `null` that has no default to override. Reading back cannot tell that alone, as a
/// redacted value looks the same either way.
fn strip_nulls(given: &mut Value, default: &Value) {
    match given {
        Value::Array(items) => items.iter_mut().for_each(|item| strip_nulls(item, &Value::Null)),
        Value::Object(table) => table.retain(|key, value| {
            strip_nulls(value, &default[key]);
            !(value.is_null() && default[key].is_null())
        }),
        _ => {}
    }
}

/// The configured key that a validation message is most likely about.
fn key_named_in(message: &str, given: &Value) -> Vec<String> {
    let mut words = message.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-');
    let only_key =
        given.as_object().filter(|table| table.len() == 1).and_then(|table| table.keys().next());
    let named = words.find(|word| given.get(word).is_some());
    named.or(only_key.map(String::as_str)).map(str::to_owned).into_iter().collect()
}
