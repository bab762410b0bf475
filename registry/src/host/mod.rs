//! The application's handle on its extensions.

mod commands;
mod control;
mod handle;
mod settings;

pub use commands::Hold;
pub use handle::Host;
