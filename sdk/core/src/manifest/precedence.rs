//! The five levels that order queries and contributions.

/// Decides who comes first in queries and contributions. Within a level, a query goes by `order`
/// and then by load order.
///
/// ```
/// # use linkhost::{Precedence, capability, extension};
/// #[capability]
/// pub struct Theme(&'static str);
///
/// #[extension(precedence = "lowest")]
/// const FALLBACK: Theme = Theme("plain");
///
/// #[extension(precedence = "high")]
/// const USER: Theme = Theme("dark");
///
/// let theme = linkhost::first::<Theme>().unwrap();
/// assert_eq!(theme.0, "dark");
/// assert_eq!(theme.provided_by().precedence(), Precedence::High);
/// ```
///
/// Levels sort as they are listed: `Highest` is the least.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Precedence {
    /// Ahead of everything. Best left to the application and its user.
    Highest,
    /// Ahead of the ordinary: an override.
    High,
    /// The ordinary level.
    #[default]
    Default,
    /// Behind the ordinary.
    Low,
    /// Behind everything: a fallback.
    Lowest,
}
