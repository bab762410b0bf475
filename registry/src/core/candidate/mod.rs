//! A new configuration, built beside the one that is in force. It reads the facts and cannot
//! change them, so to fail is to drop it.

mod difference;
mod failures;
mod round;

pub(super) use difference::Difference;
pub(super) use round::{Demands, Round};

use super::contributions::{Contributions, Wanted};
use super::halt::Halt;
use super::life::{Life, Role};
use super::lives::Lives;
use super::member::{Entry, Reading, State};
use super::{
    coming::Coming, consent::Answer, garbage::Garbage, mailboxes::Mailboxes, resources::Resources,
    setup::Setup,
};
use super::{generation::Generation, members::Members};
use crate::collections::SortedMap;
use linkhost_sdk::__private::Verdict;
use linkhost_sdk::Problem;
use rustc_hash::{FxHashMap, FxHashSet};

/// What is in force.
#[derive(Clone, Copy)]
pub(super) struct Facts<'a> {
    pub(super) setup: &'a Setup,
    pub(super) members: &'a Members,
    pub(super) lives: &'a Lives,
    pub(super) mailboxes: &'a Mailboxes,
    pub(super) resources: &'a Resources,
    pub(super) contributions: &'a Contributions,
    pub(super) is_started: bool,
}

pub(super) struct Candidate {
    pub(super) generation: Generation,
    /// Whether it has a roster and a plan of its own.
    pub(super) is_recast: bool,
    /// The members that it starts, stops or builds anew. All others are as they are in force.
    pub(super) changes: SortedMap<usize, Change>,
    pub(super) awaits: Awaits,
    pub(super) warnings: Vec<Problem>,
    /// What is wrong with the configuration itself.
    flaws: Vec<Problem>,
    /// Of those, and of all members that have links. So is `needed`.
    verdicts: FxHashMap<usize, Verdict>,
    needed: FxHashSet<usize>,
    /// The contributions that are known to resolve.
    composed: Wanted,
    /// The members that this round has yet to load.
    pending: FxHashSet<usize>,
    coming: Coming,
    /// The members in force that its instances require.
    foundation: FxHashSet<usize>,
}

pub(super) struct Change {
    pub(super) entry: Entry,
    pub(super) cause: Cause,
    /// How it stood in force when the change was added.
    could_run: bool,
    ran: bool,
    /// Its instance was handed over, and so has to serve both configurations.
    pub(super) is_kept: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// Its own entry differs.
    Entry,
    /// Something that it depends on does.
    Link,
    /// It has stopped under the same entry, and gets another try.
    Retry { is_tried: bool },
}

/// What has to happen before the next round.
#[derive(Debug, PartialEq)]
pub(super) enum Awaits {
    Nothing,
    Reading,
    /// For these members.
    Consent(Vec<usize>),
    Composition,
    /// These members in force are yet to come up.
    Dependencies(Vec<usize>),
    Loads,
}

impl Candidate {
    pub(super) fn verdict<'a>(&'a self, member: usize, members: &'a Members) -> &'a Verdict {
        self.verdicts.get(&member).unwrap_or(&members[member].verdict)
    }

    pub(super) fn is_available(&self, member: usize, members: &Members) -> bool {
        matches!(self.verdict(member, members), Verdict::Clear)
    }

    pub(super) fn should_run(&self, member: usize, members: &Members) -> bool {
        match self.verdicts.contains_key(&member) {
            true => self.needed.contains(&member),
            false => members[member].should_run(),
        }
    }

    pub(super) fn entry<'a>(&'a self, member: usize, members: &'a Members) -> &'a Entry {
        self.changes.get(&member).map_or(&members[member].entry, |change| &change.entry)
    }

    /// Whether the member's instance in force is to end at the swap.
    pub(super) fn replaces(&self, member: usize) -> bool {
        self.changes.get(&member).is_some_and(|change| !change.is_kept)
    }

    /// The member's instance, as the candidate's own are shown it.
    pub(super) fn life<'a>(&self, member: usize, facts: Facts<'a>) -> Option<&'a Life> {
        let life = match self.changes.get(&member) {
            Some(change) if !change.is_kept => facts.lives.find(member, Role::Candidate),
            Some(_) if !self.is_available(member, facts.members) => None,
            Some(_) => facts.lives.current(member),
            None => facts.lives.current(member).filter(|life| life.is_shown && life.stop.is_none()),
        };
        life.filter(|life| life.is_whole())
    }

    /// Whether its instances require a member in force that no longer serves them.
    pub(super) fn has_lost(&self, member: usize, facts: Facts<'_>) -> bool {
        self.foundation.contains(&member) && self.life(member, facts).is_none()
    }

    pub(super) fn is_pending(&self, member: usize) -> bool {
        self.pending.contains(&member)
    }

    pub(super) fn dependency_in_the_way(&self, member: usize) -> Option<usize> {
        let is_pending = |other: usize| self.is_pending(other);
        self.coming.dependency_in_the_way(&self.generation.plan, member, &is_pending)
    }

    /// The member has loaded, or will not in this round.
    pub(super) fn settle(&mut self, member: usize) {
        self.coming.set(&self.generation.plan, member, false);
        if self.pending.remove(&member) && self.pending.is_empty() {
            self.awaits = Awaits::Nothing;
        }
    }

    /// False if the candidate does not change it.
    pub(super) fn fail(&mut self, member: usize, problem: Problem) -> bool {
        let halt = Halt::failed(&self.generation.roster[member].manifest, problem);
        self.settle(member);
        self.changes
            .get_mut(&member)
            .map(|change| change.entry.state = State::Halted(halt))
            .is_some()
    }

    fn unread(&self, members: &Members) -> impl Iterator<Item = usize> {
        let unread = self.changes.iter().filter(|(_, it)| matches!(it.entry.state, State::Unread));
        unread.map(|(&member, _)| member).filter(move |&member| self.is_available(member, members))
    }

    /// The members that are to be read now.
    pub(super) fn begin_reading(&mut self, members: &Members) -> Vec<usize> {
        let unread = Vec::from_iter(self.unread(members));
        for member in &unread {
            self.changes
                .get_mut(member)
                .into_iter()
                .for_each(|change| change.entry.state = State::BeingRead);
        }
        unread
    }

    pub(super) fn have_read(
        &mut self,
        member: usize,
        reading: Result<Reading, Problem>,
        members: &Members,
        garbage: &mut Garbage,
    ) {
        let change = self.changes.get_mut(&member);
        match (change.filter(|change| matches!(change.entry.state, State::BeingRead)), reading) {
            (Some(Change { entry, .. }), Ok(mut reading)) => {
                // New settings leave its fields and compartments as they are.
                if let Some(old) = members[member].entry.contribution() {
                    garbage.add(reading.contribution.replace(old.clone()));
                }
                (entry.state, entry.reading) = (State::Ready, Some(Box::new(reading)));
            }
            (Some(_), Err(problem)) => _ = self.fail(member, problem),
            (None, reading) => return garbage.add(reading),
        }
        self.awaits = Awaits::Nothing;
    }

    /// The contributions as they are to be after the swap.
    pub(super) fn contributions(&self, facts: Facts<'_>) -> Wanted {
        let mut wanted = facts.contributions.wanted().clone();
        for (&member, Change { entry, .. }) in self.changes.iter() {
            match entry.contribution().filter(|_| self.is_available(member, facts.members)) {
                Some(own) => drop(wanted.insert(member, (own.clone(), true))),
                None => wanted.get_mut(&member).into_iter().for_each(|old| old.1 = false),
            }
        }
        wanted
    }

    /// Gives the contributions that were known to resolve before these.
    pub(super) fn have_composed(&mut self, wanted: Wanted) -> Wanted {
        self.awaits = Awaits::Nothing;
        std::mem::replace(&mut self.composed, wanted)
    }

    /// A prompt is over, whoever it was for.
    pub(super) fn hear(&mut self, answer: &Answer, setup: &Setup) {
        answer
            .approved()
            .for_each(|name| self.generation.config.edit(|config| config.set_approved(name, true)));
        let lacking = self.changes.iter_mut().filter(|(_, change)| change.entry.lacks_consent());
        for (&member, Change { entry, .. }) in lacking {
            if self.generation.trusts(member, setup) {
                entry.state = entry.traits.first_state(true);
            } else if let Some(halt) = answer.refusal(&self.generation.roster[member]) {
                entry.state = State::Halted(halt);
            }
        }
        if matches!(self.awaits, Awaits::Consent(_)) {
            self.awaits = Awaits::Nothing;
        }
    }

    fn add_change(&mut self, member: usize, cause: Cause, facts: Facts<'_>) {
        let (old, mut entry) = (&facts.members[member], self.generation.entry(member, facts.setup));
        if cause == Cause::Link {
            match &old.entry.state {
                State::Halted(halt) => entry.state = State::Halted(halt.clone()),
                State::Ready => {
                    (entry.state, entry.reading) = (State::Ready, old.entry.reading.clone())
                }
                _ => {}
            }
        }
        entry.load_time = old.entry.load_time;
        let (could_run, has_life) = (old.is_available(), facts.lives.current(member).is_some());
        let is_given = facts.members.generation.roster[member].given.is_some();
        let is_kept = is_given && (has_life || (facts.is_started && old.should_run()));
        let ran = old.should_run() && facts.lives.is_up(member);
        self.changes.insert(member, Change { entry, cause, could_run, ran, is_kept });
    }
}
