//! Lets threads query at once without writing the same memory.
//!
//! A reader gets a lease: a capability's providers under a reference count of its own. The host
//! owns the leases and ends them all when its catalog changes. The reader has only a weak
//! reference, so one that is idle keeps no instance alive.

use super::Driver;
use crate::{inside::HostId, snapshot::Snapshot};
use linkhost_sdk::__private::{AnyList, Offer, lock};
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

struct Lease {
    of: (HostId, TypeId),
    edition: u64,
    list: Weak<dyn AnyList>,
}

thread_local! {
    /// A thread queries few capabilities, and finding one by hash took as long as the rest of a query.
    static OF_THIS_THREAD: RefCell<Vec<Lease>> = const { RefCell::new(Vec::new()) };
}

impl Driver {
    #[inline]
    pub(crate) fn edition(&self) -> u64 {
        self.leases.edition.load(Ordering::Acquire)
    }

    /// The snapshot's providers of a capability, through this thread's lease.
    #[inline]
    pub(crate) fn providers(&self, capability: Offer) -> Arc<dyn AnyList> {
        let of = (self.id, capability.info.key());
        let current = OF_THIS_THREAD.try_with(|leases| {
            let leases = leases.borrow();
            let lease = leases.iter().find(|lease| lease.of == of)?;
            if lease.edition == self.edition() { lease.list.upgrade() } else { None }
        });
        current.ok().flatten().unwrap_or_else(|| self.renew_for_this_thread(capability))
    }

    #[cold]
    fn renew_for_this_thread(&self, capability: Offer) -> Arc<dyn AnyList> {
        let (of, (edition, list)) = ((self.id, capability.info.key()), self.lease(capability));
        let keep = |leases: &RefCell<Vec<Lease>>| {
            let leases = &mut *leases.borrow_mut();
            leases.retain(|lease| lease.of != of && lease.list.strong_count() > 0);
            leases.push(Lease { of, edition, list: Arc::downgrade(&list) });
        };
        OF_THIS_THREAD.try_with(keep).ok();
        list
    }

    /// The host keeps the list for as long as that edition is current and has a weak reference.
    pub(crate) fn lease(&self, capability: Offer) -> (u64, Arc<dyn AnyList>) {
        let mut granted = lock(&self.leases.granted);
        if granted.len() == granted.capacity() {
            granted.retain(|list| Arc::strong_count(list) > 1 || Arc::weak_count(list) > 0);
            let room = granted.len();
            granted.reserve(room);
        }
        let list = self.snapshot.load().catalog.share(capability.info.key());
        let list = list.unwrap_or_else(|| (capability.new_list)().into());
        granted.push(Arc::clone(&list));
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
