//! The one type for everything that can go wrong at run time.

mod code;
mod guard;
mod list;
mod single;
mod text;

pub use code::{Code, Severity};
pub use list::Problems;
pub use single::Problem;

/// Any error. `?` and `.into()` make one from an error type or a string.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

pub(crate) mod private {
    pub use super::guard::{BoxFuture, catch, drop_quietly, lock, panic_problem};
    pub use super::text::Plain;
}
