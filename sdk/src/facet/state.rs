//! The immutable result of a configuration, and the ways to make the next one.

use super::contribution::{Contribution, Key, Lookup, Value};
use super::evaluate::{Slots, View, evaluate_all, evaluate_changes};
use super::inputs::{self, Input};
use super::{compartment::Compartment, definition::Facet, field::Field};
use super::{flatten::Contents, layout::Layout, transaction::Transaction};
use crate::problem::{Code, Problem};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// The values of all facets and fields at one moment. It never changes, and is cheap to clone.
#[derive(Clone)]
pub struct State {
    configuration: Arc<Configuration>,
    slots: Arc<Slots>,
}

struct Configuration {
    /// The root, and then what was appended to it.
    own: Vec<Contribution>,
    /// What a host's extensions give, or what a derived state inherits. It follows `own`.
    base: Option<Contribution>,
    layout: Layout,
}

impl State {
    /// Resolves contributions into a state.
    pub fn new(root: impl Into<Contribution>) -> Result<Self, Problem> {
        Self::resolve(vec![root.into()], None, &Contents::default(), None, &Transaction::new())
    }

    /// A facet's output. While that stays equal, later states return the very same reference.
    #[inline]
    pub fn facet<I, O>(&self, facet: &'static Facet<I, O>) -> &O
    where
        I: Send + Sync + 'static,
        O: PartialEq + Send + Sync + 'static,
    {
        facet.output(self)
    }

    /// A field's value, or an error if the field is not in this state.
    #[inline]
    pub fn field<T: PartialEq + Send + Sync + 'static>(
        &self,
        field: &'static Field<T>,
    ) -> Result<&T, Problem> {
        field.value(self)
    }

    /// A facet's inputs in order, with who gave each.
    pub fn inputs<I: 'static, O>(&self, facet: &'static Facet<I, O>) -> Vec<Input<'_, I>> {
        inputs::typed(self.configuration.layout.inputs_of(facet.number()), self)
    }

    /// What a compartment holds, if it is in this state.
    pub fn content(&self, compartment: &Compartment) -> Option<&Contribution> {
        self.contents().get(&compartment.number())
    }

    /// The state after a transaction. After an error, as ever, this one is as it was.
    pub fn update(&self, transaction: Transaction) -> Result<Self, Problem> {
        if transaction.changes_root() || !transaction.replacements.is_empty() {
            return self.reconfigured(&transaction);
        }
        Ok(match evaluate_changes(self.view(), &transaction)? {
            Some(slots) => {
                Self { configuration: Arc::clone(&self.configuration), slots: Arc::new(slots) }
            }
            None => self.clone(),
        })
    }

    /// A separate state, for one document say, that has `own` ahead of this one's configuration.
    /// Its fields start afresh.
    pub fn derive(&self, own: impl Into<Contribution>) -> Result<Self, Problem> {
        Self::resolve(
            vec![own.into()],
            Some(self.whole()),
            self.contents(),
            None,
            &Transaction::new(),
        )
    }

    /// Brings a derived state up to date with the configuration of `parent`, compartments
    /// included. Its own contributions and its fields' values stay.
    pub fn rebase(&self, parent: &State) -> Result<Self, Problem> {
        let mut contents = self.contents().clone();
        contents.extend(parent.contents().clone());
        Self::resolve(
            self.configuration.own.clone(),
            Some(parent.whole()),
            &contents,
            Some(self),
            &Transaction::new(),
        )
    }

    /// Replaces what a host's extensions give and, in the same step, perhaps the root.
    #[doc(hidden)]
    pub fn with_base(
        &self,
        root: Option<Contribution>,
        base: Contribution,
    ) -> Result<Self, Problem> {
        let own = root.map_or_else(|| self.configuration.own.clone(), |root| vec![root]);
        Self::resolve(own, Some(base), self.contents(), Some(self), &Transaction::new())
    }

    #[doc(hidden)]
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.slots, &other.slots)
    }

    fn reconfigured(&self, transaction: &Transaction) -> Result<Self, Problem> {
        let Configuration { own, base, .. } = &*self.configuration;
        let root = transaction.root.as_ref().map_or(&own[..], std::slice::from_ref);
        let own = [root, &transaction.appended].concat();
        let mut contents = self.contents().clone();
        contents.extend(
            transaction
                .replacements
                .iter()
                .map(|(place, content)| (place.number(), content.clone())),
        );
        let next = Self::resolve(own, base.clone(), &contents, Some(self), transaction)?;
        let mut replaced = transaction.replacements.iter().map(|(compartment, _)| compartment);
        match replaced
            .find(|compartment| self.content(compartment).or(next.content(compartment)).is_none())
        {
            Some(absent) => Err(Problem::new(
                Code::Absent,
                format!("the compartment `{}` is not in this state", absent.name()),
            )
            .with_fix("contribute its `of(…)`; if it is a `const`, make it a `static`")),
            None => Ok(next),
        }
    }

    fn resolve(
        own: Vec<Contribution>,
        base: Option<Contribution>,
        contents: &Contents,
        old: Option<&State>,
        transaction: &Transaction,
    ) -> Result<Self, Problem> {
        let mut layout = Layout::resolve(&own.iter().chain(&base).cloned().collect(), contents)?;
        let slots = evaluate_all(&mut layout, old.map(Self::view), transaction)?;
        Ok(Self {
            configuration: Arc::new(Configuration { own, base, layout }),
            slots: Arc::new(slots),
        })
    }

    fn whole(&self) -> Contribution {
        self.configuration.own.iter().chain(&self.configuration.base).cloned().collect()
    }

    fn contents(&self) -> &Contents {
        &self.configuration.layout.contents
    }

    #[inline]
    fn view(&self) -> View<'_> {
        View { layout: &self.configuration.layout, slots: &self.slots }
    }
}

impl Lookup for State {
    #[inline]
    fn value(&self, key: Key) -> Option<&Value> {
        self.view().get(key)
    }
}

/// The state with no contributions, in which every facet has its default.
impl Default for State {
    fn default() -> Self {
        Self::new([]).expect("nothing can go wrong with nothing")
    }
}

impl Debug for State {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let facets = self.configuration.layout.facets.iter().map(|entry| entry.facet.name());
        out.debug_struct("State").field("facets", &Vec::from_iter(facets)).finish_non_exhaustive()
    }
}

/// A state and one that followed it.
#[derive(Debug, Clone)]
pub struct StateChange {
    before: State,
    after: State,
}

impl StateChange {
    /// Pairs two states, to ask what changed between them.
    pub fn new(before: State, after: State) -> Self {
        Self { before, after }
    }

    /// The earlier state.
    pub fn before(&self) -> &State {
        &self.before
    }

    /// The later state.
    pub fn after(&self) -> &State {
        &self.after
    }

    /// Whether a facet's output changed, in constant time.
    pub fn facet_changed<I, O>(&self, facet: &'static Facet<I, O>) -> bool
    where
        I: Send + Sync + 'static,
        O: PartialEq + Send + Sync + 'static,
    {
        !std::ptr::eq(self.before.facet(facet), self.after.facet(facet))
    }

    /// Whether a field changed, came or went, in constant time.
    pub fn field_changed<T>(&self, field: &'static Field<T>) -> bool {
        !self.before.view().agrees(self.after.view(), Key::of(field))
    }
}
