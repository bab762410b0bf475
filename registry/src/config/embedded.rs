//! Reads the entries of a configuration that is part of an application's own, in any format.

use super::advice;
use super::data::{Entry, MAX_DEPTH};
use linkhost_rules::id;
use serde::{Deserialize, Deserializer, de::Error};
use serde_json::{Map, Value};
use std::collections::BTreeMap;

/// An entry, with the keys that lead to it.
type Found = (Vec<String>, Entry);

pub(super) fn entries<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<BTreeMap<String, Entry>, D::Error> {
    let mut found = Vec::new();
    // YAML's empty section is a null.
    let tables = match Value::deserialize(deserializer)? {
        Value::Null => Map::new(),
        Value::Object(tables) => tables,
        _ => return Err(Error::custom("`extensions` must be a table")),
    };
    for (key, value) in tables {
        collect(vec![key], value, &mut found).map_err(Error::custom)?;
    }
    merged(found).map_err(Error::custom)
}

/// An id may be a chain of tables, which is all that an environment variable can spell.
fn collect(keys: Vec<String>, value: Value, found: &mut Vec<Found>) -> Result<(), String> {
    let id = keys.join(".");
    let table = match value {
        _ if keys.len() > MAX_DEPTH => return Err(format!("`{id}` is nested too deep")),
        Value::Null => Map::new(),
        Value::Object(table) => table,
        _ => return Err(format!("the entry for `{id}` must be a table")),
    };
    let mut entry = table.is_empty().then(Entry::default);
    for (key, value) in table {
        let wrong = |expected| format!("`{key}` of `{id}` must be {expected}");
        match (key.as_str(), value) {
            ("settings", value) => entry.get_or_insert_default().settings = value,
            ("enabled" | "type", Value::Null) => drop(entry.get_or_insert_default()),
            ("type", Value::String(name)) => entry.get_or_insert_default().type_id = Some(name),
            (_, value @ (Value::Object(_) | Value::Null)) => {
                collect([&keys[..], &[key]].concat(), value, found)?;
            }
            ("type", _) => return Err(wrong("an extension's id")),
            ("enabled", value) => {
                entry.get_or_insert_default().enabled =
                    Some(switch(&value).ok_or_else(|| wrong("true or false"))?);
            }
            (_, value) => {
                let fix = advice::for_stray_key(false, &id, &key, switch(&value));
                return Err(format!("the entry for `{id}` has no key `{key}`; {fix}"));
            }
        }
    }
    found.extend(entry.map(|entry| (keys, entry)));
    Ok(())
}

fn switch(value: &Value) -> Option<bool> {
    value.as_bool().or_else(|| value.as_str()?.parse().ok())
}

/// A chain of tables goes over the same id in one key, as the environment goes over a file.
fn merged(mut found: Vec<Found>) -> Result<BTreeMap<String, Entry>, String> {
    found.sort_by_key(|(keys, _)| keys.len());
    let (mut entries, mut depths) = (BTreeMap::<String, Entry>::new(), BTreeMap::new());
    for (keys, Entry { enabled, type_id, settings, .. }) in found {
        let id = id::folded(&keys.join(".")).into_owned();
        if depths.insert(id.clone(), keys.len()) == Some(keys.len()) {
            return Err(format!("the extension `{id}` is there twice, in different letter case"));
        }
        let entry = entries.entry(id).or_default();
        entry.enabled = enabled.or(entry.enabled);
        entry.type_id = type_id.or(entry.type_id.take());
        if !settings.is_null() {
            if keys.len() > 1 {
                lay_over(&mut entry.chained.0, settings.clone());
            }
            lay_over(&mut entry.settings, settings);
        }
    }
    Ok(entries)
}

fn lay_over(below: &mut Value, above: Value) {
    match (below, above) {
        (Value::Object(below), Value::Object(above)) => {
            for (key, value) in above {
                lay_over(below.entry(key).or_insert(Value::Null), value);
            }
        }
        (below, above) => *below = above,
    }
}
