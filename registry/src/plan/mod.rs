//! Planning, in pure functions: the load order, what can never run, and what cannot run now.

mod obstacles;
mod order;
mod relations;
mod roster;
mod triggers;

pub(crate) use obstacles::obstacles;
pub(crate) use relations::{Rejected, Rules};
pub(crate) use roster::Roster;
