//! What is shown of settings, and the way back from that to the real values.

use super::codec::Codec;
use super::defaults::disguises;
use super::values::{Path, at, children, leaves, masked, then};
use super::{check::read, codec::WHAT};
use crate::{Code, Problem, Settings};
use linkhost_core::__private::catch;
use serde_json::{Map, Value, json};
use std::collections::BTreeSet;

/// A type that serialises says for itself what may be seen. Of any other, only the keys may.
pub(super) fn shown(codec: &Codec, settings: &Settings) -> Value {
    match settings.source() {
        _ if codec.has_defaults() => settings.effective().clone(),
        Value::Null => json!({}),
        source => masked(source),
    }
}

/// `given`, with the real value for each mask that was [`shown`] of `current` and handed back.
pub(super) fn unmasked(
    codec: &Codec,
    current: Option<Settings>,
    given: Value,
) -> Result<Value, Problem> {
    // Of settings that are not valid, only the defaults were shown.
    let Some(current) = &current.or_else(|| catch(WHAT, || codec.defaults()).ok()?) else {
        return Ok(given);
    };
    let shown = shown(codec, current);
    let texts = texts(&given);
    let is_given = |text: &str| texts.contains(text);
    let (real, masks) = if codec.has_defaults() {
        catch(WHAT, || disguises(codec, current, is_given))?
    } else {
        let masks = leaves(&shown).into_iter().filter(|(_, leaf)| leaf.is_string());
        (current.source().clone(), masks.map(|(path, _)| path).collect())
    };
    let restored = Masks { shown: &shown, real: &real, paths: &masks }.restore(&given, &[], &[]);
    let restored = restored.map(Option::unwrap_or_default).and_then(|restored| {
        // Leaving a default out keeps it in a struct, but not in a map.
        let Ok(after) = read(codec, &restored, None) else { return Ok(restored) };
        let is_lost = |path: &&Path| {
            at(&given, path) == at(&shown, path)
                && [&restored, after.effective()].iter().all(|kept| at(kept, path).is_none())
        };
        masks.iter().find(is_lost).cloned().map_or(Ok(restored), Err)
    });
    restored.map_err(|path| {
        let key = path.join(".");
        let message =
            format!("the setting `{key}` is a mask, and it is not clear which value it stands for");
        Problem::new(Code::InvalidSettings, message).with_fix("give the real value")
    })
}

fn texts(value: &Value) -> BTreeSet<&str> {
    leaves(value).into_iter().filter_map(|(_, leaf)| leaf.as_str()).collect()
}

struct Masks<'a> {
    shown: &'a Value,
    real: &'a Value,
    paths: &'a [Path],
}

/// `None` is a default, which is left out to be kept. The error is the path of a stray mask.
type Restored = Result<Option<Value>, Path>;

impl Masks<'_> {
    /// Restores the part that is given at `path`, and was shown at `origin`.
    fn restore(&self, given: &Value, path: &[String], origin: &[String]) -> Restored {
        let shown = at(self.shown, origin).unwrap_or(&Value::Null);
        match (given, shown) {
            _ if self.first_mask(given, origin).is_none() => Ok(Some(given.clone())),
            _ if given == shown => Ok(at(self.real, origin).cloned()),
            (Value::Object(table), Value::Object(known)) => {
                let mut restored = Map::new();
                for (key, value) in table {
                    let path = then(path, key);
                    let value = match known.contains_key(key) {
                        true => self.restore(value, &path, &then(origin, key))?,
                        false => self.novelty(value, &path, origin)?,
                    };
                    restored.extend(value.map(|value| (key.clone(), value)));
                }
                Ok(Some(restored.into()))
            }
            // A list is replaced whole, so no default inside it can be kept by leaving it out.
            (Value::Array(items), Value::Array(_)) if at(self.real, origin).is_some() => {
                let mut origins = self.origins(items, shown, origin).into_iter();
                let item = |(index, item): (String, &Value)| match origins.next().flatten() {
                    Some(was) => self.restore(item, &then(path, &index), &then(origin, &was)),
                    None => self.novelty(item, &then(path, &index), origin),
                };
                children(given).into_iter().map(item).collect()
            }
            _ => self.novelty(given, path, origin),
        }
    }

    /// A part that was not shown has nothing behind it, so it must hold none of the masks near it.
    fn novelty(&self, given: &Value, path: &[String], near: &[String]) -> Restored {
        match self.first_mask(given, near) {
            Some(below) => Err([path, &below].concat()),
            None => Ok(Some(given.clone())),
        }
    }

    /// The first part of `value` that looks like one of the masks under `origin`.
    fn first_mask(&self, value: &Value, origin: &[String]) -> Option<Path> {
        let masks = self.paths.iter().filter(|path| path.starts_with(origin));
        let masks = BTreeSet::from_iter(masks.filter_map(|path| at(self.shown, path)?.as_str()));
        let is_mask = |leaf: &Value| leaf.as_str().is_some_and(|text| masks.contains(text));
        leaves(value).into_iter().find(|(_, leaf)| is_mask(leaf)).map(|(path, _)| path)
    }

    /// For each item with a mask, the index at which it was shown: that of the item that it is most
    /// like, or among equals the same turn, as long as none was added or removed.
    fn origins(&self, items: &[Value], shown: &Value, origin: &[String]) -> Vec<Option<String>> {
        let has_mask = |item: &Value| self.first_mask(item, origin).is_some();
        let olds = Vec::from_iter(children(shown).into_iter().filter(|(_, old)| has_mask(old)));
        let news = Vec::from_iter((0..items.len()).filter(|&index| has_mask(&items[index])));
        let mut origins = vec![None; items.len()];
        for (turn, &index) in news.iter().enumerate() {
            let parts = leaves(&items[index]);
            let likeness = Vec::from_iter(olds.iter().map(|(_, old)| {
                parts.iter().filter(|(path, part)| at(old, path) == Some(part)).count()
            }));
            let most = likeness.iter().max();
            let best = Vec::from_iter((0..olds.len()).filter(|&old| likeness.get(old) == most));
            let old = match best[..] {
                [only] => Some(only),
                _ => (news.len() == olds.len() && best.contains(&turn)).then_some(turn),
            };
            let old = old.map(|old| olds[old].0.clone());
            // A copy must not take the secret of its original along.
            origins[index] = old.filter(|old| !origins.iter().flatten().any(|taken| taken == old));
        }
        origins
    }
}
