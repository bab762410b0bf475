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
///
/// ```
/// fn port(text: &str) -> Result<u16, linkhost::BoxError> {
///     match text.parse()? {
///         0 => Err("the port must not be 0".into()),
///         port => Ok(port),
///     }
/// }
///
/// assert!(port("80").is_ok() && port("0").is_err() && port("eighty").is_err());
/// ```
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

pub(crate) mod private {
    pub use super::guard::{BoxFuture, catch, drop_quietly, lock, panic_problem};
    pub use super::text::Plain;
}
