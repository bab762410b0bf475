//! Learns about a settings type by trying values on it, as serde offers no other way.

use crate::Settings;
use crate::settings::codec::Codec;
use crate::settings::rejection::Complaint;
use crate::settings::rejection::Rejection;
use crate::settings::values::{at, is_same, remove, with};
use serde_json::{Map, Value, json};

/// No type has a field whose name starts with this.
const STRANGE_KEY: &str = "\0";

pub(super) struct Probe<'a> {
    pub(super) codec: &'a Codec,
    pub(super) defaults: &'a Value,
    pub(super) given: &'a Value,
}

impl Probe<'_> {
    /// Whether the default at `path` is a map: its entries could have any other names.
    pub(super) fn is_map(&self, path: &[String], default: &Map<String, Value>) -> bool {
        let is_strange = |key: &String| key.starts_with(STRANGE_KEY);
        let renamed =
            || default.iter().map(|(key, value)| (format!("{STRANGE_KEY}{key}"), value.clone()));
        match self.outcome(path, renamed().collect()) {
            // The default may yet be a struct, in an untagged enum that has a map as well.
            Ok(alone) if keys(&alone).all(is_strange) => self
                .outcome(path, renamed().chain(default.clone()).collect())
                .is_ok_and(|together| keys(&together).any(is_strange)),
            Ok(_) => false,
            // A map whose keys are numbers or an enum rejects the names, but needs no entry.
            Err(rejection) => {
                !matches!(&rejection.complaint, Complaint::UnknownKey { key, .. } if is_strange(key))
                    && self.outcome(path, json!({})).is_ok_and(|none| keys(&none).next().is_none())
            }
        }
    }

    /// Whether the table at `path` is a tagged enum, and `given` names another variant. Only what
    /// serde says of a wrong value tells a tag from a field.
    pub(super) fn has_other_tag(
        &self,
        path: &[String],
        default: &Map<String, Value>,
        given: &Map<String, Value>,
    ) -> bool {
        let complaint =
            |value| self.outcome(path, value).err().map(|rejection| rejection.complaint);
        let (Some(Complaint::Mismatch { expected, .. }), Some(Complaint::Missing(tag))) =
            (complaint(true.into()), complaint(json!({})))
        else {
            return false;
        };
        // "internally" or "adjacently". These are the only words of serde's that anything relies on.
        expected.contains("ly tagged enum")
            && given.get(tag).is_some_and(|variant| default.get(tag) != Some(variant))
    }

    /// Whether `found` is the `default` at `path`. Order counts in every list that is not a set.
    pub(super) fn means_the_same(&self, path: &[String], found: &Value, default: &Value) -> bool {
        if found == default || !is_same(found, default) {
            return found == default;
        }
        let same_at = |key: String, found: &Value, default: &Value| {
            self.means_the_same(&[path, &[key]].concat(), found, default)
        };
        match default {
            Value::Object(table) => {
                table.iter().all(|(key, value)| same_at(key.clone(), &found[key], value))
            }
            Value::Array(items) => {
                let mut numbered = items.iter().enumerate();
                self.is_set(path, items)
                    || numbered.all(|(index, item)| same_at(index.to_string(), &found[index], item))
            }
            _ => false,
        }
    }

    /// A set drops what it is given twice.
    fn is_set(&self, path: &[String], items: &[Value]) -> bool {
        self.outcome(path, [items, items].concat().into())
            .is_ok_and(|kept| kept.as_array().is_some_and(|kept| kept.len() <= items.len()))
    }

    /// What the type makes of this value at `path`, with the defaults all around it. One of those
    /// that does not read back, such as a redacted number, is left out, so as not to answer for it.
    pub(super) fn outcome(&self, path: &[String], value: Value) -> Result<Value, Rejection> {
        Ok(at(&self.whole_outcome(path, value)?, path).cloned().unwrap_or_default())
    }

    pub(super) fn whole_outcome(&self, path: &[String], value: Value) -> Result<Value, Rejection> {
        self.attempt(path, value, |source| self.read_repaired(source))
    }

    /// Whether `key` is another name of `field` in the table at `path`: then one repeats the other.
    pub(super) fn is_alias(&self, path: &[String], key: &str, field: &str, sample: &Value) -> bool {
        let both = json!({ key: sample, field: sample });
        self.attempt(path, both, |source| self.codec.read(source)).is_err_and(
            |rejection| matches!(rejection.complaint, Complaint::Repeated(name) if name == field),
        )
    }

    fn attempt(
        &self,
        path: &[String],
        value: Value,
        read: impl Fn(&mut Value) -> Result<Settings, Rejection>,
    ) -> Result<Value, Rejection> {
        let mut source = with(self.defaults, path, value);
        loop {
            let rejection = match read(&mut source) {
                Ok(settings) => return Ok(settings.effective().clone()),
                Err(rejection) => rejection,
            };
            let mut above = (1..=rejection.path.len()).rev().map(|depth| &rejection.path[..depth]);
            let is_aside = |other: &[String]| !other.starts_with(path) && !path.starts_with(other);
            if !above.any(|other| is_aside(other) && remove(&mut source, other)) {
                return Err(rejection);
            }
        }
    }

    /// Reads `source`, dropping each default that gets in the way: one that an alias has given
    /// again, or one that did not survive as a value, such as an infinite number.
    pub(super) fn read_repaired(&self, source: &mut Value) -> Result<Settings, Rejection> {
        loop {
            let rejection = match self.codec.read(source) {
                Ok(settings) => return Ok(settings),
                Err(rejection) => rejection,
            };
            let mut path = rejection.path.clone();
            match rejection.complaint {
                Complaint::Repeated(key) => path.push(key.to_owned()),
                _ if at(source, &path).is_some_and(Value::is_null) => {}
                _ => return Err(rejection),
            }
            let is_default = at(self.defaults, &path).is_some() && at(self.given, &path).is_none();
            if !(is_default && remove(source, &path)) {
                return Err(rejection);
            }
        }
    }
}

fn keys(table: &Value) -> impl Iterator<Item = &String> {
    table.as_object().into_iter().flat_map(Map::keys)
}
