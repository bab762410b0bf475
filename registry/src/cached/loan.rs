//! Lends providers one by one without touching their reference counts.
//!
//! An iterator's items may outlive it. Plain references would so pin the list to the handle until
//! its next load, which may never come, and owned providers cost 3.5 times the calls. These count
//! themselves back in with plain stores, and the list goes with whichever is dropped last.

use linkhost_sdk::__private::lock;
use linkhost_sdk::{Capability, Provider, Providers};
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{ptr::NonNull, slice};

/// Keeps account of one load's items.
pub(super) struct Ledger<C: ?Sized, S: ?Sized> {
    /// Two threads at once may count two items as one, but it is never too high. A value of `n`
    /// comes after `n` drops, each of which read the count of the one before.
    returned: AtomicUsize,
    /// How many were lent, if the iterator was dropped before them. Zero otherwise.
    awaited: AtomicUsize,
    /// The list, for as long as those may be in use.
    kept: Mutex<Option<Providers<C, S>>>,
}

/// What [`Cached::load`](super::Cached::load) gives: the providers at one moment, in query order.
pub struct LentProviders<'a, C: ?Sized, S: ?Sized = <C as Capability>::Shared> {
    /// `Some` until the drop. It is never advanced, so it keeps every provider where it is.
    whole: Option<Providers<C, S>>,
    /// How many have been lent.
    lent: usize,
    ledger: &'a Ledger<C, S>,
}

/// A [`Provider`] that is borrowed from a [`Cached`](super::Cached). It dereferences to that, and so
/// to the trait. To keep it, clone it.
///
/// If two of one load are dropped on different threads at the same instant, the handle may keep
/// that load's instances in memory until its next.
pub struct LentProvider<'a, C: ?Sized, S: ?Sized = <C as Capability>::Shared> {
    /// No reference, as the list may go while this is still being dropped.
    provider: NonNull<Provider<C, S>>,
    ledger: &'a Ledger<C, S>,
    lifetime: PhantomData<&'a Provider<C, S>>,
}

impl<C: ?Sized, S: ?Sized> Ledger<C, S> {
    pub(super) fn new() -> Self {
        Self { returned: 0.into(), awaited: 0.into(), kept: Mutex::new(None) }
    }

    /// `&mut` proves that nothing of the last load is in use.
    #[inline]
    pub(super) fn lend(&mut self, providers: Providers<C, S>) -> LentProviders<'_, C, S> {
        *self.returned.get_mut() = 0;
        if std::mem::take(self.awaited.get_mut()) > 0 {
            self.let_go();
        }
        LentProviders { whole: Some(providers), lent: 0, ledger: self }
    }

    #[cold]
    fn keep(&self, providers: Option<Providers<C, S>>, lent: usize) {
        *lock(&self.kept) = providers;
        self.awaited.store(lent, Ordering::SeqCst);
        if self.returned.load(Ordering::SeqCst) == lent {
            self.let_go();
        }
    }

    #[cold]
    fn let_go(&self) {
        let kept = lock(&self.kept).take();
        drop(kept);
    }
}

impl<C: ?Sized, S: ?Sized> LentProviders<'_, C, S> {
    /// Borrows the providers that are left.
    #[inline]
    pub fn iter(&self) -> slice::Iter<'_, Provider<C, S>> {
        self.whole.as_ref().map_or(&[][..], |whole| &whole.iter().as_slice()[self.lent..]).iter()
    }

    /// Whether none is left.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<'a, C: ?Sized, S: ?Sized> Iterator for LentProviders<'a, C, S> {
    type Item = LentProvider<'a, C, S>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let provider = NonNull::from(self.whole.as_ref()?.iter().as_slice().get(self.lent)?);
        self.lent += 1;
        Some(LentProvider { provider, ledger: self.ledger, lifetime: PhantomData })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.iter().size_hint()
    }
}

impl<C: ?Sized, S: ?Sized> ExactSizeIterator for LentProviders<'_, C, S> {}

impl<'a, C: ?Sized, S: ?Sized> IntoIterator for &'a LentProviders<'_, C, S> {
    type Item = &'a Provider<C, S>;
    type IntoIter = slice::Iter<'a, Provider<C, S>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<C: ?Sized, S: ?Sized> Drop for LentProviders<'_, C, S> {
    #[inline]
    fn drop(&mut self) {
        if self.ledger.returned.load(Ordering::Acquire) < self.lent {
            self.ledger.keep(self.whole.take(), self.lent);
        }
    }
}

impl<C: ?Sized, S: ?Sized> Deref for LentProvider<'_, C, S> {
    type Target = Provider<C, S>;

    #[inline]
    #[expect(unsafe_code)]
    fn deref(&self) -> &Provider<C, S> {
        // SAFETY: It points into a list that does not change while a `Providers` refers to it. The
        // iterator or the ledger has one until `returned` equals the number lent, which cannot be
        // before this item is dropped, or until `lend`, which cannot be called while this exists.
        unsafe { self.provider.as_ref() }
    }
}

impl<C: ?Sized, S: ?Sized> Drop for LentProvider<'_, C, S> {
    #[inline]
    fn drop(&mut self) {
        let returned = self.ledger.returned.load(Ordering::Acquire) + 1;
        self.ledger.returned.store(returned, Ordering::Release);
        if returned == self.ledger.awaited.load(Ordering::Acquire) {
            self.ledger.let_go();
        }
    }
}

// SAFETY: It is no more than a `&Provider` and a `&Ledger`, which with this bound are `Send + Sync`.
#[expect(unsafe_code)]
unsafe impl<C: ?Sized, S: ?Sized + Send + Sync> Send for LentProvider<'_, C, S> {}
// SAFETY: As above.
#[expect(unsafe_code)]
unsafe impl<C: ?Sized, S: ?Sized + Send + Sync> Sync for LentProvider<'_, C, S> {}

impl<C: Capability + ?Sized> Debug for LentProviders<'_, C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self).finish()
    }
}

impl<C: Capability + ?Sized> Debug for LentProvider<'_, C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Provider::<C>::fmt(self, out)
    }
}
