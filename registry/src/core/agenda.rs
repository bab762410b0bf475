//! Says which job may start next.
//!
//! Each call has a queue of steps: letters, then stops from the youngest, then loads by rank. An
//! earlier call is served first, but one that needs no hook never waits for room.

use super::member::{Activity, Age, Health, InstanceId, Life, Member, State, Until};
use super::{Core, calls::Ticket, contributions::Composition, mail::Letter, mail::Message};
use crate::{blueprint::Blueprint, config::Config, consent::ConsentRequest, plan::Rank};
use linkhost_sdk::{Resource, Settings};
use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

/// Plain loads go in batches of this many, so that each costs little and others get their turn.
const BATCH: usize = 64;

pub(crate) enum Next {
    Chore(Chore),
    Job(Job),
    /// Loads that are no more than a call of `Default`, in order. They are most, and need no future.
    PlainLoads(Ticket, Vec<usize>),
    /// The job for this subject, if that is still in flight, is to end at its next `.await`.
    GiveUp(Subject),
}

/// Work that never waits, and is done by whoever finds it. No job starts in the meantime.
pub(crate) enum Chore {
    /// Read each member's settings from its part of the configuration, and its contributions.
    Read(Vec<(usize, Blueprint, Config)>),
    Compose(Composition),
    Publish,
    /// The last instance is gone: let go of all else, and pay these calls.
    Close(Vec<Ticket>),
}

pub(crate) struct Job {
    pub(crate) subject: Subject,
    pub(crate) ticket: Ticket,
    /// The call that waits for it and has a caller.
    pub(crate) owner: Ticket,
    pub(crate) work: Work,
}

/// What a job is about. Each has at most one in flight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Subject {
    Consent,
    Member(usize),
}

pub(crate) enum Work {
    Ask(Vec<ConsentRequest>),
    Load(InstanceId, Option<Settings>),
    /// Load it into a new worker, and bind it to these again.
    Revive(InstanceId, Option<Settings>, Vec<Resource>),
    Tell(usize, Letter),
    Unload(usize),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    Tell(u64),
    Unload(Reverse<Age>),
    Ask,
    Load(Rank),
}

/// One call's steps.
#[derive(Default)]
pub(super) struct Queue {
    /// Sorted. One that is no longer its member's next step is dropped when it comes up.
    ready: VecDeque<(Step, usize)>,
    /// How many of the stops that the call waits for are in each wave.
    stops: BTreeMap<u64, usize>,
    in_flight: usize,
    /// How many of those are no hooks.
    hookless: usize,
}

#[derive(Default)]
pub(super) struct Agenda {
    pub(super) given_up: Vec<Subject>,
    /// The calls that wait for the shutdown to be complete.
    pub(super) closers: Vec<Ticket>,
    pub(super) lives: usize,
    pub(super) letters: usize,
    /// The youngest wave, and the call that loaded it.
    pub(super) last_wave: Option<(Ticket, u64)>,
    hooks_in_flight: usize,
}

impl Queue {
    pub(super) fn expect_stop(&mut self, age: Age) {
        *self.stops.entry(age.wave).or_default() += 1;
    }

    pub(super) fn forget_stop(&mut self, age: Age) {
        let count = self.stops.remove(&age.wave).unwrap_or_default();
        self.stops.extend((count > 1).then(|| (age.wave, count - 1)));
    }

    pub(super) fn reserve(&mut self, steps: usize) {
        self.ready.reserve(steps);
    }

    fn add(&mut self, entry: (Step, usize)) {
        if self.ready.back().is_none_or(|last| *last < entry) {
            self.ready.push_back(entry);
        } else if let Err(index) = self.ready.binary_search(&entry) {
            self.ready.insert(index, entry);
        }
    }

    fn allows(&self, step: &Step) -> bool {
        let youngest = self.stops.last_key_value().map(|(&wave, _)| wave);
        match step {
            Step::Tell(_) | Step::Ask => true,
            Step::Unload(Reverse(age)) => youngest == Some(age.wave),
            Step::Load(_) => youngest.is_none(),
        }
    }
}

impl Core {
    /// Only the work of `own` comes as [`Next::PlainLoads`], which the caller must do at once.
    pub(crate) fn next(&mut self, own: Option<Ticket>) -> Option<Next> {
        if let Some(subject) = self.agenda.given_up.pop() {
            return Some(Next::GiveUp(subject));
        }
        if self.contributions.is_busy() {
            return None;
        }
        self.next_chore().map(Next::Chore).or_else(|| self.next_job(own))
    }

    pub(crate) fn runs_hooks_side_by_side(&self) -> bool {
        self.setup.concurrent_hooks.is_some_and(|limit| limit > 1)
    }

    /// Queues the member's next step, if nothing about another member stands in its way.
    pub(super) fn schedule(&mut self, member: usize) {
        let record = &self.members[member];
        if record.waiters.is_empty() && record.mail.is_none() {
            return;
        }
        if let Some((ticket, step)) = self.step_of(member) {
            self.calls.get(ticket).queue.add((step, member));
        }
    }

    pub(super) fn job_ended(&mut self, ticket: Ticket, member: usize) {
        let (queue, is_hook) =
            (&mut self.calls.get(ticket).queue, self.members[member].traits.has_hooks);
        queue.in_flight -= 1;
        *(if is_hook { &mut self.agenda.hooks_in_flight } else { &mut queue.hookless }) -= 1;
    }

    fn next_chore(&mut self) -> Option<Chore> {
        if let Some(unread) = self.begin_reading() {
            return Some(Chore::Read(unread));
        }
        let is_over = self.agenda.lives == 0 && !self.agenda.closers.is_empty();
        if is_over {
            self.drop_contributions(self.agenda.closers[0]);
        }
        if self.unpublished.is_due || (is_over && !self.calls.unpublished.is_empty()) {
            return Some(self.begin_composing().map_or(Chore::Publish, Chore::Compose));
        }
        is_over.then(|| {
            self.resources.open.clear();
            Chore::Close(std::mem::take(&mut self.agenda.closers))
        })
    }

    fn next_job(&mut self, own: Option<Ticket>) -> Option<Next> {
        let side_by_side = self.runs_hooks_side_by_side();
        let mut room = self.setup.concurrent_hooks.unwrap_or(1) - self.agenda.hooks_in_flight;
        for index in 0..self.calls.open.len() {
            let Queue { in_flight, hookless, .. } = self.calls.open[index].queue;
            let (ticket, may_begin) =
                (self.calls.open[index].ticket, side_by_side || in_flight == 0);
            if let Some((member, work)) =
                may_begin.then(|| self.next_retirement(ticket, room > 0)).flatten()
            {
                self.count_job(ticket, member);
                return Some(Next::Job(self.job(ticket, member, work)));
            }
            let first = may_begin.then(|| self.first_step(index)).flatten();
            let (queue, is_own) = (&self.calls.open[index].queue, own == Some(ticket));
            let job = match first.filter(|(step, _)| queue.allows(step)) {
                Some((Step::Ask, _)) => self.begin_asking(ticket).map(Next::Job),
                Some((Step::Load(_), member)) if is_own && self.members[member].traits.is_plain => {
                    Some(Next::PlainLoads(ticket, self.begin_plain_loads(index, member)))
                }
                Some((step, member)) if room > 0 || !self.members[member].traits.has_hooks => {
                    Some(Next::Job(self.begin(ticket, member, &step)))
                }
                _ => None,
            };
            if job.is_some() {
                return job;
            }
            // A hook may come after each of these, and no later call's must get ahead of that.
            room = room.saturating_sub(hookless);
        }
        None
    }

    /// The first in a call's queue that is still its member's next step.
    fn first_step(&mut self, call: usize) -> Option<(Step, usize)> {
        loop {
            let ticket = self.calls.open[call].ticket;
            let (queued, member) = self.calls.open[call].queue.ready.front()?;
            match self.step_of(*member) {
                Some((of, step)) if of == ticket && step == *queued => {
                    return Some((step, *member));
                }
                _ => self.calls.open[call].queue.ready.pop_front(),
            };
        }
    }

    #[inline]
    fn step_of(&self, member: usize) -> Option<(Ticket, Step)> {
        match self.is_applying() {
            false => self.own_step(member),
            true => self.own_step(member).filter(|(_, step)| !self.holds_up(member, step)),
        }
    }

    #[inline]
    fn load_step(&self, member: usize) -> Option<(Ticket, Step)> {
        let ticket = self.members[member].first_waiter(Until::Up)?;
        (!self.plan.has_links(member) || self.dependencies_are_up(member, ticket))
            .then(|| (ticket, Step::Load(self.roster.rank(member).clone())))
    }

    #[inline]
    fn own_step(&self, member: usize) -> Option<(Ticket, Step)> {
        let record = &self.members[member];
        match &record.state {
            State::Unapproved => Some((record.first_waiter(Until::Up)?, Step::Ask)),
            State::Ready => self.load_step(member),
            State::Alive(life) if life.activity == Activity::Idle => match record.next_letter() {
                _ if life.is_crashed() && life.ending.is_none() => self.load_step(member),
                Some(letter) => Some((letter.ticket?, Step::Tell(letter.number))),
                None => {
                    let ticket = record.first_waiter(Until::Gone)?;
                    let unload = (ticket, Step::Unload(Reverse(life.age)));
                    self.users_are_gone(member, life.age, ticket).then_some(unload)
                }
            },
            _ => None,
        }
    }

    /// An optional dependency counts only if it was asked for no later.
    fn dependencies_are_up(&self, member: usize, ticket: Ticket) -> bool {
        let links = self.plan.links(member);
        let serves = |other: &Member| other.is_up() && other.life().is_some_and(Life::is_answering);
        let is_awaited = |other: &Member| match other.first_waiter(Until::Up) {
            Some(asked) => asked <= ticket || other.is_up(),
            None => other.is_up() && !serves(other),
        };
        // One that is withdrawn has kept its instance only for those that were withdrawn with it.
        let is_offered =
            |other: &Member| other.is_available() || !self.members[member].is_available();
        links.is_met_by(|other| serves(&self.members[other]) && is_offered(&self.members[other]))
            && !links.follows.iter().rev().any(|&other| is_awaited(&self.members[other]))
    }

    fn users_are_gone(&self, member: usize, age: Age, ticket: Ticket) -> bool {
        let links = self.plan.links(member);
        let goes_first = |other: &Member| {
            other.life().is_some_and(|life| life.age > age)
                && other.first_waiter(Until::Gone).is_some_and(|asked| asked <= ticket)
        };
        let has_no_other = |&chooser: &usize| {
            let stays = |other: usize| other != member && self.members[other].is_up();
            self.members[chooser].life().is_some_and(|life| life.age > age)
                && self.members[chooser].is_leaving()
                && !self.plan.links(chooser).is_met_by(stays)
        };
        links.dependents.iter().all(|&other| self.members[other].life().is_none())
            && !links.choosers.iter().any(has_no_other)
            && !links.followers.iter().any(|&other| goes_first(&self.members[other]))
    }

    /// Ends at one that others may be waiting for, as they may come before the next.
    fn begin_plain_loads(&mut self, call: usize, first: usize) -> Vec<usize> {
        let (ticket, mut next) = (self.calls.open[call].ticket, Some(first));
        let mut batch = Vec::with_capacity(BATCH);
        while let Some(member) = next.filter(|_| batch.len() < BATCH) {
            self.job_began(ticket, member);
            self.begin_life(ticket, member);
            batch.push(member);
            if self.plan.links(member).users().next().is_some() {
                break;
            }
            next = match self.first_step(call) {
                Some((Step::Load(_), next)) if self.members[next].traits.is_plain => Some(next),
                _ => None,
            };
        }
        batch
    }

    fn job_began(&mut self, ticket: Ticket, member: usize) {
        self.calls.get(ticket).queue.ready.pop_front();
        self.count_job(ticket, member);
    }

    #[inline]
    fn count_job(&mut self, ticket: Ticket, member: usize) {
        let (queue, is_hook) =
            (&mut self.calls.get(ticket).queue, self.members[member].traits.has_hooks);
        queue.in_flight += 1;
        *(if is_hook { &mut self.agenda.hooks_in_flight } else { &mut queue.hookless }) += 1;
        self.calls.owe(ticket);
    }

    fn begin(&mut self, ticket: Ticket, member: usize, step: &Step) -> Job {
        self.job_began(ticket, member);
        let work = match step {
            Step::Tell(_) => {
                let letter = self.members[member].letters().and_then(VecDeque::pop_front);
                self.set_activity(member, Activity::Hearing);
                Work::Tell(member, letter.expect("the step was made for this letter"))
            }
            Step::Unload(_) => {
                self.set_activity(member, Activity::Unloading);
                self.on_behalf_of(ticket, |core| core.touch(member));
                Work::Unload(member)
            }
            Step::Load(_) | Step::Ask => self.begin_loading(ticket, member),
        };
        self.job(ticket, member, work)
    }

    fn job(&self, ticket: Ticket, member: usize, work: Work) -> Job {
        Job { subject: Subject::Member(member), ticket, owner: self.calls.root(ticket), work }
    }

    fn begin_life(&mut self, ticket: Ticket, member: usize) -> InstanceId {
        let number = self.next_number();
        self.members[member].state = State::Alive(Life {
            number,
            activity: Activity::Loading(ticket),
            health: Health::Well(0),
            age: Age::LOADING,
            tasks: 0,
            ending: None,
        });
        self.agenda.lives += 1;
        InstanceId { member, number }
    }

    fn begin_loading(&mut self, ticket: Ticket, member: usize) -> Work {
        let number = self.next_number();
        let record = &mut self.members[member];
        let settings = record.reading.as_ref().and_then(|reading| reading.settings.clone());
        // Those that were held for a crashed worker have no call that waits for them.
        for letter in record.mail.iter_mut().flat_map(|mail| &mut mail.inbox) {
            letter.ticket.get_or_insert_with(|| {
                self.calls.owe(ticket);
                ticket
            });
        }
        let Some(life) = record.life_mut() else {
            return Work::Load(self.begin_life(ticket, member), settings);
        };
        (life.number, life.activity) = (number, Activity::Reviving);
        life.health = Health::Well(life.health.crashes());

        // The new worker is bound to all that matches now, so only notifications for those remain.
        let bound =
            if record.mail().is_bound { self.resources_matching(member) } else { Vec::new() };
        self.withdraw_letters(member, |letter| match &letter.message {
            Message::Notify(resource, _) => bound.iter().all(|open| open.id() != resource.id()),
            Message::Bind(_) | Message::Unbind(_) => true,
            Message::Settings(_) => false,
        });
        Work::Revive(InstanceId { member, number }, settings, bound)
    }

    pub(super) fn set_activity(&mut self, member: usize, activity: Activity) {
        self.members[member].life_mut().into_iter().for_each(|life| life.activity = activity);
    }
}
