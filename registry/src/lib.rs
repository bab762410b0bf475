//! Find and run the extensions that are linked into an application.
//!
//! ```
//! use linkhost_registry::{Host, block_on};
//! # #[linkhost_sdk::capability]
//! # pub trait Greeter { fn greet(&self, who: &str) -> String; }
//!
//! linkhost_registry::link_extensions!();
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let host = block_on(Host::builder().start())?; // or `.await`, on any executor
//!     for greeter in &host.all::<dyn Greeter>() {
//!         println!("{}", greeter.greet("world"));
//!     }
//!     for problem in host.problems() {
//!         eprintln!("{problem}");
//!     }
//!     block_on(host.shutdown())?;
//!     Ok(())
//! }
//! ```
//!
//! Start at [`Host`] and [`HostBuilder`]. Extensions are written with `linkhost-sdk`, whose types
//! are re-exported here as far as an application needs them.
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` | the `cli` module: a clap subcommand that inspects and switches extensions |
//! | `isolation` | the `isolation` module: extensions in worker processes |
//! | `schema` | `Host::config_schema`: a JSON Schema for the configuration file |
//! | `tokio` | `HostBuilder::on_tokio`: hooks side by side and tasks, on a tokio runtime |
//! | `toml` | `Config::load` and `Config::save` |
//! | `tracing` | a span for each load, unload and command |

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
