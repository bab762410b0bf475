//! All that `#[extension]` records about a type.

use super::{Construct, Handler, Hooks, Metadata, Offer, SettingsSpec};
use crate::facet::Contribution;

/// An extension's data and code.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Descriptor {
    pub metadata: Metadata,
    pub offers: &'static [Offer],
    pub construct: Construct,
    pub hooks: Option<&'static Hooks>,
    pub settings: Option<SettingsSpec>,
    pub contributes: Option<fn() -> Contribution>,
    /// One for each of the metadata's commands.
    pub handlers: &'static [Handler],
    /// No attribute sets this, so clippy never finds its `..BLANK` needless.
    pub unset: (),
}

impl Descriptor {
    /// The values of the keys that an attribute leaves out.
    pub const BLANK: Self = Self {
        metadata: Metadata::BLANK,
        offers: &[],
        construct: Construct::InContext(|_| Err("it has no constructor".into())),
        hooks: None,
        settings: None,
        contributes: None,
        handlers: &[],
        unset: (),
    };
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
pub fn contributions(function: impl Contributor) -> Contribution {
    function.contribute()
}
