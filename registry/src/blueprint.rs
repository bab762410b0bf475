//! An extension that a host may load, whether it was declared or made at run time.

use linkhost_sdk::__private::{Descriptor, Erased, Offer};
use linkhost_sdk::{Code, Manifest, Problem, facet::Contribution};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Blueprint {
    pub(crate) manifest: Manifest,
    pub(crate) descriptor: &'static Descriptor,
    /// What was given at run time, in place of the descriptor's.
    pub(crate) given: Option<Arc<Given>>,
    /// The name of the worker that it runs in, if it is isolated.
    pub(crate) worker: Option<Arc<str>>,
}

pub(crate) struct Given {
    pub(crate) offers: Vec<Offer>,
    pub(crate) contribution: Option<Contribution>,
}

/// A blueprint, with the instance that came with it if it is not to be constructed.
pub(crate) struct Candidate {
    pub(crate) blueprint: Blueprint,
    pub(crate) body: Option<Arc<dyn Erased>>,
}

impl Blueprint {
    pub(crate) fn offers(&self) -> &[Offer] {
        self.given.as_ref().map_or(self.descriptor.offers, |given| &given.offers)
    }

    /// An instance that was handed over cannot be made again, so it is never stopped for lack of need.
    pub(crate) fn is_on_demand(&self) -> bool {
        self.descriptor.metadata.on_demand && self.given.is_none()
    }

    /// Why it cannot run in the worker that it is meant for.
    pub(crate) fn isolation_flaw(&self) -> Option<Problem> {
        self.worker.as_ref()?;
        if self.given.is_some() {
            let problem = Problem::new(
                Code::NotRemote,
                "was handed over as an instance, so it cannot move to a worker",
            );
            return Some(problem.with_fix("add it by its type"));
        }
        #[cfg(feature = "isolation")]
        return self
            .offers()
            .iter()
            .find(|offer| linkhost_sdk::__private::RemoteInfo::find(offer).is_none())
            .map(|local| {
                let capability = local.info.declaration;
                Problem::new(
                    Code::NotRemote,
                    format!(
                        "cannot be isolated, as its capability `{}` is not remote",
                        capability.name
                    ),
                )
                .with_fix(format!(
                    "mark the trait `#[capability(remote)]`, at {}",
                    capability.origin
                ))
            });
        #[cfg(not(feature = "isolation"))]
        Some(
            Problem::new(
                Code::IsolationNotSetUp,
                "is isolated, but this program cannot run workers",
            )
            .with_fix("turn on the `isolation` feature of linkhost-registry"),
        )
    }

    /// Whether it has settings to read or contributions to collect before it can load.
    pub(crate) fn needs_preparing(&self) -> bool {
        self.descriptor.settings.is_some()
            || self.descriptor.contributes.is_some()
            || self.given.as_ref().is_some_and(|given| given.contribution.is_some())
    }
}

impl From<&'static Descriptor> for Candidate {
    fn from(descriptor: &'static Descriptor) -> Self {
        let manifest = Manifest::declared(&descriptor.metadata);
        Self {
            blueprint: Blueprint { manifest, descriptor, given: None, worker: None },
            body: None,
        }
    }
}
