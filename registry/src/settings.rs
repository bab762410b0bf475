//! Reads configured values into an extension's settings type, over its defaults.

use linkhost_rules::spelling;
use linkhost_sdk::__private::{Rejection, SettingsSpec, catch};
use linkhost_sdk::{Code, Problem, Settings};
use serde_json::Value;

const WHAT: &str = "its settings type";

pub(crate) fn defaults(spec: &SettingsSpec) -> Result<Value, Problem> {
    let defaults = catch(WHAT, spec.defaults)?;
    defaults.map_err(|error| {
        Problem::failure(Code::InvalidSettings, "writing its default settings", error.into())
    })
}

/// Checks `given`, in which `null` means nothing. `locate` finds a key in the configuration file.
pub(crate) fn read(
    spec: &SettingsSpec,
    given: &Value,
    locate: &dyn Fn(&[String]) -> Option<String>,
) -> Result<Settings, Vec<Problem>> {
    let invalid = |path: &[String], message: String| {
        locate(path).into_iter().fold(Problem::new(Code::InvalidSettings, message), Problem::at)
    };
    let defaults = defaults(spec).map_err(|problem| vec![problem])?;
    let mut unknown = Vec::new();
    let read = catch(WHAT, || read_over(spec, &defaults, given, &mut unknown))
        .map_err(|panic| vec![panic])?;

    let mut problems = Vec::new();
    for path in unknown.iter().filter(|path| at(given, path).is_some()) {
        let Some((key, table)) = path.split_last() else { continue };
        let known: Vec<_> = at(&defaults, table)
            .and_then(Value::as_object)
            .into_iter()
            .flat_map(|table| table.keys())
            .map(String::as_str)
            .collect();
        let otherwise = if known.is_empty() {
            "remove it".to_owned()
        } else {
            format!("the keys are `{}`", known.join("`, `"))
        };
        let problem = invalid(path, format!("there is no setting `{}`", path.join(".")));
        problems.push(problem.with_fix(spelling::suggest(key, known, &otherwise)));
    }
    let settings = match read {
        Ok(settings) => settings,
        Err(Rejection { path, message }) => {
            let subject = if path.is_empty() {
                "its settings are".to_owned()
            } else {
                format!("the setting `{}` is", path.join("."))
            };
            let problem = invalid(&path, format!("{subject} not valid: {message}"));
            problems.push(problem.with_fix("correct it, or remove it to get the default"));
            return Err(problems);
        }
    };
    match catch(WHAT, || spec.validate(&settings).map_err(|error| error.to_string())) {
        Ok(Ok(())) => {}
        Ok(Err(message)) => problems.push(invalid(
            &key_named_in(&message, given),
            format!("its settings are not valid: {message}"),
        )),
        Err(panic) => problems.push(panic),
    }
    if problems.is_empty() { Ok(settings) } else { Err(problems) }
}

/// Tables merge with their defaults key by key. That is wrong for an enum, whose variants must not
/// mix, so a merged table that the type rejects is tried again just as it was given.
fn read_over(
    spec: &SettingsSpec,
    defaults: &Value,
    given: &Value,
    unknown: &mut Vec<Vec<String>>,
) -> Result<Settings, Rejection> {
    let mut merged = defaults.clone();
    if !given.is_null() {
        merge(&mut merged, given);
    }
    loop {
        unknown.clear();
        let rejection = match (spec.read)(&merged, unknown) {
            Ok(settings) => return Ok(settings),
            Err(rejection) => rejection,
        };
        let table = rejection.path.iter().try_fold(&mut merged, |value, key| value.get_mut(key));
        match (table, at(given, &rejection.path)) {
            (Some(table), Some(alone)) if alone.is_object() && table != alone => {
                *table = alone.clone()
            }
            _ => return Err(rejection),
        }
    }
}

fn merge(base: &mut Value, over: &Value) {
    match (base, over) {
        (Value::Object(base), Value::Object(over)) => {
            for (key, value) in over {
                merge(base.entry(key).or_insert(Value::Null), value);
            }
        }
        (base, over) => *base = over.clone(),
    }
}

/// Drops each `null` that the defaults would bring back, since a TOML file cannot hold one.
pub(crate) fn without_default_nulls(given: &mut Value, defaults: Option<&Value>) {
    if let Value::Object(table) = given {
        table.retain(|key, value| {
            let default = defaults.and_then(|defaults| defaults.get(key));
            without_default_nulls(value, default);
            !(value.is_null() && default.is_none_or(Value::is_null))
        });
    }
}

fn at<'a>(value: &'a Value, path: &[String]) -> Option<&'a Value> {
    path.iter().try_fold(value, |value, key| match value {
        Value::Array(items) => items.get(key.parse::<usize>().ok()?),
        table => table.get(key),
    })
}

/// The configured key that a validation message is most likely about.
fn key_named_in(message: &str, given: &Value) -> Vec<String> {
    let mut words = message.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-');
    let only_key =
        given.as_object().filter(|table| table.len() == 1).and_then(|table| table.keys().next());
    let named = words.find(|word| given.get(word).is_some());
    named.or(only_key.map(String::as_str)).map(str::to_owned).into_iter().collect()
}
