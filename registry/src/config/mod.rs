//! What a user decides about extensions, and the file that keeps it.

mod advice;
#[cfg(feature = "toml")]
mod busy;
mod data;
#[cfg(feature = "toml")]
mod disk;
mod embedded;
#[cfg(feature = "toml")]
mod encoding;
mod environment;
#[cfg(feature = "toml")]
mod file;
#[cfg(feature = "toml")]
mod history;
#[cfg(feature = "toml")]
mod lists;
#[cfg(feature = "toml")]
mod lock;
mod names;
mod places;
#[cfg(feature = "toml")]
mod read;
mod strays;
#[cfg(feature = "toml")]
mod syntax;
#[cfg(feature = "toml")]
mod write;

pub(crate) use advice::{meant_as_enabled, spell_key};
pub use data::Config;
