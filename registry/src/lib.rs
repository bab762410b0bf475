//! Find and run the extensions that are linked into an application, starting at [`Host`].
//!
//! New code needs only the crate [`linkhost`](https://docs.rs/linkhost), which has the guide. With
//! its feature `host`, it has all that is here, as the same types, so crates that use either can be in
//! one program. The features `cli`, `isolation`, `schema`, `tokio`, `toml` and `tracing` are the same
//! in both, and the examples on these pages name `linkhost`.

#![cfg_attr(docsrs, feature(doc_cfg))]
// The feature is accepted there, as another crate in the build may have turned it on.
#![cfg_attr(all(feature = "isolation", target_arch = "wasm32"), allow(dead_code, unused_imports))]

// Each of these imports only from those above it.
mod collections;

mod config;

mod extension;

mod plan;

mod core;

mod runtime;

mod query;

mod loaded;

mod driver;

#[cfg(all(feature = "isolation", not(target_arch = "wasm32")))]
pub mod isolation;

mod host;

pub use config::Config;
pub use core::{Applied, Event};
pub use driver::{Hold, Subscription};
pub use extension::{ConsentRequest, Instance, InstanceBuilder, SettingsInfo, SyntaxInfo};
#[cfg(feature = "cli")]
pub use host::cli;
pub use host::{Host, HostBuilder, testing};
pub use query::{Cached, LentProvider, LentProviders, Snapshot};
pub use runtime::block_on;

pub use linkhost_sdk::{
    BoxError, Code, CommandInfo, ExtensionInfo, Manifest, Origin, Precedence, Problem, Problems,
    Provider, Providers, Resource, ResourceId, Resources, Severity, Status, TagChange, facet,
    link_extensions, tree,
};
