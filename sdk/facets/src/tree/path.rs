//! Typed paths: where items are added and built.

use super::build::{Build, Built};
use super::condition::{Condition, Otherwise};
use super::entry::Cover;
use super::entry::{Addition, Include, Place, RawBlock, Types, normalised};
use super::item::{Builder, Item};
use super::layout::TREE;
use crate::facet::{Contribution, State};
use std::borrow::Cow;
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::panic::Location;
use std::sync::Arc;

/// A place in the tree whose items build a `T` from the caller's context `C`.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Item, Path};
/// const GREETINGS: Path<String, String> = Path::new("/greetings");
///
/// let state = State::new(GREETINGS.add([Item::new("hello", |who, _| format!("Hello, {who}"))]))?;
/// assert_eq!(GREETINGS.build(&state, &"world".into()).items, ["Hello, world"]);
/// # Ok::<(), BoxError>(())
/// ```
///
/// Any crate can define one. `C` must be `'static`, so a context cannot borrow.
///
/// A path below another with the same types is the children of an item there: `/menu/file` hangs
/// under the item `file` of `/menu`, and is empty while that item is absent or excluded. Name it with
/// [`under`](Self::under).
///
/// A constant of its own for a path at any depth below `/menu` does the same if it has the menu's types
/// and the menu is in the state. Otherwise it is a root. `MENU.add([])` puts a menu with no items in
/// the state.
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

    /// Adds items, which keep their order. Use a [`Block`](super::Block) to give them all a condition.
    #[track_caller]
    pub fn add(&self, items: impl IntoIterator<Item = Item<T, C>>) -> Contribution {
        let entries: Vec<_> = items.into_iter().map(|item| Arc::new(item.into_entry())).collect();
        TREE.of(Addition::Block(RawBlock {
            place: self.place(),
            has_includes: entries.iter().any(|entry| entry.include.is_some()),
            mentions: entries.iter().flat_map(|entry| &entry.mentions).cloned().collect(),
            entries,
        }))
    }

    /// Builds every item under this path. If it is the children of an item that is not there, that
    /// gives nothing but a warning.
    pub fn build(&self, state: &State, context: &C) -> Built<T> {
        Build::run(state, context, &self.text, self.defined_root, None)
    }

    /// The path of the children of the item `id`.
    #[must_use]
    pub fn under(&self, id: &str) -> Self {
        Self { text: Cow::Owned(format!("{}/{id}", self.text)), ..*self }
    }

    /// Refers to a path that is defined elsewhere. Wrong types become the problem `WrongItemType`
    /// at run time.
    pub fn at(path: impl Into<String>) -> Self {
        Self { text: Cow::Owned(path.into()), defined_root: None, types: PhantomData }
    }

    /// Excludes all that is under this path, whoever adds it, from each build in which the condition
    /// fails. The item above the path is still built, with no children.
    ///
    /// ```
    /// # use linkhost::facet::State;
    /// # use linkhost::tree::{Condition, Item, Path};
    /// const ADMIN: Path<&str, bool> = Path::new("/routes/admin");
    ///
    /// let state = State::new([
    ///     ADMIN.when(Condition::new(|&is_admin, _| is_admin)),
    ///     ADMIN.add([Item::new("users", |_, _| "Users")]),
    /// ])?;
    /// assert_eq!(ADMIN.build(&state, &true).items, ["Users"]);
    /// assert!(ADMIN.build(&state, &false).items.is_empty());
    /// # Ok::<(), linkhost::Problem>(())
    /// ```
    ///
    /// It holds at any depth, and however the items are reached: from above, through an include, or
    /// by building a path below. Conditions are tested from the top down, so an item's own may rely
    /// on those that exclude it from above. If this one panics or cannot be used, the path is left
    /// empty, with one problem. Like `add([])`, it puts the path in the state.
    #[track_caller]
    pub fn when(&self, condition: Condition<C>) -> Contribution {
        self.when_or(condition, Otherwise::Exclude)
    }

    /// Like [`when`](Self::when), with a choice of what a failure does.
    #[track_caller]
    pub fn when_or(&self, condition: Condition<C>, otherwise: Otherwise) -> Contribution {
        let mut mentions = Vec::new();
        condition.collect_mentions(&mut mentions);
        let (guard, location) = (Arc::new((condition, otherwise)), Location::caller());
        TREE.of(Addition::Cover(self.place(), Cover { guard, mentions, location, owner: None }))
    }

    /// An item, for use under another path, that stands for all the items of this one.
    ///
    /// It is a warning if this path is the children of an item that is not there, or if only a string
    /// names it and it has nothing. A path that is merely empty is none.
    #[track_caller]
    pub fn include_all(&self, id: impl Into<String>) -> Item<T, C> {
        self.included(id.into(), None)
    }

    /// An item, for use under another path, that stands for this one's item `id`, and has its id.
    ///
    /// ```
    /// # use linkhost::BoxError;
    /// # use linkhost::facet::State;
    /// # use linkhost::tree::{Item, Path};
    /// const MENU: Path<&str> = Path::new("/menu");
    /// const TOOLBAR: Path<&str> = Path::new("/toolbar");
    ///
    /// let state = State::new([
    ///     MENU.add([Item::new("open", |_, _| "Open"), Item::new("quit", |_, _| "Quit")]),
    ///     TOOLBAR.add([MENU.include("open")]),
    /// ])?;
    /// assert_eq!(TOOLBAR.build(&state, &()).items, ["Open"]);
    /// # Ok::<(), BoxError>(())
    /// ```
    #[track_caller]
    pub fn include(&self, id: impl Into<String>) -> Item<T, C> {
        let id = id.into();
        self.included(id.clone(), Some(id))
    }

    #[track_caller]
    fn included(&self, id: String, item: Option<String>) -> Item<T, C> {
        Item::with_builder(
            id,
            Builder::Include,
            Some(Box::new(Include { place: self.place(), item })),
        )
    }

    fn place(&self) -> Place {
        Place {
            path: normalised(&self.text),
            defined_root: self.defined_root.map(normalised),
            types: Types::of::<T, C>(),
        }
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
