//! Reads a configuration that is part of an application's own, in any format.

use super::data::{Config, MAX_DEPTH, VERSION};
use super::entry::{AN_ORDER, Entry, lay_over};
use super::{advice, foreign::Foreign};
use linkhost_rules::id;
use linkhost_rules::sort;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// An entry, with the keys that lead to it.
type Found = (Vec<String>, Entry);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Top {
    approved: BTreeSet<String>,
    #[serde(deserialize_with = "entries")]
    extensions: BTreeMap<String, Entry>,
    #[serde(deserialize_with = "version")]
    version: (),
}

impl<'de> Deserialize<'de> for Config {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // A flattened struct is given only the keys that it names, and `version` may be another's.
        let Top { approved, extensions, version: () } = deserializer.deserialize_struct(
            "Config",
            &["approved", "extensions"],
            Top::default(),
        )?;
        let underscored = extensions.keys().filter(|name| name.contains('_')).cloned().collect();
        let (approved, extensions) =
            (approved.into_iter().collect(), extensions.into_iter().collect());
        Ok(Self { approved, extensions, underscored, ..Self::default() })
    }
}

impl<'de> Visitor<'de> for Top {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a table with `approved` and `extensions`")
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Self, A::Error> {
        Self::deserialize(MapAccessDeserializer::new(table))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, fields: A) -> Result<Self, A::Error> {
        Self::deserialize(SeqAccessDeserializer::new(fields))
    }
}

fn version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(), D::Error> {
    let given = Value::deserialize(deserializer)?;
    match given.as_i64().or_else(|| given.as_str()?.parse().ok()) {
        Some(VERSION) => Ok(()),
        Some(other) => Err(Error::custom(format_args!(
            "the configuration has format version {other}, and this program reads version {VERSION}"
        ))),
        None => Err(Error::custom("`version` must be a whole number")),
    }
}

fn entries<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<BTreeMap<String, Entry>, D::Error> {
    let mut found = Vec::new();
    // YAML's empty section is a null.
    let tables = match Foreign::deserialize(deserializer)?.0 {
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
            ("order", value) => {
                let order = value.as_i64().or_else(|| value.as_str()?.parse().ok());
                let order = order.and_then(|order| order.try_into().ok());
                entry.get_or_insert_default().order = Some(order.ok_or_else(|| wrong(AN_ORDER))?);
            }
            ("requires", value) => {
                let ids = serde_json::from_value(value).map_err(|_| wrong("a list of ids"))?;
                entry.get_or_insert_default().requires = Some(ids);
            }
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
    sort::by_key(&mut found, |(keys, _)| keys.len());
    let (mut entries, mut depths) = (BTreeMap::<String, Entry>::new(), BTreeMap::new());
    for (keys, mut entry) in found {
        let id = id::folded(&keys.join(".")).into_owned();
        if depths.insert(id.clone(), keys.len()) == Some(keys.len()) {
            return Err(format!("the extension `{id}` is there twice, in different letter case"));
        }
        if keys.len() > 1 {
            entry.chained.0 = entry.settings.clone();
        }
        entries.entry(id).or_default().cover_with(entry);
    }
    Ok(entries)
}

impl Entry {
    /// Takes all that `above` says, key by key.
    pub(super) fn cover_with(&mut self, above: Self) {
        let Self { type_id, enabled, requires, order, settings, chained } = above;
        self.requires = requires.or(self.requires.take());
        self.order = order.or(self.order);
        self.enabled = enabled.or(self.enabled);
        self.type_id = type_id.or(self.type_id.take());
        for (below, above) in [(&mut self.settings, settings), (&mut self.chained.0, chained.0)] {
            if !above.is_null() {
                lay_over(below, above);
            }
        }
    }
}
