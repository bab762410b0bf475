//! Says what is wrong with a setting: its key, its place and what was expected, never its value.

use super::unknown::UnknownKey;
use super::values::{MASK, at, leaves};
use crate::config::Config;
use linkhost_rules::spelling;
use linkhost_sdk::__private::{Complaint, Rejection, SettingsSpec};
use linkhost_sdk::{Code, Problem};
use serde_json::Value;
use std::cmp::Reverse;

/// A shorter value, such as `0` or `on`, is in many a sentence by chance, so it is masked only in quotes.
const SHORTEST_SECRET: usize = 4;

pub(super) struct Wording<'a> {
    pub(super) spec: &'a SettingsSpec,
    pub(super) given: &'a Value,
    pub(super) locate: &'a dyn Fn(&[String]) -> Option<String>,
    /// The configuration and the id, if the values are from there.
    pub(super) entry: Option<(&'a Config, &'a str)>,
}

impl Wording<'_> {
    pub(super) fn unknown(&self, UnknownKey { path, known }: &UnknownKey) -> Problem {
        let otherwise = match known.is_empty() {
            true => "correct its spelling, or remove it".to_owned(),
            false => format!("the keys are `{}`", known.join("`, `")),
        };
        let key = path.last().map_or("", String::as_str);
        self.invalid(path, format!("there is no setting `{}`", path.join(".")))
            .with_fix(suggest(key, known, &otherwise))
    }

    pub(super) fn rejected(&self, rejection: Rejection) -> Problem {
        let path = &rejection.path;
        let value = at(self.given, path).unwrap_or(self.given);
        let usual = match self.spec.has_defaults() {
            true => "correct it, or remove it to get the default",
            false => "correct it",
        };
        let (reason, fix) = match &rejection.complaint {
            Complaint::Missing(key) => return self.missing(&rejection, key),
            Complaint::UnknownKey { key, known } => {
                let table = path.strip_suffix(std::slice::from_ref(key)).unwrap_or(path);
                let path = [table, std::slice::from_ref(key)].concat();
                return self.unknown(&UnknownKey::among(path, known));
            }
            Complaint::Mismatch { expected, .. } if value.is_null() && path.is_empty() => {
                (format!("none are given, and it needs {expected}"), "give it `settings`".into())
            }
            Complaint::UnknownVariant { known } => {
                let typed = value.as_str().unwrap_or_default();
                (rejection.to_string(), suggest(typed, known, usual))
            }
            Complaint::Mismatch { expected, found: Some(_) }
                if expected == "a string" && (value.is_number() || value.is_boolean()) =>
            {
                (rejection.to_string(), "put it in quotes".into())
            }
            Complaint::Other(message) => (without_values(message, value), usual.into()),
            _ => (rejection.to_string(), usual.into()),
        };
        self.not_valid(path, &reason).with_fix(fix)
    }

    fn missing(&self, rejection: &Rejection, key: &str) -> Problem {
        let path = &rejection.path;
        let mut fix = format!("write `{} = …` {}", toml_key(key), self.table(path));
        if self.spec.has_defaults() {
            fix += "; if the type does not serialise its default, it needs `#[serde(default)]` on the struct";
            return self.not_valid(path, &rejection.to_string()).with_fix(fix);
        }
        let name = [path, &[key.to_owned()][..]].concat().join(".");
        let problem = self.invalid(path, format!("the required setting `{name}` is missing"));
        let file = self.entry.and_then(|(config, _)| config.file());
        let file = file.filter(|_| problem.location().is_none());
        problem.at_any(file).with_fix(fix)
    }

    /// Where the keys at `path` go in a file.
    fn table(&self, path: &[String]) -> String {
        let is_in_list = (0..path.len())
            .any(|depth| at(self.given, &path[..depth]).is_some_and(Value::is_array));
        if is_in_list {
            return format!("in `{}`", path.join("."));
        }
        let keys = String::from_iter(path.iter().map(|key| format!(".{}", toml_key(key))));
        match self.entry {
            Some((config, id)) => {
                format!("under `[extensions.\"{}\".settings{keys}]`", config.name_of(id))
            }
            None => format!("in its `settings{keys}` table"),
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
        let problem = Problem::new(Code::InvalidSettings, message);
        problem.at_any((self.locate)(path))
    }
}

/// Unlike ids, the names in a settings type may have capitals.
fn suggest(typed: &str, known: &[impl AsRef<str>], otherwise: &str) -> String {
    let folded = Vec::from_iter(known.iter().map(|name| name.as_ref().to_lowercase()));
    let nearest = spelling::nearest(typed, folded.iter().map(String::as_str));
    let meant = folded.iter().position(|name| Some(&**name) == nearest);
    meant.map_or(otherwise.into(), |index| format!("did you mean `{}`?", known[index].as_ref()))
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
    secrets.sort_by_key(|secret| Reverse(secret.len()));
    secrets.iter().fold(message.to_owned(), |message, secret| match secret.len() {
        0 => message,
        1..SHORTEST_SECRET => ['`', '"', '\''].iter().fold(message, |message, quote| {
            message.replace(&format!("{quote}{secret}{quote}"), &format!("{quote}{MASK}{quote}"))
        }),
        _ => message.replace(secret, MASK),
    })
}

fn toml_key(key: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    if !key.is_empty() && key.chars().all(is_bare) {
        key.into()
    } else {
        Value::from(key).to_string()
    }
}

/// The configured key that a validation message is most likely about.
fn key_named_in(message: &str, given: &Value) -> Vec<String> {
    let mut words = message.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-');
    let only_key =
        given.as_object().filter(|table| table.len() == 1).and_then(|table| table.keys().next());
    let named = words.find(|word| given.get(word).is_some());
    named.or(only_key.map(String::as_str)).map(str::to_owned).into_iter().collect()
}
