//! Carries out the machine's steps: the one place where extensions' code is run.

mod facets;
mod link;
mod shared;
mod steps;
mod turn;
#[cfg(feature = "isolation")]
mod workers;

pub(crate) use link::assemble;
pub(crate) use shared::{Engine, Options};
