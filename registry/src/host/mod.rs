//! The public calls: the builder, the application's handle on its extensions, and the tools on top.

// The API reference lists methods in the order of their modules, so the common ones come first.
mod builder;

mod handle;

mod start;

mod control;

mod apply;
mod assemble;
mod settings;

#[cfg(feature = "cli")]
pub mod cli;
mod commands;
#[cfg(all(feature = "isolation", not(target_arch = "wasm32")))]
mod isolate;
#[cfg(feature = "schema")]
mod schema;
pub mod testing;

pub use builder::HostBuilder;
pub use handle::Host;
