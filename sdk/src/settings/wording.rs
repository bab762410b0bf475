//! Says what is wrong with a setting: its key, its place and what was expected, never its value.

use super::codec::Codec;
use super::entry::{ConfigEntry, meant_as_enabled, spell_key};
use super::expected::Expected;
use super::rejection::Complaint;
use super::rejection::Rejection;
use super::unknown::UnknownKey;
use super::values::{MASK, at, leaves, then};
use crate::{Code, Problem};
use linkhost_rules::sort;
use linkhost_rules::spelling;
use serde_json::Value;
use std::cmp::Reverse;

/// A shorter value, such as `0` or `on`, is in many a sentence by chance, so it is masked only in quotes.
const SHORTEST_SECRET: usize = 4;

pub(super) struct Wording<'a> {
    pub(super) codec: &'a Codec,
    pub(super) given: &'a Value,
    /// Where the values are from, if that is a configuration.
    pub(super) entry: Option<&'a dyn ConfigEntry>,
}

impl Wording<'_> {
    pub(super) fn unknown(&self, key: &UnknownKey) -> Problem {
        let UnknownKey { path, known } = key;
        let fix = match (key.meant(), self.as_switch(path)) {
            (Some(meant), _) => format!("did you mean `{meant}`?"),
            (None, Some(switch)) => format!("remove it, and {switch}"),
            _ if known.is_empty() => "correct its spelling, or remove it".to_owned(),
            _ => format!("the keys are `{}`", known.join("`, `")),
        };
        self.invalid(path, format!("there is no setting `{}`", path.join("."))).with_fix(fix)
    }

    /// How to do what a setting such as `disabled` was meant to.
    fn as_switch(&self, path: &[String]) -> Option<String> {
        let ([key], entry) = (path, self.entry?) else { return None };
        let enabled = meant_as_enabled(key, self.given.get(key)?.as_bool())?;
        Some(entry.how_to_set(&["enabled"], Some(&enabled.to_string())))
    }

    pub(super) fn rejected(&self, rejection: Rejection) -> Problem {
        let path = &rejection.path;
        let value = at(self.given, path).unwrap_or(self.given);
        let or_remove =
            if self.codec.has_defaults() { ", or remove it to get the default" } else { "" };
        let usual = format!("correct it{or_remove}");
        let (reason, fix) = match &rejection.complaint {
            Complaint::Missing(key) => return self.missing(&rejection, key),
            Complaint::UnknownKey { key, known } => {
                let table = path.strip_suffix(std::slice::from_ref(key)).unwrap_or(path);
                let path = [table, std::slice::from_ref(key)].concat();
                return self.unknown(&UnknownKey::among(path, known));
            }
            Complaint::Mismatch { expected, .. } if value.is_null() && path.is_empty() => {
                let expected = Expected::of(expected).words;
                (format!("none are given, and it needs {expected}"), "give it `settings`".into())
            }
            Complaint::Mismatch { expected, found } => {
                let Expected { words, reads } = Expected::of(expected);
                let fix = match value {
                    Value::String(text) if reads(text) => self.unquote().to_owned(),
                    Value::Number(_) | Value::Bool(_) if words.ends_with("a string") => {
                        "put it in quotes".to_owned()
                    }
                    _ => format!("write {words}{or_remove}"),
                };
                let found = found.map_or(String::new(), |found| format!(", found {found}"));
                (format!("expected {words}{found}"), fix)
            }
            Complaint::UnknownVariant { known } => {
                let meant = spelling::nearest_in_any_case(
                    value.as_str().unwrap_or_default(),
                    known.iter().copied(),
                );
                (rejection.to_string(), meant.map_or(usual, |it| format!("did you mean `{it}`?")))
            }
            Complaint::Other(message) => (without_values(message, value), usual),
            Complaint::Repeated(_) => (rejection.to_string(), "keep one of them".into()),
        };
        self.not_valid(path, &reason).with_fix(fix)
    }

    fn unquote(&self) -> &'static str {
        match self.entry.is_some_and(|entry| entry.file().is_none()) {
            true => {
                "remove the quotes; if it is from the environment, the application has to parse it"
            }
            false => "remove the quotes",
        }
    }

    fn missing(&self, rejection: &Rejection, key: &str) -> Problem {
        let path = &rejection.path;
        let mut fix = self.how_to_add(path, key);
        if self.codec.has_defaults() {
            fix += "; if the type does not serialise its default, it needs `#[serde(default)]` on the struct";
            return self.not_valid(path, &rejection.to_string()).with_fix(fix);
        }
        let message = format!("the required setting `{}` is missing", then(path, key).join("."));
        let file = self.entry.and_then(|entry| entry.file()).map(str::to_owned);
        let problem = Problem::new(Code::InvalidSettings, message);
        problem.in_configuration(self.locate(path).or(file)).with_fix(fix)
    }

    fn how_to_add(&self, path: &[String], key: &str) -> String {
        let is_in_list = (0..path.len())
            .any(|depth| at(self.given, &path[..depth]).is_some_and(Value::is_array));
        let path = Vec::from_iter(path.iter().map(String::as_str));
        match self.entry.filter(|_| !is_in_list) {
            Some(entry) => entry.how_to_set(&[&["settings"], &path[..], &[key]].concat(), None),
            None if path.is_empty() => format!("add `{}` to its settings", spell_key(key)),
            None => format!("add `{}` to the setting `{}`", spell_key(key), path.join(".")),
        }
    }

    /// The problem for an error of the type's `Validate`.
    pub(super) fn refused(&self, message: &str) -> Problem {
        let reason = without_values(message, self.given);
        let path = key_named_in(message, self.given);
        self.invalid(&path, format!("its settings are not valid: {reason}"))
    }

    pub(super) fn panicked(&self, panic: &Problem) -> Problem {
        let problem = Problem::new(panic.code(), without_values(panic.message(), self.given));
        panic.fix().into_iter().fold(problem, Problem::with_fix)
    }

    fn not_valid(&self, path: &[String], reason: &str) -> Problem {
        let message = match path {
            [] => format!("its settings are not valid: {reason}"),
            _ => format!("the setting `{}` is not valid: {reason}", path.join(".")),
        };
        self.invalid(path, message)
    }

    fn invalid(&self, path: &[String], message: String) -> Problem {
        Problem::new(Code::InvalidSettings, message).in_configuration(self.locate(path))
    }

    fn locate(&self, path: &[String]) -> Option<String> {
        self.entry.and_then(|entry| entry.locate(path))
    }
}

/// Someone else's message, with each of `values` masked where it is quoted.
fn without_values(message: &str, values: &Value) -> String {
    let mut secrets = Vec::new();
    for (_, value) in leaves(values) {
        match value {
            Value::String(text) => secrets.extend([text.clone(), text.escape_debug().collect()]),
            Value::Number(number) => secrets.push(number.to_string()),
            _ => {}
        }
    }
    sort::by_key(&mut secrets, |secret| Reverse(secret.len()));
    secrets.iter().fold(message.to_owned(), |message, secret| match secret.len() {
        0 => message,
        1..SHORTEST_SECRET => ['`', '"', '\''].iter().fold(message, |message, quote| {
            message.replace(&format!("{quote}{secret}{quote}"), &format!("{quote}{MASK}{quote}"))
        }),
        _ => message.replace(secret, MASK),
    })
}

/// The configured key that a validation message is most likely about.
fn key_named_in(message: &str, given: &Value) -> Vec<String> {
    let mut words = message.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-');
    let only_key =
        given.as_object().filter(|table| table.len() == 1).and_then(|table| table.keys().next());
    let named = words.find(|word| given.get(word).is_some());
    named.or(only_key.map(String::as_str)).map(str::to_owned).into_iter().collect()
}
