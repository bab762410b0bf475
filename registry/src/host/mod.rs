//! The public calls: the builder, the application's handle on its extensions, and the tools on top.

mod apply;
mod assemble;
mod builder;
#[cfg(feature = "cli")]
pub mod cli;
mod commands;
mod control;
mod handle;
#[cfg(all(feature = "isolation", not(target_arch = "wasm32")))]
mod isolate;
#[cfg(feature = "schema")]
mod schema;
mod settings;
mod start;
pub mod testing;

pub use builder::HostBuilder;
pub use handle::Host;
