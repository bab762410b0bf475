//! Typed extension points, and the tree of items that is built on them. Neither knows a host.
//!
//! Use them through `linkhost`, which has both modules under its feature `host`.

mod engine;
pub mod facet;
mod text;
pub mod tree;

/// What a host needs. None of it is stable.
#[doc(hidden)]
pub mod __private {
    pub use crate::engine::Engine;
}
