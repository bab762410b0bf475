//! An extension that a host may load, whether it was declared or made at run time.

use linkhost_sdk::__private::{
    Construct, Descriptor, Engine, Erased, HostParts, Offer, Running, SettingsSpec, lock,
};
use linkhost_sdk::{Context, Manifest, Problem, facet::Contribution};
use serde_json::Value;
use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex};

#[derive(Clone)]
pub(crate) struct Blueprint {
    pub(crate) manifest: Manifest,
    pub(crate) descriptor: &'static Descriptor,
    /// What came with an instance that the application handed over.
    pub(crate) given: Option<Arc<Given>>,
    pub(crate) worker: Option<Arc<Worker>>,
    pub(super) wiring: Option<Arc<Wiring>>,
}

#[derive(Default)]
pub(crate) struct Given {
    pub(crate) offers: Vec<Offer>,
    pub(crate) contribution: Option<(Contribution, Engine)>,
    pub(crate) settings: Option<SettingsSpec>,
    pub(crate) handlers: Vec<Box<AnyHandler>>,
    /// Until it loads.
    pub(crate) instance: Mutex<Option<Arc<dyn Erased>>>,
}

/// What an entry in the configuration adds to the declaration.
pub(super) struct Wiring {
    pub(super) declared: Manifest,
    pub(super) requires: Vec<String>,
    pub(super) order: Option<i32>,
    /// Where `requires` is in its file.
    pub(super) location: Option<String>,
}

/// Starts a command on an instance.
pub(crate) type AnyHandler =
    dyn for<'a> Fn(&'a dyn Any, &'a Context, Value) -> Running<'a> + Send + Sync;

/// The process that an isolated extension is meant for.
pub(crate) struct Worker {
    #[cfg_attr(not(feature = "isolation"), expect(dead_code))]
    pub(crate) name: String,
    /// Why the extension cannot run there.
    pub(crate) flaw: Option<Problem>,
}

impl Blueprint {
    /// Keeps the place of an instance that the configuration no longer names, for a later one.
    pub(crate) fn vacant() -> Self {
        static BLANK: Descriptor = Descriptor::BLANK;
        Self::from(&BLANK)
    }

    pub(crate) fn named(id: &str, template: &'static Descriptor) -> Self {
        Self { manifest: Manifest::named(id, &template.metadata), ..template.into() }
    }

    /// Whether it is the same extension as the other, under the same id.
    pub(crate) fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self.descriptor, other.descriptor)
            && self.given.as_ref().map(Arc::as_ptr) == other.given.as_ref().map(Arc::as_ptr)
            && self.id() == other.id()
    }

    pub(crate) fn is_vacant(&self) -> bool {
        self.id().is_empty()
    }

    pub(crate) fn is_template(&self) -> bool {
        self.descriptor.metadata.many
            && self.given.is_none()
            && self.manifest.instance_of().is_none()
    }

    /// Whether its old instance has to stop before a new one is made.
    pub(crate) fn is_exclusive(&self) -> bool {
        self.descriptor.metadata.exclusive || self.worker.is_some()
    }

    pub(crate) fn id(&self) -> &str {
        self.manifest.id()
    }

    pub(crate) fn crate_name(&self) -> Option<&'static str> {
        self.manifest.origin().crate_name()
    }

    pub(crate) fn offers(&self) -> &[Offer] {
        self.given.as_ref().map_or(self.descriptor.offers, |given| &given.offers)
    }

    pub(crate) fn provides(&self, capability: TypeId) -> bool {
        self.offers().iter().any(|offer| offer.info.key() == capability)
    }

    pub(crate) fn settings(&self) -> Option<&SettingsSpec> {
        self.descriptor.settings().or_else(|| self.given.as_ref()?.settings.as_ref())
    }

    /// The handler of the command at `index` among the manifest's.
    pub(crate) fn handler(&self, index: usize) -> Option<&AnyHandler> {
        match self.descriptor.additions().handlers.get(index) {
            Some(declared) => Some(declared),
            None => Some(&**self.given.as_ref()?.handlers.get(index)?),
        }
    }

    pub(crate) fn take_instance(&self) -> Option<Arc<dyn Erased>> {
        lock(&self.given.as_ref()?.instance).take()
    }

    /// An instance that was handed over cannot be made again, so it is never stopped for lack of need.
    pub(crate) fn is_on_demand(&self) -> bool {
        self.descriptor.metadata.on_demand && self.given.is_none()
    }

    /// Whether anything can keep it from running beside the others, or hold it back.
    pub(crate) fn has_conditions(&self) -> bool {
        self.manifest.has_links() || self.manifest.api().is_some() || self.worker.is_some()
    }

    pub(crate) fn has_aliases(&self) -> bool {
        self.manifest.aliases().len() > 0
    }

    pub(crate) fn has_keys(&self) -> bool {
        self.manifest.keys().next().is_some()
    }

    pub(crate) fn has_triggers(&self) -> bool {
        self.manifest.has_triggers()
    }

    /// Whether its jobs count towards the host's limit on hooks.
    pub(crate) fn has_hooks(&self) -> bool {
        self.descriptor.hooks.is_some() || self.worker.is_some() || self.has_async_constructor()
    }

    /// Whether it has an `on_settings` of its own.
    pub(crate) fn takes_settings(&self) -> bool {
        self.descriptor.hooks().is_some_and(|hooks| (hooks.takes_settings)())
    }

    pub(crate) fn has_async_constructor(&self) -> bool {
        self.given.is_none() && matches!(self.descriptor.construct, Construct::Async(_))
    }

    /// Whether any of the extension's code is given a context.
    pub(crate) fn uses_context(&self) -> bool {
        let descriptor = self.descriptor;
        descriptor.hooks.is_some()
            || !descriptor.additions().handlers.is_empty()
            || !matches!(
                descriptor.construct,
                Construct::Stateless | Construct::Exporting(_) | Construct::Plain(_)
            )
    }

    /// Whether its load is no more than a call of `Default`.
    pub(crate) fn is_plain(&self) -> bool {
        self.given.is_none() && !self.is_exclusive() && !self.uses_context()
    }

    /// Whether it has settings or contributions to read before it can load.
    pub(crate) fn needs_reading(&self) -> bool {
        self.settings().is_some()
            || self.descriptor.additions().contributes.is_some()
            || self.given.as_ref().is_some_and(|given| given.contribution.is_some())
    }
}

impl From<&'static Descriptor> for Blueprint {
    fn from(descriptor: &'static Descriptor) -> Self {
        let manifest = Manifest::declared(&descriptor.metadata);
        Self { manifest, descriptor, given: None, worker: None, wiring: None }
    }
}
