//! The five levels that order queries and contributions.

/// Decides who comes first in queries and contributions. Within a level, load order decides.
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
