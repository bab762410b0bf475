//! The inputs of one facet, as a part of a list that is shared.

use super::contribution::PlacedInput;
use std::ops::{Deref, Range};
use std::sync::Arc;

/// A new layout has one list for all its facets, which is the quickest to make. One that is
/// [swapped](super::layout::Layout::swapped) has a list for each, so that the next copies only one.
#[derive(Clone)]
pub(super) struct Run {
    list: Arc<Vec<PlacedInput>>,
    range: Range<usize>,
}

impl Run {
    pub(super) fn new(list: &Arc<Vec<PlacedInput>>, range: Range<usize>) -> Self {
        Self { list: Arc::clone(list), range }
    }

    /// Stops keeping the inputs of other facets alive.
    pub(super) fn detach(&mut self) {
        if self.range.len() < self.list.len() {
            *self = Self { list: Arc::new(self.to_vec()), range: 0..self.range.len() };
        }
    }

    pub(super) fn make_mut(&mut self) -> &mut [PlacedInput] {
        &mut Arc::make_mut(&mut self.list)[self.range.clone()]
    }
}

impl Deref for Run {
    type Target = [PlacedInput];

    #[inline]
    fn deref(&self) -> &[PlacedInput] {
        &self.list[self.range.clone()]
    }
}
