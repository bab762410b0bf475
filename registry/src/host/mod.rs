//! The application's handle on its extensions.

mod apply;
mod commands;
mod control;
mod handle;
mod settings;
mod start;

pub use handle::Host;
