//! The ids that members used to have.

use super::roster::Roster;
use crate::config::Config;
use linkhost_sdk::{__private::flaws, Problem};
use std::collections::BTreeMap;

/// An id wins over an alias, and an alias that several claim leads to none of them.
#[derive(Default)]
pub(crate) struct Aliases {
    owners: BTreeMap<String, usize>,
    pub(crate) problems: Vec<Problem>,
}

impl Aliases {
    pub(super) fn new(roster: &Roster) -> Self {
        let mut claims = BTreeMap::<&str, Vec<usize>>::new();
        for (member, blueprint) in roster.iter().enumerate() {
            for alias in blueprint.manifest.aliases() {
                claims.entry(alias).or_default().push(member);
            }
        }
        let mut aliases = Self::default();
        for (alias, claimants) in claims {
            for &member in &claimants {
                let sharer = claimants.iter().copied().find(|&other| other != member);
                match roster.find_by_id(alias).or(sharer) {
                    Some(rival) => {
                        let [own, rival] = [member, rival].map(|at| &roster[at].manifest);
                        aliases.problems.push(flaws::contested_alias(own, alias, rival));
                    }
                    None => drop(aliases.owners.insert(alias.to_owned(), member)),
                }
            }
        }
        aliases
    }

    pub(super) fn owner(&self, alias: &str) -> Option<usize> {
        self.owners.get(alias).copied()
    }
}

impl Roster {
    /// Lets each member's aliases lead to its entry.
    pub(crate) fn teach_aliases(&self, config: &mut Config) {
        let mut by_owner = BTreeMap::<usize, Vec<&str>>::new();
        for (alias, &owner) in &self.aliases.owners {
            by_owner.entry(owner).or_default().push(alias);
        }
        for (member, aliases) in by_owner {
            config.learn_aliases(self[member].id(), aliases);
        }
        config.learn_spellings(self);
    }
}
