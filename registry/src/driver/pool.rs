//! The jobs in flight, and who is asleep until one of them moves.

use super::instances::Resident;
use crate::collections::SortedSet;
use crate::core::{InstanceId, Outcome, Subject, Ticket};
use linkhost_sdk::__private::BoxFuture;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::task::{Poll, Wake, Waker};

/// How a job went, and the instance if it made one.
pub(super) type Done = (Outcome, Option<(InstanceId, Resident)>);

/// Counts wake-ups and polls, to tell which came first.
pub(super) type Moment = u64;

/// A call's caller, or for `None` the background, which waits for all calls that have lost theirs.
pub(super) type Attendant = Option<Ticket>;

#[derive(Default)]
pub(super) struct Pool {
    flights: FxHashMap<Subject, Flight>,
    /// How many of those each call has.
    shares: FxHashMap<Ticket, usize>,
    /// The jobs that can be polled, by the call that waits for them.
    ready: SortedSet<(Ticket, Moment, Subject)>,
    now: Moment,
    sleepers: FxHashMap<Attendant, Waker>,
    /// The sleepers that have no job of their own, and want to know of others'.
    watchers: Vec<Attendant>,
    /// The calls that their callers have left, each with the instance that made it.
    unattended: FxHashMap<Ticket, Option<InstanceId>>,
    /// The calls whose jobs may need a runtime that only their callers have.
    bound_to_callers: FxHashSet<Ticket>,
    /// Whether a job has started, ended, woken or come to rest since the watchers were last told.
    has_stirred: bool,
    to_wake: Vec<Waker>,
}

struct Flight {
    /// `None` while it is being polled.
    job: Option<InFlight>,
    ticket: Ticket,
    is_message: bool,
    job_waker: Arc<JobWaker>,
    woken: Option<Moment>,
    polled: Moment,
    runner: Option<Waker>,
}

pub(super) struct InFlight {
    pub(super) future: BoxFuture<'static, Done>,
    pub(super) ticket: Ticket,
    pub(super) job_waker: Arc<JobWaker>,
}

/// A job's waker.
pub(super) struct JobWaker {
    pub(super) owner: Weak<dyn Owner>,
    pub(super) subject: Subject,
    pub(super) is_given_up: AtomicBool,
}

/// Whoever has the pool behind its lock.
pub(super) trait Owner: Send + Sync {
    fn rouse(&self, subject: Subject);
}

pub(super) enum Find {
    Job(InFlight),
    /// There is one, but it has had its poll in this round.
    Later,
    Nothing,
}

impl Pool {
    pub(super) fn now(&mut self) -> Moment {
        self.now += 1;
        self.now
    }

    pub(super) fn add(&mut self, job: InFlight, is_message: bool) {
        let (subject, ticket, job_waker) =
            (job.job_waker.subject, job.ticket, Arc::clone(&job.job_waker));
        let (woken, polled, runner) = Default::default();
        let flight =
            Flight { job: Some(job), ticket, is_message, job_waker, woken, polled, runner };
        self.flights.insert(subject, flight);
        *self.shares.entry(ticket).or_default() += 1;
        self.rouse(subject);
    }

    pub(super) fn give_up(&mut self, subject: Subject) {
        if let Some(flight) = self.flights.get(&subject) {
            flight.job_waker.is_given_up.store(true, Ordering::Release);
            self.rouse(subject);
        }
    }

    /// A job of the attendant's own. Only if it has none in flight, another's that it may be stuck
    /// behind. One that `has_no_runtime` leaves alone those that may need one.
    pub(super) fn find(
        &mut self,
        attendant: Attendant,
        round: Moment,
        has_no_runtime: bool,
    ) -> Find {
        let own = match attendant {
            Some(ticket) => self.ready.starting_at(&(ticket, 0, Subject::Consent)).next(),
            None => self.ready.iter().find(|(owner, ..)| self.unattended.contains_key(owner)),
        };
        let may_poll = |owner: &Ticket| !(has_no_runtime && self.bound_to_callers.contains(owner));
        let found = match self.has_job(attendant) {
            true => own.filter(|&&(owner, ..)| self.attendant_of(owner) == attendant),
            false => self.ready.iter().find(|(owner, ..)| may_poll(owner)),
        };
        match found {
            None => Find::Nothing,
            Some((.., subject)) if self.flights[subject].polled > round => Find::Later,
            Some(&(.., subject)) => self.borrow(subject).map_or(Find::Nothing, Find::Job),
        }
    }

    /// For the job's runner: the job if it can be polled, or `Err` once it has ended.
    pub(super) fn run(
        &mut self,
        job_waker: &Arc<JobWaker>,
        waker: &Waker,
    ) -> Result<Option<InFlight>, ()> {
        let flight = self.flights.get_mut(&job_waker.subject);
        let flight = flight.filter(|flight| Arc::ptr_eq(&flight.job_waker, job_waker)).ok_or(())?;
        flight.runner = Some(waker.clone());
        Ok(self.borrow(job_waker.subject))
    }

    pub(super) fn give_back(&mut self, job: InFlight) {
        let subject = job.job_waker.subject;
        let Some(flight) = self.flights.get_mut(&subject) else { return };
        flight.job = Some(job);
        self.has_stirred = true;
        if flight.woken.take().is_some() {
            self.rouse(subject);
        }
    }

    pub(super) fn remove(&mut self, subject: Subject) {
        if let Some(Flight { ticket, runner, .. }) = self.flights.remove(&subject) {
            let share = self.shares.remove(&ticket).unwrap_or_default();
            self.shares.extend((share > 1).then(|| (ticket, share - 1)));
            self.to_wake.extend(runner);
            self.wake(self.attendant_of(ticket));
            self.has_stirred = true;
        }
    }

    /// Whether the call has no job, and those of others are all waiting for something.
    pub(super) fn is_stalled(&self, ticket: Ticket) -> bool {
        let waits = |flight: &Flight| flight.job.is_some() && flight.woken.is_none();
        self.is_behind_others(ticket) && self.flights.values().all(waits)
    }

    /// Whether an instance's call is behind hooks that may be waiting for that very instance. The
    /// messages that callers have left behind are no such hooks, as waiting for those paces them all.
    pub(super) fn may_be_awaited(&self, ticket: Ticket, asker: InstanceId) -> bool {
        let is_backlog = |(subject, flight): (&Subject, &Flight)| {
            let is_safe =
                |sender| *subject != Subject::Member(asker.member) || sender == Some(asker);
            flight.is_message && self.unattended.get(&flight.ticket).copied().is_some_and(is_safe)
        };
        self.is_behind_others(ticket) && !self.flights.iter().any(is_backlog)
    }

    pub(super) fn leave(&mut self, ticket: Ticket, asker: Option<InstanceId>) {
        self.forget(ticket);
        self.unattended.insert(ticket, asker);
        self.wake(None);
    }

    pub(super) fn attendant_of(&self, ticket: Ticket) -> Attendant {
        (!self.unattended.contains_key(&ticket)).then_some(ticket)
    }

    pub(super) fn has_unattended(&self) -> bool {
        !self.unattended.is_empty()
    }

    pub(super) fn forget(&mut self, ticket: Ticket) {
        self.sleepers.remove(&Some(ticket));
        self.unattended.remove(&ticket);
        self.bound_to_callers.remove(&ticket);
    }

    pub(super) fn bind_to_its_caller(&mut self, ticket: Ticket) {
        self.bound_to_callers.insert(ticket);
    }

    pub(super) fn sleep(&mut self, attendant: Attendant, waker: &Waker) {
        self.tell_watchers();
        self.sleepers.insert(attendant, waker.clone());
        if !self.has_job(attendant) && self.watchers.last() != Some(&attendant) {
            self.watchers.push(attendant);
        }
    }

    pub(super) fn wake(&mut self, attendant: Attendant) {
        self.to_wake.extend(self.sleepers.remove(&attendant));
    }

    pub(super) fn wake_all(&mut self) {
        self.to_wake.extend(self.sleepers.drain().map(|(_, waker)| waker));
    }

    pub(super) fn take_wakers(&mut self) -> Vec<Waker> {
        self.tell_watchers();
        std::mem::take(&mut self.to_wake)
    }

    fn tell_watchers(&mut self) {
        if std::mem::take(&mut self.has_stirred) {
            std::mem::take(&mut self.watchers).into_iter().for_each(|watcher| self.wake(watcher));
        }
    }

    fn is_behind_others(&self, ticket: Ticket) -> bool {
        !self.flights.is_empty() && !self.has_job(Some(ticket))
    }

    fn has_job(&self, attendant: Attendant) -> bool {
        match attendant {
            Some(ticket) => self.shares.contains_key(&ticket),
            None => self.shares.keys().any(|ticket| self.unattended.contains_key(ticket)),
        }
    }

    fn borrow(&mut self, subject: Subject) -> Option<InFlight> {
        let now = self.now();
        let flight = self.flights.get_mut(&subject).filter(|flight| flight.job.is_some())?;
        self.ready.remove(&(flight.ticket, flight.woken.take()?, subject));
        flight.polled = now;
        flight.job.take()
    }

    pub(super) fn rouse(&mut self, subject: Subject) {
        let now = self.now();
        let flight = self.flights.get_mut(&subject).filter(|flight| flight.woken.is_none());
        let Some(flight) = flight else { return };
        flight.woken = Some(now);
        if flight.job.is_some() {
            let ticket = flight.ticket;
            self.to_wake.extend(flight.runner.take());
            self.ready.insert((ticket, now, subject));
            self.wake(self.attendant_of(ticket));
            self.has_stirred = true;
        }
    }
}

impl JobWaker {
    /// The pool polls a job when it gives that up, so there is no waker to keep.
    pub(super) fn given_up(self: &Arc<Self>) -> impl Future<Output = ()> + use<> {
        let job_waker = Arc::clone(self);
        std::future::poll_fn(move |_| match job_waker.is_given_up.load(Ordering::Acquire) {
            true => Poll::Ready(()),
            false => Poll::Pending,
        })
    }
}

impl Wake for JobWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.owner.upgrade().inspect(|owner| owner.rouse(self.subject));
    }
}
