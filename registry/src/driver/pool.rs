//! The jobs in flight, and who is asleep until one of them moves.

use super::{Driver, jobs::Done};
use crate::core::{InstanceId, Subject, Ticket};
use linkhost_sdk::__private::BoxFuture;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::task::{Wake, Waker};

/// Counts wake-ups and polls, to tell which came first.
pub(super) type Moment = u64;

#[derive(Default)]
pub(super) struct Pool {
    flights: FxHashMap<Subject, Flight>,
    /// The jobs that can be polled, by the call that waits for them.
    ready: BTreeSet<(Ticket, Moment, Subject)>,
    now: Moment,
    sleepers: FxHashMap<Ticket, Waker>,
    /// The sleepers that want to know of others' jobs too.
    watchers: BTreeSet<Ticket>,
    /// The calls that their callers have left, each with the instance that made it.
    unattended: FxHashMap<Ticket, Option<InstanceId>>,
    /// Whether each job has a future on the spawner, so that no caller need poll another's.
    pub(super) has_runners: bool,
    /// Whether a job has started, ended or woken since the watchers were last told.
    has_stirred: bool,
    to_wake: Vec<Waker>,
}

struct Flight {
    /// `None` while it is being polled.
    job: Option<InFlight>,
    owner: Ticket,
    alarm: Arc<Alarm>,
    woken: Option<Moment>,
    polled: Moment,
    runner: Option<Waker>,
}

pub(super) struct InFlight {
    pub(super) future: BoxFuture<'static, Done>,
    pub(super) ticket: Ticket,
    pub(super) alarm: Arc<Alarm>,
}

/// A job's waker.
pub(super) struct Alarm {
    pub(super) driver: Weak<Driver>,
    pub(super) subject: Subject,
    pub(super) is_given_up: AtomicBool,
}

pub(super) enum Find {
    Job(InFlight),
    /// There is one, but it has had its poll in this round.
    Later,
    Nothing,
}

impl Pool {
    pub(super) fn new(has_runners: bool) -> Self {
        Self { has_runners, ..Self::default() }
    }

    pub(super) fn now(&mut self) -> Moment {
        self.now += 1;
        self.now
    }

    pub(super) fn add(&mut self, owner: Ticket, job: InFlight) {
        let (subject, alarm) = (job.alarm.subject, Arc::clone(&job.alarm));
        let flight = Flight { job: Some(job), owner, alarm, woken: None, polled: 0, runner: None };
        self.flights.insert(subject, flight);
        self.rouse(subject);
    }

    pub(super) fn give_up(&mut self, subject: Subject) {
        if let Some(flight) = self.flights.get(&subject) {
            flight.alarm.is_given_up.store(true, Ordering::Release);
            self.rouse(subject);
        }
    }

    /// A job of the call's own. Only if it has none in flight, another's that it may be stuck
    /// behind: one whose caller has left, or has not polled it since `neglected_before`.
    pub(super) fn find(&mut self, ticket: Ticket, round: Moment, neglected_before: Moment) -> Find {
        let own = self.ready.range((ticket, 0, Subject::Consent)..).next();
        let found = own.filter(|(owner, ..)| *owner == ticket).or_else(|| {
            if self.has_runners || self.has_job_of(ticket) {
                return None;
            }
            let mut all = self.ready.iter();
            all.find(|(owner, woken, _)| {
                *woken < neglected_before || self.unattended.contains_key(owner)
            })
        });
        match found {
            None => Find::Nothing,
            Some((.., subject)) if self.flights[subject].polled > round => Find::Later,
            Some(&(.., subject)) => self.borrow(subject).map_or(Find::Nothing, Find::Job),
        }
    }

    /// For the job's runner: the job if it can be polled, or `Err` once it has ended.
    pub(super) fn run(
        &mut self,
        alarm: &Arc<Alarm>,
        waker: &Waker,
    ) -> Result<Option<InFlight>, ()> {
        let flight = self.flights.get_mut(&alarm.subject);
        let flight = flight.filter(|flight| Arc::ptr_eq(&flight.alarm, alarm)).ok_or(())?;
        flight.runner = Some(waker.clone());
        Ok(self.borrow(alarm.subject))
    }

    pub(super) fn give_back(&mut self, job: InFlight) {
        let subject = job.alarm.subject;
        let Some(flight) = self.flights.get_mut(&subject) else { return };
        flight.job = Some(job);
        if flight.woken.take().is_some() {
            self.rouse(subject);
        }
    }

    pub(super) fn remove(&mut self, subject: Subject) {
        if let Some(Flight { owner, runner, .. }) = self.flights.remove(&subject) {
            self.to_wake.extend(runner);
            self.wake(owner);
            self.has_stirred = true;
        }
    }

    /// Whether the call has to wait for a job that is neither its own nor an earlier one of `asker`.
    pub(super) fn is_behind_others(&self, ticket: Ticket, asker: Option<InstanceId>) -> bool {
        let is_others = |owner| asker.is_none() || self.unattended.get(owner) != Some(&asker);
        !self.has_job_of(ticket) && self.flights.values().any(|flight| is_others(&flight.owner))
    }

    /// How many of its calls the instance has left.
    pub(super) fn lead_of(&self, asker: InstanceId) -> usize {
        self.unattended.values().filter(|&&other| other == Some(asker)).count()
    }

    pub(super) fn leave(&mut self, ticket: Ticket, asker: Option<InstanceId>) {
        self.unattended.insert(ticket, asker);
    }

    pub(super) fn forget(&mut self, ticket: Ticket) {
        // Most calls never wait.
        if !(self.sleepers.is_empty() && self.unattended.is_empty() && self.watchers.is_empty()) {
            self.sleepers.remove(&ticket);
            self.unattended.remove(&ticket);
            self.watchers.remove(&ticket);
        }
    }

    pub(super) fn sleep(&mut self, ticket: Ticket, waker: &Waker, is_impatient: bool) {
        self.tell_watchers();
        self.sleepers.insert(ticket, waker.clone());
        if is_impatient || !self.has_runners {
            self.watchers.insert(ticket);
        }
    }

    pub(super) fn wake(&mut self, ticket: Ticket) {
        if !self.sleepers.is_empty() {
            self.to_wake.extend(self.sleepers.remove(&ticket));
        }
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
            std::mem::take(&mut self.watchers).into_iter().for_each(|ticket| self.wake(ticket));
        }
    }

    fn has_job_of(&self, ticket: Ticket) -> bool {
        self.flights.values().any(|flight| flight.owner == ticket)
    }

    fn borrow(&mut self, subject: Subject) -> Option<InFlight> {
        let now = self.now();
        let flight = self.flights.get_mut(&subject).filter(|flight| flight.job.is_some())?;
        self.ready.remove(&(flight.owner, flight.woken.take()?, subject));
        flight.polled = now;
        flight.job.take()
    }

    fn rouse(&mut self, subject: Subject) {
        let now = self.now();
        let flight = self.flights.get_mut(&subject).filter(|flight| flight.woken.is_none());
        let Some(flight) = flight else { return };
        flight.woken = Some(now);
        if flight.job.is_some() {
            let owner = flight.owner;
            self.to_wake.extend(flight.runner.take());
            self.ready.insert((owner, now, subject));
            self.wake(owner);
            self.has_stirred = true;
        }
    }
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.driver.upgrade().inspect(|driver| driver.lock().pool.rouse(self.subject));
    }
}
