//! Words the fixes that edit a configuration, in the terms of the format that it came in.

use super::data::{Config, ENTRY_KEYS};
use linkhost_rules::spelling;
use serde_json::Value;

impl Config {
    /// A table under an entry: a header for a TOML file, and otherwise a path that suits any format.
    pub(crate) fn spell_table(&self, id: &str, keys: &[&str]) -> String {
        table(self.file().is_some(), &self.name_of(id), keys)
    }

    /// Says to give the last of `keys` under an entry a value, or some value.
    pub(crate) fn how_to_set(&self, id: &str, keys: &[&str], value: Option<&str>) -> String {
        match (keys.split_last(), self.file()) {
            (Some((key, above)), Some(_)) => {
                let (key, value) = (spell_key(key), value.unwrap_or("…"));
                format!("write `{key} = {value}` under `{}`", self.spell_table(id, above))
            }
            _ => {
                let to = value.map_or(String::new(), |value| format!(" to `{value}`"));
                format!("set `{}`{to} in the configuration", self.spell_table(id, keys))
            }
        }
    }
}

fn table(is_toml: bool, id: &str, keys: &[&str]) -> String {
    let keys = String::from_iter(keys.iter().map(|key| format!(".{}", spell_key(key))));
    let path = format!("extensions.{}{keys}", Value::from(id));
    if is_toml { format!("[{path}]") } else { path }
}

/// In quotes, unless it is one plain word.
pub(crate) fn spell_key(key: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    match !key.is_empty() && key.chars().all(is_bare) {
        true => key.into(),
        false => Value::from(key).to_string(),
    }
}

/// The value of `enabled` that was meant, if `key` is another word for it or for its opposite.
pub(crate) fn meant_as_enabled(key: &str, value: Option<bool>) -> Option<bool> {
    match &*key.to_lowercase() {
        "enabled" | "enable" | "active" | "on" => value,
        "disabled" | "disable" | "inactive" | "off" => value.map(|is_off| !is_off),
        _ => None,
    }
}

/// The fix for an id that has swallowed the key `settings`, and perhaps keys under that.
pub(super) fn for_settings_in_id(is_toml: bool, id: &str) -> Option<String> {
    let segments = Vec::from_iter(id.split('.'));
    let at = segments.iter().rposition(|&segment| segment == "settings").filter(|&at| at > 0)?;
    let meant = table(is_toml, &segments[..at].join("."), &segments[at..]);
    Some(format!("write `{meant}`, as `settings` is no part of the id"))
}

/// The fix for a key that no entry has. `switch` is its value, if that is true or false.
pub(super) fn for_stray_key(is_toml: bool, id: &str, key: &str, switch: Option<bool>) -> String {
    if let Some(fix) = for_settings_in_id(is_toml, id) {
        return fix;
    }
    match (meant_as_enabled(key, switch), is_toml) {
        (Some(enabled), true) => format!("write `enabled = {enabled}` in its place"),
        (Some(enabled), false) => format!("set `enabled` to `{enabled}` in its place"),
        (None, _) => {
            let settings = table(is_toml, id, &["settings"]);
            let otherwise = format!("if it is a setting, move it under `{settings}`");
            spelling::suggest(key, ENTRY_KEYS, &otherwise)
        }
    }
}
