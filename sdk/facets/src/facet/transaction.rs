//! A description of the step from one state to the next.

use super::contribution::{AnyField, Contribution, Effect, Value};
use super::{compartment::Compartment, field::Field};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// Changes that apply to a state together, or not at all.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Facet, Field, State, Transaction};
/// static KEYWORDS: Facet<&str> = Facet::list("keywords");
/// static ZOOM: Field<usize> = Field::new("zoom", || 1);
///
/// let transaction = Transaction::new().set(&ZOOM, 2).append(KEYWORDS.of("fn"));
/// let state = State::new(ZOOM.init())?.update(transaction)?;
/// assert_eq!(*state.field(&ZOOM)?, 2);
/// assert_eq!(state.facet(&KEYWORDS), &["fn"]);
/// # Ok::<(), BoxError>(())
/// ```
///
/// The configuration changes first. Then fields are set, and then they hear the effects.
///
/// In a host, an extension may replace only its own compartments, and only the application may
/// append or reconfigure.
#[derive(Default)]
#[must_use = "a transaction does nothing until it is applied"]
pub struct Transaction {
    pub(super) sets: Vec<(&'static dyn AnyField, Value)>,
    pub(super) effects: Vec<Effect>,
    pub(super) replacements: Vec<(Compartment, Contribution)>,
    pub(super) root: Option<Contribution>,
    pub(super) appended: Vec<Contribution>,
}

impl Transaction {
    #[doc(hidden)]
    pub fn copy(&self) -> Self {
        let Self { sets, effects, replacements, root, appended } = self;
        let (sets, effects, replacements) = (sets.clone(), effects.clone(), replacements.clone());
        Self { sets, effects, replacements, root: root.clone(), appended: appended.clone() }
    }

    /// A transaction that does nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a field a new value. The field must be in the state.
    pub fn set<T: PartialEq + Send + Sync + 'static>(
        mut self,
        field: &'static Field<T>,
        value: T,
    ) -> Self {
        self.sets.push((field, Arc::new(value)));
        self
    }

    /// Sends a value of any type to the fields that [answer effects](Field::updated_by).
    pub fn effect<E: Send + Sync + 'static>(mut self, effect: E) -> Self {
        self.effects.push(Arc::new(effect));
        self
    }

    /// Replaces a compartment's content. The compartment must be in the state.
    pub fn replace(mut self, compartment: &Compartment, content: impl Into<Contribution>) -> Self {
        self.replacements.push((compartment.clone(), content.into()));
        self
    }

    /// Adds to the end of the root, until the next [`reconfigure`](Self::reconfigure).
    pub fn append(mut self, contribution: impl Into<Contribution>) -> Self {
        self.appended.push(contribution.into());
        self
    }

    /// Replaces the root, and whatever was appended to it. Fields and compartments that are still
    /// there keep their contents.
    ///
    /// In a host's state the root is the application's own part, and in a derived state it is the
    /// part that was added. The rest stays.
    pub fn reconfigure(mut self, root: impl Into<Contribution>) -> Self {
        self.root = Some(root.into());
        self.appended.clear();
        self
    }

    #[doc(hidden)]
    pub fn changes_configuration(&self) -> bool {
        self.changes_root() || !self.replacements.is_empty()
    }

    pub(super) fn changes_root(&self) -> bool {
        self.root.is_some() || !self.appended.is_empty()
    }
}

impl Debug for Transaction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Transaction")
            .field("sets", &Vec::from_iter(self.sets.iter().map(|(field, _)| field.name())))
            .field("effects", &self.effects.len())
            .field("replacements", &self.replacements)
            .field("root", &self.root)
            .field("appended", &self.appended)
            .finish()
    }
}
