//! The parts of a descriptor that only a host uses.

use super::{handler::Handler, hooks::Hooks};
use crate::facet::Contribution;
use crate::settings::private::SettingsSpec;
use linkhost_core::__private::{Descriptor, HostPart};
use linkhost_facets::__private::Engine;

/// What an extension adds besides its capabilities.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Additions {
    pub contributes: Option<fn() -> (Contribution, Engine)>,
    /// One for each of the metadata's commands.
    pub handlers: &'static [Handler],
}

/// Reads those parts as their types.
#[allow(missing_docs)]
pub trait HostParts {
    fn hooks(&self) -> Option<&'static Hooks>;
    fn settings(&self) -> Option<&'static SettingsSpec>;
    fn additions(&self) -> &'static Additions;
}

impl HostParts for Descriptor {
    #[inline]
    fn hooks(&self) -> Option<&'static Hooks> {
        self.hooks.map(typed)
    }

    #[inline]
    fn settings(&self) -> Option<&'static SettingsSpec> {
        self.settings.map(typed)
    }

    #[inline]
    fn additions(&self) -> &'static Additions {
        self.additions.map_or(&Additions { contributes: None, handlers: &[] }, typed)
    }
}

fn typed<T: 'static>(part: HostPart) -> &'static T {
    part.downcast_ref().expect("each part of a descriptor has one type")
}

#[diagnostic::on_unimplemented(
    message = "this function cannot give an extension's contributions",
    label = "has the wrong signature",
    note = "it must be a `fn() -> Contribution`; there is no instance yet, so it takes no `self`"
)]
pub trait Contributor {
    fn contribute(self) -> Contribution;
}

#[diagnostic::do_not_recommend]
impl<F: FnOnce() -> C, C: Into<Contribution>> Contributor for F {
    fn contribute(self) -> Contribution {
        self().into()
    }
}

/// Calls the function that an extension names as `contributes`.
pub fn contributions(function: impl Contributor) -> (Contribution, Engine) {
    (function.contribute(), Engine::LINKED)
}
