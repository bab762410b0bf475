//! Lends providers one by one, as plain pointers.
//!
//! An iterator's items may outlive it. Plain references would so pin the list to the handle until
//! its next load, which may never come, and owned providers cost 3.5 times the calls. These count
//! themselves back in with plain stores, and the list goes with whichever is dropped last.

use linkhost_sdk::__private::{List, lock};
use linkhost_sdk::{Capability, Manifest, Provider};
use std::fmt::{self, Debug};
use std::ops::Deref;
use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::{ptr::NonNull, slice};

/// Knows where each provider is in one list, which it does not keep in memory, and keeps account of
/// a load. A list does not change once it is shared.
pub(super) struct Borrows<C: ?Sized, S: ?Sized> {
    list: Weak<List<C, S>>,
    items: Vec<Item<C, S>>,
    /// How many items have been dropped. An iterator that goes before its items subtracts all that
    /// it has lent, and then the last of them brings this to zero.
    ///
    /// Two threads at once may lose a step, and then it never gets there. It cannot get there early,
    /// as each step has read the result of the one before.
    balance: AtomicIsize,
    /// The list, while the balance is below zero.
    kept: Mutex<Option<Arc<List<C, S>>>>,
}

struct Item<C: ?Sized, S: ?Sized> {
    provider: InList<Provider<C, S>>,
    /// What that dereferences to, which is two loads further.
    value: InList<S>,
}

/// Points at something that the list of `Borrows` keeps in memory. Only an item reads it.
struct InList<T: ?Sized>(NonNull<T>);

/// What [`Cached::load`](super::Cached::load) gives: the providers at one moment, in query order.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// let mut rules = host.cached::<dyn Rule>();
/// assert_eq!(rules.load().filter(|rule| rule.accepts("A line.")).count(), 1);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
pub struct LentProviders<'a, C: ?Sized, S: ?Sized = <C as Capability>::Shared> {
    list: Option<Arc<List<C, S>>>,
    items: &'a [Item<C, S>],
    lent: usize,
    borrows: &'a Borrows<C, S>,
}

/// A [`Provider`] that is borrowed from a [`Cached`](super::Cached). It dereferences to the trait.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// let mut rules = host.cached::<dyn Rule>();
/// for rule in rules.load() {
///     assert!(rule.accepts("A line."), "{}", rule.provided_by().name());
/// }
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// If two of one load are dropped on different threads at the same instant, the handle may keep
/// that load's instances in memory until it is loaded again or dropped.
pub struct LentProvider<'a, C: ?Sized, S: ?Sized = <C as Capability>::Shared> {
    item: &'a Item<C, S>,
    borrows: &'a Borrows<C, S>,
}

impl<T: ?Sized> InList<T> {
    #[inline]
    #[expect(unsafe_code)]
    fn get(&self) -> &T {
        // SAFETY: The list is in memory for as long as an item is borrowed, and no caller keeps the
        // reference for longer. The item's iterator has the list, or has left it to `Borrows`. That
        // keeps it until each item is dropped, or until `lend`, which cannot be called before then.
        unsafe { self.0.as_ref() }
    }
}

// SAFETY: It is used as no more than a `&T`, which with this bound is `Send + Sync`.
#[expect(unsafe_code)]
unsafe impl<T: ?Sized + Sync> Send for InList<T> {}
// SAFETY: As above.
#[expect(unsafe_code)]
unsafe impl<T: ?Sized + Sync> Sync for InList<T> {}

impl<C: ?Sized, S: ?Sized> Borrows<C, S> {
    pub(super) fn new() -> Self {
        Self { list: Weak::new(), items: Vec::new(), balance: 0.into(), kept: Mutex::new(None) }
    }

    /// Lends from the last list if that `is_current` and still in memory, and else from a `new` one.
    /// `&mut` proves that nothing of the last load is in use.
    #[inline]
    pub(super) fn lend(
        &mut self,
        is_current: bool,
        new: impl FnOnce() -> Option<Arc<List<C, S>>>,
    ) -> LentProviders<'_, C, S> {
        *self.balance.get_mut() = 0;
        if self.kept.get_mut().is_ok_and(|kept| kept.is_some()) {
            self.let_go();
        }
        let last = is_current.then(|| self.list.upgrade()).flatten();
        let list = last.or_else(|| self.enter(new));
        LentProviders { list, items: &self.items, lent: 0, borrows: self }
    }

    #[cold]
    fn enter(&mut self, new: impl FnOnce() -> Option<Arc<List<C, S>>>) -> Option<Arc<List<C, S>>> {
        let list = new();
        let item = |provider: &Provider<C, S>| Item {
            provider: InList(provider.into()),
            value: InList(NonNull::from(&**provider)),
        };
        self.items = list.iter().flat_map(|list| list.as_slice()).map(item).collect();
        self.list = list.as_ref().map_or_else(Weak::new, Arc::downgrade);
        list
    }

    #[cold]
    fn keep(&self, list: Option<Arc<List<C, S>>>, lent: isize) {
        *lock(&self.kept) = list;
        if self.balance.fetch_sub(lent, Ordering::AcqRel) == lent {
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
        self.list.as_ref().map_or(&[][..], |list| &list.as_slice()[self.lent..]).iter()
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
        let item = self.items.get(self.lent)?;
        self.lent += 1;
        Some(LentProvider { item, borrows: self.borrows })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.items[self.lent..].iter().size_hint()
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
        if self.borrows.balance.load(Ordering::Acquire) < self.lent as isize {
            self.borrows.keep(self.list.take(), self.lent as isize);
        }
    }
}

impl<C: Capability + ?Sized> LentProvider<'_, C> {
    /// [`Provider::provided_by`].
    pub fn provided_by(&self) -> &Manifest {
        self.item.provider.get().provided_by()
    }

    /// A provider to keep.
    pub fn to_provider(&self) -> Provider<C> {
        self.item.provider.get().clone()
    }
}

impl<C: ?Sized, S: ?Sized> Deref for LentProvider<'_, C, S> {
    type Target = S;

    #[inline]
    fn deref(&self) -> &S {
        self.item.value.get()
    }
}

impl<C: ?Sized, S: ?Sized> Drop for LentProvider<'_, C, S> {
    #[inline]
    fn drop(&mut self) {
        let balance = self.borrows.balance.load(Ordering::Acquire) + 1;
        self.borrows.balance.store(balance, Ordering::Release);
        if balance == 0 {
            self.borrows.let_go();
        }
    }
}

impl<C: Capability + ?Sized> Debug for LentProviders<'_, C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self).finish()
    }
}

impl<C: Capability + ?Sized> Debug for LentProvider<'_, C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.item.provider.get().fmt(out)
    }
}
