//! Begins the [trial](super::trial) of a new configuration: finds whom it reaches, benches their
//! instances, and changes the facts.

use super::Core;
use super::member::{Activity, Member, State, Until};
use super::trial::{Answer, Expectations, Part, Trial};
use super::undo::{Claim, Undo};
use crate::info::{Report, Status};
use crate::{blueprint::Blueprint, config::Config};
use linkhost_sdk::{Problem, Problems, Severity};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) struct Application {
    pub(crate) config: Config,
    pub(crate) expectations: Expectations,
    pub(crate) answer: Answer,
}

/// How a new configuration differs, in terms of members.
#[derive(Default)]
struct Difference {
    changed: Vec<usize>,
    removed: Vec<usize>,
    added: Vec<Blueprint>,
}

impl Core {
    /// Gives the application back if it has to be made again, once the current call is answered.
    pub(crate) fn apply(
        &mut self,
        mut application: Application,
        place: &dyn Fn(&mut Blueprint),
    ) -> Result<Option<Application>, Problems> {
        self.check_open()?;
        if self.is_applying() {
            let ticket = self.keep_open();
            self.bench.next_in_line.push(ticket);
            return Ok(Some(application));
        }
        let config = &mut application.config;
        self.roster.teach_aliases(config);
        config.approve_as(&self.setup.config);
        let names = config.differences(&self.setup.config);
        let own = names.iter().filter(|name| self.roster.find(name).is_some());
        config.keep_removals(&self.setup.config, own);
        let mut flaws = config.flaws_among(names.iter().map(String::as_str), &self.roster);
        flaws.retain(|flaw| {
            application.expectations.is_strict || flaw.severity() == Severity::Error
        });
        let flaws = flaws.into_iter().map(|flaw| flaw.with_severity(Severity::Error)).collect();

        std::mem::swap(&mut self.setup.config, config);
        let mut difference = self.difference(config, &names);
        difference.added.iter_mut().for_each(place);
        let reached = self.reached_by(&difference);
        if self.await_those_in_transit(&reached) {
            std::mem::swap(&mut self.setup.config, config);
            return Ok(Some(application));
        }

        let Application { config: old_config, expectations, answer } = application;
        self.trial = Some(Box::new(Trial {
            ticket: self.keep_open(),
            began: self.next_number(),
            old_config,
            parts: BTreeMap::new(),
            held: Vec::new(),
            pending: None,
            flaws,
            is_undermined: false,
            expectations,
            answer,
        }));
        self.on_undo(Undo::Trial);
        self.change_over(difference, reached);
        Ok(None)
    }

    fn difference(&self, old: &Config, names: &[String]) -> Difference {
        let (mut difference, new) = (Difference::default(), &self.setup.config);
        for name in names {
            let (member, instance) = (self.roster.find(name), self.roster.instance_for(new, name));
            let wanted_type = instance.as_ref().and_then(|one| one.manifest.instance_of());
            match member.filter(|&member| self.manifest(member).instance_of() == wanted_type) {
                Some(member) => {
                    let is_enabled = self.setup.is_enabled(self.manifest(member));
                    let is_switched = is_enabled != self.members[member].disabled.is_none();
                    let has_settings = self.roster[member].settings().is_some();
                    let differs = is_switched || (has_settings && !new.same_settings(old, name));
                    difference.changed.extend(differs.then_some(member));
                }
                None => {
                    difference.removed.extend(member);
                    difference.added.extend(instance);
                }
            }
        }
        if new.approved() != old.approved() {
            let lacked_consent = |record: &Member| {
                matches!(record.state, State::Unapproved)
                    || record.halt().is_some_and(|halt| halt.status == Status::Refused)
            };
            let approved = self.roster.members_that(|blueprint| self.setup.trusts(blueprint));
            difference.changed.extend(approved.filter(|&at| lacked_consent(&self.members[at])));
        }
        self.roster.sort(&mut difference.changed);
        difference
    }

    /// The members whose verdicts may change. A new plan may change anyone's.
    fn reached_by(&self, difference: &Difference) -> Vec<usize> {
        let seeds = difference.changed.iter().chain(&difference.removed).copied();
        let (mut reached, mut seen) = (Vec::from_iter(seeds.clone()), FxHashSet::from_iter(seeds));
        let mut visited = 0;
        while let Some(&member) = reached.get(visited) {
            let others = self.plan.links(member).judged_after();
            reached.extend(others.filter(|&other| seen.insert(other)));
            visited += 1;
        }
        reached
    }

    /// Has the current call wait for the starts and stops in flight among these. False if there are none.
    fn await_those_in_transit(&mut self, members: &[usize]) -> bool {
        let mut in_transit = members.to_vec();
        in_transit.retain(|&member| self.members[member].is_in_transit());
        for &member in &in_transit {
            let until = if self.members[member].is_leaving() { Until::Gone } else { Until::Up };
            self.await_member(member, until);
        }
        !in_transit.is_empty()
    }

    fn change_over(
        &mut self,
        Difference { changed, removed, added }: Difference,
        reached: Vec<usize>,
    ) {
        let is_recast = !(removed.is_empty() && added.is_empty());
        let reached = if is_recast { Vec::from_iter(0..self.members.len()) } else { reached };
        let before =
            FxHashMap::from_iter(reached.iter().map(|&at| (at, self.members[at].report())));

        for &member in changed.iter().chain(&removed) {
            self.bench_with_requirers(member, &before);
            self.part(member, &before).is_changed = true;
            self.overrule(member, Claim::Enabled);
            self.overrule(member, Claim::Resumed);
        }
        changed.into_iter().for_each(|member| self.take_new_entry(member));
        if is_recast {
            self.add_and_remove(removed, added, &before);
        }

        self.judge_doubted();
        for member in reached {
            if self.members[member].is_available() != before[&member].reason.is_none() {
                self.bench_with_requirers(member, &before);
            }
        }
        self.secure_requirements(&before);
    }

    /// Makes the member part of the trial, if it is not yet.
    fn part(&mut self, member: usize, before: &FxHashMap<usize, Report>) -> &mut Part {
        self.changed(member);
        self.touch(member);
        let (record, trial) = (&self.members[member], self.trial.as_mut().expect("it has begun"));
        trial.parts.entry(member).or_insert_with(|| Part {
            report: before.get(&member).cloned().unwrap_or_else(|| record.report()),
            halt: record.halt().cloned(),
            reading: record.reading.clone(),
            blueprint: None,
            is_changed: false,
        })
    }

    fn bench_with_requirers(&mut self, first: usize, before: &FxHashMap<usize, Report>) {
        let mut pending = vec![first];
        while let Some(member) = pending.pop() {
            let is_new = !self.is_on_trial(member);
            let was_available = self.part(member, before).report.reason.is_none();
            let record = &self.members[member];
            // One that was handed over and only withdrawn can simply return.
            let may_return =
                member == first && !was_available && self.roster[member].given.is_some();
            let is_benched = record.life().is_some() && !record.is_in_transit() && !may_return;
            if is_benched {
                self.stand_by(member);
            }
            if is_benched || (is_new && was_available) {
                pending.extend(self.plan.links(member).requirers());
            }
        }
    }

    fn take_new_entry(&mut self, member: usize) {
        let (record, blueprint) = (&mut self.members[member], &self.roster[member]);
        record.disabled = self.setup.why_disabled(&blueprint.manifest);
        if record.life().is_none() {
            let old = std::mem::replace(&mut record.state, self.setup.first_state(blueprint));
            self.throw_away(old);
        }
        self.doubt(member);
    }

    fn add_and_remove(
        &mut self,
        removed: Vec<usize>,
        added: Vec<Blueprint>,
        before: &FxHashMap<usize, Report>,
    ) {
        let is_free =
            |&member: &usize| self.roster[member].is_vacant() && self.members[member].is_unused();
        let mut places = Vec::from_iter((0..self.members.len()).filter(is_free)).into_iter();
        let mut changes = Vec::new();
        for blueprint in added {
            let member = places.next().unwrap_or(self.members.len());
            if member == self.members.len() {
                self.members.push(Member::vacant());
                self.review.doubted.push(member);
            }
            self.part(member, before).blueprint = Some(Blueprint::vacant());
            self.part(member, before).is_changed = true;
            self.members[member].move_in(&blueprint, &self.setup);
            changes.push((member, blueprint));
        }
        for member in removed {
            self.part(member, before).blueprint = Some(self.roster[member].clone());
            self.members[member].move_out();
            changes.push((member, Blueprint::vacant()));
        }
        self.bench.roster = Some(Arc::clone(&self.roster));
        self.recast(changes);
    }

    /// Puts these blueprints in their places, and plans anew.
    pub(super) fn recast(&mut self, changes: Vec<(usize, Blueprint)>) {
        self.plan.recast(Arc::make_mut(&mut self.roster), changes, &self.setup.rules);
        self.review_after_replanning();
        self.match_again(|_| true);
    }

    /// What either set requires must not stop too soon, and what may start with or upon the new set
    /// must not show too soon.
    fn secure_requirements(&mut self, before: &FxHashMap<usize, Report>) {
        let mut pending =
            Vec::from_iter(self.trial.iter().flat_map(|trial| trial.parts.keys().copied()));
        let mut held = Vec::from_iter(self.bench.pinned());
        let mut flaws = Vec::<Problem>::new();
        while let Some(member) = pending.pop() {
            let (links, is_available) =
                (self.plan.links(member), self.members[member].is_available());
            if is_available && self.roster[member].given.is_some() && self.bench.has(member) {
                flaws.push(self.irreplaceable(member, "the new configuration"));
            }
            let required = Vec::from_iter(links.requirements().filter(|_| is_available));
            let has_life = |&other: &usize| self.members[other].life().is_some();
            held.extend(required.iter().copied().filter(has_life));
            let may_start =
                required.into_iter().chain(links.requirers()).filter(|other| !has_life(other));
            for other in Vec::from_iter(may_start) {
                if !self.is_on_trial(other) {
                    self.part(other, before);
                    pending.push(other);
                }
            }
        }
        held.retain(|&member| !self.is_on_trial(member));
        held.iter().for_each(|&member| self.members[member].holds += 1);
        self.review.touch_all(held.iter().copied());
        if let Some(trial) = &mut self.trial {
            trial.held = held;
            trial.flaws.extend(flaws);
        }
    }
}

impl Member {
    /// Whether its instance is on its way in or out.
    fn is_in_transit(&self) -> bool {
        self.is_leaving()
            || self
                .life()
                .is_some_and(|life| life.is_loading() || life.activity == Activity::Reviving)
    }
}
