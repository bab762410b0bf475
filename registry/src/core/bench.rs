//! The instances that are not in their member's place, because of a [trial](super::trial). Each
//! stands by and serves readers, or retires: it hears its last letters, and unloads.
//!
//! A member still has one job at a time, which is its benched instance's unless that is idle.

use super::agenda::{Step, Subject, Work};
use super::member::{Activity, Age, Health, InstanceId, Life, Sight, State, Until};
use super::{Core, calls::Ticket, mail::Letter, outcomes::Outcome};
use crate::{event::Event, plan::Roster};
use linkhost_sdk::{Manifest, Problem};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Bench {
    lives: BTreeMap<usize, Benched>,
    /// The call that the retirements are part of.
    ticket: Option<Ticket>,
    retiring: BTreeSet<(Age, usize)>,
    /// How many benched instances require each life, by its number. It stops after them.
    pins: FxHashMap<u64, usize>,
    /// The members whose loads wait until none is retiring.
    delayed: FxHashSet<usize>,
    /// The members whose instances were running when they were benched.
    ran: Vec<usize>,
    /// The roster that they ran under, if that has changed.
    pub(super) roster: Option<Arc<Roster>>,
    /// The calls that have another configuration to apply.
    pub(super) next_in_line: Vec<Ticket>,
    /// Rises whenever what is on the bench changes.
    version: u64,
}

struct Benched {
    life: Life,
    manifest: Manifest,
    letters: VecDeque<Letter>,
    dependencies: Vec<usize>,
    required: Vec<InstanceId>,
    standing: Standing,
    is_retiring: bool,
    /// How a task failed while it stood by.
    failure: Option<Problem>,
}

/// How it stood before it was benched.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Running,
    Withdrawn,
    /// It was made for a trial that failed, and nobody has heard of it.
    Unknown,
}

/// In which of two places the driver keeps an instance. Benching one swaps their roles.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Side(bool);

impl Side {
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    fn other(self) -> Self {
        Self(!self.0)
    }
}

impl Bench {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.lives.is_empty()
    }

    pub(super) fn has(&self, member: usize) -> bool {
        self.lives.contains_key(&member)
    }

    /// Whether readers are shown the member's benched instance.
    pub(super) fn serves(&self, member: usize) -> bool {
        self.lives
            .get(&member)
            .is_some_and(|one| one.standing == Standing::Running && !one.is_retiring)
    }

    #[inline]
    pub(super) fn has_the_job_of(&self, member: usize) -> bool {
        !self.is_empty()
            && self.lives.get(&member).is_some_and(|one| one.life.activity != Activity::Idle)
    }

    pub(super) fn manifest(&self, member: usize) -> Option<&Manifest> {
        self.lives.get(&member).map(|one| &one.manifest)
    }

    pub(super) fn life(&self, instance: InstanceId) -> Option<&Life> {
        Some(&self.lives.get(&instance.member)?.life).filter(|life| life.number == instance.number)
    }

    pub(super) fn life_mut(&mut self, instance: InstanceId) -> Option<&mut Life> {
        Some(&mut self.lives.get_mut(&instance.member)?.life)
            .filter(|life| life.number == instance.number)
    }

    pub(super) fn is_retiring(&self, member: usize) -> bool {
        self.lives.get(&member).is_some_and(|one| one.is_retiring)
    }

    pub(super) fn is_pinned(&self, life: &Life) -> bool {
        self.pins.contains_key(&life.number)
    }

    pub(super) fn pinned(&self) -> impl Iterator<Item = usize> {
        self.lives.values().flat_map(|one| &one.required).map(|instance| instance.member)
    }

    pub(super) fn take_those_that_ran(&mut self) -> Vec<usize> {
        std::mem::take(&mut self.ran)
    }

    pub(super) fn delay_load(&mut self, member: usize) {
        self.delayed.extend((!self.retiring.is_empty()).then_some(member));
    }

    /// Keeps the failure of an instance that stands by, in case it returns. Otherwise gives it back.
    pub(super) fn keep_failure(&mut self, member: usize, problem: Problem) -> Option<Problem> {
        match self.lives.get_mut(&member).filter(|one| !one.is_retiring) {
            Some(one) => one.failure.replace(problem),
            None => Some(problem),
        }
    }

    fn add(&mut self, member: usize, benched: Benched) {
        benched.required.iter().for_each(|one| *self.pins.entry(one.number).or_default() += 1);
        self.lives.insert(member, benched);
        self.version += 1;
    }

    fn remove(&mut self, member: usize) -> Option<Benched> {
        let benched = self.lives.remove(&member)?;
        for InstanceId { number, .. } in &benched.required {
            if let Some(count @ 2..) = self.pins.remove(number) {
                self.pins.insert(*number, count - 1);
            }
        }
        self.retiring.remove(&(benched.life.age, member));
        self.version += 1;
        Some(benched)
    }
}

/// What the driver asks in order to find an instance.
impl Core {
    #[inline]
    pub(crate) fn side(&self, member: usize) -> Side {
        self.members[member].side
    }

    #[inline]
    pub(crate) fn side_of_job(&self, member: usize) -> Side {
        if self.bench.has_the_job_of(member) {
            self.side(member).other()
        } else {
            self.side(member)
        }
    }

    /// Where the instance is that serves the member's commands.
    pub(crate) fn serving_side(&self, member: usize) -> Side {
        if self.bench.serves(member) { self.side(member).other() } else { self.side(member) }
    }

    /// Where the instance is that readers are shown during a trial.
    pub(crate) fn standing_side(&self, member: usize) -> Option<Side> {
        let is_shown = !self.is_on_trial(member) && self.sight(member) == Sight::Everybody;
        (is_shown || self.bench.serves(member)).then(|| self.serving_side(member))
    }

    /// Where the instance is that those who retire are shown.
    pub(crate) fn side_for_the_retiring(&self, member: usize) -> Option<Side> {
        let is_pinned = self.members[member].life().is_some_and(|life| self.bench.is_pinned(life));
        match self.bench.has(member) {
            true => Some(self.side(member).other()),
            false => (is_pinned || self.sight(member) != Sight::Nobody).then(|| self.side(member)),
        }
    }

    pub(crate) fn benched_roster(&self) -> &Arc<Roster> {
        self.bench.roster.as_ref().unwrap_or(&self.roster)
    }

    pub(crate) fn bench_version(&self) -> u64 {
        self.bench.version
    }
}

impl Core {
    pub(super) fn stand_by(&mut self, member: usize) {
        let is_shown = self.sight(member) == Sight::Everybody;
        let standing = if is_shown { Standing::Running } else { Standing::Withdrawn };
        let Some(mut benched) = self.take_life(member, standing) else { return };
        let record = &mut self.members[member];
        record.side = record.side.other();
        benched.letters =
            record.mail.as_mut().map(|mail| std::mem::take(&mut mail.inbox)).unwrap_or_default();
        self.bench.ran.extend(is_shown.then_some(member));
        self.bench.add(member, benched);
    }

    /// Puts back an instance that stands by, and retires the new one if there `is_new`. Gives the
    /// failure, if any, of one that is back.
    pub(super) fn swap_back(&mut self, member: usize, is_new: bool) -> Option<Option<Problem>> {
        let new = is_new.then(|| self.take_life(member, Standing::Unknown)).flatten();
        let old = (!self.bench.is_retiring(member)).then(|| self.bench.remove(member)).flatten();
        if new.is_some() || old.is_some() {
            self.members[member].side = self.side(member).other();
        }
        if let Some(new) = new {
            self.agenda.given_up.extend(new.life.is_loading().then_some(Subject::Member(member)));
            self.bench.add(member, new);
            self.retire(member);
        }
        let Benched { mut life, mut letters, failure, .. } = old?;
        if let Health::BackingOff(crashes) = life.health {
            life.health = Health::Due(crashes);
        }
        let record = &mut self.members[member];
        if let Some(mail) = &mut record.mail {
            letters.append(&mut mail.inbox);
            mail.inbox = letters;
        }
        let state = std::mem::replace(&mut record.state, State::Alive(life));
        self.throw_away(state);
        Some(failure)
    }

    fn take_life(&mut self, member: usize, standing: Standing) -> Option<Benched> {
        self.members[member].life()?;
        self.release_waiters(member, |waiter| waiter.until == Until::Gone);
        let record = &mut self.members[member];
        let State::Alive(life) = std::mem::replace(&mut record.state, State::Ready) else {
            return None;
        };
        record.sight = Sight::Nobody;
        self.unpublished.moved.push(member);
        let instance = |member: usize| {
            // The old set must not hold up a stop that the new set waits for.
            let record = &self.members[member];
            let life =
                if standing == Standing::Unknown { record.life() } else { record.lasting_life() };
            let benched = self.bench.lives.get(&member).map(|one| &one.life);
            Some(InstanceId { member, number: life.or(benched)?.number })
        };
        Some(Benched {
            life,
            manifest: self.roster[member].manifest.clone(),
            letters: VecDeque::new(),
            dependencies: self.plan.links(member).dependencies().collect(),
            required: self.requirements(member).filter_map(instance).collect(),
            standing,
            is_retiring: false,
            failure: None,
        })
    }

    /// Retires those that must be gone before any of `parts` loads, and gives them.
    pub(super) fn retire_exclusives(&mut self, parts: &[usize]) -> BTreeSet<usize> {
        let mut by_age = Vec::from_iter(&self.bench.lives);
        by_age.sort_unstable_by_key(|(_, one)| one.life.age);
        let mut first = BTreeSet::new();
        for (&member, Benched { required, .. }) in by_age {
            if self.benched_roster()[member].is_exclusive()
                || required.iter().any(|one| first.contains(&one.member))
            {
                first.insert(member);
            }
        }
        first.iter().for_each(|&member| self.retire(member));
        parts.iter().for_each(|&member| self.bench.delay_load(member));
        first
    }

    pub(super) fn retire(&mut self, member: usize) {
        let Some(benched) = self.bench.lives.get(&member).filter(|one| !one.is_retiring) else {
            return;
        };
        let mut last_letters = VecDeque::new();
        if benched.standing == Standing::Running && self.members[member].mail.is_some() {
            self.set_bound(member, false);
            last_letters = std::mem::take(&mut self.members[member].mail().inbox);
        }
        self.bench.ticket = Some(self.keep_open());
        self.bench.version += 1;
        self.publish_now();
        let Some(benched) = self.bench.lives.get_mut(&member) else { return };
        benched.is_retiring = true;
        benched.letters.append(&mut last_letters);
        self.bench.retiring.insert((benched.life.age, member));
        let (failure, is_crashed) = (benched.failure.take(), benched.life.is_crashed());
        let unheard =
            if is_crashed { std::mem::take(&mut benched.letters) } else { VecDeque::new() };
        unheard.into_iter().for_each(|letter| self.file(member, letter, false));
        failure.into_iter().for_each(|failure| self.incident(member, failure));
    }

    /// Whether a trial or a retirement stands in the way of a member's own next step.
    pub(super) fn holds_up(&self, member: usize, step: &Step) -> bool {
        let is_unchecked = self.trial.as_ref().is_some_and(|trial| trial.pending.is_none());
        self.bench.is_retiring(member)
            || self.bench.has_the_job_of(member)
            || match step {
                Step::Tell(_) => self.awaits_trial(member),
                Step::Unload(_) => {
                    self.members[member].life().is_some_and(|life| self.bench.is_pinned(life))
                }
                Step::Load(_) | Step::Ask => {
                    (is_unchecked && self.is_on_trial(member))
                        || self.bench.delayed.contains(&member)
                }
            }
    }

    /// The next job of this call's retirements. They go from the youngest, as other stops do.
    pub(super) fn next_retirement(
        &mut self,
        ticket: Ticket,
        has_room: bool,
    ) -> Option<(usize, Work)> {
        let &(youngest, _) =
            self.bench.retiring.last().filter(|_| self.bench.ticket == Some(ticket))?;
        let mut wave =
            self.bench.retiring.iter().rev().take_while(|(age, _)| age.wave == youngest.wave);
        let mut in_use = FxHashSet::<usize>::default();
        let &(_, member) = wave.find(|(_, member)| {
            let (benched, record) = (&self.bench.lives[member], &self.members[*member]);
            in_use.extend(&benched.dependencies);
            !in_use.contains(member)
                && (has_room || !record.traits.has_hooks)
                && record
                    .life()
                    .into_iter()
                    .chain([&benched.life])
                    .all(|life| life.activity == Activity::Idle)
        })?;
        let Benched { life, letters, .. } = self.bench.lives.get_mut(&member)?;
        let letter = letters.pop_front();
        life.activity = if letter.is_some() { Activity::Hearing } else { Activity::Unloading };
        self.bench.version += 1;
        Some((member, letter.map_or(Work::Unload(member), |letter| Work::Tell(member, letter))))
    }

    pub(super) fn take_in_from_the_bench(
        &mut self,
        member: usize,
        ticket: Ticket,
        outcome: Outcome,
    ) {
        self.bench.lives.entry(member).and_modify(|one| one.life.activity = Activity::Idle);
        let problems = match outcome {
            Outcome::Told(letter, outcome) => return self.told(member, ticket, letter, outcome),
            Outcome::Loaded(_) | Outcome::Revived(_) | Outcome::Answered(_) => return,
            Outcome::Failed(problem) => vec![problem],
            Outcome::GivenUp(problems) | Outcome::Unloaded(problems) => problems,
        };
        problems.into_iter().for_each(|problem| self.incident(member, problem));
        let Some(benched) = self.bench.remove(member) else { return };
        if benched.standing != Standing::Unknown {
            self.announce(Event::Unloaded { id: benched.manifest.id().to_owned() });
        }
        self.agenda.lives -= 1;
        self.review.touch_all(benched.required.iter().map(|one| one.member));
        if self.bench.retiring.is_empty() {
            self.review.touch_all(self.bench.delayed.drain());
        }
        self.bench.ticket.into_iter().for_each(|ticket| self.pay(ticket));
        self.throw_away(benched);
        self.clear_bench_if_empty();
    }

    pub(super) fn clear_bench_if_empty(&mut self) {
        self.bench.version += 1;
        if !self.is_applying() {
            let roster = self.bench.roster.take();
            self.throw_away(roster);
            std::mem::take(&mut self.bench.next_in_line)
                .into_iter()
                .for_each(|ticket| self.pay(ticket));
        }
    }
}
