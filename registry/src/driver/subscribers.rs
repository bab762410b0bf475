//! Delivers events in order, each on the thread that caused it.
//!
//! A thread with events waits until the earlier ones are delivered, and then delivers its own. So
//! a slow subscriber slows those who cause events, and nobody is left with another's.

use crate::collections::SortedMap;
use crate::core::{BACKLOG, Event, Ticket};
use crate::runtime::HAS_THREADS;
use crate::runtime::inside::{self, Frame, HostId, Role};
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

/// Keeps a subscriber subscribed. Dropping it ends that.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// let (sender, events) = std::sync::mpsc::channel();
/// let subscription = host.subscribe(move |event| drop(sender.send(event.clone())));
/// drop(subscription);
///
/// host.disable("short").await?;
/// assert_eq!(events.try_iter().count(), 0);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[must_use = "dropping a subscription ends it"]
pub struct Subscription {
    subscribers: Weak<Subscribers>,
    number: u64,
}

pub(crate) type Listener = Box<dyn Fn(&Event) + Send + Sync>;

struct Subscriber {
    listener: Listener,
    /// The extension, if this is a watcher of its. It then hears only of the state.
    watcher: Option<Manifest>,
    is_active: AtomicBool,
}

#[derive(Default)]
pub(crate) struct Subscribers {
    inner: Mutex<Inner>,
    batch_delivered: Condvar,
}

#[derive(Default)]
struct Inner {
    all: SortedMap<u64, Arc<Subscriber>>,
    ever_added: u64,
    audience: Audience,
    queue: VecDeque<Batch>,
    deliveries: u64,
    is_delivering: bool,
    events_delivered: u64,
    /// The value of that at which a thread last lost patience.
    stuck_at: Option<u64>,
    incidents: VecDeque<Problem>,
}

/// Those who were subscribed at one moment. Each list is made when it is first needed.
#[derive(Default, Clone)]
struct Audience {
    without_watchers: Option<Arc<[Arc<Subscriber>]>>,
    everyone: Option<Arc<[Arc<Subscriber>]>>,
}

struct Batch {
    events: Vec<Event>,
    audience: Audience,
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
        watcher: Option<Manifest>,
    ) -> Subscription {
        Subscription { subscribers: Arc::downgrade(self), number: self.add(listener, watcher) }
    }

    pub(crate) fn subscribe_for_good(&self, listener: Listener) {
        self.add(listener, None);
    }

    pub(super) fn has_any(&self) -> bool {
        !lock(&self.inner).all.is_empty()
    }

    /// Lets go of every subscriber, as one may hold a clone of the host.
    pub(super) fn close(&self) {
        let mut inner = lock(&self.inner);
        let all = (std::mem::take(&mut inner.all), std::mem::take(&mut inner.audience));
        drop(inner);
        drop_quietly(all);
    }

    pub(super) fn check_room(&self) -> Result<(), Problem> {
        if lock(&self.inner).queue.len() < BACKLOG {
            return Ok(());
        }
        Err(Problem::new(
            Code::Overloaded,
            format!("{BACKLOG} changes are waiting to be announced"),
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
        let Inner { all, audience, deliveries, queue, .. } = &mut *inner;
        let others = || all.values().filter(|one| one.watcher.is_none()).cloned().collect();
        audience.without_watchers.get_or_insert_with(others);
        if events.iter().any(is_about_the_state) {
            audience.everyone.get_or_insert_with(|| all.values().cloned().collect());
        }
        let number = outer.unwrap_or(*deliveries);
        queue.push_back(Batch { events, audience: audience.clone(), delivery: Some(number) });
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

    fn add(&self, listener: Listener, watcher: Option<Manifest>) -> u64 {
        let subscriber =
            Arc::new(Subscriber { listener, watcher, is_active: AtomicBool::new(true) });
        let inner = &mut *lock(&self.inner);
        inner.audience.change(&subscriber);
        inner.ever_added += 1;
        inner.all.insert(inner.ever_added, subscriber);
        inner.ever_added
    }
}

impl Audience {
    /// This subscriber comes or goes.
    fn change(&mut self, subscriber: &Subscriber) {
        self.everyone = None;
        self.without_watchers.take_if(|_| subscriber.watcher.is_none());
    }
}

fn is_about_the_state(event: &Event) -> bool {
    matches!(event, Event::StateChanged(_))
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
        if inner.is_delivering && is_stuck && inner.queue.len() < BACKLOG {
            let own = inner.queue.iter_mut().filter(|batch| batch.delivery == Some(self.number));
            own.for_each(|batch| batch.delivery = None);
            return inner;
        }
        let progress = inner.events_delivered;
        let waited = self.subscribers.batch_delivered.wait_timeout(inner, PATIENCE);
        let (mut inner, wait) = waited.unwrap_or_else(PoisonError::into_inner);
        if !(wait.timed_out() && inner.is_delivering && inner.events_delivered == progress) {
            return inner;
        }
        inner.stuck_at = Some(progress);
        drop(inner);
        let message = format!(
            "a subscriber has taken over {PATIENCE:?} for one event, so other calls have returned before theirs were heard"
        );
        let fix =
            "hand slow work to a task or a thread, and do not wait there for a call to the host";
        self.subscribers.remember(Problem::new(Code::TimedOut, message).with_fix(fix).warning());
        lock(&self.subscribers.inner)
    }

    fn deliver(&self, Batch { events, audience, .. }: Batch) {
        for event in events {
            if let Event::Problem(problem) | Event::WorkerDied { problem, .. } = &event {
                self.subscribers.remember(problem.clone());
            }
            let hearers = if is_about_the_state(&event) {
                &audience.everyone
            } else {
                &audience.without_watchers
            };
            let hearers = hearers.as_deref().unwrap_or_default().iter();
            for subscriber in hearers.filter(|one| one.is_active.load(Ordering::Acquire)) {
                if let Err(panic) = catch("a subscriber", || (subscriber.listener)(&event)) {
                    self.subscribers.remember(panic.about_any(subscriber.watcher.as_ref()));
                }
            }
            drop_quietly(event);
            lock(&self.subscribers.inner).events_delivered += 1;
        }
        drop_quietly(audience);
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let Some(subscribers) = self.subscribers.upgrade() else { return };
        let mut inner = lock(&subscribers.inner);
        let Some(subscriber) = inner.all.remove(&self.number) else { return };
        subscriber.is_active.store(false, Ordering::Release);
        inner.audience.change(&subscriber);
        drop(inner);
    }
}

impl Debug for Subscription {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Subscription").finish_non_exhaustive()
    }
}
