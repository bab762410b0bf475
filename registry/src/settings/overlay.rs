//! Lays configured values over the defaults.
//!
//! A struct takes its missing fields from the defaults. A map or another variant of an enum must
//! not. As values, all three are tables, so this finds out which is which by trying them on the type.

use linkhost_sdk::__private::{Rejection, SettingsSpec};
use linkhost_sdk::Settings;
use serde_json::{Map, Value, json};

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
                .is_ok_and(|other| is_same(other.effective(), settings.effective()))
        });
        Ok((settings, suspects))
    }

    fn merged(&self, path: &mut Path, default: &Value, given: &Value) -> Value {
        let (Value::Object(default), Value::Object(values)) = (default, given) else {
            return given.clone();
        };
        if self.stands_alone(path, default, values) {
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

    /// Whether the table at `path` is a map, may be anything, or has another tag than the default.
    /// The type says what it is when it is given something else.
    fn stands_alone(
        &self,
        path: &[String],
        default: &Map<String, Value>,
        given: &Map<String, Value>,
    ) -> bool {
        let complaint = |value| self.outcome(path, value).err().map(|rejection| rejection.message);
        match complaint(true.into()).or_else(|| complaint(i64::MIN.into())) {
            Some(expected)
                if expected.contains("tagged enum") && !expected.contains("untagged") =>
            {
                let missing = complaint(json!({})).unwrap_or_default();
                let tag = missing.split('`').nth(1).unwrap_or_default();
                given.get(tag).is_some_and(|variant| default.get(tag) != Some(variant))
            }
            Some(expected) => expected.ends_with("a map"),
            None => true,
        }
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
        if let Ok(alone) = self.outcome(path, own.clone().into()) {
            inherited
                .retain(|(key, value)| !alone.get(key).is_some_and(|found| is_same(found, value)));
        }
        let with_those = |keeps: &dyn Fn(&String) -> bool| {
            let kept = inherited.iter().filter(|(key, _)| keeps(key));
            kept.map(|&(key, value)| (key.clone(), value.clone())).chain(own.clone()).collect()
        };
        let together: Map<_, _> = with_those(&|_| true);
        let all_but_one = inherited.iter().map(|(left, _)| with_those(&|key| key != *left));
        let mut best = None;
        for table in [together.clone(), own.clone()].into_iter().chain(all_but_one) {
            let Ok(outcome) = self.outcome(path, table.clone().into()) else { continue };
            let hidden = own.keys().filter(|key| outcome.get(key).is_none()).count();
            if hidden == 0 {
                return table;
            }
            if best.as_ref().is_none_or(|(fewest, _)| hidden < *fewest) {
                best = Some((hidden, table));
            }
        }
        best.map(|(_, table)| table).unwrap_or_else(|| {
            // All are wrong. With no key in common, the default's can only confuse the report.
            let is_foreign = !path.is_empty() && own.keys().all(|key| !default.contains_key(key));
            match self.outcome(path, together.clone().into()) {
                Err(rejection) if is_foreign && rejection.path == path => own,
                _ => together,
            }
        })
    }

    /// What the type makes of this value at `path`, with the defaults all around it.
    fn outcome(&self, path: &[String], value: Value) -> Result<Value, Rejection> {
        let settings = self.read_repaired(&mut with(self.defaults, path, value))?;
        Ok(at(settings.effective(), path).cloned().unwrap_or_default())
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

/// Equality that overlooks the order in lists, as a `HashSet` is written in a new one each time.
pub(super) fn is_same(a: &Value, b: &Value) -> bool {
    fn sorted(value: &Value) -> Value {
        match value {
            Value::Array(items) => {
                let mut items = Vec::from_iter(items.iter().map(sorted));
                items.sort_by_cached_key(Value::to_string);
                items.into()
            }
            Value::Object(table) => {
                let mut table =
                    Map::from_iter(table.iter().map(|(key, value)| (key.clone(), sorted(value))));
                table.sort_keys();
                table.into()
            }
            other => other.clone(),
        }
    }
    a == b || sorted(a) == sorted(b)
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
