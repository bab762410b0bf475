//! A member's place in the load order.

use std::sync::Arc;

/// A place in the load order. Planned members have the odd steps. One that is fitted in later takes
/// an even step, which it shares by id, so that nobody else has to move.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    step: usize,
    // A `String` keeps the pointer thin, and every member has a rank.
    id: Option<Arc<String>>,
}

impl Rank {
    pub(super) fn at(position: usize) -> Self {
        Self { step: 2 * position + 1, id: None }
    }

    /// It decides the order, except between two that were fitted in at one place.
    pub(super) fn step(&self) -> u64 {
        self.step as u64
    }

    /// After all that are planned, for a place that is vacant.
    pub(super) fn last(member: usize) -> Self {
        Self::at(usize::MAX / 4 + member)
    }

    /// Just ahead of a planned member, or after all.
    pub(super) fn ahead_of(next: Option<&Self>, id: &str) -> Self {
        Self { step: next.map_or(usize::MAX, |next| next.step - 1), id: Some(Arc::new(id.into())) }
    }
}
