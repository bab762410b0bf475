//! Resolves what extensions say about each other into links, an order and flaws.

use super::groups::{self, Choice, Group};
use super::order::{Order, load_order};
use super::{flaws, members::Members};
use crate::manifest::private::{Need, Relation, RelationKind};
use crate::{Code, Problem, capability::CapabilityInfo};
use linkhost_rules::{graph::Graph, spelling::Budget};
use std::any::TypeId;

/// One member's links. The last four are the first four, seen from their other end.
#[derive(Debug, Default, Clone)]
#[allow(missing_docs)]
pub struct Links {
    pub requires: Vec<usize>,
    /// The optional dependencies that come before it.
    pub follows: Vec<usize>,
    pub yields_to: Vec<usize>,
    pub choices: Vec<Choice>,
    pub dependents: Vec<usize>,
    pub followers: Vec<usize>,
    pub yielders: Vec<usize>,
    /// Each group that it is a provider in, with its position there.
    pub provides: Vec<(usize, usize)>,
}

/// The links between members. None of it depends on what is enabled.
#[derive(Debug, Default, Clone)]
pub struct Plan {
    /// Only as long as it has to be, as most members have none. So is `flaws`.
    links: Vec<Option<Box<Links>>>,
    flaws: Vec<Vec<Problem>>,
    groups: Vec<Group>,
}

impl Links {
    /// Its choices that have to be met.
    pub fn required_choices(&self) -> impl Iterator<Item = &Choice> {
        self.choices.iter().filter(|choice| choice.is_required)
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
        let mut firm = groups::required_edges(&plan.groups, by_id.len(), &required, &choosers);
        firm.extend(&required);
        let order = load_order(by_id, stated, &firm, &optional, &plan.groups);
        let positions = &order.positions;
        plan.groups.iter_mut().for_each(|group| (group.providers, group.users) = (vec![], vec![]));
        let with_links = order.members.iter().copied().filter(|&member| plan.has_links(member));
        let with_links = Vec::from_iter(with_links);
        for &member in &with_links {
            plan.link_back(member, &|other| positions[other] < positions[member]);
        }
        with_links.iter().for_each(|&member| plan.check_choices(members, member));

        if required.iter().any(|&(member, target)| positions[member] < positions[target]) {
            // Numbered by position, the cycles do not depend on the order in which members came.
            let edges = required.iter().map(|&(from, to)| (positions[from], positions[to]));
            for cycle in Graph::new(positions.len(), &Vec::from_iter(edges)).cycles() {
                plan.add_cycle(members, &Vec::from_iter(cycle.iter().map(|&at| order.members[at])));
            }
        }
        (plan, order)
    }

    /// Links a member that nobody names, that is in no group, and that has its place already. False
    /// if that place is ahead of one of its dependencies, which takes a new plan.
    pub fn add(
        &mut self,
        members: &dyn Members,
        member: usize,
        is_earlier: &dyn Fn(usize) -> bool,
    ) -> bool {
        self.flaws.get_mut(member).into_iter().for_each(Vec::clear);
        self.resolve(members, member, &mut Budget::default());
        let Links { requires, follows, .. } = self.links(member);
        let fits = requires.iter().chain(follows).all(|&other| is_earlier(other));
        self.link_back(member, is_earlier);
        fits
    }

    /// Whether a member names this capability.
    pub fn is_needed(&self, capability: TypeId) -> bool {
        self.groups.iter().any(|group| group.capability.key() == capability)
    }

    /// One for each capability that a member names.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The providers that there are to choose among.
    pub fn providers(&self, choice: &Choice) -> &[usize] {
        &self.groups[choice.group].providers[..choice.earlier]
    }

    /// Whether the providers that pass `test` are enough for a choice.
    pub fn is_met(&self, choice: &Choice, test: impl Fn(usize) -> bool) -> bool {
        self.groups[choice.group].is_assured || self.providers(choice).iter().any(|&at| test(at))
    }

    /// Whether the members that pass `test` are enough for all that this one requires.
    pub fn is_met_by(&self, member: usize, test: impl Fn(usize) -> bool) -> bool {
        let links = self.links(member);
        // They come up in this order, so the last is the likeliest to be missing.
        links.requires.iter().rev().all(|&other| test(other))
            && links.required_choices().all(|choice| self.is_met(choice, &test))
    }

    /// Whether the member depends on the other, optionally too.
    pub fn uses(&self, member: usize, other: usize) -> bool {
        let (links, provided) = (self.links(member), &self.links(other).provides);
        let offers = |choice: &Choice| {
            provided.iter().any(|&(group, at)| group == choice.group && at < choice.earlier)
        };
        links.choices.iter().any(offers)
            || links.requires.contains(&other)
            || links.follows.contains(&other)
    }

    /// The members that are at either end of a link or have a flaw, by index.
    pub fn linked(&self) -> impl Iterator<Item = usize> {
        let is_flawed = |member: usize| self.flaws.get(member).is_some_and(|own| !own.is_empty());
        (0..self.links.len().max(self.flaws.len()))
            .filter(move |&member| self.has_links(member) || is_flawed(member))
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
            provides: Vec::new(),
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
                    let flaw = self.require(members, member, relation, &targets, suggestions);
                    own.extend(flaw.map(|flaw| members.reword(member, &relation.id, flaw)));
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
            let group = self.group_of(members, capability);
            let choice = Choice { group, is_required: kind == RelationKind::Requires, earlier: 0 };
            self.links_mut(member).choices.push(choice);
            let Group { providers, users, is_assured, .. } = &mut self.groups[group];
            users.push((member, choice));
            if choice.is_required && !*is_assured && providers.iter().all(|&at| at == member) {
                own.push(flaws::no_provider(capability, members));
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

    fn group_of(&mut self, members: &dyn Members, capability: &'static CapabilityInfo) -> usize {
        let (key, group) = (capability.key(), self.groups.len());
        if let Some(known) = self.groups.iter().position(|one| one.capability.key() == key) {
            return known;
        }
        let providers =
            Vec::from_iter((0..members.count()).filter(|&at| members.provides(at, key)));
        providers.iter().for_each(|&provider| self.links_mut(provider).provides.push((group, 0)));
        let is_assured = members.is_assured(key);
        self.groups.push(Group { capability, is_assured, providers, users: Vec::new() });
        group
    }

    /// Enters a member's links at their other ends. The members come in load order.
    fn link_back(&mut self, member: usize, is_earlier: &dyn Fn(usize) -> bool) {
        let Some(Some(own)) = self.links.get_mut(member) else { return };
        own.follows.retain(|&other| is_earlier(other));
        for choice in &mut own.choices {
            choice.earlier = self.groups[choice.group].providers.len();
            self.groups[choice.group].users.push((member, *choice));
        }
        for (group, position) in &mut own.provides {
            *position = self.groups[*group].providers.len();
            self.groups[*group].providers.push(member);
        }
        let [requires, follows, yields_to] =
            [&own.requires, &own.follows, &own.yields_to].map(Vec::clone);
        let mut enter = |targets: Vec<usize>, list: fn(&mut Links) -> &mut Vec<usize>| {
            targets.into_iter().for_each(|at| list(self.links_mut(at)).push(member));
        };
        enter(requires, |links| &mut links.dependents);
        enter(follows, |links| &mut links.followers);
        enter(yields_to, |links| &mut links.yielders);
    }

    /// It is a flaw if a capability that the member requires has providers, and all come later.
    fn check_choices(&mut self, members: &dyn Members, member: usize) {
        for choice in self.links(member).choices.clone() {
            let group = &self.groups[choice.group];
            let is_unmet = choice.is_required && !self.is_met(&choice, |_| true);
            if is_unmet && group.providers.iter().any(|&other| other != member) {
                let mut flaw = flaws::providers_come_later(group, member, members);
                let closes_it = |&&other: &&usize| self.links(other).requires.contains(&member);
                if let Some(&provider) = group.providers.iter().find(closes_it) {
                    flaw = members.reword(provider, members.manifest(member).id(), flaw);
                }
                self.flaws_mut(member).push(flaw.about(members.manifest(member)));
            }
        }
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
        for (&member, &required) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            let own = self.flaws_mut(member);
            if own.iter().all(|flaw| flaw.code() != Code::DependencyCycle) {
                let flaw = members.reword(member, members.manifest(required).id(), flaw.clone());
                own.push(flaw.about(members.manifest(member)));
            }
        }
    }
}
