//! Where a new configuration differs from what runs, which is where a candidate begins.

use super::{Awaits, Candidate, Cause, Facts};
use crate::core::{member::irreplaceable, members::Generation};
use crate::{blueprint::Blueprint, config::Config, config::Layers, info::Status, plan::Plan};
use linkhost_rules::spelling::Budget;
use linkhost_sdk::{Problem, Severity};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;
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
        roster.teach_aliases(&mut own);
        own.approve_as(old.own());
        let edited = own.differences(old.own());
        own.keep_removals(old.own(), edited.iter().filter(|name| roster.find(name).is_some()));
        let config = Layers::new(own, &facts.setup.overrides, roster);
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
    fn compare_with_what_runs(&mut self, Facts { setup, members, lives, post, .. }: Facts<'_>) {
        let roster = &members.generation.roster;
        let outdated = lives.iter().filter(|life| life.has_old_settings && life.stop.is_none());
        let outdated = outdated.map(|life| life.id.member).chain(post.awaiting_settings());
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

        let (parts, warnings, verdicts, needed, pending, coming, foundation) = Default::default();
        let mut candidate = Self {
            generation: Generation { number, config, roster, plan },
            is_recast: !places.is_empty(),
            composed: facts.contributions.wanted().clone(),
            awaits: Awaits::Nothing,
            parts,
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
            if !candidate.parts.contains_key(&member) {
                candidate.add_part(member, cause, facts);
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
    let add = |digest: u64, member: &usize| match recast.contains(member) {
        true => digest,
        false => FxBuildHasher.hash_one((digest, member + 1)),
    };
    let digests = [old, new].map(|plan| {
        let prefixes = Vec::from_iter(plan.groups().iter().map(|group| {
            let mut digests = vec![0];
            group
                .providers
                .iter()
                .for_each(|one| digests.push(add(digests[digests.len() - 1], one)));
            digests
        }));
        move |member: usize| {
            let links = plan.links(member);
            let choices = links.choices.iter().map(|one| prefixes[one.group][one.earlier]);
            Vec::from_iter(choices.chain([links.follows.iter().fold(0, add)]))
        }
    });
    new.linked().filter(|&member| digests[0](member) != digests[1](member)).collect()
}

/// The members whose instances were loaded among other providers than are running now, as after a
/// `disable` or a failure. What they require by id has always taken them along.
fn with_outdated_providers(Facts { members, lives, .. }: Facts<'_>) -> Vec<usize> {
    let Generation { roster, plan, .. } = &members.generation;
    // An instance is outdated if it was made before the first moment, or within the span.
    let history = |(latest, span): (u64, Range<u64>), &provider: &usize| {
        let record = &members[provider];
        let is_steady = !record.entry.traits.is_on_demand || record.needed_by > 0;
        let offered = lives.current(provider).filter(|life| life.is_shown && is_steady);
        let span = match record.once_offered.as_deref() {
            Some(own) if !span.is_empty() => own.start.min(span.start)..own.end.max(span.end),
            own => own.cloned().unwrap_or(span),
        };
        (offered.map_or(latest, |life| life.offered.max(latest)), span)
    };
    let by_group = Vec::from_iter(plan.groups().iter().map(|group| {
        let mut histories = vec![(0, 0..0)];
        for provider in &group.providers {
            histories.push(history(histories[histories.len() - 1].clone(), provider));
        }
        histories
    }));
    let is_outdated = |&member: &usize| {
        let life = lives.current(member).filter(|_| roster[member].given.is_none());
        let (Some(life), links) = (life, plan.links(member)) else { return false };
        let by_capability = links.choices.iter().map(|it| by_group[it.group][it.earlier].clone());
        let mut histories = by_capability.chain([links.follows.iter().fold((0, 0..0), history)]);
        histories.any(|(latest, span)| life.id.number < latest || span.contains(&life.id.number))
    };
    plan.linked().filter(is_outdated).collect()
}
