//! An array that is cheap to copy and change a little of.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

const CHUNK: usize = 16;

/// An array in shared chunks. A clone copies a chunk only when it changes something in it.
#[derive(Debug, Clone)]
pub(crate) struct Chunks<T>(Vec<Arc<[T]>>);

impl<T> Chunks<T> {
    pub(crate) fn from_fn(len: usize, mut make: impl FnMut(usize) -> T) -> Self {
        Self(
            (0..len)
                .step_by(CHUNK)
                .map(|start| (start..len.min(start + CHUNK)).map(&mut make).collect())
                .collect(),
        )
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<&T> {
        self.0.get(index / CHUNK)?.get(index % CHUNK)
    }
}

impl<T> Default for Chunks<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Index<usize> for Chunks<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        &self.0[index / CHUNK][index % CHUNK]
    }
}

impl<T: Clone> IndexMut<usize> for Chunks<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut Arc::make_mut(&mut self.0[index / CHUNK])[index % CHUNK]
    }
}
