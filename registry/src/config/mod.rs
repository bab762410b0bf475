//! What a user decides about extensions, and the file that keeps it. It knows no extension.

// First, so that the API reference of `Config` opens with `load` and `save`.
#[cfg(feature = "toml")]
mod file;

mod advice;
mod aliases;
mod crate_names;
mod data;
mod embedded;
mod entry;
mod environment;
mod foreign;
#[cfg(feature = "toml")]
mod history;
mod layers;
mod names;
mod places;
mod settings;

pub(crate) use advice::for_settings_in_id;
pub(crate) use crate_names::{CrateNames, same_crate};
pub use data::Config;
pub(crate) use entry::has_values;
pub(crate) use layers::Layers;
