//! Says where in a configuration a mistake is, and words its fix, in the terms of the format that it came in.

use super::{data::Config, entry::ENTRY_KEYS, places::Place};
use linkhost_rules::spelling;
use linkhost_sdk::__private::{meant_as_enabled, spell_key};
use serde_json::Value;

impl Config {
    /// The name of the file that it was loaded from.
    pub(crate) fn file(&self) -> Option<&str> {
        Some(&self.source.as_deref()?.file)
    }

    /// The `file:line` of a key under an extension, or of the nearest table above it.
    pub(crate) fn locate(&self, id: &str, keys: &[String]) -> Option<String> {
        self.locate_under(&self.name_of(id), keys)
    }

    pub(super) fn locate_under(&self, name: &str, keys: &[String]) -> Option<String> {
        let source = self.source.as_deref()?;
        let mut place = Place::of(name);
        let mut line = source.lines.get(&place);
        for key in keys {
            place = place.then(key);
            line = source.lines.get(&place).or(line);
        }
        Some(format!("{}:{}", source.file, line?))
    }

    pub(crate) fn locate_setting(&self, id: &str, keys: &[String]) -> Option<String> {
        self.locate(id, &[&["settings".to_owned()], keys].concat())
    }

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

/// The fix for an id that has swallowed the key `settings`, and perhaps keys under that.
pub(crate) fn for_settings_in_id(is_toml: bool, id: &str) -> Option<String> {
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
