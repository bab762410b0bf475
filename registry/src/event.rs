//! Tells subscribers what changed, in order.

use crate::info::Status;
use linkhost_sdk::__private::{catch, drop_quietly, lock};
use linkhost_sdk::{Manifest, Problem, facet::StateChange};
use std::collections::VecDeque;
use std::fmt::{self, Debug};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

/// How many passing problems a host remembers.
const KEPT_INCIDENTS: usize = 256;

/// Something that happened in a host. By the time it is delivered, queries show the change.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Event {
    /// An instance was constructed and its `on_load` succeeded.
    #[non_exhaustive]
    Loaded {
        /// The extension.
        id: String,
    },
    /// An instance was unloaded.
    #[non_exhaustive]
    Unloaded {
        /// The extension.
        id: String,
    },
    /// An extension failed, and stays so until it is retried.
    #[non_exhaustive]
    Failed {
        /// The extension.
        id: String,
        /// The cause.
        problem: Problem,
    },
    /// An extension's status changed. Its first status, and `Starting`, are not announced.
    #[non_exhaustive]
    StatusChanged {
        /// The extension.
        id: String,
        /// The status that it had.
        from: Status,
        /// The status that it has.
        to: Status,
    },
    /// An isolated extension's worker crashed, or hung and was killed.
    #[non_exhaustive]
    WorkerDied {
        /// The extension.
        id: String,
        /// The cause.
        problem: Problem,
    },
    /// Something went wrong that stops no extension, such as a failed `on_bind`.
    Problem(Problem),
    /// The host's facets or fields changed.
    StateChanged(StateChange),
}

/// Keeps a subscriber subscribed. Dropping it ends that.
#[must_use = "dropping a subscription ends it"]
pub struct Subscription {
    events: Weak<Events>,
    subscriber: Weak<Subscriber>,
}

impl Drop for Subscription {
    fn drop(&mut self) {
        if let Some((events, subscriber)) = self.events.upgrade().zip(self.subscriber.upgrade()) {
            subscriber.active.store(false, Ordering::Release);
            let mut inner = lock(&events.0);
            let others = inner.subscribers.iter().filter(|other| !Arc::ptr_eq(other, &subscriber));
            inner.subscribers = others.cloned().collect();
        }
    }
}

impl Debug for Subscription {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Subscription").finish_non_exhaustive()
    }
}

pub(crate) type Listener = Box<dyn Fn(&Event) + Send + Sync>;

struct Subscriber {
    listener: Listener,
    owner: Option<Manifest>,
    active: AtomicBool,
}

#[derive(Default)]
pub(crate) struct Events(Mutex<Inner>);

#[derive(Default)]
struct Inner {
    subscribers: Arc<[Arc<Subscriber>]>,
    /// Each event, with those who were subscribed when it happened.
    queue: VecDeque<(Event, Arc<[Arc<Subscriber>]>)>,
    delivering: bool,
    incidents: VecDeque<Problem>,
}

impl Events {
    pub(crate) fn subscribe(
        self: &Arc<Self>,
        listener: Listener,
        owner: Option<Manifest>,
    ) -> Subscription {
        Subscription { events: Arc::downgrade(self), subscriber: self.add(listener, owner) }
    }

    pub(crate) fn subscribe_for_good(&self, listener: Listener) {
        self.add(listener, None);
    }

    fn add(&self, listener: Listener, owner: Option<Manifest>) -> Weak<Subscriber> {
        let subscriber = Arc::new(Subscriber { listener, owner, active: AtomicBool::new(true) });
        let weak = Arc::downgrade(&subscriber);
        let mut inner = lock(&self.0);
        inner.subscribers = inner.subscribers.iter().cloned().chain([subscriber]).collect();
        weak
    }

    /// Lets go of every subscriber, as one may hold a clone of the host.
    pub(crate) fn close(&self) {
        let subscribers = std::mem::take(&mut lock(&self.0).subscribers);
        drop_quietly(subscribers);
    }

    /// Fixes the order of these events. They are not even made if nobody listens.
    pub(crate) fn enqueue(&self, events: impl IntoIterator<Item = Event>) {
        let Inner { subscribers, queue, .. } = &mut *lock(&self.0);
        if !subscribers.is_empty() {
            queue.extend(events.into_iter().map(|event| (event, Arc::clone(subscribers))));
        }
    }

    /// Delivers the queue with no lock held, unless a call further up or on another thread is
    /// already doing so.
    pub(crate) fn deliver(&self) {
        let mut inner = lock(&self.0);
        if std::mem::replace(&mut inner.delivering, true) {
            return;
        }
        while let Some((event, subscribers)) = inner.queue.pop_front() {
            drop(inner);
            for subscriber in
                subscribers.iter().filter(|subscriber| subscriber.active.load(Ordering::Acquire))
            {
                if let Err(panic) = catch("a subscriber", || (subscriber.listener)(&event)) {
                    drop_quietly(self.remember(panic.about_any(subscriber.owner.as_ref())));
                }
            }
            drop_quietly((event, subscribers));
            inner = lock(&self.0);
        }
        inner.delivering = false;
    }

    /// Keeps a passing problem for [`incidents`](Self::incidents). Gives back one that is not
    /// kept, as it may hold an extension's error, which must not be dropped under a lock.
    pub(crate) fn remember(&self, problem: Problem) -> Option<Problem> {
        let incidents = &mut lock(&self.0).incidents;
        if incidents.contains(&problem) {
            return Some(problem);
        }
        incidents.push_back(problem);
        if incidents.len() > KEPT_INCIDENTS { incidents.pop_front() } else { None }
    }

    pub(crate) fn incidents(&self) -> Vec<Problem> {
        lock(&self.0).incidents.iter().cloned().collect()
    }
}
