//! A handle on one capability's providers, for hot paths.

use super::borrowed::{Borrows, LentProviders};
use super::current::Current;
use linkhost_sdk::__private::{List, Offer};
use linkhost_sdk::Capability;
use std::fmt::{self, Debug};
use std::sync::Arc;

/// One capability's providers, always current, for the hottest paths. Make one with
/// [`Host::cached`](crate::Host::cached).
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// let mut rules = host.cached::<dyn Rule>();
/// assert!(rules.load().all(|rule| rule.accepts("A line.")));
///
/// host.disable("short").await?;
/// assert!(rules.load().is_empty());
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// A load costs some nanoseconds more than a loop over a `Vec`. With five providers that do next to
/// nothing, calling them all takes 1.6 to 1.9 times as long.
///
/// While nothing changes, [`load`](Self::load) writes no memory that another thread uses. Give each
/// thread, task or connection a clone to keep. A clone's first load takes a lock and allocates, so
/// where one would serve a single request, [`Host::all`](crate::Host::all) is quicker.
///
/// The handle keeps instances in memory only while something that `load` gave is in use. An idle
/// one keeps none, with one exception: if two providers from one load are dropped on different
/// threads at the same instant, it may keep that load's instances until it is loaded again or dropped.
/// It never keeps the host running, and after the shutdown it has no providers.
///
/// Never write `S`. It is there for the same reason as in [`Provider`](crate::Provider).
pub struct Cached<C: ?Sized, S: ?Sized = <C as Capability>::Shared> {
    current: Arc<Current>,
    /// The one that `borrows` is of.
    version: u64,
    borrows: Borrows<C, S>,
}

impl<C: Capability + ?Sized> Cached<C> {
    pub(crate) fn new(current: Arc<Current>) -> Self {
        Self { current, version: 0, borrows: Borrows::new() }
    }

    /// What [`Host::all`](crate::Host::all) would give now.
    #[inline]
    pub fn load(&mut self) -> LentProviders<'_, C> {
        self.borrows.lend(self.version == self.current.version(), || {
            let (version, list) = self.current.replicate(Offer::of::<C>());
            self.version = version;
            List::downcast(list)
        })
    }
}

impl<C: Capability + ?Sized> Clone for Cached<C> {
    fn clone(&self) -> Self {
        Self::new(Arc::clone(&self.current))
    }
}

impl<C: Capability + ?Sized> Debug for Cached<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Cached({})", C::INFO.declaration.name)
    }
}
