//! The one type for everything that can go wrong at run time.

mod code;
mod list;
mod single;

pub use code::{Code, Severity};
pub use list::Problems;
pub use single::Problem;

/// Any error. `?` and `.into()` make one from an error type or a string.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;
