//! Write extensions that are checked at compile time and found at link time.
//!
//! This crate is for the authors of extensions and of the traits that they implement. An
//! application finds and runs them with `linkhost-registry`. The crate `linkhost` has all of both
//! under its feature `host`, and without that is much lighter.
//!
//! ```
//! use linkhost_sdk::{capability, extension};
//!
//! #[capability]
//! pub trait Greeter {
//!     fn greet(&self, who: &str) -> String;
//! }
//!
//! #[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
//! #[derive(Default)]
//! pub struct Hello;
//!
//! impl Greeter for Hello {
//!     fn greet(&self, who: &str) -> String {
//!         format!("Hello, {who}")
//!     }
//! }
//! ```
//!
//! | To | See |
//! |---|---|
//! | declare an extension | [`extension`] |
//! | run code when it loads and unloads | [`Lifecycle`] |
//! | use other extensions, or its own settings | [`Context`] |
//! | add values to an extension point | [`facet`] |
//! | add items to a menu or a pipeline | [`tree`] |
//! | run only while a document needs it | [`Resources`] |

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
/// The reference is that of the same attribute in the crate `linkhost`.
pub use linkhost_macros::capability;

/// Declares a type, a function or a constant as an extension, which every host in the binary will find.
///
/// The reference is that of the same attribute in the crate `linkhost`.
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
