//! A new configuration on trial, and how that ends.
//!
//! The facts are those of the new configuration, so the usual review starts the new instances. The
//! old ones wait on the [bench](super::bench), and readers are shown those. In the end one set is
//! in place, and the other retires from the bench.

use super::member::{Halt, Life, State};
use super::{Core, Enabling, calls::Ticket, contributions::Reading};
use crate::info::{Report, Status};
use crate::plan::{Roster, cannot_run};
use crate::{applied::Applied, blueprint::Blueprint, config::Config, event::Event};
use linkhost_rules::spelling::Budget;
use linkhost_sdk::{Code, Problem, Problems, Severity};
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

pub(crate) type Answer = Arc<OnceLock<Result<Applied, Problems>>>;

/// What the application takes for a failed start or change.
#[derive(Default, Clone)]
pub(crate) struct Expectations {
    pub(crate) required: Vec<String>,
    pub(crate) is_strict: bool,
}

pub(super) struct Trial {
    pub(super) ticket: Ticket,
    /// Every life with a later number is of the new set.
    pub(super) began: u64,
    pub(super) old_config: Config,
    pub(super) parts: BTreeMap<usize, Part>,
    /// The other members that either set requires.
    pub(super) held: Vec<usize>,
    /// The parts that may still be coming. `None` until their settings have been checked.
    pub(super) pending: Option<Vec<usize>>,
    pub(super) flaws: Vec<Problem>,
    /// Whether an instance has to stop that either set depends on.
    pub(super) is_undermined: bool,
    pub(super) expectations: Expectations,
    pub(super) answer: Answer,
}

/// A member that the change reaches, as it was before.
pub(super) struct Part {
    pub(super) report: Report,
    pub(super) halt: Option<Halt>,
    pub(super) reading: Option<Box<Reading>>,
    /// If it is added or removed.
    pub(super) blueprint: Option<Blueprint>,
    /// Whether its own entry differs.
    pub(super) is_changed: bool,
}

impl Core {
    #[inline]
    pub(crate) fn is_applying(&self) -> bool {
        self.trial.is_some() || !self.bench.is_empty()
    }

    pub(crate) fn has_trial(&self) -> bool {
        self.trial.is_some()
    }

    #[inline]
    pub(crate) fn is_on_trial(&self, member: usize) -> bool {
        self.trial.as_ref().is_some_and(|trial| trial.parts.contains_key(&member))
    }

    /// Whether its letters and its stop have to wait for the end of a trial.
    #[inline]
    pub(super) fn awaits_trial(&self, member: usize) -> bool {
        self.is_on_trial(member) && self.members[member].ending().is_none()
    }

    /// The roster that readers are shown.
    pub(crate) fn standing_roster(&self) -> &Arc<Roster> {
        if self.has_trial() { self.benched_roster() } else { &self.roster }
    }

    /// The report that readers are shown.
    #[inline]
    pub(super) fn standing_report(&self, member: usize) -> Report {
        let part = self.trial.as_ref().and_then(|trial| trial.parts.get(&member));
        part.map_or_else(|| self.members[member].report(), |part| part.report.clone())
    }

    /// Makes a later call's edit, so that it stands however a trial ends.
    pub(super) fn edit_config(&mut self, edit: impl Fn(&mut Config)) {
        edit(&mut self.setup.config);
        self.trial.iter_mut().for_each(|trial| edit(&mut trial.old_config));
    }

    /// A later call is about to change the member, so a trial that it is part of ends first.
    pub(super) fn overtake(&mut self, member: usize) {
        if self.is_on_trial(member) {
            let id = self.standing_roster()[member].id();
            self.abandon_trial(overtaken(&format!("another call has changed `{id}`")));
        }
    }

    /// The member's instance is withdrawn or has to stop. If either set rests on it, the trial fails.
    pub(super) fn undermine_trial(&mut self, member: usize) {
        if let Some((trial, life)) = self.trial.as_mut().zip(self.members[member].life()) {
            trial.is_undermined |= self.bench.is_pinned(life) || trial.parts.contains_key(&member);
        }
    }

    pub(super) fn abandon_trial(&mut self, reason: Problem) {
        self.for_the_trial(|core| core.conclude(vec![reason]));
    }

    /// Takes the trial as far as the facts allow.
    pub(super) fn advance_trial(&mut self) {
        self.for_the_trial(|core| {
            let Some(trial) = &core.trial else { return };
            if trial.is_undermined {
                let mut failures = core.failures();
                let reason = || overtaken("an extension that it involves had to stop");
                failures.extend(failures.is_empty().then(reason));
                return core.conclude(failures);
            }
            if trial.pending.is_none() {
                core.check_trial();
            }
            let (is_started, members) = (core.is_started(), &core.members);
            let Some(pending) = core.trial.as_mut().and_then(|trial| trial.pending.as_mut()) else {
                return;
            };
            while pending.last().is_some_and(|&at| !(is_started && members[at].is_coming())) {
                pending.pop();
            }
            if pending.is_empty() {
                core.conclude(core.failures());
            }
        });
    }

    fn for_the_trial(&mut self, work: impl FnOnce(&mut Self)) {
        let Some(ticket) = self.trial.as_ref().map(|trial| trial.ticket) else { return };
        let outer = self.calls.current.replace(ticket);
        self.calls.owe(ticket);
        work(self);
        self.review();
        self.calls.current = outer;
        self.pay(ticket);
    }

    /// Once all settings are read, fails the trial or lets its stops and loads begin.
    fn check_trial(&mut self) {
        let parts = Vec::from_iter(self.trial.iter().flat_map(|trial| trial.parts.keys().copied()));
        let is_unread = |&member: &usize| match self.members[member].state {
            State::Unread => self.members[member].is_available(),
            ref state => matches!(state, State::BeingRead),
        };
        if parts.iter().any(is_unread) {
            return;
        }
        let failures = self.failures();
        if !failures.is_empty() {
            return self.conclude(failures);
        }
        for member in self.retire_exclusives(&parts) {
            let part = self.trial.as_mut().and_then(|trial| trial.parts.get_mut(&member));
            if let Some(Part { report, .. }) = part.filter(|part| part.report.reason.is_none()) {
                (report.status, report.loaded) = (Status::Starting, false);
            }
            self.changed(member);
        }
        self.review.touch_all(parts.iter().copied());
        if let Some(trial) = &mut self.trial {
            trial.pending = Some(parts);
        }
        self.review();
    }

    fn failures(&self) -> Vec<Problem> {
        let Some(trial) = &self.trial else { return Vec::new() };
        let mut parts = Vec::from_iter(trial.parts.keys().copied());
        self.roster.sort(&mut parts);
        let failure = |member: usize| {
            let (record, part) = (&self.members[member], &trial.parts[&member]);
            let has_halted = record.halt().is_some() && part.halt.is_none();
            let obstacle = record.obstacle().filter(|one| one.code() != Code::Disabled)?;
            let is_news = part.is_changed || part.report.reason.is_none() || has_halted;
            let is_meant = !trial.expectations.is_strict && !self.is_left_out(obstacle);
            let failure =
                self.outcome(member).err().or_else(|| (!is_meant).then(|| obstacle.clone()));
            Some(failure.filter(|_| is_news)?.with_severity(Severity::Error))
        };
        let suggestions = &mut Budget::default();
        let unmet = |id: &String| match self.roster.require(id, suggestions) {
            Ok(member) if !self.is_on_trial(member) => None,
            Ok(member) => Some(cannot_run(id, self.members[member].obstacle()?)),
            Err(problem) => Some(cannot_run(id, &problem)),
        };
        let own = parts.into_iter().filter_map(failure);
        let unmet = trial.expectations.required.iter().filter_map(unmet);
        trial.flaws.iter().cloned().chain(own.flat_map(Problems::from)).chain(unmet).collect()
    }

    /// Whether a dependency is off only because the configuration does not name it, as by a slip.
    fn is_left_out(&self, obstacle: &Problem) -> bool {
        let dependency = obstacle.causes().last().and_then(Problem::extension);
        self.setup.enabling == Enabling::OnlyNamed
            && dependency.is_some_and(|id| !self.setup.config.names(id))
    }

    fn conclude(&mut self, failures: Vec<Problem>) {
        let Some(mut trial) = self.trial.take() else { return };
        trial.held.iter().for_each(|&member| self.release(member));
        let answer = match failures.is_empty() {
            true => Ok(self.commit_trial(&trial)),
            false => {
                self.roll_back(&mut trial);
                Err(Problems::from_iter(failures))
            }
        };
        trial.answer.set(answer).ok();
        for &member in trial.parts.keys() {
            self.changed(member);
            self.touch(member);
        }
        self.publish_now();
        self.clear_bench_if_empty();
        self.pay(trial.ticket);
        self.throw_away(trial);
    }

    fn commit_trial(&mut self, trial: &Trial) -> Applied {
        let ids = |roster: &Roster, mut members: Vec<usize>| {
            roster.sort(&mut members);
            Vec::from_iter(members.into_iter().map(|member| roster[member].id().to_owned()))
        };
        let parts = || trial.parts.keys().copied();
        let mut ran = self.bench.take_those_that_ran();

        let mut loaded = Vec::new();
        for member in parts() {
            self.retire(member);
            self.forget_earlier_settings(member);
            let life = self.members[member].life().filter(|life| trial.is_of_new_set(life));
            loaded.extend(life.filter(|life| !life.is_loading()).map(|life| (life.age, member)));
        }
        loaded.sort_unstable();
        for (_, member) in loaded {
            self.announce_about(member, |id| Event::Loaded { id });
        }
        // What only the old set required stops with it.
        self.review();
        ran.extend(trial.held.iter().filter(|&&member| self.members[member].is_leaving()));
        let runs = parts().filter(|&member| self.members[member].is_running()).collect();
        Applied::new(ids(self.benched_roster(), ran), ids(&self.roster, runs))
    }

    fn roll_back(&mut self, trial: &mut Trial) {
        std::mem::swap(&mut self.setup.config, &mut trial.old_config);
        self.bench.take_those_that_ran();
        let (mut changes, mut restored) = (Vec::new(), Vec::new());
        for &member in trial.parts.keys() {
            let is_new = self.members[member].life().is_some_and(|life| trial.is_of_new_set(life));
            restored.extend(self.swap_back(member, is_new).map(|failure| (member, failure)));
        }
        for (&member, part) in &mut trial.parts {
            let blueprint = part.blueprint.as_ref().unwrap_or(&self.roster[member]);
            let record = &mut self.members[member];
            std::mem::swap(&mut record.reading, &mut part.reading);
            if record.life().is_none() {
                let state = match (part.halt.take(), &record.reading) {
                    (Some(halt), _) => State::Halted(halt),
                    (None, Some(_)) => State::Ready,
                    (None, None) => self.setup.first_state(blueprint),
                };
                self.litter.push(Box::new(std::mem::replace(&mut record.state, state)));
            }
            (record.disabled, record.load_time) =
                (self.setup.why_disabled(&blueprint.manifest), part.report.load_time);
            if blueprint.is_vacant() {
                record.move_out();
            }
            if blueprint.is_exclusive() {
                self.bench.delay_load(member);
            }
            changes.extend(part.blueprint.take().map(|blueprint| (member, blueprint)));
            self.doubt(member);
        }
        if !changes.is_empty() {
            self.bench.roster = Some(Arc::clone(&self.roster));
            self.recast(changes);
        }
        for (member, failure) in restored {
            let lasts = |other: usize| self.members[other].lasting_life().is_some();
            match failure {
                Some(failure) => self.fail(member, failure),
                None if !self.plan.links(member).is_met_by(lasts) => self.end(member),
                None => {}
            }
        }
    }
}

impl Trial {
    fn is_of_new_set(&self, life: &Life) -> bool {
        life.number > self.began
    }
}

pub(super) fn overtaken(event: &str) -> Problem {
    Problem::new(Code::Cancelled, format!("the configuration was not applied, as {event}"))
        .with_fix("apply it again")
}
