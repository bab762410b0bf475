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

mod applied;
mod blueprint;
mod builder;
mod cached;
mod catalog;
#[cfg(feature = "cli")]
pub mod cli;
mod config;
mod consent;
mod core;
mod discover;
mod driver;
mod event;
mod executor;
mod host;
mod info;
mod inside;
mod instance;
#[cfg(all(feature = "isolation", not(target_arch = "wasm32")))]
pub mod isolation;
mod listing;
mod loaded;
mod per_caller;
mod plan;
#[cfg(feature = "schema")]
mod schema;
mod settings;
mod shared_vec;
mod snapshot;
pub mod testing;
mod trace;
mod wiring;
mod workers;

pub use applied::Applied;
pub use builder::HostBuilder;
pub use cached::{Cached, LentProvider, LentProviders};
pub use config::Config;
pub use consent::ConsentRequest;
pub use driver::{Hold, Subscription};
pub use event::Event;
pub use host::Host;
pub use info::{CommandInfo, ExtensionInfo, SettingsInfo, Status, SyntaxInfo};
pub use instance::{Instance, InstanceBuilder};
pub use snapshot::Snapshot;

pub use linkhost_sdk::{
    BoxError, Code, Manifest, Origin, Precedence, Problem, Problems, Provider, Providers, Resource,
    ResourceId, Resources, Severity, TagChange, facet, link_extensions, tree,
};

/// Runs a future to its end on this thread, for applications that have no executor.
///
/// Do not call it inside a tokio task, or in a `Drop` that runs in one. It blocks a thread that the
/// work it waits for may need, so it can stall for ever. Use `.await` there.
///
/// On wasm32 nothing can wait. There it finishes a future that never has to, such as the start of
/// extensions whose hooks await nothing. Any other is dropped, and a JavaScript `Error` says so.
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    inside::blocking(|| executor::block_on(future))
}
