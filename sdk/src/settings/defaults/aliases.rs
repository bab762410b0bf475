//! Gives each key the name that its field is written under, where a serde alias was used.

use super::probe::Probe;
use crate::settings::values::{Path, then};
use serde_json::Value;
use std::collections::BTreeMap;

pub(super) struct Respelt {
    pub(super) given: Value,
    /// The alias that stood at each path.
    aliases: BTreeMap<Path, String>,
}

impl Respelt {
    pub(super) fn by(probe: &Probe<'_>) -> Self {
        let mut respelt = Self { given: Value::Null, aliases: BTreeMap::new() };
        respelt.given = respelt.part(probe, &[], probe.given, probe.defaults);
        respelt
    }

    /// The path as the user wrote it.
    pub(super) fn as_given(&self, path: &[String]) -> Path {
        let key = |depth| self.aliases.get(&path[..=depth]).unwrap_or(&path[depth]).clone();
        (0..path.len()).map(key).collect()
    }

    fn part(&mut self, probe: &Probe<'_>, path: &[String], given: &Value, known: &Value) -> Value {
        match (given, known) {
            (Value::Array(items), Value::Array(_)) => {
                let item = |(index, item): (usize, _)| {
                    self.part(probe, &then(path, &index.to_string()), item, &known[index])
                };
                items.iter().enumerate().map(item).collect()
            }
            (Value::Object(table), Value::Object(fields)) => {
                let mut unset =
                    Vec::from_iter(fields.keys().filter(|&key| !table.contains_key(key)));
                if table.keys().all(|key| fields.contains_key(key)) || probe.is_map(path, fields) {
                    unset.clear();
                }
                let entry = |(key, value): (&String, &Value)| {
                    let is_meant = |field: &&String| {
                        let mut samples = [value, &known[field]].into_iter();
                        !fields.contains_key(key)
                            && samples.any(|sample| probe.is_alias(path, key, field, sample))
                    };
                    let name = unset.iter().position(is_meant).map_or(key, |at| unset.remove(at));
                    let path = then(path, name);
                    let value = self.part(probe, &path, value, &known[name]);
                    self.aliases.extend((name != key).then(|| (path, key.clone())));
                    (name.clone(), value)
                };
                table.iter().map(entry).collect()
            }
            _ => given.clone(),
        }
    }
}
