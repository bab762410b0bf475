//! Lays configured values over the defaults.
//!
//! A struct takes its missing fields from the defaults. A map or another variant of an enum must
//! not. As values, all three are tables, so this finds out which is which by trying them on the type.

use linkhost_sdk::__private::{Rejection, SettingsSpec};
use linkhost_sdk::Settings;
use serde_json::{Value, json};

/// No type has a field of this name.
const STRANGE_KEY: &str = "\0";
/// Each suspect costs a read of the whole value.
const MAX_SUSPECTS: usize = 64;

type Path = Vec<String>;

pub(super) struct Overlay<'a> {
    pub(super) spec: &'a SettingsSpec,
    pub(super) defaults: &'a Value,
    pub(super) given: &'a Value,
}

impl Overlay<'_> {
    /// The settings, and the given keys that the type ignores.
    pub(super) fn read(&self) -> Result<(Settings, Vec<Path>), Rejection> {
        if self.given.is_null() || (self.given == &json!({}) && self.defaults.is_object()) {
            return Ok(((self.spec.read)(None)?, Vec::new()));
        }
        let mut source = self.merged(&mut Vec::new(), self.defaults, self.given);
        let settings = self.read_repaired(&mut source)?;
        let mut suspects = Vec::new();
        absent_keys(self.given, settings.effective(), &mut Vec::new(), &mut suspects);
        // An alias or a field that is not serialised is absent too, but minds what its value is.
        suspects.retain(|path| {
            let nonsense = with(&source, path, json!([[{ STRANGE_KEY: [] }]]));
            (self.spec.read)(Some(&nonsense))
                .is_ok_and(|other| other.effective() == settings.effective())
        });
        Ok((settings, suspects))
    }

    fn merged(&self, path: &mut Path, default: &Value, given: &Value) -> Value {
        let (Value::Object(default), Value::Object(values)) = (default, given) else {
            return given.clone();
        };
        let mut merged = default.clone();
        for (key, value) in values {
            path.push(key.clone());
            merged.insert(
                key.clone(),
                self.merged(path, default.get(key).unwrap_or(&Value::Null), value),
            );
            path.pop();
        }
        let merged = Value::Object(merged);
        if merged != *given && self.stands_alone(path, given, &merged) {
            given.clone()
        } else {
            merged
        }
    }

    /// Whether the table at `path` is a map, or another variant than the default's.
    fn stands_alone(&self, path: &[String], given: &Value, merged: &Value) -> bool {
        let outcome = |table: &Value| {
            let settings = self.read_repaired(&mut with(self.defaults, path, table.clone()))?;
            Ok::<_, Rejection>(at(settings.effective(), path).cloned().unwrap_or_default())
        };
        let (alone, together) = (outcome(given), outcome(merged));
        let Ok(alone) = alone else {
            // Both are wrong. With no key in common, the default's can only confuse the report.
            let is_foreign = |key: &String| {
                at(self.defaults, path).is_some_and(|default| default.get(key).is_none())
            };
            return together.is_err_and(|rejection| rejection.path == path && !path.is_empty())
                && keys(given).all(is_foreign);
        };
        let keeps_given = |together: Value| {
            keys(given).all(|key| alone.get(key).is_none() || together.get(key).is_some())
        };
        let is_map = || {
            let entry = keys(merged).next().map(|key| merged[key].clone()).unwrap_or_default();
            match outcome(&json!({ STRANGE_KEY: entry })) {
                Ok(table) => keys(&table).eq([STRANGE_KEY]),
                // A map whose keys are not strings rejects the key itself.
                Err(_) => {
                    outcome(&json!({})).is_ok_and(|table| table == json!({}))
                        && !self.denies_unknown_fields(path)
                }
            }
        };
        !together.is_ok_and(keeps_given) || is_map()
    }

    fn denies_unknown_fields(&self, path: &[String]) -> bool {
        let strange = with(self.defaults, path, json!({ STRANGE_KEY: null }));
        (self.spec.read)(Some(&strange))
            .is_err_and(|rejection| rejection.message.starts_with("unknown field"))
    }

    /// Reads `source`, dropping each default that gets in the way: one that an alias has given
    /// again, or one that did not survive as a value, such as an infinite number.
    fn read_repaired(&self, source: &mut Value) -> Result<Settings, Rejection> {
        loop {
            let rejection = match (self.spec.read)(Some(source)) {
                Ok(settings) => return Ok(settings),
                Err(rejection) => rejection,
            };
            let mut path = rejection.path.clone();
            match rejection.message.strip_prefix("duplicate field `") {
                Some(rest) => path.extend(rest.split('`').next().map(str::to_owned)),
                None if at(source, &path).is_some_and(Value::is_null) => {}
                None => return Err(rejection),
            }
            let is_default = at(self.given, &path).is_none();
            let removed = path
                .pop()
                .filter(|_| is_default)
                .and_then(|key| at_mut(source, &path)?.as_object_mut()?.remove(&key));
            removed.ok_or(rejection)?;
        }
    }
}

fn keys(table: &Value) -> impl Iterator<Item = &String> {
    table.as_object().into_iter().flat_map(|table| table.keys())
}

/// Collects the paths that `given` has and `effective` lacks.
fn absent_keys(given: &Value, effective: &Value, path: &mut Path, found: &mut Vec<Path>) {
    let children: Vec<_> = match given {
        Value::Object(table) => {
            table.iter().map(|(key, value)| (key.clone(), value, effective.get(key))).collect()
        }
        Value::Array(items) => items
            .iter()
            .enumerate()
            .map(|(index, item)| (index.to_string(), item, effective.get(index)))
            .collect(),
        _ => return,
    };
    for (key, value, kept) in children {
        path.push(key);
        match kept {
            Some(kept) => absent_keys(value, kept, path, found),
            None if given.is_object() && found.len() < MAX_SUSPECTS => found.push(path.clone()),
            None => {}
        }
        path.pop();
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

pub(super) fn at<'a>(value: &'a Value, path: &[String]) -> Option<&'a Value> {
    value.pointer(&pointer(path))
}

fn at_mut<'a>(value: &'a mut Value, path: &[String]) -> Option<&'a mut Value> {
    value.pointer_mut(&pointer(path))
}

fn pointer(path: &[String]) -> String {
    path.iter().map(|key| format!("/{}", key.replace('~', "~0").replace('/', "~1"))).collect()
}

/// A copy of `whole` with another value at `path`.
fn with(whole: &Value, path: &[String], part: Value) -> Value {
    let mut whole = whole.clone();
    if let Some(place) = at_mut(&mut whole, path) {
        *place = part;
    }
    whole
}
