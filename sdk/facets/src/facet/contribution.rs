//! The tree of contributions, and the untyped view of the facets and fields at its leaves.

use crate::text::Named;
use linkhost_core::{BoxError, Manifest, Precedence};
use std::any::Any;
use std::fmt::{self, Debug};
use std::panic::Location;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

/// Something added to a [`State`](super::State): an input, a field, a compartment, tree items, or
/// a group of those. Arrays, vectors and iterators of contributions convert into a group.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Contribution, Facet, State};
/// static KEYWORDS: Facet<&str> = Facet::list("keywords");
///
/// fn rust() -> Contribution {
///     ["fn", "let"].into_iter().map(|word| KEYWORDS.of(word)).collect()
/// }
///
/// let state = State::new([KEYWORDS.of("TODO"), rust()])?;
/// assert_eq!(state.facet(&KEYWORDS), &["TODO", "fn", "let"]);
/// # Ok::<(), BoxError>(())
/// ```
///
/// A clone is the same contribution. Used twice, it counts once, at its best position:
/// `[x, a, high(b), high(x)]` gives `b, x, a`. To share one between crates, put it in a `static`
/// [`std::sync::LazyLock`] and clone that.
///
/// # In a host
///
/// The state is the application's contributions, and then the extensions' in load order. An
/// extension's precedence applies to all of its own.
///
/// Contributions need no instance. They join when the extension is enabled, before it loads and while
/// it is dormant. They leave in the same snapshot as its capabilities. An extension that is stopping
/// still has its own fields and its dependencies'. At shutdown they stay until the last `on_unload`
/// has run.
#[derive(Clone)]
#[must_use = "a contribution does nothing until it is part of a state"]
pub struct Contribution(Arc<Counted>);

struct Counted {
    node: Node,
    /// How many nodes have been made with this as a child. With only one, it cannot be a duplicate.
    parents: AtomicUsize,
}

pub(super) enum Node {
    Input(InputNode),
    Field(FieldNode),
    /// `size` estimates the nodes below, so that the list of inputs is allocated once.
    Group {
        members: Vec<Contribution>,
        size: usize,
    },
    Precedence(Precedence, Contribution),
    Owned(Manifest, Contribution),
    Compartment {
        number: usize,
        name: &'static str,
        content: Contribution,
    },
}

pub(super) struct InputNode {
    pub(super) facet: &'static dyn AnyFacet,
    /// Copied from the facet, to spare a call for each input.
    pub(super) facet_number: usize,
    pub(super) enables: bool,
    pub(super) source: InputSource,
    pub(super) location: &'static Location<'static>,
}

pub(super) enum InputSource {
    Fixed(Box<dyn Any + Send + Sync>),
    Computed(Box<dyn Computation>),
}

pub(super) struct FieldNode {
    pub(super) field: &'static dyn AnyField,
    pub(super) first: Option<FirstValue>,
    pub(super) location: &'static Location<'static>,
}

pub(super) enum FirstValue {
    Given(Value),
    Computed(Box<dyn Computation>),
}

pub(super) type Value = Arc<dyn Any + Send + Sync>;
pub(super) type Effect = Arc<dyn Any + Send + Sync>;

/// The identity of a value in a state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    /// Facets are numbered, so that reading one is an index.
    Facet(usize),
    /// A field or a computed input.
    Address(usize),
}

impl Key {
    #[inline]
    pub(super) fn of<T: ?Sized>(value: &T) -> Self {
        Self::Address(std::ptr::from_ref(value).addr())
    }
}

/// A number that something takes when it is first used. A `const fn` could not hand one out.
#[derive(Debug)]
pub(super) struct Serial(AtomicUsize);

impl Serial {
    pub(super) const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    /// The number, or 0 if none has been taken.
    #[inline]
    pub(super) fn peek(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    pub(super) fn take(&self, taken: &AtomicUsize) -> usize {
        if self.peek() == 0 {
            let next = taken.fetch_add(1, Ordering::Relaxed) + 1;
            // If another thread was first, its number stands.
            self.0.compare_exchange(0, next, Ordering::Relaxed, Ordering::Relaxed).ok();
        }
        self.peek()
    }
}

impl From<usize> for Serial {
    fn from(number: usize) -> Self {
        Self(number.into())
    }
}

/// Where facets and fields are read from.
pub trait Lookup {
    fn value(&self, key: Key) -> Option<&Value>;
}

/// An input in a configuration: to a facet, or to a field as the way to compute its first value.
#[derive(Clone)]
pub(super) struct PlacedInput {
    pub(super) contribution: Contribution,
    pub(super) owner: Option<Manifest>,
}

impl PlacedInput {
    /// Only for an input to a facet.
    #[inline]
    pub(super) fn node(&self) -> &InputNode {
        self.contribution.input()
    }

    pub(super) fn computation(&self) -> Option<&dyn Computation> {
        match self.contribution.node() {
            Node::Input(InputNode { source: InputSource::Computed(computation), .. })
            | Node::Field(FieldNode { first: Some(FirstValue::Computed(computation)), .. }) => {
                Some(&**computation)
            }
            _ => None,
        }
    }

    pub(super) fn sources(&self) -> &[Source] {
        self.computation().map_or(&[], Computation::sources)
    }

    /// Where a state keeps what this computes.
    pub(super) fn key(&self) -> Key {
        match self.contribution.node() {
            Node::Field(node) => Key::of(node.field),
            _ => self.contribution.key(),
        }
    }

    pub(super) fn location(&self) -> &'static Location<'static> {
        match self.contribution.node() {
            Node::Field(node) => node.location,
            _ => self.node().location,
        }
    }

    pub(super) fn description(&self) -> Named<'static> {
        match self.contribution.node() {
            Node::Field(node) => Named("the first value of the field", node.field.name()),
            _ => Named("an input to the facet", self.node().facet.name()),
        }
    }
}

pub(super) trait AnyFacet: Sync {
    fn name(&self) -> &'static str;
    fn is_static_only(&self) -> bool;
    fn enabled(&self) -> Option<&Contribution>;
    /// The output, which is `old` itself if that is equal.
    fn combine(
        &self,
        inputs: &[PlacedInput],
        lookup: &dyn Lookup,
        old: Option<&Value>,
    ) -> Result<Value, BoxError>;
}

pub(super) trait AnyField: Sync {
    fn name(&self) -> &'static str;
    fn create(&self) -> Value;
    fn has_update(&self) -> bool;
    fn update(&self, value: &Value, effects: &[Effect], before: &dyn Lookup) -> Option<Value>;
    fn equal(&self, a: &Value, b: &Value) -> bool;
}

/// Something that a computed input or first value reads.
#[derive(Debug)]
pub struct Source {
    pub(super) key: Key,
    /// A facet is never absent, so only a field needs its name for the report.
    pub(super) field_name: Option<&'static str>,
}

pub(super) trait Computation: Send + Sync {
    fn sources(&self) -> &[Source];
    /// The result, which is `old` itself if that is equal.
    fn compute(&self, lookup: &dyn Lookup, old: Option<&Value>) -> Value;
}

/// Keeps the identity of `old` if `new` is equal to it.
pub(super) fn unless_equal<T: PartialEq + Send + Sync + 'static>(
    new: T,
    old: Option<&Value>,
) -> Value {
    match old {
        Some(old) if old.downcast_ref() == Some(&new) => Arc::clone(old),
        _ => Arc::new(new),
    }
}

impl Contribution {
    pub(super) fn new(mut node: Node) -> Self {
        for child in node.children() {
            child.0.parents.fetch_add(1, Ordering::Relaxed);
        }
        Self(Arc::new(Counted { node, parents: AtomicUsize::new(0) }))
    }

    pub(super) fn has_one_parent(&self) -> bool {
        self.0.parents.load(Ordering::Relaxed) == 1
    }

    /// Puts this at a level. Where levels nest, the innermost wins.
    ///
    /// ```
    /// # use linkhost::{BoxError, Precedence};
    /// # use linkhost::facet::{Facet, State};
    /// # static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());
    /// let state = State::new([TAB_SIZE.of(4), TAB_SIZE.of(2).with_precedence(Precedence::High)])?;
    /// assert_eq!(*state.facet(&TAB_SIZE), 2);
    /// # Ok::<(), BoxError>(())
    /// ```
    pub fn with_precedence(self, level: Precedence) -> Self {
        Self::new(Node::Precedence(level, self))
    }

    #[doc(hidden)]
    pub fn owned_by(self, extension: &Manifest) -> Self {
        Self::new(Node::Owned(extension.clone(), self.with_precedence(extension.precedence())))
    }

    #[inline]
    pub(super) fn node(&self) -> &Node {
        &self.0.node
    }

    #[inline]
    pub(super) fn input(&self) -> &InputNode {
        match self.node() {
            Node::Input(input) => input,
            _ => unreachable!("only inputs are placed"),
        }
    }

    pub(super) fn key(&self) -> Key {
        Key::of(self.node())
    }

    pub(super) fn size(&self) -> usize {
        match self.node() {
            Node::Group { size, .. } => *size,
            Node::Precedence(_, inner)
            | Node::Owned(_, inner)
            | Node::Compartment { content: inner, .. } => match inner.node() {
                Node::Group { size, .. } => size + 1,
                _ => 2,
            },
            Node::Input(_) | Node::Field(_) => 1,
        }
    }
}

/// The empty group.
impl Default for Contribution {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl From<Vec<Contribution>> for Contribution {
    fn from(members: Vec<Contribution>) -> Self {
        // Shared members count each time, so the estimate needs a ceiling.
        let size = members.iter().fold(1, |size, member| (size + member.size()).min(1 << 18));
        Self::new(Node::Group { members, size })
    }
}

impl<const N: usize> From<[Contribution; N]> for Contribution {
    fn from(members: [Contribution; N]) -> Self {
        Vec::from(members).into()
    }
}

impl FromIterator<Contribution> for Contribution {
    fn from_iter<I: IntoIterator<Item = Contribution>>(members: I) -> Self {
        Vec::from_iter(members).into()
    }
}

/// Identity: a contribution is equal to its clones.
impl PartialEq for Contribution {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Contribution {}

impl Debug for Contribution {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node() {
            Node::Input(input) => write!(out, "Contribution(input to {:?})", input.facet.name()),
            Node::Field(node) => write!(out, "Contribution(field {:?})", node.field.name()),
            Node::Group { members, .. } => write!(out, "Contribution(group of {})", members.len()),
            Node::Precedence(level, _) => write!(out, "Contribution(at {level:?})"),
            Node::Owned(owner, _) => write!(out, "Contribution(of {:?})", owner.id()),
            Node::Compartment { name, .. } => write!(out, "Contribution(compartment {name:?})"),
        }
    }
}

impl Node {
    fn children(&mut self) -> &mut [Contribution] {
        match self {
            Self::Group { members, .. } => members,
            Self::Precedence(_, inner)
            | Self::Owned(_, inner)
            | Self::Compartment { content: inner, .. } => std::slice::from_mut(inner),
            Self::Input(_) | Self::Field(_) => &mut [],
        }
    }

    /// Moves out the children that only this node keeps alive and that have children themselves.
    fn orphan_children(&mut self, orphans: &mut Vec<Node>) {
        static PLACEHOLDER: LazyLock<Contribution> = LazyLock::new(Contribution::default);
        for child in self.children() {
            if !matches!(child.node(), Self::Input(_) | Self::Field(_)) {
                let child = std::mem::replace(child, PLACEHOLDER.clone());
                orphans.extend(Arc::into_inner(child.0).map(|counted| counted.node));
            }
        }
    }
}

impl Drop for Node {
    // Groups may nest to any depth, so they are not dropped by recursion.
    fn drop(&mut self) {
        let mut orphans = Vec::new();
        self.orphan_children(&mut orphans);
        while let Some(mut orphan) = orphans.pop() {
            orphan.orphan_children(&mut orphans);
        }
    }
}
