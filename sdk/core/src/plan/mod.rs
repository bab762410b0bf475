//! What follows from the extensions' declarations: their order, their links, and who may run.
//!
//! The static registry and a host each have a list of members, which are known here by index.

pub mod flaws;
mod links;
mod needs;
mod order;
mod verdicts;

pub use links::{Links, Members, Plan};
pub use needs::Choice;
pub use order::Order;
pub use verdicts::{Judge, Verdict};
