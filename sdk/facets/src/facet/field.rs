//! Fields: the parts of a state that transactions change.

use super::contribution::{
    AnyField, Contribution, Effect, FieldNode, FirstValue, Key, Lookup, Node, Source, Value,
};
use super::definition::Facet;
use super::dependencies::{Computed, Dependencies};
use linkhost_core::{Code, Problem};
use std::fmt::{self, Debug};
use std::panic::Location;
use std::sync::{Arc, Once};

/// A value in a state that changes by transactions. Define it as a `static`, like a [`Facet`].
///
/// ```
/// # use linkhost::facet::{Field, State, Transaction};
/// struct Typed(usize);
///
/// static LENGTH: Field<usize> = Field::new("length", || 0)
///     .updated_by(|length, update| Some(length + update.effect::<Typed>()?.0));
///
/// let state = State::new(LENGTH.init())?.update(Transaction::new().effect(Typed(5)))?;
/// assert_eq!(*state.field(&LENGTH)?, 5);
/// # Ok::<(), linkhost::Problem>(())
/// ```
///
/// It keeps its value for as long as it stays in the configuration. A disabled extension's field
/// cannot be read. It can still be set, and has its value again when the extension is enabled. After
/// an unload or a failure it starts afresh.
pub struct Field<T> {
    name: &'static str,
    create: fn() -> T,
    update: Option<fn(&T, &Update<'_>) -> Option<T>>,
    /// Interior mutability gives each `static` its own address, and makes a `const` fail to compile.
    _unique: Once,
}

impl<T: PartialEq + Send + Sync + 'static> Field<T> {
    /// A field that starts as `create()`. `name` is for messages.
    pub const fn new(name: &'static str, create: fn() -> T) -> Self {
        Self { name, create, update: None, _unique: Once::new() }
    }

    /// Adds the field to a state. Adding it more than once is harmless.
    pub fn init(&'static self) -> Contribution {
        self.starting_as(None)
    }

    /// Like [`init`](Self::init), with another first value. Of several, given or
    /// [computed](Self::init_from), the first by precedence counts.
    pub fn init_with(&'static self, value: T) -> Contribution {
        self.starting_as(Some(FirstValue::Given(Arc::new(value))))
    }

    /// Like [`init`](Self::init), with a first value that is computed from facets and other fields.
    ///
    /// ```
    /// # use linkhost::facet::{Facet, Field, State, Transaction};
    /// static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());
    /// static INDENT: Field<String> = Field::new("indent", String::new);
    ///
    /// let state = State::new(INDENT.init_from(&TAB_SIZE, |&size| " ".repeat(size)))?;
    /// assert_eq!(state.field(&INDENT)?.len(), 8);
    ///
    /// // The field has its value now, and only a set or an effect changes that.
    /// let narrow = state.update(Transaction::new().append(TAB_SIZE.of(2)))?;
    /// assert_eq!(narrow.field(&INDENT)?.len(), 8);
    /// assert_eq!(narrow.derive([])?.field(&INDENT)?.len(), 2);
    /// # Ok::<(), linkhost::Problem>(())
    /// ```
    ///
    /// - `function` runs when the field joins a state: at the start, by a transaction, with its
    ///   extension, or in a [derived](super::State::derive) state. The order of the contributions
    ///   does not matter. It does not run for a field that a disabled extension brings back.
    /// - In a transaction it sees the new configuration, before any set or effect. The field then
    ///   gets those like every other, so it does not count an effect twice.
    /// - The dependencies are checked as a computed input's are, even once the field has a value.
    ///   A field that is not there is the error `Absent`, and a first value that rests on the field
    ///   itself is a `FacetCycle`. These and a panic count against whoever called this.
    /// - If the application's `init_from` reads the field of an extension that leaves, it is left
    ///   out, with a problem. Its field stays, and keeps its value.
    #[track_caller]
    pub fn init_from<D: Dependencies>(
        &'static self,
        dependencies: D,
        function: impl Fn(D::Values<'_>) -> T + Send + Sync + 'static,
    ) -> Contribution {
        let computation = Box::new(Computed::new(dependencies, function));
        self.starting_as(Some(FirstValue::Computed(computation)))
    }

    /// Lets the field answer effects. `update` runs for each transaction that has any, and gives
    /// the new value, or `None` to keep the old.
    #[must_use]
    pub const fn updated_by(mut self, update: fn(&T, &Update<'_>) -> Option<T>) -> Self {
        self.update = Some(update);
        self
    }

    #[track_caller]
    fn starting_as(&'static self, first: Option<FirstValue>) -> Contribution {
        let location = Location::caller();
        Contribution::new(Node::Field(FieldNode { field: self, first, location }))
    }

    #[inline]
    pub(super) fn value<'a>(
        &'static self,
        lookup: &'a (impl Lookup + ?Sized),
    ) -> Result<&'a T, Problem> {
        let value = lookup.value(Key::of(self)).and_then(|value| value.downcast_ref());
        value.ok_or_else(|| absent(self.name))
    }
}

pub(super) fn absent(name: &str) -> Problem {
    Problem::new(Code::Absent, format!("the field `{name}` is not in this state"))
        .with_fix("contribute its `init()`")
}

impl<T: PartialEq + Send + Sync + 'static> AnyField for Field<T> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn create(&self) -> Value {
        Arc::new((self.create)())
    }

    fn has_update(&self) -> bool {
        self.update.is_some()
    }

    fn update(&self, value: &Value, effects: &[Effect], before: &dyn Lookup) -> Option<Value> {
        Some(Arc::new(self.update?(value.downcast_ref()?, &Update { effects, before })?))
    }

    fn equal(&self, a: &Value, b: &Value) -> bool {
        a.downcast_ref::<T>() == b.downcast_ref()
    }
}

impl<T: PartialEq + Send + Sync + 'static> Dependencies for &'static Field<T> {
    type Values<'a> = &'a T;

    fn list(&self, sources: &mut Vec<Source>) {
        sources.push(Source { key: Key::of(*self), field_name: Some(self.name) });
    }

    fn read<'a>(&self, lookup: &'a dyn Lookup) -> &'a T {
        self.value(lookup).expect("a configuration that lacks a dependency does not resolve")
    }
}

impl<T> Debug for Field<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Field({:?})", self.name)
    }
}

/// What a field's update function is told: the effects, and the state before them.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Field, State, Transaction};
/// struct Add(u32);
///
/// static TOTAL: Field<u32> = Field::new("total", || 0).updated_by(|total, update| {
///     Some(total + update.effects::<Add>().map(|add| add.0).sum::<u32>())
/// });
///
/// let state = State::new(TOTAL.init())?;
/// let state = state.update(Transaction::new().effect(Add(2)).effect(Add(3)))?;
/// assert_eq!(*state.field(&TOTAL)?, 5);
/// # Ok::<(), BoxError>(())
/// ```
pub struct Update<'a> {
    effects: &'a [Effect],
    before: &'a dyn Lookup,
}

impl<'a> Update<'a> {
    /// The transaction's effects of type `E`, in order.
    pub fn effects<E: 'static>(&self) -> impl DoubleEndedIterator<Item = &'a E> + use<'a, E> {
        self.effects.iter().filter_map(|effect| effect.downcast_ref())
    }

    /// The last effect of type `E`.
    pub fn effect<E: 'static>(&self) -> Option<&'a E> {
        self.effects().next_back()
    }

    /// A facet's output before the transaction.
    pub fn facet_before<I, O>(&self, facet: &'static Facet<I, O>) -> &'a O
    where
        I: Send + Sync + 'static,
        O: PartialEq + Send + Sync + 'static,
    {
        facet.output(self.before)
    }

    /// Another field's value before the transaction.
    pub fn field_before<T>(&self, field: &'static Field<T>) -> Result<&'a T, Problem>
    where
        T: PartialEq + Send + Sync + 'static,
    {
        field.value(self.before)
    }
}

impl Debug for Update<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Update({} effects)", self.effects.len())
    }
}
