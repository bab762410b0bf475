//! Keeps the way in which a file writes a value, where TOML has several.

use crate::config::Config;
use linkhost_sdk::__private::DATE_KEY;
use serde_json::{Number, Value};
use toml_edit::Value as Toml;

/// `new`, written as `old` is: as a date, in its base, or in its quotes. `None` if it cannot be.
pub(super) fn in_the_manner_of(old: &Toml, new: &Value) -> Option<Toml> {
    let text = match (old, new) {
        (Toml::Datetime(_), Value::String(date)) => date.clone(),
        (Toml::Integer(old), Value::Number(new)) => digits(&old.display_repr(), new.as_u64()?),
        (Toml::String(old), Value::String(new)) => {
            let written = old.display_repr();
            let mut openings = ["'''\n", "'''", "'", "\"\"\"\n", "\"\"\""].into_iter();
            let opening = openings.find(|&opening| written.starts_with(opening))?;
            format!("{opening}{new}{}", opening.trim_end())
        }
        _ => return None,
    };
    text.parse().ok().filter(|written| match written {
        Toml::Datetime(date) => *new == date.value().to_string(),
        Toml::Integer(number) => new == number.value(),
        // A file's line ends are changed as it is read and written, even inside a string.
        Toml::String(string) => new == string.value() && !text.contains('\r'),
        _ => false,
    })
}

fn digits(old: &str, new: u64) -> String {
    let width = old.replace('_', "").len().saturating_sub(2);
    match old.get(..2) {
        Some("0b") => format!("0b{new:0width$b}"),
        Some("0o") => format!("0o{new:0width$o}"),
        Some("0x") if old.contains(char::is_uppercase) => format!("0x{new:0width$X}"),
        Some("0x") => format!("0x{new:0width$x}"),
        _ if old.contains('_') && new >= 1000 => {
            format!("{}_{:03}", digits(old, new / 1000), new % 1000)
        }
        _ => new.to_string(),
    }
}

impl Config {
    /// Takes back what only a trip through a settings type has done to the values of `file`.
    pub(super) fn undo_conversions(&mut self, file: &Self) {
        for (id, entry) in self.extensions.iter_mut() {
            undo_conversions(file.settings(id), &mut entry.settings);
        }
    }
}

fn undo_conversions(old: &Value, new: &mut Value) {
    match new {
        Value::Object(table) if table.len() == 1 && table.contains_key(DATE_KEY) => {
            *new = table[DATE_KEY].take();
        }
        Value::Object(table) => {
            table.iter_mut().for_each(|(key, value)| undo_conversions(&old[key], value));
        }
        Value::Array(list) => {
            list.iter_mut().enumerate().for_each(|(at, value)| undo_conversions(&old[at], value));
        }
        Value::Number(number) if old.as_number().is_some_and(|old| is_converted(old, number)) => {
            new.clone_from(old);
        }
        _ => {}
    }
}

/// Whether `new` is what `old` becomes in a float: `1.0` of `1`, or `0.10000000149011612` of `0.1`.
fn is_converted(old: &Number, new: &Number) -> bool {
    let Some((old, new)) = old.as_f64().zip(new.as_f64()).filter(|_| new.is_f64()) else {
        return false;
    };
    let narrow = new as f32;
    let is_widened = new.fract() != 0.0 && f64::from(narrow) == new;
    old == new || is_widened && narrow.to_string().parse() == Ok(old)
}
