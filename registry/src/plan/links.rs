//! Resolves what extensions say about each other into links, ranks and flaws.

use super::needs::{self, Choice};
use super::order::{Order, Rank, load_order};
use super::{flaws, roster::Roster, triggers::Triggers};
use crate::{blueprint::Blueprint, shared_vec::SharedVec};
use linkhost_rules::{graph::Graph, id, spelling::Budget};
use linkhost_sdk::__private::{CapabilityInfo, Need, RelationKind, Search};
use linkhost_sdk::{Code, Problem};
use rustc_hash::{FxHashMap, FxHashSet};
use semver::Version;
use std::any::TypeId;
use std::sync::Arc;

/// What the application says about all of its extensions.
#[derive(Default)]
pub(crate) struct Rules {
    pub(crate) stated_order: Vec<String>,
    /// Each capability for which an order is stated, with one of its ids in turn.
    pub(crate) query_orders: Vec<(&'static CapabilityInfo, String)>,
    /// The capabilities that the application provides.
    pub(crate) provided: Vec<TypeId>,
    pub(crate) api: Option<Version>,
    pub(crate) search: Search,
}

/// One member's links. The last four are the first four, seen from their other end.
#[derive(Default)]
pub(crate) struct Links {
    pub(crate) requires: Vec<usize>,
    pub(crate) choices: Vec<Choice>,
    /// The optional dependencies that come before it, and the providers that it chooses among.
    pub(crate) follows: Vec<usize>,
    pub(crate) yields_to: Vec<usize>,
    pub(crate) dependents: Vec<usize>,
    pub(crate) choosers: Vec<usize>,
    pub(crate) followers: Vec<usize>,
    pub(crate) yielders: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Plan {
    /// Only as long as it has to be, as most members have none.
    links: Vec<Option<Box<Links>>>,
    flaws: FxHashMap<usize, Vec<Problem>>,
    /// Every id that a member or a stated order names.
    named: FxHashSet<String>,
    /// The providers of every capability that a member names.
    providers: FxHashMap<TypeId, Vec<usize>>,
    milestones: Vec<usize>,
}

impl Links {
    /// Required and optional alike.
    pub(crate) fn dependencies(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.requires.iter().chain(&self.follows).copied()
    }

    /// Those that it requires by id, and every provider of what it requires by capability.
    pub(crate) fn requirements(&self) -> impl Iterator<Item = usize> {
        let providers = self.choices.iter().flat_map(|choice| &choice.providers);
        self.requires.iter().chain(providers).copied()
    }

    /// Whether the members that pass `test` are enough for all that it requires.
    pub(crate) fn is_met_by(&self, test: impl Fn(usize) -> bool) -> bool {
        // They come up in this order, so the last is the likeliest to be missing.
        self.requires.iter().rev().all(|&other| test(other))
            && self.choices.iter().all(|choice| choice.is_met_by(&test))
    }

    /// Those that have it among their requirements.
    pub(crate) fn requirers(&self) -> impl Iterator<Item = usize> {
        self.dependents.iter().chain(&self.choosers).copied()
    }

    /// Those whose verdicts rest on its own.
    pub(crate) fn judged_after(&self) -> impl Iterator<Item = usize> {
        self.requirers().chain(self.yielders.iter().copied())
    }

    /// Those that have it among their dependencies.
    pub(crate) fn users(&self) -> impl Iterator<Item = usize> {
        self.dependents.iter().chain(&self.followers).copied()
    }
}

impl Plan {
    /// Also gives the roster its ranks and triggers.
    pub(crate) fn new(roster: &mut Roster, rules: &Rules) -> Self {
        let ordered = rules.stated_order.iter().chain(rules.query_orders.iter().map(|(_, id)| id));
        let named = ordered.map(|id| id::folded(id).into_owned()).collect();
        let mut plan = Self { named, ..Self::default() };
        let mut by_id = Vec::from_iter(0..roster.len());
        // They come sorted, and only a latecomer makes for a second plan.
        if roster.ranks.len() > 0 {
            by_id.sort_by_key(|&member| roster[member].id());
        }
        let mut linked = Vec::from_iter(roster.members_that(Blueprint::has_conditions));
        linked.sort_by_key(|&member| roster[member].id());
        let suggestions = &mut Budget::default();
        linked.iter().for_each(|&member| plan.resolve(roster, member, rules, suggestions));

        let stated = Vec::from_iter(rules.stated_order.iter().filter_map(|id| roster.find(id)));
        let required = plan.edges(&linked, |links| &links.requires);
        let optional = plan.edges(&linked, |links| &links.follows);
        let choosers = Vec::from_iter(linked.iter().map(|&at| (at, &plan.links(at).choices[..])));
        let firm = [needs::edges(by_id.len(), &required, &choosers), required.clone()].concat();
        let Order { members, milestones } = load_order(by_id, &stated, &firm, &optional);
        let mut positions = vec![0; members.len()];
        members.iter().enumerate().for_each(|(position, &member)| positions[member] = position);
        roster.ranks = SharedVec::from_fn(members.len(), |member| Rank::at(positions[member]));
        roster.is_in_load_order = members.is_sorted();
        roster.triggers = Arc::new(Triggers::new(roster));
        roster.query_orders = Arc::new(query_orders(roster, rules));
        plan.milestones = milestones;
        roster.sort(&mut linked);
        linked.iter().for_each(|&member| plan.link_back(roster, member));

        if required.iter().any(|&(member, target)| positions[member] < positions[target]) {
            // Numbered by position, the cycles do not depend on the order in which members came.
            let edges = required.iter().map(|&(from, to)| (positions[from], positions[to]));
            for cycle in Graph::from_edges(members.len(), edges).cycles() {
                plan.add_cycle(roster, &Vec::from_iter(cycle.iter().map(|&at| members[at])));
            }
        }
        plan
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
            let mut offered = one.offers().iter().map(|offer| offer.info.key());
            let is_needed = offered.any(|capability| self.providers.contains_key(&capability));
            !(is_needed || one.has_triggers() || one.has_aliases() || self.named.contains(one.id()))
        };
        let fits = is_aloof(&roster[member])
            && old.as_ref().is_none_or(is_aloof)
            && self.fit_in(roster, member, rules);
        if !fits {
            *self = Self::new(roster, rules);
        }
        (old, !fits)
    }

    pub(crate) fn recast(
        &mut self,
        roster: &mut Roster,
        changes: Vec<(usize, Blueprint)>,
        rules: &Rules,
    ) {
        roster.recast(changes);
        *self = Self::new(roster, rules);
    }

    #[inline]
    pub(crate) fn links(&self, member: usize) -> &Links {
        static NONE: Links = Links {
            requires: Vec::new(),
            choices: Vec::new(),
            follows: Vec::new(),
            yields_to: Vec::new(),
            dependents: Vec::new(),
            choosers: Vec::new(),
            followers: Vec::new(),
            yielders: Vec::new(),
        };
        self.links.get(member).and_then(Option::as_deref).unwrap_or(&NONE)
    }

    #[inline]
    pub(crate) fn has_links(&self, member: usize) -> bool {
        matches!(self.links.get(member), Some(Some(_)))
    }

    /// Why a member can never run among these members.
    pub(crate) fn flaw(&self, member: usize) -> Option<Problem> {
        Problem::of_all(self.flaws.get(&member)?.iter().cloned())
    }

    /// Gives a member that nobody names the place that a new plan would. False if that takes one.
    fn fit_in(&mut self, roster: &mut Roster, member: usize, rules: &Rules) -> bool {
        if self.has_links(member) {
            return false;
        }
        if member == roster.ranks.len() {
            let id = roster[member].id();
            let later = self.milestones.partition_point(|&other| roster[other].id() < id);
            let rank = Rank::ahead_of(self.milestones.get(later).map(|&at| roster.rank(at)), id);
            roster.ranks.put(member, rank);
            roster.is_in_load_order = false;
        }
        self.flaws.remove(&member);
        self.resolve(roster, member, rules, &mut Budget::default());
        let fits =
            self.links(member).dependencies().all(|at| roster.rank(at) < roster.rank(member));
        self.link_back(roster, member);
        fits
    }

    /// Looks up what a member names.
    fn resolve(&mut self, roster: &Roster, member: usize, rules: &Rules, suggestions: &mut Budget) {
        let Blueprint { manifest, worker, .. } = &roster[member];
        let mut own = Vec::from_iter(flaws::api_mismatch(manifest, rules));
        own.extend(worker.as_ref().and_then(|worker| worker.flaw.clone()));
        for relation in manifest.relations() {
            self.named.insert(relation.id.to_string());
            let Some(target) = roster.find(&relation.id) else {
                let missing = || flaws::missing(&relation.id, manifest, roster, rules, suggestions);
                own.extend((relation.kind == RelationKind::Requires).then(missing));
                continue;
            };
            let (links, other) = (self.links_mut(member), &roster[target].manifest);
            match relation.kind {
                RelationKind::Requires => {
                    links.requires.push(target);
                    own.extend(flaws::wrong_version(relation, other));
                }
                RelationKind::Optional => links.follows.push(target),
                RelationKind::Conflicts => {
                    links.yields_to.extend(flaws::fits(relation, other).then_some(target));
                }
            }
        }
        for &Need { kind, capability } in manifest.needs() {
            let all = self.providers.entry(capability.key()).or_insert_with(|| {
                roster.members_that(|other| other.provides(capability.key())).collect()
            });
            let providers = Vec::from_iter(all.iter().copied().filter(|&other| other != member));
            let links = self.links_mut(member);
            links.follows.extend(&providers);
            if kind == RelationKind::Requires {
                let is_assured = rules.provided.contains(&capability.key());
                let choice = Choice { capability, providers, is_assured };
                own.extend(
                    (!choice.is_met_by(|_| true))
                        .then(|| flaws::no_provider(capability, roster, rules)),
                );
                links.choices.push(choice);
            }
        }
        if !own.is_empty() {
            self.flaws.insert(member, own.into_iter().map(|flaw| flaw.about(manifest)).collect());
        }
    }

    /// Enters a ranked member's links at their other ends.
    fn link_back(&mut self, roster: &Roster, member: usize) {
        let Some(Some(own)) = self.links.get_mut(member) else { return };
        let is_earlier = |other: usize| roster.rank(other) < roster.rank(member);
        own.follows.retain(|&other| is_earlier(other));
        for choice in &mut own.choices {
            if choice.is_met_by(|_| true) && !choice.is_met_by(is_earlier) {
                let flaw = flaws::providers_come_later(choice, roster);
                self.flaws.entry(member).or_default().push(flaw.about(&roster[member].manifest));
            }
            choice.providers.retain(|&other| is_earlier(other));
        }
        let providers = Vec::from_iter(own.requirements().skip(own.requires.len()));
        let [requires, follows, yields_to] =
            [&own.requires, &own.follows, &own.yields_to].map(Vec::clone);
        let mut enter = |targets: Vec<usize>, list: fn(&mut Links) -> &mut Vec<usize>| {
            targets.into_iter().for_each(|at| list(self.links_mut(at)).push(member));
        };
        enter(requires, |links| &mut links.dependents);
        enter(providers, |links| &mut links.choosers);
        enter(follows, |links| &mut links.followers);
        enter(yields_to, |links| &mut links.yielders);
    }

    fn links_mut(&mut self, member: usize) -> &mut Links {
        self.links.resize_with(self.links.len().max(member + 1), || None);
        self.links[member].get_or_insert_default()
    }

    fn edges(&self, members: &[usize], list: fn(&Links) -> &Vec<usize>) -> Vec<(usize, usize)> {
        let from = |&member| list(self.links(member)).iter().map(move |&target| (member, target));
        members.iter().flat_map(from).collect()
    }

    fn add_cycle(&mut self, roster: &Roster, cycle: &[usize]) {
        let flaw = flaws::cycle(cycle.iter().chain(cycle.first()).map(|&at| roster[at].id()));
        for &member in cycle {
            let own = self.flaws.entry(member).or_default();
            if own.iter().all(|flaw| flaw.code() != Code::DependencyCycle) {
                own.push(flaw.clone().about(&roster[member].manifest));
            }
        }
    }
}

fn query_orders(roster: &Roster, rules: &Rules) -> FxHashMap<(TypeId, usize), usize> {
    let mut places = FxHashMap::default();
    for (place, (capability, id)) in rules.query_orders.iter().enumerate() {
        if let Some(member) = roster.find(id) {
            places.entry((capability.key(), member)).or_insert(place);
        }
    }
    places
}
