//! An extension that a host may load, whether it was declared or made at run time.

use linkhost_sdk::__private::{Descriptor, Erased, Offer};
use linkhost_sdk::{Manifest, facet::Contribution};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Blueprint {
    pub(crate) manifest: Manifest,
    pub(crate) descriptor: &'static Descriptor,
    /// What was given at run time, in place of the descriptor's.
    pub(crate) given: Option<Arc<Given>>,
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
        Self { blueprint: Blueprint { manifest, descriptor, given: None }, body: None }
    }
}
