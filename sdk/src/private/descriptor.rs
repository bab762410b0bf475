//! All that `#[extension]` records about a type, and the slice that collects it.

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

/// Every extension in the binary, in the linker's order, which must never show.
#[linkme::distributed_slice]
pub static EXTENSIONS: [&'static Descriptor];

/// One entry for each `link_extensions!()`, so that a host can tell when it was forgotten.
#[linkme::distributed_slice]
pub static LINK_CALLS: [bool];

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
