//! What a host, its contexts and its background work share.

use crate::{consent, event::Events, machine::Machine, snapshot::Snapshot};
use arc_swap::ArcSwap;
use linkhost_sdk::__private::{BoxFuture, Link, lock};
use linkhost_sdk::Problem;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::task::Waker;
use std::thread::ThreadId;
use std::time::Duration;

pub(crate) struct Engine {
    pub(crate) snapshot: ArcSwap<Snapshot>,
    pub(crate) events: Arc<Events>,
    pub(crate) link: Arc<dyn Link>,
    /// Why the application's own contributions did not resolve at the start.
    pub(crate) root_problem: OnceLock<Problem>,
    pub(super) options: Options,
    #[cfg(feature = "isolation")]
    pub(super) workers: Arc<crate::isolation::Workers>,
    /// Never held while others' code runs.
    pub(super) guarded: Mutex<Guarded>,
    /// Whether the machine is ahead of the snapshot, readable without the lock.
    pub(super) ahead: AtomicBool,
    /// Held while a new facet state is computed. No query needs it.
    pub(super) state_writer: Mutex<()>,
}

pub(crate) struct Options {
    pub(crate) hook_time_limit: Duration,
    #[cfg(feature = "isolation")]
    pub(crate) worker_limits: crate::isolation::Limits,
    pub(crate) consent: Option<consent::Handler>,
    pub(crate) spawner: Option<Box<dyn Fn(BoxFuture<'static, ()>) + Send + Sync>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            hook_time_limit: Duration::from_secs(30),
            #[cfg(feature = "isolation")]
            worker_limits: crate::isolation::Limits::default(),
            consent: None,
            spawner: None,
        }
    }
}

/// The machine and the turn are under one lock, so no request can slip in between "there is no
/// more work" and "nobody is working".
pub(crate) struct Guarded {
    pub(super) machine: Machine,
    pub(super) turn: Turn,
    /// The thread that holds `state_writer`.
    pub(super) state_writer: Option<ThreadId>,
}

/// Who is carrying out steps. At most one caller is, on behalf of all.
#[derive(Default)]
pub(super) struct Turn {
    pub(super) taken: bool,
    /// The thread that is inside a step at this moment. It must not wait for the turn.
    pub(super) polling: Option<ThreadId>,
    /// How often all work has been finished.
    pub(super) completions: u64,
    pub(super) waiting: Vec<Waker>,
    /// A caller has given up or the host is shutting down, so a load may be pointless by now.
    pub(super) interrupted: bool,
    pub(super) interruptible: Option<Waker>,
    /// The one-way calls that the step is waiting for, which so must not wait for the turn.
    #[cfg(feature = "isolation")]
    pub(super) awaited_queue: Option<crate::isolation::Queue>,
}

impl Turn {
    pub(super) fn is_waiting_for_this_thread(&self) -> bool {
        #[cfg(feature = "isolation")]
        {
            let chain = crate::isolation::Chain::current();
            let is_awaited = self.awaited_queue.is_some_and(|queue| chain.for_queue == Some(queue));
            if is_awaited || self.taken && chain.is_distant_step() {
                return true;
            }
        }
        self.polling == Some(std::thread::current().id())
    }
}

impl Engine {
    pub(crate) fn lock(&self) -> MutexGuard<'_, Guarded> {
        lock(&self.guarded)
    }
}

impl Deref for Guarded {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.machine
    }
}

impl DerefMut for Guarded {
    fn deref_mut(&mut self) -> &mut Machine {
        &mut self.machine
    }
}
