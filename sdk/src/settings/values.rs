//! Finds, replaces and compares the parts of a value.

use linkhost_rules::sort;
use serde_json::{Map, Value};

/// Stands for a value that is not shown.
pub(super) const MASK: &str = "***";

/// The keys and indices that lead to a part.
pub(super) type Path = Vec<String>;

/// Equality that overlooks the order in lists, as a `HashSet` is written in a new one each time.
pub(super) fn is_same(a: &Value, b: &Value) -> bool {
    fn sorted(value: &Value) -> Value {
        match value {
            Value::Array(items) => {
                let mut items = Vec::from_iter(items.iter().map(sorted));
                let texts = Vec::from_iter(items.iter().map(Value::to_string));
                let order = sort::indices(texts.iter().map(|_| 0), &|a, b| texts[a].cmp(&texts[b]));
                sort::arrange(&mut items, order);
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

/// Whether there was a key to remove at `path`.
pub(super) fn remove(whole: &mut Value, path: &[String]) -> bool {
    let Some((key, table)) = path.split_last() else { return false };
    at_mut(whole, table).and_then(|table| table.as_object_mut()?.remove(key)).is_some()
}

/// The entries of a table, or the items of a list under their indices.
pub(super) fn children(value: &Value) -> Vec<(String, &Value)> {
    match value {
        Value::Object(table) => table.iter().map(|(key, value)| (key.clone(), value)).collect(),
        Value::Array(items) => (0..).map(|index: usize| index.to_string()).zip(items).collect(),
        _ => Vec::new(),
    }
}

/// Each part that is neither a table nor a list.
pub(super) fn leaves(whole: &Value) -> Vec<(Path, &Value)> {
    let (mut found, mut pending) = (Vec::new(), vec![(Path::new(), whole)]);
    while let Some((path, value)) = pending.pop() {
        if value.is_object() || value.is_array() {
            let below = children(value).into_iter().rev();
            pending.extend(below.map(|(key, child)| (then(&path, &key), child)));
        } else {
            found.push((path, value));
        }
    }
    found
}

pub(super) fn then(path: &[String], key: &str) -> Path {
    [path, &[key.to_owned()]].concat()
}

/// The keys of `value`, with a mask for each of their values.
pub(super) fn masked(value: &Value) -> Value {
    match value {
        Value::Null => Value::Null,
        Value::Array(items) => items.iter().map(masked).collect(),
        Value::Object(table) => table.iter().map(|(key, value)| (key, masked(value))).collect(),
        _ => MASK.into(),
    }
}
