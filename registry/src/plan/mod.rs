//! What follows from the extensions' declarations alone: their order, their links, and who can
//! never run. None of it depends on what is enabled, so a toggle never changes the order.

mod aliases;
mod flaws;
mod ids;
mod links;
mod named;
mod placement;
mod rank;
mod roster;
mod rules;
mod spellings;
mod strays;
mod triggers;

pub(crate) use flaws::cannot_run;
pub(crate) use links::Plan;
pub(crate) use placement::Isolation;
pub(crate) use rank::Rank;
pub(crate) use roster::Roster;
pub(crate) use rules::Rules;
