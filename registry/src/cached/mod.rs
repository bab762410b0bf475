//! A handle on one capability's providers, for hot paths.

mod loan;

pub use loan::{LentProvider, LentProviders};

use crate::driver::Driver;
use linkhost_sdk::__private::WeakProviders;
use linkhost_sdk::{Capability, Providers};
use loan::Ledger;
use std::fmt::{self, Debug};
use std::sync::Arc;

/// One capability's providers, always current, at about the cost of a `Vec`. Make one with
/// [`Host::cached`](crate::Host::cached).
///
/// ```
/// # use linkhost_registry::{Host, block_on};
/// # #[linkhost_sdk::capability]
/// # pub trait Filter { fn allows(&self, line: &str) -> bool; }
/// # let host = block_on(Host::builder().skip_linked().start()).unwrap();
/// let mut filters = host.cached::<dyn Filter>();
/// for line in ["one", "two"] {
///     if filters.load().all(|filter| filter.allows(line)) {
///         println!("{line}");
///     }
/// }
/// ```
///
/// While nothing changes, [`load`](Self::load) writes no memory that another thread uses. Give each
/// thread, task or connection a clone to keep. A clone's first load takes a lock and allocates, so
/// where one would serve a single request, [`Host::all`](crate::Host::all) is quicker.
///
/// The handle keeps instances in memory only while something that `load` gave is in use. An idle
/// one keeps none, and does not keep the host running. After the shutdown it has no providers.
///
/// Never write `S`. It is there for the same reason as in [`Provider`](crate::Provider).
pub struct Cached<C: ?Sized, S: ?Sized = <C as Capability>::Shared> {
    driver: Arc<Driver>,
    /// With the edition that it is of.
    lease: Option<(u64, WeakProviders<C, S>)>,
    ledger: Ledger<C, S>,
}

impl<C: Capability + ?Sized> Cached<C> {
    pub(crate) fn new(driver: Arc<Driver>) -> Self {
        Self { driver, lease: None, ledger: Ledger::new() }
    }

    /// What [`Host::all`](crate::Host::all) would give now.
    #[inline]
    pub fn load(&mut self) -> LentProviders<'_, C> {
        let lease = self.lease.as_ref().filter(|(edition, _)| *edition == self.driver.edition());
        let providers = lease.and_then(|(_, providers)| providers.upgrade());
        let providers = providers.unwrap_or_else(|| self.renew());
        self.ledger.lend(providers)
    }

    #[cold]
    fn renew(&mut self) -> Providers<C> {
        let (edition, list) = self.driver.lease(C::INFO.key());
        let providers = Providers::from_list(list);
        self.lease = Some((edition, WeakProviders::new(&providers)));
        providers
    }
}

impl<C: Capability + ?Sized> Clone for Cached<C> {
    fn clone(&self) -> Self {
        Self::new(Arc::clone(&self.driver))
    }
}

impl<C: Capability + ?Sized> Debug for Cached<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Cached({})", C::INFO.declaration.name)
    }
}
