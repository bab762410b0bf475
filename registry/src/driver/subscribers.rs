//! Delivers events in order, each on the thread that caused it.
//!
//! A thread with events waits until the earlier ones are delivered, and then delivers its own. So
//! a slow subscriber slows those who cause events, and nobody is left with another's.

use crate::core::Ticket;
use crate::event::Event;
use crate::executor::HAS_THREADS;
use crate::inside::{self, Frame, HostId, Role};
use linkhost_sdk::__private::{catch, drop_quietly, lock};
use linkhost_sdk::{Code, Manifest, Problem};
use std::collections::VecDeque;
use std::fmt::{self, Debug};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

/// How many passing problems a host remembers.
const KEPT_INCIDENTS: usize = 256;
/// A subscriber that takes longer over one event may be waiting for the thread that waits for it.
const PATIENCE: Duration = Duration::from_secs(1);
/// How many batches may be queued before even such a thread has to wait.
const MAX_LEFT_BEHIND: usize = 1024;
/// How many may be before a subscriber, which cannot wait, is refused.
const MAX_BATCHES: usize = 100_000;

/// Keeps a subscriber subscribed. Dropping it ends that.
#[must_use = "dropping a subscription ends it"]
pub struct Subscription {
    subscribers: Weak<Subscribers>,
    subscriber: Weak<Subscriber>,
}

pub(crate) type Listener = Box<dyn Fn(&Event) + Send + Sync>;

struct Subscriber {
    listener: Listener,
    owner: Option<Manifest>,
    is_active: AtomicBool,
}

#[derive(Default)]
pub(crate) struct Subscribers {
    inner: Mutex<Inner>,
    batch_delivered: Condvar,
}

#[derive(Default)]
struct Inner {
    all: Arc<[Arc<Subscriber>]>,
    queue: VecDeque<Batch>,
    deliveries: u64,
    is_delivering: bool,
    events_delivered: u64,
    /// The value of that at which a thread last lost patience.
    stuck_at: Option<u64>,
    incidents: VecDeque<Problem>,
}

struct Batch {
    events: Vec<Event>,
    /// Those who were subscribed when it happened.
    subscribers: Arc<[Arc<Subscriber>]>,
    /// `None` if its thread could not wait, so that it falls to whoever is delivering.
    delivery: Option<u64>,
}

/// One thread's duty to deliver its events, and those that its subscribers cause.
#[must_use]
pub(super) struct Delivery<'a> {
    subscribers: &'a Subscribers,
    host: HostId,
    number: u64,
}

impl Subscribers {
    pub(crate) fn subscribe(
        self: &Arc<Self>,
        listener: Listener,
        owner: Option<Manifest>,
    ) -> Subscription {
        Subscription { subscribers: Arc::downgrade(self), subscriber: self.add(listener, owner) }
    }

    pub(crate) fn subscribe_for_good(&self, listener: Listener) {
        self.add(listener, None);
    }

    pub(super) fn has_any(&self) -> bool {
        !lock(&self.inner).all.is_empty()
    }

    /// Lets go of every subscriber, as one may hold a clone of the host.
    pub(super) fn close(&self) {
        let all = std::mem::take(&mut lock(&self.inner).all);
        drop_quietly(all);
    }

    pub(super) fn check_room(&self) -> Result<(), Problem> {
        if lock(&self.inner).queue.len() < MAX_BATCHES {
            return Ok(());
        }
        Err(Problem::new(
            Code::Overloaded,
            format!("{MAX_BATCHES} changes are waiting to be announced"),
        )
        .with_fix("look for subscribers or watchers that set each other off"))
    }

    /// Fixes the order of these events. There is nothing to do if a delivery further up this thread
    /// will get to them.
    pub(super) fn enqueue(&self, host: HostId, events: Vec<Event>) -> Option<Delivery<'_>> {
        if events.is_empty() {
            return None;
        }
        let mut inner = lock(&self.inner);
        inner.deliveries += 1;
        let outer = match inside::call_of(host) {
            Some((_, Role::Subscriber(outer))) => Some(outer),
            _ => None,
        };
        let (number, subscribers) = (outer.unwrap_or(inner.deliveries), Arc::clone(&inner.all));
        inner.queue.push_back(Batch { events, subscribers, delivery: Some(number) });
        outer.is_none().then_some(Delivery { subscribers: self, host, number })
    }

    /// Keeps a passing problem for [`incidents`](Self::incidents).
    pub(super) fn remember(&self, problem: Problem) {
        let mut inner = lock(&self.inner);
        let forgotten = if inner.incidents.contains(&problem) {
            Some(problem)
        } else {
            inner.incidents.push_back(problem);
            (inner.incidents.len() > KEPT_INCIDENTS).then(|| inner.incidents.pop_front()).flatten()
        };
        // It may hold an extension's error, whose `Drop` is that extension's code.
        drop(inner);
        drop_quietly(forgotten);
    }

    pub(crate) fn incidents(&self) -> Vec<Problem> {
        lock(&self.inner).incidents.iter().cloned().collect()
    }

    fn add(&self, listener: Listener, owner: Option<Manifest>) -> Weak<Subscriber> {
        let subscriber = Arc::new(Subscriber { listener, owner, is_active: AtomicBool::new(true) });
        let weak = Arc::downgrade(&subscriber);
        let mut inner = lock(&self.inner);
        inner.all = inner.all.iter().cloned().chain([subscriber]).collect();
        weak
    }
}

impl<'a> Delivery<'a> {
    /// What subscribers ask of the host becomes the work of `ticket`.
    pub(super) fn run(self, ticket: Ticket) {
        let frame = Frame::Call(self.host, ticket, Role::Subscriber(self.number));
        let mut inner = lock(&self.subscribers.inner);
        loop {
            let has_own = inner.queue.iter().any(|batch| batch.delivery == Some(self.number));
            let is_due = |batch: &Batch| match batch.delivery {
                Some(number) => number == self.number,
                None => has_own || inner.queue.iter().all(|batch| batch.delivery.is_none()),
            };
            if !inner.is_delivering && inner.queue.front().is_some_and(is_due) {
                let batch = inner.queue.pop_front();
                inner.is_delivering = true;
                drop(inner);
                inside::enter(frame, || batch.into_iter().for_each(|batch| self.deliver(batch)));
                inner = lock(&self.subscribers.inner);
                inner.is_delivering = false;
                if !inner.queue.is_empty() {
                    self.subscribers.batch_delivered.notify_all();
                }
            } else if has_own {
                inner = self.wait(inner);
            } else {
                return;
            }
        }
    }

    /// Waits for earlier events, or leaves its own behind if the subscriber may be waiting for it.
    fn wait(&self, mut inner: MutexGuard<'a, Inner>) -> MutexGuard<'a, Inner> {
        let is_distant = matches!(inside::call_of(self.host), Some((_, Role::Distant)));
        let is_stuck = is_distant || !HAS_THREADS || inner.stuck_at == Some(inner.events_delivered);
        if inner.is_delivering && is_stuck && inner.queue.len() < MAX_LEFT_BEHIND {
            let own = inner.queue.iter_mut().filter(|batch| batch.delivery == Some(self.number));
            own.for_each(|batch| batch.delivery = None);
            return inner;
        }
        let progress = inner.events_delivered;
        let waited = self.subscribers.batch_delivered.wait_timeout(inner, PATIENCE);
        let (mut inner, wait) = waited.unwrap_or_else(PoisonError::into_inner);
        inner.stuck_at = wait.timed_out().then_some(progress).or(inner.stuck_at);
        inner
    }

    fn deliver(&self, Batch { events, subscribers, .. }: Batch) {
        for event in events {
            if let Event::Problem(problem) | Event::WorkerDied { problem, .. } = &event {
                self.subscribers.remember(problem.clone());
            }
            for subscriber in subscribers.iter().filter(|one| one.is_active.load(Ordering::Acquire))
            {
                if let Err(panic) = catch("a subscriber", || (subscriber.listener)(&event)) {
                    self.subscribers.remember(panic.about_any(subscriber.owner.as_ref()));
                }
            }
            drop_quietly(event);
            lock(&self.subscribers.inner).events_delivered += 1;
        }
        drop_quietly(subscribers);
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        if let Some((all, subscriber)) = self.subscribers.upgrade().zip(self.subscriber.upgrade()) {
            subscriber.is_active.store(false, Ordering::Release);
            let mut inner = lock(&all.inner);
            let others = inner.all.iter().filter(|other| !Arc::ptr_eq(other, &subscriber));
            inner.all = others.cloned().collect();
        }
    }
}

impl Debug for Subscription {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Subscription").finish_non_exhaustive()
    }
}
