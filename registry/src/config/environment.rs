//! Gets back the text of a setting that came from the environment, and was parsed on its way here.
//! A variable has no quotes with which to say that it is text.

use super::data::Config;
use serde_json::Value;

/// The settings that came under an id that is a chain of tables, as only a variable has to spell it.
#[derive(Clone, Default)]
pub(super) struct Chained(pub(super) Value);

/// How an entry was spelled is no part of what it says.
impl PartialEq for Chained {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Config {
    /// What was typed for the number or the boolean at `path`, if that was in the environment.
    pub(crate) fn text_of(&self, id: &str, path: &[String], value: &Value) -> Option<String> {
        let entry = self.entry(id).filter(|_| self.file().is_none())?;
        let tail = letters(&format!("{}settings{}", self.name_of(id), path.concat()));
        let mut variables = std::env::vars_os()
            .filter_map(|(name, text)| Some((name.into_string().ok()?, text.into_string().ok()?)));
        let typed =
            variables.find(|(name, text)| letters(name).ends_with(&tail) && is(text, value));
        typed.map(|(_, text)| text).or_else(|| {
            let chained = path.iter().try_fold(&entry.chained.0, |table, key| table.get(key))?;
            (chained == value && (value.is_u64() || value.is_i64())).then(|| value.to_string())
        })
    }
}

/// What a variable's name has in common with a path of keys, whatever separates them.
fn letters(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn is(text: &str, value: &Value) -> bool {
    match value {
        Value::Bool(flag) => text.eq_ignore_ascii_case(&flag.to_string()),
        _ => value.as_f64().is_some_and(|number| text.parse() == Ok(number)),
    }
}
