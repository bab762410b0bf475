//! One item: its id, its neighbours, its conditions and how to build it.

use super::condition::{Condition, Guard, Otherwise, Outcome};
use super::entry::{Entry, Include};
use linkhost_core::BoxError;
use std::fmt::{self, Debug};
use std::panic::Location;
use std::sync::Arc;

/// Something that builds a `T` from the caller's context `C`.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Item, Path};
/// const MENU: Path<&str> = Path::new("/menu");
///
/// let state = State::new([
///     MENU.add([Item::new("open", |_, _| "Open"), Item::new("quit", |_, _| "Quit")]),
///     MENU.add([Item::new("save", |_, _| "Save").after("open").before("quit")]),
/// ])?;
/// assert_eq!(MENU.build(&state, &()).items, ["Open", "Save", "Quit"]);
/// # Ok::<(), BoxError>(())
/// ```
///
/// A new kind of item is a function that returns one. With `#[track_caller]`, problems point at
/// its caller.
///
/// ```
/// # use linkhost::tree::Item;
/// #[track_caller]
/// fn heading(id: &str, title: &'static str) -> Item<String, ()> {
///     Item::new(id, move |_, parts| format!("{title}: {}", parts.children.join(", ")))
/// }
/// ```
///
/// # Order
///
/// Items start in contribution order, and those of one `add` keep their order. Then each item pulls
/// those that must come before it just ahead of itself. So `[1, 2, 3]`, `[4, 5, 6]` and
/// `[7 after 3, 8, 9 before 4]` give `1 2 3 7 8 9 4 5 6`. An excluded item still anchors its
/// neighbours. The order is worked out once for each configuration.
#[must_use]
pub struct Item<T, C> {
    id: String,
    before: Vec<String>,
    after: Vec<String>,
    include: Option<Box<Include>>,
    location: &'static Location<'static>,
    recipe: Recipe<T, C>,
}

pub(super) type BuilderFn<C, T, Output> = Arc<dyn Fn(&C, Parts<T>) -> Output + Send + Sync>;

pub(super) struct Recipe<T, C> {
    pub(super) guards: Vec<Guard<C>>,
    pub(super) builder: Builder<T, C>,
}

pub(super) enum Builder<T, C> {
    Infallible(BuilderFn<C, T, T>),
    Fallible(BuilderFn<C, T, Result<T, BoxError>>),
    Include,
}

/// What a builder is given beside the caller's context.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Item, Path};
/// const MENU: Path<String> = Path::new("/menu");
///
/// let state = State::new([
///     MENU.add([Item::new("file", |_, parts| format!("File: {}", parts.children.join(", ")))]),
///     MENU.under("file").add([Item::new("open", |_, _| "Open".to_owned())]),
/// ])?;
/// assert_eq!(MENU.build(&state, &()).items, ["File: Open"]);
/// # Ok::<(), BoxError>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Parts<T> {
    /// The items under this one, already built.
    pub children: Vec<T>,
    /// How its conditions came out.
    pub outcome: Outcome,
}

impl<T> Parts<T> {
    /// Whether the outcome is anything but [`Outcome::Disabled`].
    pub fn is_enabled(&self) -> bool {
        self.outcome != Outcome::Disabled
    }
}

/// No children, and every condition met: for calling a builder in a test.
impl<T> Default for Parts<T> {
    fn default() -> Self {
        Self { children: Vec::new(), outcome: Outcome::Met }
    }
}

impl<T: 'static, C: 'static> Item<T, C> {
    /// An item with an id that is unique under its path.
    #[track_caller]
    pub fn new(
        id: impl Into<String>,
        builder: impl Fn(&C, Parts<T>) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::with_builder(id.into(), Builder::Infallible(Arc::new(builder)), None)
    }

    /// Like [`new`](Self::new), where building can fail. The item is then left out, with a problem.
    #[track_caller]
    pub fn try_new(
        id: impl Into<String>,
        builder: impl Fn(&C, Parts<T>) -> Result<T, BoxError> + Send + Sync + 'static,
    ) -> Self {
        Self::with_builder(id.into(), Builder::Fallible(Arc::new(builder)), None)
    }

    #[track_caller]
    pub(super) fn with_builder(
        id: String,
        builder: Builder<T, C>,
        include: Option<Box<Include>>,
    ) -> Self {
        let recipe = Recipe { guards: Vec::new(), builder };
        Self {
            id,
            before: Vec::new(),
            after: Vec::new(),
            include,
            location: Location::caller(),
            recipe,
        }
    }

    /// Puts it somewhere before a sibling. If that is not there, this gives only a warning.
    pub fn before(mut self, sibling: impl Into<String>) -> Self {
        self.before.push(sibling.into());
        self
    }

    /// Puts it somewhere after a sibling. If that is not there, this gives only a warning.
    pub fn after(mut self, sibling: impl Into<String>) -> Self {
        self.after.push(sibling.into());
        self
    }

    /// Excludes it, with its children, from each build in which the condition fails.
    pub fn when(self, condition: Condition<C>) -> Self {
        self.when_or(condition, Otherwise::Exclude)
    }

    /// Like [`when`](Self::when), with a choice of what a failure does.
    pub fn when_or(mut self, condition: Condition<C>, otherwise: Otherwise) -> Self {
        self.recipe.guards.push((condition, otherwise));
        self
    }

    pub(super) fn into_entry(self) -> Entry {
        let Self { id, before, after, include, location, recipe } = self;
        let mut mentions = Vec::new();
        recipe.guards.iter().for_each(|(condition, _)| condition.collect_mentions(&mut mentions));
        Entry { id, before, after, mentions, include, location, recipe: Arc::new(recipe) }
    }
}

impl<T, C> Debug for Item<T, C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Item")
            .field("id", &self.id)
            .field("before", &self.before)
            .field("after", &self.after)
            .finish_non_exhaustive()
    }
}

/// Items that are added together, with conditions that cover them all.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Block, Condition, Item, Path};
/// // The context says whether a file is open.
/// const MENU: Path<&str, bool> = Path::new("/menu");
///
/// let items = [Item::new("save", |_, _| "Save"), Item::new("close", |_, _| "Close")];
/// let block = Block::new(items).when(Condition::new(|&has_file, _| has_file));
/// let state = State::new(MENU.add(block))?;
/// assert_eq!(MENU.build(&state, &true).items, ["Save", "Close"]);
/// assert!(MENU.build(&state, &false).items.is_empty());
/// # Ok::<(), BoxError>(())
/// ```
#[must_use]
pub struct Block<T, C>(Vec<Item<T, C>>);

impl<T: 'static, C: 'static> Block<T, C> {
    /// A block of these items, in this order.
    pub fn new(items: impl IntoIterator<Item = Item<T, C>>) -> Self {
        Self(items.into_iter().collect())
    }

    /// [`Item::when`], for every item.
    pub fn when(self, condition: Condition<C>) -> Self {
        self.when_or(condition, Otherwise::Exclude)
    }

    /// [`Item::when_or`], for every item. It is tested before the item's own conditions.
    pub fn when_or(mut self, condition: Condition<C>, otherwise: Otherwise) -> Self {
        self.0
            .iter_mut()
            .for_each(|item| item.recipe.guards.insert(0, (condition.clone(), otherwise)));
        self
    }
}

impl<T, C> IntoIterator for Block<T, C> {
    type Item = Item<T, C>;
    type IntoIter = std::vec::IntoIter<Item<T, C>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<T, C> Debug for Block<T, C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Block").field(&self.0).finish()
    }
}
