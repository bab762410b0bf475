//! The steps that are ready, and which of them may start next.
//!
//! Each call has a queue of steps: services and messages, then stops from the youngest, then loads by rank.
//! An earlier call is served first, but one that needs no hook never waits for room.

use super::{life::Age, life::InstanceId, ticket::Ticket};
use crate::collections::{SortedMap, SortedSet};
use crate::plan::Rank;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::VecDeque;

/// What a job is about. Each has at most one in flight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Subject {
    Consent,
    Member(usize),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    BeginServing(InstanceId),
    Tell(u64),
    Unload(Reverse<Age>),
    Ask,
    Load(Rank),
    /// A load for the candidate.
    Build(Rank),
}

/// What stands in the way of a step. That is looked at again when this has been reviewed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Obstacle {
    Member(usize),
    /// None of the group's providers is up.
    Group(usize),
}

#[derive(Default)]
struct Queue {
    /// Sorted. One that is no longer a step of its member's is dropped when it comes up.
    ready: VecDeque<(Step, usize)>,
    /// How many of the stops that the call waits for are in each batch.
    stops: SortedMap<u64, usize>,
    /// How many instances have services that are to begin, ahead of every stop and load.
    services: usize,
    hooks: usize,
    /// Its other jobs in flight.
    hookless: usize,
}

pub(super) struct Agenda {
    /// Only of the calls that have anything in theirs.
    queues: SortedMap<Ticket, Queue>,
    blocked: SortedSet<(Obstacle, usize)>,
    given_up: Vec<Subject>,
    /// The members whose jobs in flight are hooks.
    hooks: FxHashSet<usize>,
    concurrent_hooks: usize,
    /// The call that an inline job is being done for, and the generation if it is a candidate's.
    inline_job: Option<(Ticket, Option<u64>)>,
    /// The youngest batch, and the call that loaded it.
    last_batch: Option<(Option<Ticket>, u64)>,
}

impl Agenda {
    pub(super) fn new(concurrent_hooks: usize) -> Self {
        let (queues, blocked, given_up, hooks, inline_job, last_batch) = Default::default();
        Self { queues, blocked, given_up, hooks, concurrent_hooks, inline_job, last_batch }
    }

    pub(super) fn is_side_by_side(&self) -> bool {
        self.concurrent_hooks > 1
    }

    /// The age of an instance that has just loaded for this call, or counts as if it had.
    #[inline]
    pub(super) fn next_age(&mut self, ticket: Option<Ticket>, number: u64) -> Age {
        let is_same_call = |&(last, _): &(_, u64)| last == ticket && self.is_side_by_side();
        let (_, batch) = self.last_batch.filter(is_same_call).unwrap_or((ticket, number));
        self.last_batch = Some((ticket, batch));
        Age { batch, number }
    }

    #[inline]
    pub(super) fn add(&mut self, ticket: Ticket, step: Step, member: usize) {
        let (ready, entry) = (&mut self.queue(ticket).ready, (step, member));
        if ready.back().is_none_or(|last| *last < entry) {
            ready.push_back(entry);
        } else if let Err(index) = ready.binary_search(&entry) {
            ready.insert(index, entry);
        }
    }

    pub(super) fn block(&mut self, member: usize, obstacle: Obstacle) {
        self.blocked.insert((obstacle, member));
    }

    #[inline]
    pub(super) fn has_blocked(&self) -> bool {
        !self.blocked.is_empty()
    }

    /// Adds the members that this stood in the way of.
    #[inline]
    pub(super) fn unblock(&mut self, obstacle: Obstacle, freed: &mut Vec<usize>) {
        while let Some(entry) = self.first_blocked_by(obstacle) {
            self.blocked.remove(&entry);
            freed.push(entry.1);
        }
    }

    fn first_blocked_by(&self, obstacle: Obstacle) -> Option<(Obstacle, usize)> {
        self.blocked.starting_at(&(obstacle, 0)).next().copied().filter(|it| it.0 == obstacle)
    }

    /// Every member is going to be reviewed.
    pub(super) fn unblock_all(&mut self) {
        self.blocked = SortedSet::default();
    }

    pub(super) fn expect_stop(&mut self, ticket: Ticket, age: Age) {
        *self.queue(ticket).stops.get_or_default(age.batch) += 1;
    }

    pub(super) fn forget_stop(&mut self, ticket: Ticket, age: Age) {
        let stops = &mut self.queue(ticket).stops;
        let count = stops.remove(&age.batch).unwrap_or_default();
        if count > 1 {
            stops.insert(age.batch, count - 1);
        }
    }

    pub(super) fn expect_services(&mut self, ticket: Ticket) {
        self.queue(ticket).services += 1;
    }

    pub(super) fn forget_services(&mut self, ticket: Ticket) {
        self.queue(ticket).services -= 1;
    }

    /// The subject's job, if that is still in flight, is to end at its next `.await`.
    pub(super) fn give_up(&mut self, subject: Subject) {
        self.given_up.push(subject);
    }

    pub(super) fn take_given_up(&mut self) -> Option<Subject> {
        self.given_up.pop()
    }

    /// It may take until the next look for a job to find that there is none.
    pub(super) fn has_work(&self) -> bool {
        !self.queues.is_empty()
    }

    pub(super) fn is_in_an_inline_job(&self) -> bool {
        self.inline_job.is_some()
    }

    pub(super) fn begin_inline_job(&mut self, ticket: Ticket, candidate: Option<u64>) {
        self.inline_job = Some((ticket, candidate));
    }

    pub(super) fn end_inline_job(&mut self) -> (Ticket, Option<u64>) {
        self.inline_job.take().expect("one has begun")
    }

    /// How many more hooks may be in flight.
    pub(super) fn room(&self) -> usize {
        self.concurrent_hooks - self.hooks.len()
    }

    /// The next call that has a queue, and how many of its jobs in flight are no hooks.
    pub(super) fn call_after(&mut self, last: Option<Ticket>) -> Option<(Ticket, usize)> {
        let first = last.map_or(std::num::NonZero::<u64>::MIN, |last| last.0.saturating_add(1));
        loop {
            let (&ticket, queue) = self.queues.starting_at(&Ticket(first)).next()?;
            let Queue { ready, stops, services, hooks, hookless } = queue;
            if !ready.is_empty() || !stops.is_empty() || services + hooks + hookless > 0 {
                return Some((ticket, *hookless));
            }
            self.queues.remove(&ticket);
        }
    }

    #[inline]
    pub(super) fn front(&self, ticket: Ticket) -> Option<&(Step, usize)> {
        self.queues.get(&ticket)?.ready.front()
    }

    #[inline]
    pub(super) fn pop(&mut self, ticket: Ticket) {
        self.queue(ticket).ready.pop_front();
    }

    /// Whether the call's other work lets this step start.
    #[inline]
    pub(super) fn allows(&self, ticket: Ticket, step: &Step) -> bool {
        let queue = &self.queues[&ticket];
        let youngest = queue.stops.last().map(|&(batch, _)| batch);
        (self.is_side_by_side() || queue.hooks + queue.hookless == 0)
            && match step {
                Step::BeginServing(_) | Step::Tell(_) | Step::Ask => true,
                Step::Unload(Reverse(age)) => queue.services == 0 && youngest == Some(age.batch),
                Step::Load(_) | Step::Build(_) => queue.services == 0 && youngest.is_none(),
            }
    }

    #[inline]
    pub(super) fn job_began(&mut self, ticket: Ticket, member: usize, is_hook: bool) {
        self.hooks.extend(is_hook.then_some(member));
        let queue = self.queue(ticket);
        *(if is_hook { &mut queue.hooks } else { &mut queue.hookless }) += 1;
    }

    #[inline]
    pub(super) fn job_ended(&mut self, ticket: Ticket, member: usize) {
        let was_hook = self.hooks.remove(&member);
        let queue = self.queue(ticket);
        *(if was_hook { &mut queue.hooks } else { &mut queue.hookless }) -= 1;
    }

    #[inline]
    fn queue(&mut self, ticket: Ticket) -> &mut Queue {
        self.queues.get_or_default(ticket)
    }
}
