//! What follows from the extensions' declarations alone: their order, their links, and who can
//! never run. None of it depends on what is enabled, so a toggle never changes the order.

mod aliases;
mod flaws;
mod ids;
mod links;
mod named;
mod needs;
mod order;
mod rejects;
mod roster;
mod triggers;

pub(crate) use flaws::{cannot_run, conflict, no_provider_can_run, unavailable};
pub(crate) use links::{Plan, Rules};
pub(crate) use named::only_as_instances;
pub(crate) use needs::Choice;
pub(crate) use order::Rank;
pub(crate) use rejects::{Rejected, Rejects};
pub(crate) use roster::Roster;
