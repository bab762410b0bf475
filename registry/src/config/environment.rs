//! Makes up for what an environment variable cannot spell. It has no quotes with which to say that a
//! value is text, and a shell allows no `-` in its name.

use super::data::Config;
use serde_json::Value;

impl Config {
    /// Lays each entry that nothing would read over the one whose id has `-` for some of its `_`.
    /// `linked` gives the ids that need no entry.
    pub(crate) fn restore_hyphens<'a>(
        &mut self,
        is_known: impl Fn(&str) -> bool,
        linked: impl Fn() -> Vec<&'a str>,
    ) {
        for name in std::mem::take(&mut self.underscored) {
            let is_stray = self.extensions.get(&name).is_some_and(|entry| entry.type_id.is_none())
                && !is_known(&name);
            let Some(meant) = is_stray.then(|| self.with_hyphens(&name, linked())).flatten() else {
                continue;
            };
            let above = self.extensions.remove(&name).unwrap_or_default();
            self.extensions.get_or_default(meant).cover_with(above);
        }
    }

    /// The name of the entry that is meant, if only one can be.
    fn with_hyphens(&self, name: &str, linked: Vec<&str>) -> Option<String> {
        let instances = self.ids().filter(|id| self.type_of(id).is_some());
        let known = linked.into_iter().chain(self.aliases.all()).chain(instances);
        let spelt_so = known.filter(|id| id.len() == name.len() && id.replace('-', "_") == name);
        let mut meant = spelt_so.map(|id| self.name_of(id));
        let first = meant.next()?;
        meant.all(|other| other == first).then(|| first.into_owned())
    }

    /// What was typed for the number or the boolean at `path`, if that was in the environment.
    pub(crate) fn text_of(&self, id: &str, path: &[String], value: &Value) -> Option<String> {
        let entry = self.entry(id).filter(|it| self.file().is_none() || !it.chained.0.is_null())?;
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
