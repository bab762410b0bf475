//! The immutable result of a configuration, and the ways to make the next one.

use super::blame::Cause;
use super::configuration::{Configuration, Sources};
use super::contribution::{Contribution, Key, Lookup, Value};
use super::evaluate::evaluate_changes;
use super::inputs::{self, Input};
use super::view::{Slots, View};
use super::{compartment::Compartment, definition::Facet, field::Field};
use super::{flatten::Contents, transaction::Transaction};
use linkhost_core::{Code, Manifest, Problem};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// The values of all facets and fields at one moment. It never changes, and is cheap to clone.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Facet, Field, State, Transaction};
/// static KEYWORDS: Facet<&str> = Facet::list("keywords");
/// static ZOOM: Field<usize> = Field::new("zoom", || 1);
///
/// let state = State::new([KEYWORDS.of("fn"), ZOOM.init()])?;
/// assert_eq!(state.facet(&KEYWORDS), &["fn"]);
///
/// let next = state.update(Transaction::new().set(&ZOOM, 2))?;
/// assert_eq!((state.field(&ZOOM)?, next.field(&ZOOM)?), (&1, &2));
/// # Ok::<(), BoxError>(())
/// ```
///
/// A host has one, which `Host::state` and `Context::state` give.
#[derive(Clone)]
pub struct State {
    configuration: Arc<Configuration>,
    slots: Arc<Slots>,
}

impl State {
    /// Resolves contributions into a state.
    pub fn new(root: impl Into<Contribution>) -> Result<Self, Problem> {
        let sources = Sources { own: vec![root.into()], ..Sources::default() };
        let nothing = Transaction::new();
        sources
            .resolve(Contents::default(), None, Cause::Transaction(&nothing), &|_| false)
            .map(Self::resolved)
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

    /// The state after a transaction. Only what depends on a change is computed again, and that stops
    /// where a value comes out equal.
    ///
    /// A cycle, an absent field or compartment, a compartment in two places, and a function that fails
    /// or panics are all errors. After one, as ever, this state is as it was.
    pub fn update(&self, transaction: Transaction) -> Result<Self, Problem> {
        if transaction.changes_configuration()
            || self.sources().shelf.holds_a_field_of(&transaction)
        {
            return self.reconfigured(transaction);
        }
        Ok(match evaluate_changes(self.view(), &transaction)? {
            Some(slots) => {
                Self { configuration: Arc::clone(&self.configuration), slots: Arc::new(slots) }
            }
            None => self.clone(),
        })
    }

    /// A facet's inputs in order, with who gave each.
    pub fn inputs<I: 'static, O>(&self, facet: &'static Facet<I, O>) -> Vec<Input<'_, I>> {
        inputs::typed(self.configuration.layout.inputs_of(facet.number()), self)
    }

    /// What a compartment holds, if it is in this state.
    pub fn content(&self, compartment: &Compartment) -> Option<&Contribution> {
        self.contents().get(&compartment.number())
    }

    /// A separate state, for one document say, that has `own` ahead of this one's configuration.
    /// Its fields start afresh.
    ///
    /// ```
    /// # use linkhost::BoxError;
    /// # use linkhost::facet::{Facet, State};
    /// # static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());
    /// let editor = State::new(TAB_SIZE.of(4))?;
    /// let document = editor.derive(TAB_SIZE.of(2))?;
    /// assert_eq!((editor.facet(&TAB_SIZE), document.facet(&TAB_SIZE)), (&4, &2));
    /// # Ok::<(), BoxError>(())
    /// ```
    pub fn derive(&self, own: impl Into<Contribution>) -> Result<Self, Problem> {
        self.inherited_by(
            Sources { own: vec![own.into()], ..Sources::default() },
            self.contents().clone(),
            None,
        )
    }

    /// Brings a derived state up to date with the configuration of `parent`, compartments
    /// included. Its own contributions, its fields' values and the contents that it has replaced stay.
    ///
    /// A derived state has no list of problems, so none of its own inputs is left out. One that no
    /// longer works is an error: `Absent`, if it reads a disabled extension's field. Remove the input
    /// with a transaction, and rebase again.
    pub fn rebase(&self, parent: &State) -> Result<Self, Problem> {
        let mut contents = self.contents().clone();
        let inherited = parent.contents().clone().into_iter();
        contents.extend(inherited.filter(|(number, _)| !self.sources().replaced.contains(number)));
        parent.inherited_by(self.sources().clone(), contents, Some(self.view()))
    }

    fn inherited_by(
        &self,
        mut heir: Sources,
        contents: Contents,
        old: Option<View<'_>>,
    ) -> Result<Self, Problem> {
        heir.base = Some(self.sources().whole());
        heir.shelf.withdrawn.clone_from(&self.sources().shelf.withdrawn);
        let may_fail = |input: &Contribution| self.configuration.left_out.contains(input);
        heir.resolve(contents, old, Cause::Transaction(&Transaction::new()), &may_fail)
            .map(Self::resolved)
    }

    fn reconfigured(&self, mut transaction: Transaction) -> Result<Self, Problem> {
        let (mut sources, mut contents) = (self.sources().clone(), self.contents().clone());
        sources.replaced.extend(transaction.replacements.iter().map(|(place, _)| place.number()));
        sources.shelf.absorb(&mut transaction);
        let may_swap = !transaction.changes_root() && self.configuration.left_out.is_empty();
        if let Some(root) = transaction.root.take() {
            sources.own = vec![root];
        }
        sources.own.append(&mut transaction.appended);
        for (compartment, content) in &transaction.replacements {
            contents.insert(compartment.number(), content.clone());
        }
        if let Some(layout) = may_swap.then(|| self.view().layout.swapped(&contents)).flatten() {
            return Configuration::evaluated(sources, layout, self.view(), &transaction)
                .map(Self::resolved);
        }
        let may_fail = |input: &Contribution| self.configuration.left_out.contains(input);
        let next = sources
            .resolve(contents, Some(self.view()), Cause::Transaction(&transaction), &may_fail)
            .map(Self::resolved)?;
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

    fn resolved((configuration, slots): (Configuration, Slots)) -> Self {
        Self { configuration: Arc::new(configuration), slots: Arc::new(slots) }
    }

    fn sources(&self) -> &Sources {
        &self.configuration.sources
    }

    fn contents(&self) -> &Contents {
        &self.configuration.layout.contents
    }

    #[inline]
    fn view(&self) -> View<'_> {
        View { layout: &self.configuration.layout, slots: &self.slots }
    }
}

/// How a host keeps a state.
#[doc(hidden)]
impl State {
    /// Replaces what the extensions give and, in the same step, perhaps the root. The fields and
    /// compartments of the `withdrawn` ones are kept for their return.
    ///
    /// An extension must be able to leave whatever the application has built on it. So unless the
    /// root is new, an input of the application's that stops working is [left out](Self::left_out).
    ///
    /// The error's [`others`](Problem::others) are about further extensions, which fail whoever goes.
    pub(crate) fn with_base(
        &self,
        root: Option<Contribution>,
        base: Contribution,
        withdrawn: Vec<Manifest>,
    ) -> Result<Self, Problem> {
        let (mut sources, is_established) = (self.sources().clone(), root.is_none());
        (sources.base, sources.shelf.withdrawn) = (Some(base), withdrawn);
        if let Some(root) = root {
            sources.own = vec![root];
        }
        sources
            .resolve(self.contents().clone(), Some(self.view()), Cause::Extensions, &|_| {
                is_established
            })
            .map(Self::resolved)
    }

    pub(crate) fn left_out(&self) -> impl Iterator<Item = Problem> {
        let problems = self.configuration.left_out.problems().cloned();
        problems.map(|problem| problem.prefixed("an input of the application's is left out"))
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.slots, &other.slots)
    }

    /// Refuses a change that could not be withdrawn with the extension that asks for it.
    pub fn permits(&self, transaction: &Transaction, asker: &Manifest) -> Result<(), Problem> {
        let is_foreign = |compartment: &&Compartment| {
            let owner = self.configuration.layout.compartment_owners.get(&compartment.number());
            match owner.or(self.sources().shelf.owner_of(compartment.number())) {
                Some(owner) => owner.id() != asker.id(),
                None => self.content(compartment).is_some(),
            }
        };
        let message = match transaction.replacements.iter().map(|(place, _)| place).find(is_foreign)
        {
            Some(foreign) => format!("the compartment `{}` is not its own", foreign.name()),
            None if transaction.changes_root() => {
                "only the application may append or reconfigure".to_owned()
            }
            None => return Ok(()),
        };
        Err(Problem::new(Code::NotPermitted, message)
            .with_fix("contribute a `Compartment` of its own, and replace that one's content")
            .about(asker))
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
        Self::resolved(Default::default())
    }
}

impl Debug for State {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let facets = self.configuration.layout.facets.iter().map(|entry| entry.facet.name());
        out.debug_struct("State").field("facets", &Vec::from_iter(facets)).finish_non_exhaustive()
    }
}

/// A state and one that followed it.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Facet, Field, State, StateChange, Transaction};
/// # static ZOOM: Field<usize> = Field::new("zoom", || 1);
/// # static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());
/// let before = State::new([ZOOM.init(), TAB_SIZE.of(4)])?;
/// let after = before.update(Transaction::new().set(&ZOOM, 2))?;
///
/// let change = StateChange::new(before, after);
/// assert!(change.field_changed(&ZOOM));
/// assert!(!change.facet_changed(&TAB_SIZE));
/// # Ok::<(), BoxError>(())
/// ```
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
