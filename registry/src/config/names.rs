//! The names under which an entry may stand: an extension's id, and the ids that it used to have.

use super::data::Config;
use crate::{consent::CrateNames, plan::Roster};
use linkhost_rules::id;
use linkhost_sdk::{Code, Problem};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Leads from each name of a renamed extension to all of them, the id first.
#[derive(Debug, Clone, Default)]
pub(super) struct Aliases(Option<Arc<BTreeMap<String, Arc<[String]>>>>);

impl Aliases {
    /// Every name of the extension that has this one, the id first.
    pub(super) fn names<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Cow<'a, str>> {
        let name = id::folded(name);
        let all = self.0.as_ref().and_then(|groups| groups.get(&*name));
        let only = all.is_none().then_some(name);
        all.into_iter().flat_map(|all| all.iter().map(Cow::from)).chain(only)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|groups| groups.keys()).map(String::as_str)
    }
}

impl Config {
    /// Settles what the names here mean, now that the extensions are known.
    pub(crate) fn learn_spellings(&mut self, roster: &Roster) {
        self.restore_hyphens(roster);
        let crates = roster.iter().filter_map(|one| one.manifest.origin().crate_name());
        self.crate_names = CrateNames::among(&Vec::from_iter(crates));
    }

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
        groups.extend(names.iter().map(|name| (name.clone(), Arc::clone(&names))));
    }

    /// A problem if `name` is the second of one extension's names to have an entry.
    pub(super) fn clash(&self, name: &str) -> Option<Problem> {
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
