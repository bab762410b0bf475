//! A configuration, and all that follows from it and the declarations.

use super::{member::Entry, setup::Setup};
use crate::config::{Config, Layers};
use crate::extension::Blueprint;
use crate::plan::{Plan, Roster, Rules};
use std::sync::Arc;

/// A configuration, and the roster and plan that follow from it.
pub(super) struct Generation {
    /// No two rosters that instances have run under have the same.
    pub(super) number: u64,
    pub(super) config: Layers,
    pub(super) roster: Arc<Roster>,
    pub(super) plan: Arc<Plan>,
}

impl Generation {
    /// Adds a member, or replaces the one at this place. Gives that one, and whether all were
    /// planned anew.
    pub(super) fn admit(
        &mut self,
        member: usize,
        mut blueprint: Blueprint,
        rules: &Rules,
    ) -> (Option<Blueprint>, bool) {
        blueprint.wire(&self.config);
        let (roster, plan) = (Arc::make_mut(&mut self.roster), Arc::make_mut(&mut self.plan));
        let outcome = plan.admit(roster, member, blueprint, rules);
        if roster[member].has_aliases() {
            self.config.edit(|config| roster.teach_names(config));
        }
        outcome
    }

    /// Like [`admit`](Self::admit), but does nothing if that would take a new plan, and says so.
    pub(super) fn fit_in(&mut self, member: usize, blueprint: Blueprint, rules: &Rules) -> bool {
        let before = (Arc::clone(&self.roster), Arc::clone(&self.plan));
        let (_, is_replanned) = self.admit(member, blueprint, rules);
        if is_replanned {
            (self.roster, self.plan) = before;
        }
        !is_replanned
    }

    /// Each member's blueprint, and its part of the configuration.
    pub(super) fn excerpts(&self, members: Vec<usize>) -> Vec<(usize, Blueprint, Config)> {
        let excerpt =
            |at: usize| (at, self.roster[at].clone(), self.config.excerpt(self.roster[at].id()));
        members.into_iter().map(excerpt).collect()
    }

    pub(super) fn entry(&self, member: usize, setup: &Setup) -> Entry {
        Entry::new(&self.roster[member], &self.config, setup)
    }

    pub(super) fn trusts(&self, member: usize, setup: &Setup) -> bool {
        setup.trusts(&self.config, &self.roster[member])
    }
}
