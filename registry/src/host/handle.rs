//! The host itself, and all that reads from it.

use crate::engine::Engine;
use crate::event::{Event, Subscription};
use crate::info::{ExtensionInfo, SyntaxInfo};
use crate::snapshot::Snapshot;
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{
    Capability, Problem, Problems, Provider, Providers, ResourceId, Resources, tree::Tree,
};
use std::fmt::{self, Debug};
use std::path::Path;
use std::sync::Arc;

/// Runs a set of extensions, and answers queries about them. Make one with [`Host::builder`].
///
/// It is cheap to clone, and every clone is the same host. Queries read a snapshot and never wait.
/// Changes are async, work on any executor, and happen one after another. One that is made from
/// inside a hook or a subscriber returns at once, and takes effect when that has returned.
///
/// Dropping the last clone shuts the host down, but cannot wait for a slow `on_unload` or report
/// a failed one. Prefer [`shutdown`](Self::shutdown).
#[derive(Clone)]
pub struct Host {
    pub(crate) engine: Arc<Engine>,
    owner: Arc<Owner>,
}

/// Shared by the clones of a host and by nothing else, so its drop is that of the last clone.
struct Owner {
    engine: Arc<Engine>,
    start_problems: Vec<Problem>,
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.engine.lock().shut_down();
        self.engine.interrupt();
        self.engine.settle_detached();
    }
}

impl Host {
    pub(crate) fn new(engine: Arc<Engine>, start_problems: Vec<Problem>) -> Self {
        Self { owner: Arc::new(Owner { engine: Arc::clone(&engine), start_problems }), engine }
    }

    /// Every running provider of a capability, by precedence and then load order. A query starts
    /// nothing, so a dormant extension is not among them.
    #[inline]
    pub fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        self.engine.snapshot.load().all()
    }

    /// The first of [`all`](Self::all).
    pub fn first<C: Capability + ?Sized>(&self) -> Option<Provider<C>> {
        self.all().next()
    }

    /// The extension `id`, if it is running and provides the capability. Letter case is ignored.
    /// If it is not there, [`info`](Self::info) says why.
    pub fn get<C: Capability + ?Sized>(&self, id: &str) -> Option<Provider<C>> {
        self.engine.snapshot.load().get(id)
    }

    /// The host as it is now, for several reads that must agree.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::clone(&self.engine.snapshot.load())
    }

    /// Every extension that the host knows: in load order, and then those that it rejected.
    pub fn infos(&self) -> Vec<ExtensionInfo> {
        self.snapshot().infos()
    }

    /// One extension's status. An unknown id is an error that suggests the nearest.
    pub fn info(&self, id: &str) -> Result<ExtensionInfo, Problem> {
        self.engine.snapshot.load().info(id)
    }

    /// All that is wrong now, and the last 256 things that went wrong in passing, such as a
    /// failed `on_bind`. An extension that was disabled, unloaded or refused is not a problem.
    pub fn problems(&self) -> Problems {
        let snapshot = self.snapshot();
        let standing = self.owner.start_problems.iter().chain(snapshot.problems()).cloned();
        standing
            .chain(snapshot.state().left_out())
            .chain(Tree::of(snapshot.state()).problems())
            .chain(self.engine.events.incidents())
            .collect()
    }

    /// Calls `subscriber` with each event from now on, until the subscription is dropped.
    ///
    /// It runs on the thread that made the change, with no lock held. If it panics, that becomes a
    /// problem and nothing else happens.
    pub fn subscribe(&self, subscriber: impl Fn(&Event) + Send + Sync + 'static) -> Subscription {
        self.engine.events.subscribe(Box::new(subscriber), None)
    }

    /// The facets, fields and tree that the application and its extensions have contributed.
    pub fn state(&self) -> State {
        self.engine.snapshot.load().state.clone()
    }

    /// Updates the state, and gives the new one. After an error it is as it was.
    pub fn dispatch(&self, transaction: Transaction) -> Result<State, Problem> {
        self.engine.dispatch(transaction)
    }

    /// The host's resources. A change returns once the extensions that it concerns have been
    /// started, told and stopped.
    pub fn resources(&self) -> Resources {
        self.engine.resources()
    }

    /// The extensions that match a resource, by precedence. Those that are running are bound to
    /// it, and the others say why they are not.
    pub fn infos_for(&self, resource: ResourceId) -> Vec<ExtensionInfo> {
        let (members, snapshot) = (self.engine.lock().members_matching(resource), self.snapshot());
        let known =
            members.into_iter().filter(|&member| snapshot.view.standings.get(member).is_some());
        let mut infos: Vec<_> = known.map(|member| snapshot.member_info(member)).collect();
        infos.sort_by_key(|info| info.manifest().precedence());
        infos
    }

    /// The syntaxes of every extension that can run, by precedence. Listing starts nothing.
    pub fn syntaxes(&self) -> Vec<SyntaxInfo> {
        self.snapshot().syntaxes(None)
    }

    /// The syntaxes that fit a file's name, longest suffix first and then by precedence.
    /// [`Resources::open_file`] takes the first.
    pub fn syntaxes_for(&self, path: impl AsRef<Path>) -> Vec<SyntaxInfo> {
        self.snapshot().syntaxes(Some(path.as_ref()))
    }
}

impl Debug for Host {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Host").field(&self.snapshot()).finish()
    }
}
