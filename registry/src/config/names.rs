//! The names under which an entry may stand: an extension's id, and the ids that it used to have.

use super::data::Config;
use linkhost_rules::id;
use linkhost_sdk::{Code, Problem};
use std::borrow::Cow;
use std::sync::Arc;

impl Config {
    /// From now on, the id and each alias lead to one entry.
    pub(crate) fn learn_aliases(
        &mut self,
        id: &str,
        aliases: impl IntoIterator<Item = impl AsRef<str>>,
    ) {
        let mut names = vec![id::folded(id).into_owned()];
        for alias in aliases {
            let alias = id::folded(alias.as_ref()).into_owned();
            names.extend((!names.contains(&alias)).then_some(alias));
        }
        let names = Arc::<[String]>::from(names);
        let groups = Arc::make_mut(self.aliases.0.get_or_insert_default());
        names.iter().for_each(|name| drop(groups.insert(name.clone(), Arc::clone(&names))));
    }

    /// A problem if `name` is the second of one extension's names to have an entry.
    pub(crate) fn clash(&self, name: &str) -> Option<Problem> {
        let names = self.aliases.0.as_ref()?.get(name)?;
        let used = Vec::from_iter(names.iter().filter(|&name| self.extensions.contains_key(name)));
        let second = used.get(1).filter(|second| **second == name)?;
        let describe = |name: &&String| match self.locate_under(name, &[]) {
            Some(place) => format!("`{name}` ({place})"),
            None => format!("`{name}`"),
        };
        let all = Vec::from_iter(used.iter().map(describe)).join(" and ");
        let problem =
            Problem::new(Code::InvalidConfig, format!("is configured under several names: {all}"))
                .with_fix(format!("merge the entries into one for `{}`", names[0]));
        Some(problem.in_configuration(self.locate_under(second, &[])))
    }

    /// The name that an extension's entry has here, or would get.
    pub(crate) fn name_of<'a>(&'a self, id: &'a str) -> Cow<'a, str> {
        let mut names = self.aliases.names(id);
        let own = names.next().unwrap_or_default();
        let has_entry = |name: &Cow<'_, str>| self.extensions.contains_key(&**name);
        names.find(has_entry).filter(|_| !has_entry(&own)).unwrap_or(own)
    }
}
