//! Plans a roster, and keeps the plan right as members come and go.

use super::{Rules, flaws, rank::Rank, roster::Roster};
use crate::collections::SharedVec;
use crate::extension::Blueprint;
use linkhost_rules::id;
use linkhost_rules::sort;
use linkhost_sdk::__private::{self as core, Members, Order, Search};
use linkhost_sdk::{Manifest, Problem};
use rustc_hash::{FxHashMap, FxHashSet};
use std::any::TypeId;
use std::ops::Deref;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Plan {
    links: core::Plan,
    /// Every id that a member or a stated order names.
    named: FxHashSet<String>,
    milestones: Vec<usize>,
}

impl Deref for Plan {
    type Target = core::Plan;

    fn deref(&self) -> &core::Plan {
        &self.links
    }
}

impl Plan {
    /// Also gives the roster its ranks and triggers.
    pub(crate) fn new(roster: &mut Roster, rules: &Rules) -> Self {
        let mut by_id = Vec::from_iter(0..roster.len());
        // They come sorted, and only a latecomer makes for a second plan.
        if roster.ranks.len() > 0 {
            sort::by_key(&mut by_id, |&member| roster[member].id());
        }
        let mut linked = Vec::from_iter(roster.members_that(Blueprint::has_conditions));
        sort::by_key(&mut linked, |&member| roster[member].id());
        let stated = Vec::from_iter(rules.stated_order.iter().flat_map(|id| roster.named(id)));
        let (links, Order { members, positions, milestones }) =
            core::Plan::new(&Hosted { roster, rules }, by_id, &linked, &stated);

        roster.ranks = SharedVec::from_fn(members.len(), &mut |member| Rank::at(positions[member]));
        roster.is_in_load_order = members.is_sorted();
        roster.index_triggers();
        roster.query_orders = Arc::new(query_orders(roster, rules));
        let ordered = rules.stated_order.iter().chain(rules.query_orders.iter().map(|(_, id)| id));
        let mut named = FxHashSet::from_iter(ordered.map(|id| id::folded(id).into_owned()));
        named.extend(linked.iter().flat_map(|&member| named_by(&roster[member])));
        Self { links, named, milestones }
    }

    /// Adds a member, or replaces the one with its id. Gives that one, and whether all were planned
    /// anew, which is needed only if the newcomer can change another's place, links or triggers.
    pub(crate) fn admit(
        &mut self,
        roster: &mut Roster,
        member: usize,
        blueprint: Blueprint,
        rules: &Rules,
    ) -> (Option<Blueprint>, bool) {
        let old = roster.put(member, blueprint);
        let is_aloof = |one: &Blueprint| {
            let is_needed = one.offers().iter().any(|offer| self.is_needed(offer.info.key()));
            let is_indexed = one.has_triggers() || one.has_aliases() || one.has_keys();
            !(is_needed || is_indexed || self.named.contains(one.id()))
        };
        let fits = is_aloof(&roster[member])
            && old.as_ref().is_none_or(is_aloof)
            && self.fit_in(roster, member, rules);
        if !fits {
            *self = Self::new(roster, rules);
        }
        (old, !fits)
    }

    /// Puts these blueprints in their places, and plans anew.
    pub(crate) fn recast(
        roster: &mut Roster,
        changes: Vec<(usize, Blueprint)>,
        rules: &Rules,
    ) -> Self {
        roster.recast(changes);
        Self::new(roster, rules)
    }

    /// Gives a member that nobody names the place that a new plan would. False if that takes one.
    fn fit_in(&mut self, roster: &mut Roster, member: usize, rules: &Rules) -> bool {
        if self.has_links(member) || !roster[member].manifest.needs().is_empty() {
            return false;
        }
        if member == roster.ranks.len() {
            let id = roster[member].id();
            let later = self.milestones.partition_point(|&other| roster[other].id() < id);
            let rank = Rank::ahead_of(self.milestones.get(later).map(|&at| roster.rank(at)), id);
            roster.ranks.put(member, rank);
            roster.is_in_load_order = false;
        }
        self.named.extend(named_by(&roster[member]));
        let is_earlier = |other: usize| roster.rank(other) < roster.rank(member);
        self.links.add(&Hosted { roster, rules }, member, &is_earlier)
    }
}

fn named_by(blueprint: &Blueprint) -> impl Iterator<Item = String> {
    blueprint.manifest.relations().iter().map(|relation| relation.id.to_string())
}

fn query_orders(roster: &Roster, rules: &Rules) -> FxHashMap<(TypeId, usize), usize> {
    let mut places = FxHashMap::default();
    for (capability, id) in &rules.query_orders {
        for member in roster.by_precedence(roster.named(id).into_iter()) {
            let place = places.len();
            places.entry((capability.key(), member)).or_insert(place);
        }
    }
    places
}

/// A host's members, as the planner asks about them.
struct Hosted<'a> {
    roster: &'a Roster,
    rules: &'a Rules,
}

impl Members for Hosted<'_> {
    fn count(&self) -> usize {
        self.roster.len()
    }

    fn manifest(&self, member: usize) -> &Manifest {
        &self.roster[member].manifest
    }

    fn provides(&self, member: usize, capability: TypeId) -> bool {
        self.roster[member].provides(capability)
    }

    fn named(&self, id: &str) -> Vec<usize> {
        self.roster.named(id)
    }

    fn search(&self) -> Search {
        self.rules.search
    }

    fn own_flaws(&self, member: usize) -> Vec<Problem> {
        let Blueprint { manifest, worker, .. } = &self.roster[member];
        let in_worker = worker.as_ref().and_then(|worker| worker.flaw.clone());
        flaws::api_mismatch(manifest, self.rules).into_iter().chain(in_worker).collect()
    }

    fn reword(&self, member: usize, id: &str, flaw: Problem) -> Problem {
        self.roster[member].blame_the_entry(id, flaw)
    }

    fn is_assured(&self, capability: TypeId) -> bool {
        self.rules.provided.contains(&capability)
    }

    fn rejected(&self, id: &str) -> Option<&Problem> {
        let rejected = self.roster.rejected.find(id)?;
        self.roster.find(id).is_none().then_some(&rejected.reason)
    }

    fn rejected_provider(&self, capability: TypeId) -> Option<(&str, &Problem)> {
        let one = self.roster.rejected.iter().find(|one| one.blueprint.provides(capability))?;
        Some((one.blueprint.id(), &one.reason))
    }
}
