//! Lets threads query at once without writing the same memory.
//!
//! A reader gets a lease: a capability's providers under a reference count of its own. The host
//! owns the leases and ends them all when its catalog changes. The reader has only a weak
//! reference, so one that is idle keeps no instance alive.

use super::Driver;
use crate::{inside::HostId, snapshot::Snapshot};
use linkhost_sdk::__private::{AnyList, List, Offer, lock};
use linkhost_sdk::{Capability, Providers};
use std::any::{Any, TypeId};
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
    host: HostId,
    edition: u64,
    capability: TypeId,
    list: Weak<dyn AnyList>,
    list_type: TypeId,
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
    pub(crate) fn providers(&self, capability: Offer) -> Arc<dyn AnyList> {
        let key = capability.info.key();
        self.leased(|lease| lease.capability == key)
            .unwrap_or_else(|| self.renew_for_this_thread(capability))
    }

    /// [`providers`](Self::providers), without the checked downcast, which took a third of a query.
    #[inline]
    pub(crate) fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        // `==` compiles to vector instructions, which on some processors wait for every atomic write.
        let is_wanted =
            |lease: &Lease| lease.list_type.cmp(&TypeId::of::<List<C, C::Shared>>()).is_eq();
        let list = self.leased(is_wanted);
        // SAFETY: The lease has the type id of the very value that it refers to.
        #[expect(unsafe_code)]
        let list = list
            .map(|list| unsafe { Arc::from_raw(Arc::into_raw(list).cast::<List<C, C::Shared>>()) });
        Providers::of(list.or_else(|| List::downcast(self.renew_for_this_thread(Offer::of::<C>()))))
    }

    /// The list of one of this thread's leases, if that is current.
    #[inline]
    fn leased(&self, is_wanted: impl Fn(&Lease) -> bool) -> Option<Arc<dyn AnyList>> {
        let find = |leases: &RefCell<Vec<Lease>>| {
            let leases = leases.borrow();
            let lease = leases.iter().find(|lease| lease.host == self.id && is_wanted(lease))?;
            if lease.edition == self.edition() { lease.list.upgrade() } else { None }
        };
        OF_THIS_THREAD.try_with(find).ok().flatten()
    }

    #[cold]
    fn renew_for_this_thread(&self, offer: Offer) -> Arc<dyn AnyList> {
        let (host, capability, (edition, list)) = (self.id, offer.info.key(), self.lease(offer));
        let list_type = <dyn AnyList as Any>::type_id(&*list);
        let keep = |leases: &RefCell<Vec<Lease>>| {
            let leases = &mut *leases.borrow_mut();
            leases.retain(|old| {
                (old.host, old.capability) != (host, capability) && old.list.strong_count() > 0
            });
            leases.push(Lease {
                host,
                edition,
                capability,
                list: Arc::downgrade(&list),
                list_type,
            });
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
        let list = list.unwrap_or_else(|| capability.new_list().into());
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
