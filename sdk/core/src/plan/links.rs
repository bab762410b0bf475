//! Resolves what extensions say about each other into links, an order and flaws.

use super::flaws;
use super::needs::{self, Choice};
use super::order::{Order, load_order};
use crate::manifest::private::{Need, Relation, RelationKind};
use crate::{Code, Manifest, Problem, discovery::Search};
use linkhost_rules::{graph::Graph, spelling::Budget};
use std::any::TypeId;

/// The extensions that are planned together.
#[allow(missing_docs)]
pub trait Members {
    fn count(&self) -> usize;
    fn manifest(&self, member: usize) -> &Manifest;
    fn provides(&self, member: usize, capability: TypeId) -> bool;
    /// All that an id in a relation means.
    fn named(&self, id: &str) -> Vec<usize>;
    fn search(&self) -> Search;

    /// Why a member can never run, whoever else is there.
    fn own_flaws(&self, _member: usize) -> Vec<Problem> {
        Vec::new()
    }

    /// Whether the application provides a capability itself.
    fn is_assured(&self, _capability: TypeId) -> bool {
        false
    }

    /// Why no member has this id, though an extension does.
    fn rejected(&self, _id: &str) -> Option<&Problem> {
        None
    }

    /// The id of a provider that is no member, and why.
    fn rejected_provider(&self, _capability: TypeId) -> Option<(&str, &Problem)> {
        None
    }
}

/// One member's links. The last four are the first four, seen from their other end.
#[derive(Debug, Default)]
#[allow(missing_docs)]
pub struct Links {
    pub requires: Vec<usize>,
    pub choices: Vec<Choice>,
    /// The optional dependencies that come before it, and the providers that it chooses among.
    pub follows: Vec<usize>,
    pub yields_to: Vec<usize>,
    pub dependents: Vec<usize>,
    pub choosers: Vec<usize>,
    pub followers: Vec<usize>,
    pub yielders: Vec<usize>,
}

/// The links between members. None of it depends on what is enabled.
#[derive(Debug, Default)]
pub struct Plan {
    /// Only as long as it has to be, as most members have none. So is `flaws`.
    links: Vec<Option<Box<Links>>>,
    flaws: Vec<Vec<Problem>>,
    /// The providers of every capability that a member names.
    providers: Vec<(TypeId, Vec<usize>)>,
}

impl Links {
    /// Required and optional alike.
    pub fn dependencies(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.requires.iter().chain(&self.follows).copied()
    }

    /// Those that it requires by id, and every provider of what it requires by capability.
    pub fn requirements(&self) -> impl Iterator<Item = usize> {
        let providers = self.choices.iter().flat_map(|choice| &choice.providers);
        self.requires.iter().chain(providers).copied()
    }

    /// Whether the members that pass `test` are enough for all that it requires.
    pub fn is_met_by(&self, test: impl Fn(usize) -> bool) -> bool {
        // They come up in this order, so the last is the likeliest to be missing.
        self.requires.iter().rev().all(|&other| test(other))
            && self.choices.iter().all(|choice| choice.is_met_by(&test))
    }

    /// Those that have it among their requirements.
    pub fn requirers(&self) -> impl Iterator<Item = usize> {
        self.dependents.iter().chain(&self.choosers).copied()
    }

    /// Those whose verdicts rest on its own.
    pub fn judged_after(&self) -> impl Iterator<Item = usize> {
        self.requirers().chain(self.yielders.iter().copied())
    }

    /// Those that have it among their dependencies.
    pub fn users(&self) -> impl Iterator<Item = usize> {
        self.dependents.iter().chain(&self.followers).copied()
    }
}

impl Plan {
    /// `linked` are those of `by_id` that have links or may have flaws, in that order too. `stated`
    /// are to load first.
    pub fn new(
        members: &dyn Members,
        by_id: Vec<usize>,
        linked: &[usize],
        stated: &[usize],
    ) -> (Self, Order) {
        let (mut plan, suggestions) = (Self::default(), &mut Budget::default());
        linked.iter().for_each(|&member| plan.resolve(members, member, suggestions));

        let required = plan.edges(linked, |links| &links.requires);
        let optional = plan.edges(linked, |links| &links.follows);
        let choosers = Vec::from_iter(linked.iter().map(|&at| (at, &plan.links(at).choices[..])));
        let firm = [needs::edges(by_id.len(), &required, &choosers), required.clone()].concat();
        let order = load_order(by_id, stated, &firm, &optional);
        let positions = &order.positions;
        let with_links = order.members.iter().copied().filter(|&member| plan.has_links(member));
        for member in Vec::from_iter(with_links) {
            plan.link_back(members, member, &|other| positions[other] < positions[member]);
        }

        if required.iter().any(|&(member, target)| positions[member] < positions[target]) {
            // Numbered by position, the cycles do not depend on the order in which members came.
            let edges = required.iter().map(|&(from, to)| (positions[from], positions[to]));
            for cycle in Graph::new(positions.len(), &Vec::from_iter(edges)).cycles() {
                plan.add_cycle(members, &Vec::from_iter(cycle.iter().map(|&at| order.members[at])));
            }
        }
        (plan, order)
    }

    /// Links a member that nobody names and that has its place already. False if that place is
    /// ahead of one of its dependencies, which takes a new plan.
    pub fn add(
        &mut self,
        members: &dyn Members,
        member: usize,
        is_earlier: &dyn Fn(usize) -> bool,
    ) -> bool {
        self.flaws.get_mut(member).into_iter().for_each(Vec::clear);
        self.resolve(members, member, &mut Budget::default());
        let fits = self.links(member).dependencies().all(is_earlier);
        self.link_back(members, member, is_earlier);
        fits
    }

    /// Whether a member names this capability.
    pub fn is_needed(&self, capability: TypeId) -> bool {
        self.providers.iter().any(|(known, _)| *known == capability)
    }

    /// A member's links.
    #[inline]
    pub fn links(&self, member: usize) -> &Links {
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

    /// Whether a member is at either end of a link.
    #[inline]
    pub fn has_links(&self, member: usize) -> bool {
        matches!(self.links.get(member), Some(Some(_)))
    }

    /// Why a member can never run among these members.
    pub fn flaw(&self, member: usize) -> Option<Problem> {
        Problem::of_all(self.flaws.get(member)?.iter().cloned())
    }

    /// Looks up what a member names.
    fn resolve(&mut self, members: &dyn Members, member: usize, suggestions: &mut Budget) {
        let (manifest, mut own) = (members.manifest(member), members.own_flaws(member));
        for relation in manifest.relations() {
            let mut targets = members.named(&relation.id);
            targets.retain(|&target| target != member);
            match relation.kind {
                RelationKind::Requires => {
                    own.extend(self.require(members, member, relation, &targets, suggestions));
                }
                RelationKind::Optional if !targets.is_empty() => {
                    self.links_mut(member).follows.extend(targets)
                }
                RelationKind::Optional => {}
                RelationKind::Conflicts => {
                    targets.retain(|&rival| flaws::fits(relation, members.manifest(rival)));
                    targets
                        .into_iter()
                        .for_each(|rival| self.links_mut(member).yields_to.push(rival));
                }
            }
        }
        for &Need { kind, capability } in manifest.needs() {
            let mut providers = self.providers_of(members, capability.key()).to_vec();
            providers.retain(|&other| other != member);
            let links = self.links_mut(member);
            links.follows.extend(&providers);
            if kind == RelationKind::Requires {
                let is_assured = members.is_assured(capability.key());
                let choice = Choice { capability, providers, is_assured };
                own.extend(
                    (!choice.is_met_by(|_| true)).then(|| flaws::no_provider(capability, members)),
                );
                links.choices.push(choice);
            }
        }
        own.into_iter().for_each(|flaw| self.flaws_mut(member).push(flaw.about(manifest)));
    }

    /// Links a member to the one that it requires, and gives what is wrong with that.
    fn require(
        &mut self,
        members: &dyn Members,
        member: usize,
        relation: &Relation,
        targets: &[usize],
        suggestions: &mut Budget,
    ) -> Option<Problem> {
        let id = &*relation.id;
        match (targets, members.rejected(id)) {
            (_, Some(reason)) => Some(flaws::unavailable(id, reason)),
            ([], None) => Some(flaws::missing(id, member, members, suggestions)),
            (&[target], None) => {
                self.links_mut(member).requires.push(target);
                flaws::wrong_version(relation, members.manifest(target))
            }
            (_, None) => Some(flaws::in_doubt(id, targets, members)),
        }
    }

    fn providers_of(&mut self, members: &dyn Members, capability: TypeId) -> &[usize] {
        let known = self.providers.iter().position(|(known, _)| *known == capability);
        let index = known.unwrap_or_else(|| {
            let all = (0..members.count()).filter(|&other| members.provides(other, capability));
            self.providers.push((capability, all.collect()));
            self.providers.len() - 1
        });
        &self.providers[index].1
    }

    /// Enters a member's links at their other ends, once it has its place.
    fn link_back(
        &mut self,
        members: &dyn Members,
        member: usize,
        is_earlier: &dyn Fn(usize) -> bool,
    ) {
        let Some(Some(own)) = self.links.get_mut(member) else { return };
        own.follows.retain(|&other| is_earlier(other));
        let mut unmet = Vec::new();
        for choice in &mut own.choices {
            if choice.is_met_by(|_| true) && !choice.is_met_by(is_earlier) {
                unmet.push(
                    flaws::providers_come_later(choice, members).about(members.manifest(member)),
                );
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
        unmet.into_iter().for_each(|flaw| self.flaws_mut(member).push(flaw));
    }

    fn links_mut(&mut self, member: usize) -> &mut Links {
        self.links.resize_with(self.links.len().max(member + 1), || None);
        self.links[member].get_or_insert_default()
    }

    fn flaws_mut(&mut self, member: usize) -> &mut Vec<Problem> {
        self.flaws.resize_with(self.flaws.len().max(member + 1), Vec::new);
        &mut self.flaws[member]
    }

    fn edges(&self, members: &[usize], list: fn(&Links) -> &Vec<usize>) -> Vec<(usize, usize)> {
        let from = |&member| list(self.links(member)).iter().map(move |&target| (member, target));
        members.iter().flat_map(from).collect()
    }

    fn add_cycle(&mut self, members: &dyn Members, cycle: &[usize]) {
        let ids = &mut cycle.iter().chain(cycle.first()).map(|&at| members.manifest(at).id());
        let flaw = flaws::cycle(ids);
        for &member in cycle {
            let own = self.flaws_mut(member);
            if own.iter().all(|flaw| flaw.code() != Code::DependencyCycle) {
                own.push(flaw.clone().about(members.manifest(member)));
            }
        }
    }
}
