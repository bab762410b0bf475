//! Finds, replaces and compares the parts of a value.

use serde_json::{Map, Value};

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

pub(super) fn at<'a>(value: &'a Value, path: &[String]) -> Option<&'a Value> {
    value.pointer(&pointer(path))
}

pub(super) fn at_mut<'a>(value: &'a mut Value, path: &[String]) -> Option<&'a mut Value> {
    value.pointer_mut(&pointer(path))
}

fn pointer(path: &[String]) -> String {
    path.iter().map(|key| format!("/{}", key.replace('~', "~0").replace('/', "~1"))).collect()
}

/// A copy of `whole` with another value at `path`.
pub(super) fn with(whole: &Value, path: &[String], part: Value) -> Value {
    let mut whole = whole.clone();
    if let Some(place) = at_mut(&mut whole, path) {
        *place = part;
    }
    whole
}
