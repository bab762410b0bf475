//! The immutable view that readers see.

use crate::extension::ExtensionInfo;
use crate::query::{Catalog, Listing};
use linkhost_sdk::{Capability, Problem, Problems, Provider, Providers, facet::State};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// A host's providers, statuses and state at one moment, for several reads that must agree.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// let now = host.snapshot();
/// now.health()?;
///
/// host.disable("short").await?; // This does not show in the snapshot.
/// assert!(now.get::<dyn Rule>("short").is_some());
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// It keeps the instances in it in memory, so do not hold it for long.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) listing: Listing,
    /// The members that should run and do not.
    pub(crate) down: Arc<[usize]>,
    pub(crate) catalog: Catalog,
    pub(crate) state: State,
}

impl Snapshot {
    /// [`Host::all`](crate::Host::all), at this moment.
    #[inline]
    pub fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        Providers::from_list(self.catalog.all(C::INFO.key()))
    }

    /// [`Host::first`](crate::Host::first), at this moment.
    pub fn first<C: Capability + ?Sized>(&self) -> Option<Provider<C>> {
        self.all().next()
    }

    /// [`Host::get`](crate::Host::get), at this moment.
    pub fn get<C: Capability + ?Sized>(&self, id: &str) -> Option<Provider<C>> {
        let roster = &self.listing.roster;
        Provider::from_export(self.catalog.get(roster, C::INFO.key(), id, |_| true)?.1)
    }

    /// [`Host::health`](crate::Host::health), at this moment.
    #[inline]
    pub fn health(&self) -> Result<(), Problems> {
        if self.down.is_empty() { Ok(()) } else { Err(self.listing.why_down(&self.down)) }
    }

    /// [`Host::state`](crate::Host::state), at this moment.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// [`Host::infos`](crate::Host::infos), at this moment.
    pub fn infos(&self) -> Vec<ExtensionInfo> {
        self.listing.infos()
    }

    /// [`Host::info`](crate::Host::info), at this moment.
    pub fn info(&self, id: &str) -> Result<ExtensionInfo, Problem> {
        self.listing.info(id)
    }
}

impl Debug for Snapshot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.listing.fmt(out)
    }
}
