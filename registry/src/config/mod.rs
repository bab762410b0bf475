//! What a user decides about extensions, and the file that keeps it.

mod advice;
#[cfg(feature = "toml")]
mod busy;
#[cfg(feature = "toml")]
mod comments;
mod data;
#[cfg(feature = "toml")]
mod disk;
mod embedded;
#[cfg(feature = "toml")]
mod encoding;
mod environment;
#[cfg(feature = "toml")]
mod file;
mod foreign;
#[cfg(feature = "toml")]
mod fresh;
#[cfg(feature = "toml")]
mod history;
mod layers;
#[cfg(feature = "toml")]
mod lists;
#[cfg(feature = "toml")]
mod lock;
mod names;
#[cfg(feature = "toml")]
mod notation;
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
pub(crate) use layers::Layers;
