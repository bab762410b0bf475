//! The ids that renamed extensions used to have.

use crate::collections::SortedMap;
use linkhost_rules::id;
use std::borrow::Cow;
use std::sync::Arc;

/// Leads from each name of a renamed extension to all of them, the id first.
#[derive(Debug, Clone, Default)]
pub(super) struct Aliases(pub(super) Option<Arc<SortedMap<String, Arc<[String]>>>>);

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
