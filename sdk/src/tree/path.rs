//! Typed paths: where items are added and built.

use super::build::{Build, Built};
use super::entry::{Addition, Include, RawBlock, Types, normalised};
use super::item::{Builder, Item};
use super::layout::TREE;
use crate::facet::{Contribution, State};
use std::borrow::Cow;
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::sync::Arc;

/// A place in the tree whose items build a `T` from the caller's context `C`.
///
/// A path below another with the same types is the children of an item there: `/menu/file` hangs
/// under the item `file` of `/menu`, and is empty while that item is absent or excluded. Name it with
/// [`under`](Self::under). With a constant of its own, it is a root while `/menu` is not in the state.
pub struct Path<T, C = ()> {
    text: Cow<'static, str>,
    defined_root: Option<&'static str>,
    types: PhantomData<fn(&C) -> T>,
}

impl<T: 'static, C: 'static> Path<T, C> {
    /// Defines a path, such as `/editor/menu`. Export it as a constant, and the compiler checks
    /// every item that is added to it.
    pub const fn new(path: &'static str) -> Self {
        Self { text: Cow::Borrowed(path), defined_root: Some(path), types: PhantomData }
    }

    /// Refers to a path that is defined elsewhere. Wrong types become a problem at run time.
    pub fn at(path: impl Into<String>) -> Self {
        Self { text: Cow::Owned(path.into()), defined_root: None, types: PhantomData }
    }

    /// The path of the children of the item `id`.
    #[must_use]
    pub fn under(&self, id: &str) -> Self {
        Self { text: Cow::Owned(format!("{}/{id}", self.text)), ..*self }
    }

    /// Adds items, which keep their order. Use a [`Block`](super::Block) to give them all a condition.
    #[track_caller]
    pub fn add(&self, items: impl IntoIterator<Item = Item<T, C>>) -> Contribution {
        let entries: Vec<_> = items.into_iter().map(|item| Arc::new(item.into_entry())).collect();
        TREE.of(Addition::Block(RawBlock {
            path: normalised(&self.text),
            defined_root: self.defined_root.map(normalised),
            types: Types::of::<T, C>(),
            has_includes: entries.iter().any(|entry| entry.include.is_some()),
            entries,
        }))
    }

    /// An item, for use under another path, that stands for all the items of this one.
    #[track_caller]
    pub fn include_all(&self, id: impl Into<String>) -> Item<T, C> {
        self.included(id.into(), None)
    }

    /// An item, for use under another path, that stands for this one's item `id`, and has its id.
    #[track_caller]
    pub fn include(&self, id: impl Into<String>) -> Item<T, C> {
        let id = id.into();
        self.included(id.clone(), Some(id))
    }

    #[track_caller]
    fn included(&self, id: String, item: Option<String>) -> Item<T, C> {
        let include =
            Include { path: normalised(&self.text), is_defined: self.defined_root.is_some(), item };
        Item::with_builder(id, Builder::Include, Some(include))
    }

    /// Builds every item under this path.
    pub fn build(&self, state: &State, context: &C) -> Built<T> {
        Build::run(state, context, &self.text, self.defined_root, None)
    }

    /// Builds the one item `id`. That gives nothing if it is excluded, and several if it includes
    /// a path.
    pub fn build_one(&self, state: &State, context: &C, id: &str) -> Built<T> {
        Build::run(state, context, &self.text, self.defined_root, Some(id))
    }

    /// The path as text.
    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl<T, C> Clone for Path<T, C> {
    fn clone(&self) -> Self {
        Self { text: self.text.clone(), ..*self }
    }
}

impl<T, C> Debug for Path<T, C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Path({:?})", self.text)
    }
}
