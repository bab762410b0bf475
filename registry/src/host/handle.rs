//! The host itself, and all that reads from it.

use crate::core::{Core, Event};
use crate::driver::{Driver, Subscription};
use crate::extension::{ExtensionInfo, SyntaxInfo};
use crate::query::{Cached, Current, Snapshot};
use linkhost_rules::sort;
use linkhost_sdk::__private::Engine;
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{Capability, Problem, Problems, Provider, Providers, ResourceId, Resources};
use std::fmt::{self, Debug};
use std::path::Path;
use std::sync::Arc;

/// Runs a set of extensions, and answers queries about them. Make one with [`Host::builder`].
///
/// It is cheap to clone, and every clone is the same host. Queries read a snapshot and never wait.
/// Changes are async and work on any executor. Each waits for its own hooks and for nothing that is
/// asked later. One that is made from inside a hook or a subscriber returns at once, and the call
/// which runs that hook or subscriber waits in its place.
///
/// A call that needs no hook never waits for one, and a call that is not being polled holds up no
/// other.
///
/// Dropping the last clone shuts the host down, but cannot wait for a slow `on_unload` or report
/// a failed one. Prefer [`shutdown`](Self::shutdown).
#[derive(Clone)]
pub struct Host {
    pub(crate) driver: Arc<Driver>,
    /// The driver's, one step nearer.
    current: Arc<Current>,
    owner: Arc<Owner>,
}

/// Shared by the clones of a host and by nothing else, so its drop is that of the last clone.
struct Owner {
    driver: Arc<Driver>,
    build_problems: Vec<Problem>,
}

impl Drop for Owner {
    fn drop(&mut self) {
        drop(self.driver.request(Core::shut_down));
    }
}

impl Host {
    pub(crate) fn new(driver: Arc<Driver>, build_problems: Vec<Problem>) -> Self {
        let owner = Arc::new(Owner { driver: Arc::clone(&driver), build_problems });
        Self { current: Arc::clone(&driver.current), driver, owner }
    }

    /// Every running provider of a capability, by precedence and then load order. A query starts
    /// nothing, so a dormant extension is not among them.
    ///
    /// Borrow the answer, as in `for layer in &host.all::<dyn Layer>()`, and threads that query at
    /// once do not slow each other. Only a thread's first query after a change allocates.
    #[inline]
    pub fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        self.current.all()
    }

    /// A handle on [`all`](Self::all) for the hottest paths, where it costs about what a `Vec` does.
    pub fn cached<C: Capability + ?Sized>(&self) -> Cached<C> {
        Cached::new(Arc::clone(&self.current))
    }

    /// The first of [`all`](Self::all).
    pub fn first<C: Capability + ?Sized>(&self) -> Option<Provider<C>> {
        self.all().next()
    }

    /// The running provider that has this id, or else this alias, or else the first with this key.
    /// Letter case is ignored in an id and an alias. If an extension is not there, [`info`](Self::info) says why.
    pub fn get<C: Capability + ?Sized>(&self, id: &str) -> Option<Provider<C>> {
        self.current.load().get(id)
    }

    /// The host as it is now, for several reads that must agree.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::clone(&self.current.load())
    }

    /// Every extension that the host knows: in load order, and then those that it rejected.
    pub fn infos(&self) -> Vec<ExtensionInfo> {
        self.driver.listing().infos()
    }

    /// One extension's status. An unknown id is an error that suggests the nearest.
    pub fn info(&self, id: &str) -> Result<ExtensionInfo, Problem> {
        self.driver.listing().info(id)
    }

    /// Whether all that should run does. It reads one snapshot, so it is cheap enough for every request.
    ///
    /// The error has the cause for each extension that is enabled and needed, or is
    /// [required](crate::HostBuilder::require), and is not running. One that runs on demand counts only
    /// while something asks for it and it cannot start.
    pub fn health(&self) -> Result<(), Problems> {
        self.current.load().health()
    }

    /// All that is wrong now, and the last 256 things that went wrong in passing, such as a
    /// failed `on_bind`. An extension that was disabled, unloaded or refused is not a problem.
    pub fn problems(&self) -> Problems {
        let (listing, state) = {
            let snapshot = self.current.load();
            (snapshot.listing.clone(), snapshot.state.clone())
        };
        let misconfigured = {
            let core = &self.driver.lock().core;
            core.config().flaws_among(core.config().ids(), core.roster())
        };
        let standing =
            self.owner.build_problems.iter().chain(&misconfigured).chain(listing.problems());
        standing
            .cloned()
            .chain(self.driver.options.composer.problems(&state))
            .chain(self.driver.subscribers.incidents())
            .collect()
    }

    /// Calls `subscriber` with each event from now on, until the subscription is dropped.
    ///
    /// It runs with no lock held, one event at a time, and the call that made the change waits for
    /// it. If it panics, that becomes a problem and nothing else happens. Calls on other threads wait their
    /// turn. If it takes over a second for one event, it may be waiting for one of those, so they go on
    /// and the host gets a warning. Their events follow when it returns.
    pub fn subscribe(&self, subscriber: impl Fn(&Event) + Send + Sync + 'static) -> Subscription {
        self.driver.subscribers.subscribe(Box::new(subscriber), None)
    }

    /// The facets, fields and tree that the application and its extensions have contributed.
    pub fn state(&self) -> State {
        self.current.load().state.clone()
    }

    /// Updates the state, and gives the new one. After an error it is as it was.
    pub fn dispatch(&self, transaction: Transaction) -> Result<State, Problem> {
        self.driver.dispatch(None, transaction, Engine::LINKED)
    }

    /// The host's resources. A change returns once the extensions that it concerns have been
    /// started, told and stopped.
    pub fn resources(&self) -> Resources {
        self.driver.resources()
    }

    /// The extensions that match a resource, by precedence. Those that are running are bound to
    /// it, and the others say why they are not.
    pub fn infos_for(&self, resource: ResourceId) -> Vec<ExtensionInfo> {
        let members = self.driver.lock().core.members_matching(resource);
        let listing = self.driver.listing();
        let known = members.into_iter().filter(|&member| member < listing.roster.len());
        let mut infos: Vec<_> = known.map(|member| listing.member_info(member)).collect();
        sort::by_key(&mut infos, |info| info.manifest().query_rank());
        infos
    }

    /// The syntaxes of every extension that can run, by precedence. Listing starts nothing.
    pub fn syntaxes(&self) -> Vec<SyntaxInfo> {
        self.driver.listing().syntaxes()
    }

    /// The syntaxes that fit a file's name, longest suffix first and then by precedence.
    /// [`Resources::open_file`] takes the first.
    pub fn syntaxes_for(&self, path: impl AsRef<Path>) -> Vec<SyntaxInfo> {
        self.driver.listing().syntaxes_for(path.as_ref())
    }
}

impl Debug for Host {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Host").field(&self.driver.listing()).finish()
    }
}
