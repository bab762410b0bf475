//! What follows from the extensions' declarations alone: their order, their links, and who can
//! never run. None of it depends on what is enabled, so a toggle never changes the order.

mod flaws;
mod ids;
mod links;
mod order;
mod roster;
mod triggers;

pub(crate) use flaws::{conflict, unavailable};
pub(crate) use links::{Plan, Rules};
pub(crate) use order::Rank;
pub(crate) use roster::{Rejected, Roster};
