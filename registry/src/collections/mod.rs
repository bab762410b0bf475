//! The collections that the standard library lacks, or has only at too high a price.

mod shared_vec;
mod sorted;

pub(crate) use shared_vec::SharedVec;
pub(crate) use sorted::{SortedMap, SortedSet};
