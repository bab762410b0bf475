//! What follows from the extensions' declarations: their order, their links, and who may run.
//!
//! The static registry and a host each have a list of members, which are known here by index.

pub mod flaws;
mod groups;
mod links;
mod members;
mod order;
mod verdicts;
mod walk;

pub use groups::{Choice, Group};
pub use links::{Links, Plan};
pub use members::Members;
pub use order::Order;
pub use verdicts::{Judge, Verdict};
pub use walk::Walk;
