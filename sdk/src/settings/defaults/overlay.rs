//! Lays configured values over the defaults.
//!
//! A struct takes its missing fields from the defaults. A map or another variant of an enum must
//! not. As values, all three are tables, so a [`Probe`] finds out which is which.

use super::probe::Probe;
use crate::settings::values::Path;
use serde_json::{Map, Value};

/// `Duration` and `SystemTime` are one quantity in two fields, so neither inherits from a default.
const QUANTITIES: [[&str; 2]; 2] = [["secs", "nanos"], ["secs_since_epoch", "nanos_since_epoch"]];

pub(super) struct Overlay<'a>(pub(super) &'a Probe<'a>);

impl Overlay<'_> {
    /// The given values, with the defaults that they need.
    pub(super) fn laid(&self) -> Value {
        self.merged(&mut Vec::new(), self.0.defaults, self.0.given)
    }

    fn merged(&self, path: &mut Path, default: &Value, given: &Value) -> Value {
        let (Value::Object(default), Value::Object(values)) = (default, given) else {
            return given.clone();
        };
        let is_default = |parts: &[&str; 2]| {
            default.len() == 2
                && parts.iter().all(|&part| default.get(part).is_some_and(Value::is_u64))
        };
        if !values.is_empty() && QUANTITIES.iter().any(is_default) {
            return default
                .keys()
                .map(|part| (part.clone(), 0.into()))
                .chain(values.clone())
                .collect();
        }
        if self.0.is_map(path, default) || self.0.has_other_tag(path, default, values) {
            return given.clone();
        }
        let mut own = Map::new();
        for (key, value) in values {
            path.push(key.clone());
            own.insert(
                key.clone(),
                self.merged(path, default.get(key).unwrap_or(&Value::Null), value),
            );
            path.pop();
        }
        self.completed(path, default, own).into()
    }

    /// Adds the defaults that the table needs, except for any that would hide one of its own keys,
    /// as those of another variant do.
    fn completed(
        &self,
        path: &[String],
        default: &Map<String, Value>,
        own: Map<String, Value>,
    ) -> Map<String, Value> {
        let mut inherited =
            Vec::from_iter(default.iter().filter(|(key, _)| !own.contains_key(*key)));
        if inherited.is_empty() {
            return own;
        }
        // The type's own default is exact, which one that has been through serde may not be.
        if let Ok(alone) = self.0.outcome(path, own.clone().into()) {
            inherited.retain(|&(key, value)| {
                let path = [path, std::slice::from_ref(key)].concat();
                !alone.get(key).is_some_and(|found| self.0.means_the_same(&path, found, value))
            });
        }
        let with_those = |keeps: &dyn Fn(&String) -> bool| {
            let kept = inherited.iter().filter(|(key, _)| keeps(key));
            kept.map(|&(key, value)| (key.clone(), value.clone())).chain(own.clone()).collect()
        };
        let together: Map<_, _> = with_those(&|_| true);
        let all_but_one = inherited.iter().map(|(left, _)| with_those(&|key| key != *left));
        let mut best = None;
        for table in [together.clone(), own.clone()].into_iter().chain(all_but_one) {
            let Ok(outcome) = self.0.outcome(path, table.clone().into()) else { continue };
            let hidden = own.keys().filter(|key| outcome.get(key).is_none()).count();
            if hidden == 0 {
                return table;
            }
            if best.as_ref().is_none_or(|(fewest, _)| hidden < *fewest) {
                best = Some((hidden, table));
            }
        }
        best.map(|(_, table)| table).unwrap_or_else(|| {
            // All are wrong, and the report should be about what was given rather than a default.
            let alone = self.0.outcome(path, own.clone().into());
            if alone.is_err_and(|it| it.path.starts_with(path) && it.path.len() > path.len()) {
                return own;
            }
            let is_foreign = !path.is_empty() && own.keys().all(|key| !default.contains_key(key));
            match self.0.outcome(path, together.clone().into()) {
                Err(rejection) if is_foreign && rejection.path == path => own,
                _ => together,
            }
        })
    }
}
