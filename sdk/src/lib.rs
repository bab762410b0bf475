//! Write extensions that are checked at compile time and found at link time.
//!
//! New code needs only the crate [`linkhost`](https://docs.rs/linkhost), which has the guide. With
//! its feature `host`, it has all that is here, as the same types, so crates that use either can be in
//! one program. The examples on these pages name `linkhost`, and `linkhost_sdk` has the items that an
//! extension needs under the same names.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod context;
mod descriptor;
mod info;
mod lifecycle;
mod providers;
#[cfg(feature = "isolation")]
pub mod remote;
mod resource;
mod settings;
mod stop;

pub use context::Context;
pub use info::{CommandInfo, ExtensionInfo, Status};
pub use lifecycle::Lifecycle;
pub use linkhost_core::{
    BoxError, Capability, Code, Extension, Manifest, Origin, Precedence, Problem, Problems,
    Provider, Severity, link_extensions,
};
#[doc(inline)]
pub use linkhost_facets::{facet, tree};
pub use providers::Providers;
pub use resource::{Notification, Resource, ResourceId, Resources, TagChange};
pub use settings::{Settings, Validate};
pub use stop::Stop;

/// Makes a trait or a type a capability: something that extensions provide and hosts are asked for.
///
/// The reference is that of the same attribute in the crate [`linkhost`](https://docs.rs/linkhost).
pub use linkhost_macros::capability;

/// Declares a type, a function or a constant as an extension, which every host in the binary will find.
///
/// The reference is that of the same attribute in the crate [`linkhost`](https://docs.rs/linkhost).
pub use linkhost_macros::extension;

/// What generated code and `linkhost-registry` need. None of it is stable: both are pinned to
/// this exact version.
#[doc(hidden)]
pub mod __private {
    pub use crate::context::command::{command_argument, command_result};
    pub use crate::context::link::{Cleanup, Link, Running, Service, Watcher};
    pub use crate::descriptor::*;
    pub use crate::info::Report;
    pub use crate::lifecycle::{has_on_unload, takes_settings};
    #[cfg(feature = "isolation")]
    pub use crate::remote::private::*;
    pub use crate::resource::{ResourceLink, ResourceQuery, ResourceRequest};
    pub use crate::settings::private::*;
    pub use linkhost_core::__private::*;
    pub use linkhost_facets::__private::Engine;
    pub use linkhost_macros::{capability, extension};
}
