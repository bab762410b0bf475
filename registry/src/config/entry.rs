//! What a configuration says of one extension.

use serde::Serialize;
use serde_json::{Map, Value};
use std::fmt::{self, Debug};

pub(super) const ENTRY_KEYS: [&str; 5] = ["enabled", "order", "requires", "settings", "type"];
pub(super) const AN_ORDER: &str = "a whole number from -2147483648 to 2147483647";

#[derive(Clone, Default, PartialEq, Serialize)]
pub(super) struct Entry {
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub(super) type_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) enabled: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) requires: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) order: Option<i32>,
    #[serde(skip_serializing_if = "Value::is_null")]
    pub(super) settings: Value,
    #[serde(skip)]
    pub(super) chained: Chained,
}

/// What a setter changes, with the crate's name or the extension's folded id.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Approval(String),
    Enabled(String),
    Order(String),
    Requires(String),
    Settings(String),
    Type(String),
    /// It sorts last, as it replaces all that the others write.
    WholeEntry(String),
}

/// The settings that came under an id that is a chain of tables, as only a variable has to spell it.
#[derive(Clone, Default)]
pub(super) struct Chained(pub(super) Value);

/// How an entry was spelled is no part of what it says.
impl PartialEq for Chained {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Debug for Entry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Entry")
            .field("type", &self.type_id)
            .field("enabled", &self.enabled)
            .field("requires", &self.requires)
            .field("order", &self.order)
            .field(
                "settings",
                &Vec::from_iter(self.settings.as_object().into_iter().flat_map(Map::keys)),
            )
            .finish()
    }
}

pub(super) fn lay_over(below: &mut Value, above: Value) {
    match (below, above) {
        (Value::Object(below), Value::Object(above)) => {
            for (key, value) in above {
                lay_over(below.entry(key).or_insert(Value::Null), value);
            }
        }
        (below, above) => *below = above,
    }
}

pub(crate) fn has_values(settings: &Value) -> bool {
    !settings.is_null() && settings.as_object().is_none_or(|table| !table.is_empty())
}
