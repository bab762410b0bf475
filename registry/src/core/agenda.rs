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
use std::ops::Bound;

pub(crate) enum Next {
    Chore(Chore),
    Job(Job),
    /// The job in flight for this subject is to end at its next `.await`.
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
enum Step {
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
}

#[derive(Default)]
pub(super) struct Agenda {
    pub(super) given_up: Vec<Subject>,
    /// The calls that wait for the shutdown to be complete.
    pub(super) closers: Vec<Ticket>,
    pub(super) lives: usize,
    pub(super) letters: usize,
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
    pub(crate) fn next(&mut self) -> Option<Next> {
        if let Some(subject) = self.agenda.given_up.pop() {
            return Some(Next::GiveUp(subject));
        }
        if self.contributions.is_busy() {
            return None;
        }
        self.next_chore().map(Next::Chore).or_else(|| self.next_job().map(Next::Job))
    }

    pub(crate) fn runs_hooks_side_by_side(&self) -> bool {
        self.setup.concurrent_hooks.is_some_and(|limit| limit > 1)
    }

    /// Queues the member's next step, if nothing about another member stands in its way.
    pub(super) fn schedule(&mut self, member: usize) {
        if let Some((ticket, step)) = self.step_of(member) {
            self.calls.get(ticket).queue.add((step, member));
        }
    }

    pub(super) fn job_ended(&mut self, ticket: Ticket, member: usize) {
        self.calls.get(ticket).queue.in_flight -= 1;
        self.agenda.hooks_in_flight -= usize::from(self.roster[member].has_hooks());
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

    fn next_job(&mut self) -> Option<Job> {
        let side_by_side = self.runs_hooks_side_by_side();
        let mut has_room = self.agenda.hooks_in_flight < self.setup.concurrent_hooks.unwrap_or(1);
        let mut after = Bound::Unbounded;
        loop {
            let (&ticket, call) = self.calls.open.range((after, Bound::Unbounded)).next()?;
            let queue = &call.queue;
            if queue.in_flight > 0 && !side_by_side {
                // Its next step may be a hook, which no later call's must get ahead of.
                has_room = false;
            } else if let Some((step, member)) = queue.ready.front().cloned() {
                if self.step_of(member).is_none_or(|next| (next.0, &next.1) != (ticket, &step)) {
                    self.calls.get(ticket).queue.ready.pop_front();
                    continue;
                }
                let needs_room = self.roster[member].has_hooks();
                if step == Step::Ask {
                    if let Some(job) = self.begin_asking(ticket) {
                        return Some(job);
                    }
                } else if queue.allows(&step) && (has_room || !needs_room) {
                    return Some(self.begin(ticket, member, &step));
                }
            }
            after = Bound::Excluded(ticket);
        }
    }

    fn step_of(&self, member: usize) -> Option<(Ticket, Step)> {
        let record = &self.members[member];
        let load = || {
            let ticket = record.first_waiter(Until::Up)?;
            let rank = || (ticket, Step::Load(self.roster.rank(member).clone()));
            self.dependencies_are_up(member, ticket).then(rank)
        };
        match &record.state {
            State::Unapproved => Some((record.first_waiter(Until::Up)?, Step::Ask)),
            State::Ready => load(),
            State::Alive(life) if life.activity == Activity::Idle => match record.next_letter() {
                _ if life.is_crashed() && life.ending.is_none() => load(),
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
        // They come up in this order, so the last is the likeliest to be missing.
        links.requires.iter().rev().all(|&other| serves(&self.members[other]))
            && !links.follows.iter().rev().any(|&other| is_awaited(&self.members[other]))
    }

    fn users_are_gone(&self, member: usize, age: Age, ticket: Ticket) -> bool {
        let links = self.plan.links(member);
        let goes_first = |other: &Member| {
            other.life().is_some_and(|life| life.age > age)
                && other.first_waiter(Until::Gone).is_some_and(|asked| asked <= ticket)
        };
        links.dependents.iter().all(|&other| self.members[other].life().is_none())
            && !links.followers.iter().any(|&other| goes_first(&self.members[other]))
    }

    fn begin(&mut self, ticket: Ticket, member: usize, step: &Step) -> Job {
        let queue = &mut self.calls.get(ticket).queue;
        queue.ready.pop_front();
        queue.in_flight += 1;
        self.calls.owe(ticket);
        self.agenda.hooks_in_flight += usize::from(self.roster[member].has_hooks());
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
        Job { subject: Subject::Member(member), ticket, owner: self.calls.root(ticket), work }
    }

    fn begin_loading(&mut self, ticket: Ticket, member: usize) -> Work {
        let instance = InstanceId { member, number: self.next_number() };
        let record = &mut self.members[member];
        let settings = record.reading.as_ref().and_then(|reading| reading.settings.clone());
        let Some(life) = record.life_mut() else {
            record.state = State::Alive(Life {
                number: instance.number,
                activity: Activity::Loading(ticket),
                health: Health::Well(0),
                age: Age::LOADING,
                tasks: 0,
                ending: None,
            });
            self.agenda.lives += 1;
            return Work::Load(instance, settings);
        };
        (life.number, life.activity) = (instance.number, Activity::Reviving);
        life.health = Health::Well(life.health.crashes());

        // The new worker is bound to all that matches now, so only notifications for those remain.
        let bound =
            if record.mail().is_bound { self.resources_matching(member) } else { Vec::new() };
        self.withdraw_letters(member, |letter| match &letter.message {
            Message::Notify(resource, _) => bound.iter().all(|open| open.id() != resource.id()),
            Message::Bind(_) | Message::Unbind(_) => true,
            Message::Settings(_) => false,
        });
        for letter in &mut self.members[member].mail().inbox {
            letter.ticket.get_or_insert_with(|| {
                self.calls.owe(ticket);
                ticket
            });
        }
        Work::Revive(instance, settings, bound)
    }

    pub(super) fn set_activity(&mut self, member: usize, activity: Activity) {
        self.members[member].life_mut().into_iter().for_each(|life| life.activity = activity);
    }
}
