//! What the words for a mistake need to know of the configuration that it is in.

use serde_json::Value;

/// One extension's entry in a configuration.
pub trait ConfigEntry {
    /// The name of the file, if it is from one.
    fn file(&self) -> Option<&str>;
    /// The `file:line` of a setting.
    fn locate(&self, path: &[String]) -> Option<String>;
    /// Says to give the last of `keys` a value, or some value.
    fn how_to_set(&self, keys: &[&str], value: Option<&str>) -> String;
    /// What was typed for the number or the boolean at `path`, if that was in the environment.
    fn text_of(&self, path: &[String], value: &Value) -> Option<String>;
}

/// In quotes, unless it is one plain word.
pub fn spell_key(key: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    match !key.is_empty() && key.chars().all(is_bare) {
        true => key.into(),
        false => Value::from(key).to_string(),
    }
}

/// The value of `enabled` that was meant, if `key` is another word for it or for its opposite.
pub fn meant_as_enabled(key: &str, value: Option<bool>) -> Option<bool> {
    match &*key.to_lowercase() {
        "enabled" | "enable" | "active" | "on" => value,
        "disabled" | "disable" | "inactive" | "off" => value.map(|is_off| !is_off),
        _ => None,
    }
}
