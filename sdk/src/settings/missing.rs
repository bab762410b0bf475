//! Finds every required setting that is missing. serde stops at the first, so each is given a
//! made-up value until it gets further.

use super::codec::Codec;
use super::codec::WHAT;
use super::rejection::Complaint;
use super::rejection::Rejection;
use super::values::{Path, at_mut, then};
use linkhost_core::__private::catch;
use serde_json::{Value, json};

/// A type that contains itself would never end.
const MAX_KEYS: usize = 64;

/// `first`, and if that is a missing key, as many of the others as can be found.
pub(super) fn all_from(first: Rejection, codec: &Codec, given: &Value) -> Vec<Rejection> {
    let mut values = if given.is_null() { json!({}) } else { given.clone() };
    let mut latest = missing_key(&first).filter(|_| !codec.has_defaults());
    let (mut all, mut made_up) = (vec![first], Vec::new());
    while let Some(path) = latest.take().filter(|_| made_up.len() < MAX_KEYS) {
        let Some(next) = next_after(&path, codec, &mut values) else { break };
        made_up.push(path);
        latest = missing_key(&next);
        // The keys inside a table that is missing need no mention.
        if !made_up.iter().any(|table| next.path.starts_with(table)) {
            all.push(next);
        }
    }
    all
}

pub(super) fn missing_key(rejection: &Rejection) -> Option<Path> {
    let Complaint::Missing(key) = rejection.complaint else { return None };
    Some(then(&rejection.path, key))
}

/// Puts a value at `path` with which the type gets as far as another missing key, and gives that.
fn next_after(path: &[String], codec: &Codec, values: &mut Value) -> Option<Rejection> {
    let (key, table) = path.split_last()?;
    let texts =
        ["a", "127.0.0.1", "127.0.0.1:1", "http://a/", "1s", "1.0.0", "2000-01-01T00:00:00Z"];
    let others = [json!(1), json!(false), json!([]), json!([1, 1]), json!({})];
    let mut candidates = Vec::from_iter(texts.map(Value::from).into_iter().chain(others));
    while let Some(candidate) = candidates.pop() {
        let is_text = candidate == texts[0];
        at_mut(values, table)?.as_object_mut()?.insert(key.clone(), candidate);
        let rejection = catch(WHAT, || codec.read(values)).ok()?.err()?;
        match rejection.complaint {
            Complaint::Missing(_) => return Some(rejection),
            Complaint::UnknownVariant { known } if is_text => {
                let other = known.iter().filter(|&&variant| variant != texts[0]);
                candidates.extend(other.map(|&variant| Value::from(variant)));
            }
            _ => {}
        }
    }
    None
}
