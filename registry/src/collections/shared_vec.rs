//! A vector that snapshots share, so that changing one item costs the same at any length.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

const LEAVES: usize = 32;

/// A tree of three levels, with `LEAF` items in each leaf. A change copies one path through it.
#[derive(Clone)]
pub(crate) struct SharedVec<T, const LEAF: usize = 16> {
    branches: Arc<[Branch<T>]>,
    len: usize,
}

type Branch<T> = Arc<[Arc<[T]>]>;

impl<T, const LEAF: usize> SharedVec<T, LEAF> {
    const BRANCH: usize = LEAF * LEAVES;

    pub(crate) fn from_fn(len: usize, make: &mut dyn FnMut(usize) -> T) -> Self {
        let span = |start: usize, width: usize| start..len.min(start + width);
        let mut leaf = |start| span(start, LEAF).map(&mut *make).collect();
        let branch = |start| span(start, Self::BRANCH).step_by(LEAF).map(&mut leaf).collect();
        Self { branches: (0..len).step_by(Self::BRANCH).map(branch).collect(), len }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        // Two `flat_map`s would do, with several times the code wherever this is used.
        let (mut leaf, mut leaves) = ([].iter(), (0..self.len).step_by(LEAF));
        std::iter::from_fn(move || {
            leaf.next().or_else(|| {
                leaf = self.leaf(leaves.next()?).iter();
                leaf.next()
            })
        })
    }

    #[inline]
    fn leaf(&self, index: usize) -> &[T] {
        &self.branches[index / Self::BRANCH][index / LEAF % LEAVES]
    }
}

impl<T: Clone, const LEAF: usize> SharedVec<T, LEAF> {
    /// Replaces an item, or adds one at the end. Gives the old one.
    pub(crate) fn put(&mut self, index: usize, item: T) -> Option<T> {
        if index < self.len {
            return Some(std::mem::replace(&mut self[index], item));
        }
        if index == self.branches.len() * Self::BRANCH {
            append(&mut self.branches, Arc::default());
        }
        let branch = &mut Arc::make_mut(&mut self.branches)[self.len / Self::BRANCH];
        if index % Self::BRANCH == branch.len() * LEAF {
            append(branch, Arc::default());
        }
        append(&mut Arc::make_mut(branch)[self.len / LEAF % LEAVES], item);
        self.len += 1;
        None
    }
}

fn append<T: Clone>(slice: &mut Arc<[T]>, item: T) {
    *slice = slice.iter().cloned().chain([item]).collect();
}

impl<T, const LEAF: usize> Default for SharedVec<T, LEAF> {
    fn default() -> Self {
        Self { branches: Arc::default(), len: 0 }
    }
}

impl<T, const LEAF: usize> From<Vec<T>> for SharedVec<T, LEAF> {
    fn from(items: Vec<T>) -> Self {
        let mut items = items.into_iter();
        Self::from_fn(items.len(), &mut |_| items.next().expect("there is one for each index"))
    }
}

impl<T, const LEAF: usize> Index<usize> for SharedVec<T, LEAF> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        &self.leaf(index)[index % LEAF]
    }
}

impl<T: Clone, const LEAF: usize> IndexMut<usize> for SharedVec<T, LEAF> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        let branch = &mut Arc::make_mut(&mut self.branches)[index / Self::BRANCH];
        let leaf = &mut Arc::make_mut(branch)[index / LEAF % LEAVES];
        &mut Arc::make_mut(leaf)[index % LEAF]
    }
}
