//! The one state machine. It runs no extension's code and never waits.
//!
//! A request changes a fact, such as "enabled" or "held". A review then works out from all the
//! facts what should be running, and the engine carries out the resulting steps one at a time.

#[cfg(feature = "isolation")]
mod crashes;
#[cfg(feature = "cli")]
mod needs;
mod publish;
mod requests;
mod resources;
mod review;
mod slot;
mod state;
mod steps;

pub(crate) use requests::reentrant;
pub(crate) use slot::Delivery;
pub(crate) use state::{Errand, Machine, Setup};
pub(crate) use steps::{Contributor, Preparation, Prepared, Step};
