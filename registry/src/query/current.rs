//! The current snapshot, which threads query at once without writing the same memory.
//!
//! A reader gets a replica: a capability's providers under a reference count of its own. The host
//! owns the replicas and drops them all when its catalog changes. The reader has only a weak
//! reference, so one that is idle keeps no instance alive.

use super::snapshot::Snapshot;
use crate::runtime::inside::HostId;
use arc_swap::{ArcSwap, Guard};
use linkhost_sdk::__private::{AnyList, List, Offer, lock};
use linkhost_sdk::{Capability, Providers};
use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, Weak};

pub(crate) struct Current {
    host: HostId,
    snapshot: ArcSwap<Snapshot>,
    replicas: Replicas,
}

/// Aligned so that no lock which others take shares a cache line with the version.
#[derive(Default)]
#[repr(align(128))]
struct Replicas {
    /// Counts the catalogs. It changes only under the lock.
    version: AtomicU64,
    granted: Mutex<Vec<Arc<dyn AnyList>>>,
}

struct Replica {
    host: HostId,
    version: u64,
    capability: TypeId,
    list: Weak<dyn AnyList>,
    list_type: TypeId,
}

thread_local! {
    /// A thread queries few capabilities, and finding one by hash took as long as the rest of a query.
    static OF_THIS_THREAD: RefCell<Vec<Replica>> = const { RefCell::new(Vec::new()) };
}

impl Current {
    pub(crate) fn new(host: HostId, snapshot: Snapshot) -> Self {
        Self { host, snapshot: ArcSwap::from_pointee(snapshot), replicas: Replicas::default() }
    }

    #[inline]
    pub(crate) fn load(&self) -> Guard<Arc<Snapshot>> {
        self.snapshot.load()
    }

    #[inline]
    pub(crate) fn version(&self) -> u64 {
        self.replicas.version.load(Ordering::Acquire)
    }

    /// The snapshot's providers of a capability, through this thread's replica.
    pub(crate) fn providers(&self, capability: Offer) -> Arc<dyn AnyList> {
        let key = capability.info.key();
        self.replicated(|replica| replica.capability == key)
            .unwrap_or_else(|| self.renew_for_this_thread(capability))
    }

    /// [`providers`](Self::providers), without the checked downcast, which took a third of a query.
    #[inline]
    pub(crate) fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        // `==` compiles to vector instructions, which on some processors wait for every atomic write.
        let is_wanted =
            |replica: &Replica| replica.list_type.cmp(&TypeId::of::<List<C, C::Shared>>()).is_eq();
        let list = self.replicated(is_wanted);
        // SAFETY: The replica has the type id of the very value that it refers to.
        #[expect(unsafe_code)]
        let list = list
            .map(|list| unsafe { Arc::from_raw(Arc::into_raw(list).cast::<List<C, C::Shared>>()) });
        Providers::of(list.or_else(|| List::downcast(self.renew_for_this_thread(Offer::of::<C>()))))
    }

    /// The list of one of this thread's replicas, if that is current.
    #[inline]
    fn replicated(&self, is_wanted: impl Fn(&Replica) -> bool) -> Option<Arc<dyn AnyList>> {
        let find = |replicas: &RefCell<Vec<Replica>>| {
            let replicas = replicas.borrow();
            let replica =
                replicas.iter().find(|replica| replica.host == self.host && is_wanted(replica))?;
            if replica.version == self.version() { replica.list.upgrade() } else { None }
        };
        OF_THIS_THREAD.try_with(find).ok().flatten()
    }

    #[cold]
    fn renew_for_this_thread(&self, offer: Offer) -> Arc<dyn AnyList> {
        let (host, capability, (version, list)) =
            (self.host, offer.info.key(), self.replicate(offer));
        let list_type = <dyn AnyList as Any>::type_id(&*list);
        let keep = |replicas: &RefCell<Vec<Replica>>| {
            let replicas = &mut *replicas.borrow_mut();
            replicas.retain(|old| {
                (old.host, old.capability) != (host, capability) && old.list.strong_count() > 0
            });
            replicas.push(Replica {
                host,
                version,
                capability,
                list: Arc::downgrade(&list),
                list_type,
            });
        };
        OF_THIS_THREAD.try_with(keep).ok();
        list
    }

    /// The host keeps the list for as long as that version is current and has a weak reference.
    pub(crate) fn replicate(&self, capability: Offer) -> (u64, Arc<dyn AnyList>) {
        let mut granted = lock(&self.replicas.granted);
        if granted.len() == granted.capacity() {
            granted.retain(|list| Arc::strong_count(list) > 1 || Arc::weak_count(list) > 0);
            let room = granted.len();
            granted.reserve(room);
        }
        let list = self.snapshot.load().catalog.share(capability.info.key());
        let list = list.unwrap_or_else(|| capability.new_list().into());
        granted.push(Arc::clone(&list));
        (self.version(), list)
    }

    /// Whoever has seen the new snapshot finds every replica gone. They hold nothing that the old
    /// one does not, so no extension's code runs.
    pub(crate) fn swap(&self, snapshot: Snapshot) -> Arc<Snapshot> {
        let mut granted = lock(&self.replicas.granted);
        if !snapshot.catalog.is_same(&self.snapshot.load().catalog) {
            self.replicas.version.fetch_add(1, Ordering::SeqCst);
            granted.clear();
        }
        self.snapshot.swap(Arc::new(snapshot))
    }
}
