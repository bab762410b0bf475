//! The driver does, and decides nothing. It carries out the core's jobs with no lock
//! held, and reports how they went.
//!
//! Jobs in flight belong to the [`pool`]. Whoever is [waiting](wait) borrows one for a single poll.

mod background;
mod commands;
mod composer;
mod facets;
mod fork;
mod host_api;
mod inline_jobs;
mod instances;
mod jobs;
mod lingering;
mod pool;
mod retries;
mod subscribers;
mod wait;
mod workers;

pub use commands::Hold;
pub(crate) use retries::Retries;
pub(crate) use subscribers::Subscribers;
pub use subscribers::Subscription;
pub(crate) use wait::{Patience, reentrant};
#[cfg_attr(not(feature = "isolation"), expect(unused_imports))]
pub(crate) use workers::Placed;
pub(crate) use workers::{Isolated, Workers};

use crate::core::{Contributor, Core, InstanceId, Subject};
use crate::extension::ConsentHandler;
use crate::query::{Catalog, Current, Listing, PerCaller, Snapshot};
use crate::runtime::inside::{HostId, WorkId};
use crate::runtime::{Executor, Thread};
use instances::Instances;
use linkhost_sdk::__private::{Export, Offer, drop_quietly, lock};
use linkhost_sdk::{Problem, facet::State};
use pool::Pool;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, Weak};
use std::task::Waker;
use std::time::Duration;

pub(crate) struct Driver {
    pub(crate) current: Arc<Current>,
    pub(crate) subscribers: Arc<Subscribers>,
    pub(crate) options: Options,
    /// Why the application's own contributions did not resolve.
    pub(crate) root_problem: OnceLock<Problem>,
    id: HostId,
    host: Arc<HostRef>,
    lingering: Arc<lingering::Lingering>,
    /// Whether each job has a future on the spawner.
    has_runners: bool,
    /// Never held while others' code runs.
    shared: Mutex<Shared>,
    /// [`Core::is_changing`], for contexts to read without the lock.
    is_changing: AtomicBool,
    /// Held while a new facet state is computed. No query needs it.
    state_writer: Mutex<()>,
    fallback: Thread,
}

pub(crate) struct Options {
    pub(crate) hook_time_limit: Duration,
    pub(crate) consent: Option<ConsentHandler>,
    pub(crate) executor: Executor,
    pub(crate) per_caller: Arc<PerCaller>,
    pub(crate) composer: composer::Composer,
    pub(crate) retries: Option<Retries>,
    /// `None` without the `isolation` feature, and on wasm32.
    pub(crate) workers: Option<Arc<dyn Workers<HostRef>>>,
}

pub(crate) struct Shared {
    pub(crate) core: Core,
    pub(crate) instances: Instances,
    pool: Pool,
    /// What the snapshot's facet state is made of.
    contributors: Arc<[Contributor]>,
    fork: Option<fork::Fork>,
    /// Old snapshots that a query was still reading when they were replaced.
    retired: Vec<Arc<Snapshot>>,
    awaited: Vec<WorkId>,
    /// Whether a facet or field function has made a request.
    has_meddled: bool,
    has_background: bool,
    was_reloading: bool,
}

/// Weak, because the driver owns the instances that own the contexts.
#[derive(Clone)]
pub(crate) struct HostRef(Weak<Driver>);

/// Holds the lock. Letting go wakes whoever has news, and drops the core's garbage.
pub(crate) struct Locked<'a> {
    driver: &'a Driver,
    guard: Option<MutexGuard<'a, Shared>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            hook_time_limit: Duration::from_secs(30),
            consent: None,
            executor: Executor::None,
            per_caller: Arc::default(),
            composer: Default::default(),
            retries: None,
            workers: None,
        }
    }
}

impl Driver {
    /// Its snapshot is empty until the first request has been served.
    pub(crate) fn new(
        core: Core,
        provided: Vec<(Offer, Export)>,
        subscribers: Arc<Subscribers>,
        options: Options,
    ) -> Arc<Self> {
        let listing = Listing { roster: Arc::clone(core.roster()), reports: Default::default() };
        let snapshot = Snapshot {
            listing,
            down: Arc::default(),
            catalog: Catalog::default(),
            state: State::default(),
        };
        let has_runners = options.executor.runs_every_job(core.runs_hooks_side_by_side());
        let shared = Shared {
            pool: Pool::default(),
            instances: Instances::new(core.roster().len(), provided),
            core,
            contributors: Arc::default(),
            fork: None,
            retired: Vec::new(),
            awaited: Vec::new(),
            has_meddled: false,
            has_background: false,
            was_reloading: false,
        };
        let id = HostId::new();
        Arc::new_cyclic(|driver| Self {
            current: Arc::new(Current::new(id, snapshot)),
            subscribers,
            options,
            root_problem: OnceLock::new(),
            id,
            host: Arc::new(HostRef(driver.clone())),
            lingering: Arc::default(),
            has_runners,
            shared: Mutex::new(shared),
            is_changing: AtomicBool::new(true),
            state_writer: Mutex::new(()),
            fallback: Thread::default(),
        })
    }

    pub(crate) fn lock(&self) -> Locked<'_> {
        Locked { driver: self, guard: Some(lock(&self.shared)) }
    }

    pub(crate) fn listing(&self) -> Listing {
        self.current.load().listing.clone()
    }

    /// The listing as an instance is shown it, with the changes that no snapshot has yet.
    fn listing_for(&self, asker: InstanceId) -> Listing {
        if !self.is_changing() {
            return self.listing();
        }
        let core = &self.lock().core;
        let (roster, reports) = core.candidates_reports(asker).unwrap_or_else(|| {
            let mut reports = self.listing().reports;
            core.update_reports(&mut reports);
            (Arc::clone(core.roster()), reports)
        });
        Listing { roster, reports }
    }

    fn is_changing(&self) -> bool {
        self.is_changing.load(Ordering::Acquire)
    }
}

impl pool::Owner for Driver {
    fn rouse(&self, subject: Subject) {
        self.lock().pool.rouse(subject);
    }
}

impl Shared {
    /// Wakes the callers whose calls are answered, and ends the calls that have none.
    fn pass_on_answers(&mut self) {
        for ticket in self.core.take_newly_answered() {
            let attendant = self.pool.attendant_of(ticket);
            self.pool.wake(attendant);
            if let Some(problems) = attendant.is_none().then(|| self.collect(ticket)).flatten() {
                self.core.throw_away(problems);
            }
        }
    }
}

impl Locked<'_> {
    /// Lets go of the lock while `work` runs.
    fn unlocked<T>(&mut self, work: impl FnOnce() -> T) -> T {
        self.unlock();
        let result = work();
        self.guard = Some(lock(&self.driver.shared));
        result
    }

    fn unlock(&mut self) {
        let Some(mut shared) = self.guard.take() else { return };
        shared.pass_on_answers();
        let Shared { core, pool, fork, was_reloading, .. } = &mut *shared;
        if std::mem::replace(was_reloading, core.is_reloading()) && !core.is_reloading() {
            core.throw_away((fork.take(), self.driver.lingering.take_all()));
        }
        self.driver.is_changing.store(core.is_changing(), Ordering::Release);
        let (wakers, garbage) = (pool.take_wakers(), core.take_garbage());
        drop(shared);
        wakers.into_iter().for_each(Waker::wake);
        garbage.into_iter().for_each(drop_quietly);
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        self.unlock();
    }
}

impl Deref for Locked<'_> {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        self.guard.as_ref().expect("it is locked whenever it can be reached")
    }
}

impl DerefMut for Locked<'_> {
    fn deref_mut(&mut self) -> &mut Shared {
        self.guard.as_mut().expect("it is locked whenever it can be reached")
    }
}
