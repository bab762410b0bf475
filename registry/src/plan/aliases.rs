//! The ids that members used to have.

use crate::collections::{SharedVec, SortedMap};
use crate::extension::Blueprint;
use linkhost_sdk::{__private::flaws, Problem};
use rustc_hash::FxHashMap;

/// An id wins over an alias, and an alias that several claim leads to none of them.
#[derive(Default)]
pub(crate) struct Aliases {
    owners: FxHashMap<String, usize>,
    pub(crate) problems: Vec<Problem>,
}

impl Aliases {
    pub(super) fn new(
        members: &SharedVec<Blueprint>,
        find_by_id: &dyn Fn(&str) -> Option<usize>,
    ) -> Self {
        let mut claims = SortedMap::<&str, Vec<usize>>::default();
        for (member, blueprint) in members.iter().enumerate() {
            for alias in blueprint.manifest.aliases() {
                claims.get_or_default(alias).push(member);
            }
        }
        let mut aliases = Self::default();
        for (&alias, claimants) in claims.iter() {
            for &member in claimants {
                let sharer = claimants.iter().copied().find(|&other| other != member);
                match find_by_id(alias).or(sharer) {
                    Some(rival) => {
                        let [own, rival] = [member, rival].map(|at| &members[at].manifest);
                        aliases.problems.push(flaws::contested_alias(own, alias, rival));
                    }
                    None => drop(aliases.owners.insert(alias.to_owned(), member)),
                }
            }
        }
        aliases
    }

    pub(super) fn is_empty(&self) -> bool {
        self.owners.is_empty()
    }

    /// The aliases that lead to this member.
    pub(super) fn of<'a>(
        &'a self,
        member: usize,
        blueprint: &'a Blueprint,
    ) -> impl Iterator<Item = &'a str> {
        blueprint.manifest.aliases().filter(move |alias| self.owner(alias) == Some(member))
    }

    pub(super) fn owner(&self, alias: &str) -> Option<usize> {
        self.owners.get(alias).copied()
    }
}
