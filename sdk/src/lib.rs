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

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;
mod context;
pub mod facet;
mod info;
mod lifecycle;
mod providers;
#[cfg(feature = "isolation")]
pub mod remote;
mod resource;
mod settings;
mod stop;
pub mod tree;

pub use context::Context;
pub use info::{CommandInfo, ExtensionInfo, Status};
pub use lifecycle::Lifecycle;
pub use linkhost_core::{
    BoxError, Capability, Code, Extension, Manifest, Origin, Precedence, Problem, Problems,
    Provider, Severity, link_extensions,
};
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
