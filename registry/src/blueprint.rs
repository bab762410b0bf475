//! An extension that a host may load, whether it was declared or made at run time.

use linkhost_sdk::__private::{Construct, Descriptor, Erased, Metadata, Offer};
use linkhost_sdk::{Code, Manifest, Precedence, Problem, facet::Contribution};
use std::cmp::Ordering;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Blueprint {
    pub(crate) manifest: Manifest,
    // These three spare the passes over all blueprints from following a pointer for each.
    id_prefix: IdPrefix,
    pub(crate) precedence: Precedence,
    /// Whether it declares nothing that planning has to look at.
    pub(crate) stands_alone: bool,
    pub(crate) descriptor: &'static Descriptor,
    /// What was given at run time, in place of the descriptor's.
    pub(crate) given: Option<Arc<Given>>,
    /// The name of the worker that it runs in, if it is isolated.
    pub(crate) worker: Option<Arc<str>>,
}

/// The first 16 bytes of an id, as a number that sorts the way that the text does.
type IdPrefix = u128;

/// Sorts as the id does.
pub(crate) type IdKey<'a> = (IdPrefix, &'a str);

pub(crate) fn id_key(id: &str) -> IdKey<'_> {
    let (mut bytes, len) = ([0; 16], id.len().min(16));
    bytes[..len].copy_from_slice(&id.as_bytes()[..len]);
    (u128::from_be_bytes(bytes), id)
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
    pub(crate) fn new(
        manifest: Manifest,
        descriptor: &'static Descriptor,
        given: Option<Given>,
    ) -> Self {
        let (id_prefix, precedence) = (id_key(manifest.id()).0, manifest.precedence());
        let Metadata { binds, syntaxes, commands, .. } = &descriptor.metadata;
        let stands_alone = manifest.relations().is_empty()
            && manifest.api().or(*binds).is_none()
            && syntaxes.is_empty()
            && commands.is_empty();
        Self {
            manifest,
            id_prefix,
            precedence,
            stands_alone,
            descriptor,
            given: given.map(Arc::new),
            worker: None,
        }
    }

    pub(crate) fn compare_id(&self, (prefix, id): IdKey<'_>) -> Ordering {
        self.id_prefix.cmp(&prefix).then_with(|| self.manifest.id().cmp(id))
    }

    pub(crate) fn compare_ids(&self, other: &Self) -> Ordering {
        self.id_prefix
            .cmp(&other.id_prefix)
            .then_with(|| self.manifest.id().cmp(other.manifest.id()))
    }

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

    /// Whether any of the extension's code is given a context.
    pub(crate) fn uses_context(&self) -> bool {
        let Descriptor { hooks, handlers, construct, .. } = self.descriptor;
        hooks.is_some() || !handlers.is_empty() || matches!(construct, Construct::InContext(_))
    }

    /// Whether its load is no more than a call of `Default`.
    pub(crate) fn is_plain(&self) -> bool {
        self.given.is_none() && self.worker.is_none() && !self.uses_context()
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
        Self { blueprint: Blueprint::new(manifest, descriptor, None), body: None }
    }
}
