//! The driver does, and decides nothing. It carries out the core's chores and jobs with no lock
//! held, and reports how they went.
//!
//! Jobs in flight belong to the [`pool`]. Whoever is [waiting](wait) borrows one for a single poll.

mod background;
mod chores;
mod commands;
mod facets;
mod instances;
mod jobs;
mod leases;
mod line;
mod pool;
mod subscribers;
mod wait;

pub use commands::Hold;
pub(crate) use line::HostLine;
pub(crate) use subscribers::Subscribers;
pub use subscribers::Subscription;
pub(crate) use wait::{Patience, reentrant};

use crate::core::{Contributor, Core};
use crate::executor::{Executor, Thread};
use crate::inside::{HostId, WorkId};
use crate::per_caller::PerCaller;
use crate::{catalog::Catalog, consent, listing::Listing, snapshot::Snapshot, workers::Isolation};
use arc_swap::ArcSwap;
use instances::Instances;
use linkhost_sdk::__private::{Export, Offer, drop_quietly, lock};
use linkhost_sdk::{Problem, facet::State};
use pool::Pool;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::task::Waker;
use std::time::Duration;

pub(crate) struct Driver {
    pub(crate) snapshot: ArcSwap<Snapshot>,
    pub(crate) subscribers: Arc<Subscribers>,
    pub(crate) options: Options,
    /// Why the application's own contributions did not resolve.
    pub(crate) root_problem: OnceLock<Problem>,
    id: HostId,
    leases: leases::Leases,
    line: Arc<HostLine>,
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
    pub(crate) consent: Option<consent::Handler>,
    pub(crate) executor: Executor,
    pub(crate) isolation: Isolation,
    pub(crate) per_caller: Arc<PerCaller>,
}

pub(crate) struct Shared {
    pub(crate) core: Core,
    pub(crate) instances: Instances,
    pool: Pool,
    /// What the snapshot's facet state is made of.
    contributors: Arc<[Contributor]>,
    /// Old snapshots that a query was still reading when they were replaced.
    retired: Vec<Arc<Snapshot>>,
    awaited: Vec<WorkId>,
    /// Whether a facet or field function has made a request.
    has_meddled: bool,
}

/// Holds the lock. Letting go wakes whoever has news, and drops the core's litter.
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
            isolation: Isolation::default(),
            per_caller: Arc::default(),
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
        let snapshot = Snapshot { listing, catalog: Catalog::default(), state: State::default() };
        let shared = Shared {
            pool: Pool::new(options.executor.runs_every_job(core.runs_hooks_side_by_side())),
            instances: Instances::new(core.roster(), provided),
            core,
            contributors: Arc::default(),
            retired: Vec::new(),
            awaited: Vec::new(),
            has_meddled: false,
        };
        Arc::new_cyclic(|driver| Self {
            snapshot: ArcSwap::from_pointee(snapshot),
            subscribers,
            options,
            root_problem: OnceLock::new(),
            id: HostId::new(),
            leases: Default::default(),
            line: Arc::new(HostLine(driver.clone())),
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
        self.snapshot.load().listing.clone()
    }

    /// The listing with the changes that no snapshot shows yet, for code that runs amid them.
    fn current_listing(&self) -> Listing {
        if !self.is_changing() {
            return self.listing();
        }
        let core = &self.lock().core;
        let mut reports = self.listing().reports;
        core.update_reports(&mut reports);
        Listing { roster: Arc::clone(core.standing_roster()), reports }
    }

    fn is_changing(&self) -> bool {
        self.is_changing.load(Ordering::Acquire)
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
        let Shared { core, pool, .. } = &mut *shared;
        self.driver.is_changing.store(core.is_changing(), Ordering::Release);
        core.newly_answered().for_each(|ticket| pool.wake(ticket));
        let (wakers, litter) = (pool.take_wakers(), core.take_litter());
        drop(shared);
        wakers.into_iter().for_each(Waker::wake);
        litter.into_iter().for_each(drop_quietly);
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
