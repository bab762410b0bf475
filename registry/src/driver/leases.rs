//! Lets threads query at once without writing the same memory.
//!
//! A reader gets a lease: a capability's providers under a reference count of its own. The host
//! owns the leases and ends them all when its catalog changes. The reader has only a weak
//! reference, so one that is idle keeps no instance alive.

use super::Driver;
use crate::{inside::HostId, snapshot::Snapshot};
use linkhost_sdk::__private::{AnyList, lock};
use rustc_hash::FxHashMap;
use std::any::TypeId;
use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, Weak};

/// Aligned so that no lock which others take shares a cache line with the edition.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Leases {
    /// Counts the catalogs. It changes only under the lock.
    edition: AtomicU64,
    granted: Mutex<Vec<Arc<dyn AnyList>>>,
}

/// The edition that it is of, and the providers unless there are none.
type Lease = (u64, Option<Weak<dyn AnyList>>);

thread_local! {
    static OF_THIS_THREAD: RefCell<FxHashMap<(HostId, TypeId), Lease>> = RefCell::default();
}

impl Driver {
    #[inline]
    pub(crate) fn edition(&self) -> u64 {
        self.leases.edition.load(Ordering::Acquire)
    }

    /// The snapshot's providers of a capability, through this thread's lease.
    #[inline]
    pub(crate) fn providers(&self, capability: TypeId) -> Option<Arc<dyn AnyList>> {
        let current = OF_THIS_THREAD.try_with(|leases| {
            match leases.borrow().get(&(self.id, capability))? {
                (edition, _) if *edition != self.edition() => None,
                (_, Some(list)) => list.upgrade().map(Some),
                (_, None) => Some(None),
            }
        });
        current.ok().flatten().unwrap_or_else(|| self.renew_for_this_thread(capability))
    }

    #[cold]
    fn renew_for_this_thread(&self, capability: TypeId) -> Option<Arc<dyn AnyList>> {
        let (edition, list) = self.lease(capability);
        let keep = |leases: &RefCell<FxHashMap<_, Lease>>| {
            let leases = &mut *leases.borrow_mut();
            // Or those of hosts that are long gone would pile up.
            if leases.len() >= leases.capacity().max(64) {
                leases.retain(|_, (_, list)| {
                    list.as_ref().is_some_and(|list| list.strong_count() > 0)
                });
                leases.reserve(leases.len());
            }
            leases.insert((self.id, capability), (edition, list.as_ref().map(Arc::downgrade)));
        };
        OF_THIS_THREAD.try_with(keep).ok();
        list
    }

    /// The host keeps the list for as long as that edition is current and has a weak reference.
    pub(crate) fn lease(&self, capability: TypeId) -> (u64, Option<Arc<dyn AnyList>>) {
        let mut granted = lock(&self.leases.granted);
        if granted.len() == granted.capacity() {
            granted.retain(|list| Arc::strong_count(list) > 1 || Arc::weak_count(list) > 0);
            let room = granted.len();
            granted.reserve(room);
        }
        let list = self.snapshot.load().catalog.share(capability);
        granted.extend(list.clone());
        (self.edition(), list)
    }

    /// Whoever has seen the new snapshot finds every lease ended. They hold nothing that the old
    /// one does not, so no extension's code runs.
    pub(super) fn swap_snapshot(&self, snapshot: Snapshot) -> Arc<Snapshot> {
        let mut granted = lock(&self.leases.granted);
        if !snapshot.catalog.is_same(&self.snapshot.load().catalog) {
            self.leases.edition.fetch_add(1, Ordering::SeqCst);
            granted.clear();
        }
        self.snapshot.swap(Arc::new(snapshot))
    }
}
