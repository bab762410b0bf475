//! An extension's view of its host.

use crate::capability::Capability;
use crate::facet::{State, StateChange, Transaction};
use crate::guard::{catch, lock};
use crate::manifest::Manifest;
use crate::problem::{Code, Problem};
use crate::provider::{AnyList, Export, Offer, Provider, Providers};
use crate::resource::{ResourceLink, Resources};
use crate::settings::Settings;
use std::fmt::{self, Debug};
use std::sync::{Arc, Mutex};

/// What an extension may know and do: its identity and settings, queries, facets and resources.
///
/// It cannot enable, disable or unload anything. It is cheap to clone, and a clone does not keep
/// the host alive.
#[derive(Clone)]
pub struct Context(Arc<Inner>);

struct Inner {
    manifest: Manifest,
    link: Arc<dyn Link>,
    settings: Mutex<Option<Box<Settings>>>,
    /// `None` once the extension has unloaded.
    cleanups: Mutex<Option<Vec<Cleanup>>>,
}

/// Undoes something when an extension unloads.
pub type Cleanup = Box<dyn FnOnce() + Send>;

/// Hears of changes to the host's state.
pub type Watcher = Box<dyn Fn(&StateChange) + Send + Sync>;

/// The host, or a worker's line to it. `asker` is the extension whose context is in use.
#[allow(missing_docs)]
pub trait Link: ResourceLink {
    fn all(&self, asker: &Manifest, capability: Offer) -> Option<Arc<dyn AnyList>>;
    fn get(&self, asker: &Manifest, capability: Offer, id: &str) -> Option<Export>;
    fn state(&self, asker: &Manifest) -> State;
    fn dispatch(&self, transaction: Transaction) -> Result<State, Problem>;
    fn watch(&self, asker: &Manifest, watcher: Watcher) -> Cleanup;
}

impl Context {
    /// This extension's identity.
    pub fn manifest(&self) -> &Manifest {
        &self.0.manifest
    }

    /// Every provider of a capability, the application's own included. During `on_load`, those
    /// that have loaded so far.
    pub fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        Providers::from_list(self.0.link.all(self.manifest(), Offer::of::<C>()))
    }

    /// The first of [`all`](Self::all).
    pub fn first<C: Capability + ?Sized>(&self) -> Option<Provider<C>> {
        self.all().next()
    }

    /// The extension `id`, if it is running and provides the capability. Letter case is ignored.
    pub fn get<C: Capability + ?Sized>(&self, id: &str) -> Option<Provider<C>> {
        Provider::from_export(self.0.link.get(self.manifest(), Offer::of::<C>(), id)?)
    }

    /// The current settings: the configured values over those of `S::default()`.
    ///
    /// `S` is the type that the attribute names as `settings`; any other is an error.
    pub fn settings<S: Send + Sync + 'static>(&self) -> Result<Arc<S>, Problem> {
        let settings = lock(&self.0.settings).as_deref().map(Settings::get);
        let undeclared = || {
            Err(Problem::new(Code::InvalidSettings, "it asked for settings, but declares none")
                .with_fix(format!(
                    "add `settings = {}` to its attribute",
                    std::any::type_name::<S>()
                )))
        };
        settings.unwrap_or_else(undeclared).map_err(|problem| problem.about(self.manifest()))
    }

    /// Runs `cleanup` when the extension unloads or fails to load. The last one added runs first.
    /// If the extension has already unloaded, it runs at once.
    pub fn defer(&self, cleanup: impl FnOnce() + Send + 'static) {
        if let Some(cleanups) = &mut *lock(&self.0.cleanups) {
            return cleanups.push(Box::new(cleanup));
        }
        cleanup();
    }

    /// The host's facets and fields as they are now.
    pub fn state(&self) -> State {
        self.0.link.state(self.manifest())
    }

    /// Updates the host's state, and gives the new one.
    ///
    /// An extension may set fields, send effects and replace the content of its own compartments.
    /// Whatever it added in any other way could not be withdrawn with it.
    pub fn dispatch(&self, transaction: Transaction) -> Result<State, Problem> {
        if transaction.changes_configuration() {
            self.state().permits(&transaction, self.manifest())?;
        }
        self.0.link.dispatch(transaction)
    }

    /// Calls `watcher` after each change of the host's state, until the extension unloads.
    pub fn watch(&self, watcher: impl Fn(&StateChange) + Send + Sync + 'static) {
        self.defer(self.0.link.watch(self.manifest(), Box::new(watcher)));
    }

    /// The host's resources.
    ///
    /// A change made through a context applies at once. If the host is in the middle of another
    /// change, as it is during any hook, the starts and binds that follow are left to that one.
    pub fn resources(&self) -> Resources {
        Resources::new(self.0.link.clone())
    }
}

/// How a host runs a context.
#[doc(hidden)]
impl Context {
    pub fn new(manifest: Manifest, link: Arc<dyn Link>, settings: Option<Settings>) -> Self {
        let settings = Mutex::new(settings.map(Box::new));
        Self(Arc::new(Inner { manifest, link, settings, cleanups: Mutex::new(Some(Vec::new())) }))
    }

    pub fn current_settings(&self) -> Option<Settings> {
        lock(&self.0.settings).as_deref().cloned()
    }

    pub fn set_settings(&self, settings: Settings) {
        let old = lock(&self.0.settings).replace(Box::new(settings));
        drop(old);
    }

    /// Runs the clean-ups, and gives a problem for each that panicked.
    pub fn close(&self) -> Vec<Problem> {
        let cleanups = lock(&self.0.cleanups).take().unwrap_or_default();
        cleanups
            .into_iter()
            .rev()
            .filter_map(|cleanup| catch("a clean-up", cleanup).err())
            .collect()
    }
}

impl Debug for Context {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Context({:?})", self.manifest().id())
    }
}
