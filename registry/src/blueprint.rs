//! An extension that a host may load, whether it was declared or made at run time.

use linkhost_sdk::__private::{
    Construct, Descriptor, Erased, Handler, Offer, Running, SettingsSpec, lock,
};
use linkhost_sdk::{Context, Manifest, Problem, facet::Contribution};
use serde_json::Value;
use std::any::Any;
use std::sync::{Arc, Mutex};

#[derive(Clone)]
pub(crate) struct Blueprint {
    pub(crate) manifest: Manifest,
    pub(crate) descriptor: &'static Descriptor,
    /// What came with an instance that the application handed over.
    pub(crate) given: Option<Arc<Given>>,
    pub(crate) worker: Option<Arc<Worker>>,
}

#[derive(Default)]
pub(crate) struct Given {
    pub(crate) offers: Vec<Offer>,
    pub(crate) contribution: Option<Contribution>,
    pub(crate) settings: Option<SettingsSpec>,
    pub(crate) handlers: Vec<GivenHandler>,
    /// Until it loads.
    pub(crate) instance: Mutex<Option<Arc<dyn Erased>>>,
}

/// A [`Handler`] that may have captured something.
pub(crate) type GivenHandler =
    Box<dyn for<'a> Fn(&'a dyn Any, &'a Context, Value) -> Running<'a> + Send + Sync>;

/// One handler for each of a manifest's commands.
#[derive(Clone)]
pub(crate) enum Handlers {
    Declared(&'static [Handler]),
    Given(Arc<Given>),
}

impl Handlers {
    /// Starts the command at `index` on the instance `this`.
    pub(crate) fn start<'a>(
        &self,
        index: usize,
        this: &'a dyn Any,
        cx: &'a Context,
        argument: Value,
    ) -> Option<Running<'a>> {
        Some(match self {
            Self::Declared(handlers) => handlers.get(index)?(this, cx, argument),
            Self::Given(given) => given.handlers.get(index)?(this, cx, argument),
        })
    }
}

/// The process that an isolated extension is meant for.
pub(crate) struct Worker {
    #[cfg_attr(not(feature = "isolation"), expect(dead_code))]
    pub(crate) name: String,
    /// Why the extension cannot run there.
    pub(crate) flaw: Option<Problem>,
}

impl Blueprint {
    pub(crate) fn id(&self) -> &str {
        self.manifest.id()
    }

    pub(crate) fn offers(&self) -> &[Offer] {
        self.given.as_ref().map_or(self.descriptor.offers, |given| &given.offers)
    }

    pub(crate) fn settings(&self) -> Option<&SettingsSpec> {
        self.descriptor.settings.as_ref().or_else(|| self.given.as_ref()?.settings.as_ref())
    }

    pub(crate) fn handlers(&self) -> Handlers {
        match &self.given {
            Some(given) if !given.handlers.is_empty() => Handlers::Given(Arc::clone(given)),
            _ => Handlers::Declared(self.descriptor.handlers),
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
        !self.manifest.relations().is_empty()
            || self.manifest.api().is_some()
            || self.worker.is_some()
    }

    pub(crate) fn has_triggers(&self) -> bool {
        self.manifest.has_triggers()
    }

    /// Whether its jobs count towards the host's limit on hooks.
    pub(crate) fn has_hooks(&self) -> bool {
        self.descriptor.hooks.is_some() || self.worker.is_some()
    }

    /// Whether any of the extension's code is given a context.
    pub(crate) fn uses_context(&self) -> bool {
        let Descriptor { hooks, handlers, construct, .. } = self.descriptor;
        hooks.is_some() || !handlers.is_empty() || matches!(construct, Construct::InContext(_))
    }

    /// Whether its load is no more than a call of `Default`.
    pub(crate) fn is_plain(&self) -> bool {
        self.given.is_none() && self.worker.is_none() && !self.uses_context()
    }

    /// Whether it has settings or contributions to read before it can load.
    pub(crate) fn needs_reading(&self) -> bool {
        self.settings().is_some()
            || self.descriptor.contributes.is_some()
            || self.given.as_ref().is_some_and(|given| given.contribution.is_some())
    }
}

impl From<&'static Descriptor> for Blueprint {
    fn from(descriptor: &'static Descriptor) -> Self {
        let manifest = Manifest::declared(&descriptor.metadata);
        Self { manifest, descriptor, given: None, worker: None }
    }
}
