//! Finds the extensions in the binary, in an order that does not depend on the linker.

mod absence;
mod constructors;
mod copies;
mod link;
mod linked;
mod select;
mod sort;

pub use absence::Search;
pub use constructors::run_constructors;
pub use copies::{copied_crates, missed_providers};
pub use linked::*;
pub use select::select;
pub use sort::sort_by_id;
