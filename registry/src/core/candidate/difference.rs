//! Where a new configuration differs from what runs, which is where a candidate begins.

use super::{Awaits, Candidate, Cause, Facts};
use crate::config::{Config, Layers};
use crate::core::generation::Generation;
use crate::core::member::irreplaceable;
use crate::extension::{Blueprint, Status};
use crate::plan::Plan;
use linkhost_rules::spelling::Budget;
use linkhost_sdk::{Problem, Severity};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::sync::Arc;

pub(in crate::core) struct Difference {
    config: Layers,
    flaws: Vec<Problem>,
    changed: Vec<usize>,
    retried: Vec<usize>,
    /// The places that get another blueprint.
    recast: Vec<(usize, Blueprint)>,
    /// The named instances that have no place yet.
    added: Vec<Blueprint>,
}

impl Difference {
    pub(in crate::core) fn new(mut own: Config, facts: Facts<'_>) -> Self {
        let Generation { config: old, roster, .. } = &facts.members.generation;
        roster.teach_names(&mut own);
        own.approve_as(old.own());
        let edited = own.differences(old.own());
        #[cfg(feature = "toml")]
        own.keep_removals(old.own(), edited.iter().filter(|name| roster.find(name).is_some()));
        let config = Layers::new(own, &facts.setup.overrides, &|it| roster.teach_names(it));
        let names = if config.has_overrides() { config.differences(old) } else { edited };
        let mut flaws = config.flaws_among(names.iter().map(String::as_str), roster);
        flaws.retain(|flaw| {
            facts.setup.expectations.is_strict || flaw.severity() == Severity::Error
        });

        let (changed, retried, recast, added) = Default::default();
        let mut difference = Self { config, flaws, changed, retried, recast, added };
        names.iter().for_each(|name| difference.compare_entries(name, facts));
        difference.compare_with_what_runs(facts);
        difference
    }

    /// Has these built anew, under the configuration that is in force.
    pub(in crate::core) fn refreshing(ids: &[String], Facts { members, .. }: Facts<'_>) -> Self {
        let Generation { config, roster, .. } = &members.generation;
        let (mut flaws, mut changed, suggestions) =
            (Vec::new(), Vec::new(), &mut Budget::default());
        for id in ids {
            let is_template = roster.rejected.template(id).is_some();
            flaws.extend(roster.require(id, suggestions).err().filter(|_| !is_template));
            changed.extend(roster.named(id));
        }
        let given = changed.iter().map(|&member| &roster[member]).filter(|it| it.given.is_some());
        flaws.extend(given.map(|it| irreplaceable(&it.manifest, "refreshing it")));
        let (retried, recast, added) = Default::default();
        Self { config: config.clone(), flaws, changed, retried, recast, added }
    }

    /// How many vacant places it takes.
    pub(in crate::core) fn newcomers(&self) -> usize {
        self.added.len()
    }

    fn compare_entries(&mut self, name: &str, Facts { setup, members, .. }: Facts<'_>) {
        let (Generation { config: old, roster, .. }, new) = (&members.generation, &self.config);
        let (member, instance) = (roster.find(name), roster.instance_for(new, name));
        let wanted_type = instance.as_ref().and_then(|one| one.manifest.instance_of());
        match member.filter(|&member| roster[member].manifest.instance_of() == wanted_type) {
            Some(member) => {
                let is_enabled = setup.is_enabled(new, &roster[member].manifest);
                let differs = is_enabled != members[member].entry.disabled.is_none()
                    || (roster[member].settings().is_some() && !new.same_settings(old, name));
                self.changed.extend(differs.then_some(member));
                let is_rewired = !roster[member].is_wired_as(new);
                self.recast.extend(is_rewired.then(|| (member, roster[member].clone())));
            }
            None => {
                self.recast.extend(member.map(|member| (member, Blueprint::vacant())));
                self.added.extend(instance);
            }
        }
    }

    /// What a new host would do differently, even with the configuration that is in force.
    fn compare_with_what_runs(
        &mut self,
        Facts { setup, members, lives, mailboxes, .. }: Facts<'_>,
    ) {
        let roster = &members.generation.roster;
        let outdated = lives.iter().filter(|life| life.has_old_settings && life.stop.is_none());
        let outdated = outdated.map(|life| life.id.member).chain(mailboxes.awaiting_settings());
        self.changed.extend(outdated.filter(|&member| roster[member].given.is_none()));
        for (member, record) in members.iter() {
            match record.entry.halt().map(|halt| halt.status) {
                _ if record.entry.lacks_consent() => {
                    self.changed
                        .extend(setup.trusts(&self.config, &roster[member]).then_some(member));
                }
                None => {}
                Some(_) if roster[member].given.is_some() => {}
                Some(Status::Unloaded) if record.is_latecomer => {}
                Some(_) => self.retried.push(member),
            }
        }
    }
}

impl Candidate {
    pub(in crate::core) fn new(
        Difference { config, flaws, changed, retried, mut recast, added }: Difference,
        vacant_places: Vec<usize>,
        number: u64,
        facts: Facts<'_>,
    ) -> Self {
        let Generation { roster, plan, .. } = &facts.members.generation;
        let (mut roster, mut plan) = (Arc::clone(roster), Arc::clone(plan));
        recast.extend(vacant_places.into_iter().zip(added));
        for (_, blueprint) in &mut recast {
            facts.setup.isolation.place(blueprint);
            blueprint.wire(&config);
        }
        let places = FxHashSet::from_iter(recast.iter().map(|&(member, _)| member));
        if !places.is_empty() {
            plan = Arc::new(Plan::recast(Arc::make_mut(&mut roster), recast, &facts.setup.rules));
        }
        let relinked = relinked(&facts.members.generation.plan, &plan, &places);

        let (changes, warnings, verdicts, needed, pending, coming, foundation) = Default::default();
        let mut candidate = Self {
            generation: Generation { number, config, roster, plan },
            is_recast: !places.is_empty(),
            composed: facts.contributions.wanted().clone(),
            awaits: Awaits::Nothing,
            changes,
            warnings,
            flaws,
            verdicts,
            needed,
            pending,
            coming,
            foundation,
        };
        let entries = changed.into_iter().chain(places).map(|member| (member, Cause::Entry));
        let retries = retried.into_iter().map(|member| (member, Cause::Retry { is_tried: false }));
        let links = relinked
            .into_iter()
            .chain(with_outdated_providers(facts))
            .map(|member| (member, Cause::Link));
        for (member, cause) in entries.chain(retries).chain(links) {
            if !candidate.changes.contains_key(&member) {
                candidate.add_change(member, cause, facts);
            }
        }
        candidate
    }
}

/// The members whose dependencies differ between two plans, in who they are or in their order, even
/// with the `recast` ones left aside. A newcomer can hold a provider back, or close a cycle.
fn relinked(old: &Plan, new: &Plan, recast: &FxHashSet<usize>) -> Vec<usize> {
    if recast.is_empty() {
        return Vec::new();
    }
    // Equal lists get one number, so that a prefix is compared in one step.
    let mut numbers = FxHashMap::default();
    let mut add = |list: usize, member: usize| match recast.contains(&member) {
        true => list,
        false => {
            let next = numbers.len() + 1;
            *numbers.entry((list, member)).or_insert(next)
        }
    };
    let members = Vec::from_iter(new.linked());
    let [old, new] = [old, new].map(|plan| fold_dependencies(plan, &members, 0, &mut add));
    let differs = |&at: &usize| old[at] != new[at];
    (0..members.len()).filter(differs).map(|at| members[at]).collect()
}

/// For each of these members, a fold over the providers of each of its choices, and one over its optional
/// dependencies. A group is folded once, however many users it has.
fn fold_dependencies<T: Clone>(
    plan: &Plan,
    members: &[usize],
    first: T,
    add: &mut dyn FnMut(T, usize) -> T,
) -> Vec<Vec<T>> {
    let mut by_group = Vec::new();
    for group in plan.groups() {
        let mut prefixes = vec![first.clone()];
        for (position, &provider) in group.providers.iter().enumerate() {
            prefixes.push(add(prefixes[position].clone(), provider));
        }
        by_group.push(prefixes);
    }
    let of_member = |&member: &usize| {
        let links = plan.links(member);
        let choices = links.choices.iter().map(|it| by_group[it.group][it.earlier].clone());
        choices.chain([links.follows.iter().copied().fold(first.clone(), &mut *add)]).collect()
    };
    members.iter().map(of_member).collect()
}

/// The members whose instances were loaded among other providers than are running now, as after a
/// `disable` or a failure. What they require by id has always taken them along.
fn with_outdated_providers(Facts { members, lives, .. }: Facts<'_>) -> Vec<usize> {
    let Generation { roster, plan, .. } = &members.generation;
    // An instance is outdated if it was made before the first moment, or within the span.
    let history = &mut |(latest, span): (u64, Range<u64>), provider: usize| {
        let record = &members[provider];
        let is_steady = !record.entry.traits.is_on_demand || record.needed_by > 0;
        let offered = lives.current(provider).filter(|life| life.is_shown && is_steady);
        let span = match record.once_offered.as_deref() {
            Some(own) if !span.is_empty() => own.start.min(span.start)..own.end.max(span.end),
            own => own.cloned().unwrap_or(span),
        };
        (offered.map_or(latest, |life| life.offered.max(latest)), span)
    };
    let made = |&member: &usize| lives.current(member).filter(|_| roster[member].given.is_none());
    let running = Vec::from_iter(plan.linked().filter(|member| made(member).is_some()));
    let histories = fold_dependencies(plan, &running, (0, 0..0), history);
    let outdated = |(member, histories): (&usize, Vec<(u64, Range<u64>)>)| {
        let made = made(member)?.id.number;
        histories
            .iter()
            .any(|(latest, span)| made < *latest || span.contains(&made))
            .then_some(*member)
    };
    running.iter().zip(histories).filter_map(outdated).collect()
}
