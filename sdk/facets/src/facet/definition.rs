//! Defining a facet, and making inputs for it.

use super::contribution::{
    AnyFacet, Contribution, InputNode, InputSource, Key, Lookup, Node, PlacedInput, Serial, Source,
    Value, unless_equal,
};
use super::dependencies::{Computed, Dependencies};
use super::inputs::{self, Inputs};
use linkhost_core::BoxError;
use std::fmt::{self, Debug};
use std::panic::Location;
use std::sync::{Arc, OnceLock, atomic::AtomicUsize};

/// An extension point that takes inputs of type `I` and combines them into an `O`.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Facet, State};
/// static KEYWORDS: Facet<&str> = Facet::list("keywords");
/// static READ_ONLY: Facet<bool, bool> =
///     Facet::new("read-only", || false, |votes| votes.iter().any(|&vote| vote));
///
/// let state = State::new([KEYWORDS.of("fn"), READ_ONLY.of(false), READ_ONLY.of(true)])?;
/// assert_eq!(state.facet(&KEYWORDS), &["fn"]);
/// assert!(*state.facet(&READ_ONLY));
/// # Ok::<(), BoxError>(())
/// ```
///
/// A facet has an identity, so define it as a `static`; with `const` its uses do not
/// compile. One that is made at run time needs `Box::leak`.
///
/// Outputs are compared, to find out what changed. Wrap closures and trait objects in
/// [`Shared`](super::Shared), which compares by identity.
pub struct Facet<I, O = Vec<I>> {
    name: &'static str,
    number: Serial,
    combine: Combine<I, O>,
    static_only: bool,
    make_default: fn() -> O,
    default: OnceLock<Arc<O>>,
    make_enabled: Option<&'static (dyn Fn() -> Contribution + Sync)>,
    enabled: OnceLock<Contribution>,
}

enum Combine<I, O> {
    Infallible(fn(Inputs<'_, I>) -> O),
    Fallible(fn(Inputs<'_, I>) -> Result<O, BoxError>),
}

impl<I: Clone + PartialEq + Send + Sync + 'static> Facet<I> {
    /// A facet whose output is the list of its inputs. `name` is for messages.
    pub const fn list(name: &'static str) -> Self {
        Self::new(name, Vec::new, |inputs| inputs.iter().cloned().collect())
    }
}

impl<I: Send + Sync + 'static, O: PartialEq + Send + Sync + 'static> Facet<I, O> {
    /// A facet whose output is `default()` while it has no input, and `combine(inputs)` otherwise.
    /// `default` runs once either way, as an output that equals it is stored as it.
    ///
    /// ```
    /// # use linkhost::BoxError;
    /// # use linkhost::facet::{Facet, State};
    /// static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());
    ///
    /// assert_eq!(*State::default().facet(&TAB_SIZE), 8);
    /// assert_eq!(*State::new([TAB_SIZE.of(4), TAB_SIZE.of(2)])?.facet(&TAB_SIZE), 4);
    /// # Ok::<(), BoxError>(())
    /// ```
    pub const fn new(
        name: &'static str,
        default: fn() -> O,
        combine: fn(Inputs<'_, I>) -> O,
    ) -> Self {
        Self::define(name, default, Combine::Infallible(combine))
    }

    /// An input with a fixed value.
    #[track_caller]
    pub fn of(&'static self, value: I) -> Contribution {
        self.input(InputSource::Fixed(Box::new(value)))
    }

    /// An input that is computed from fields and facets, and again whenever one of them changes.
    ///
    /// ```
    /// # use linkhost::BoxError;
    /// # use linkhost::facet::{Facet, Field, State, Transaction};
    /// # static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());
    /// static ZOOM: Field<usize> = Field::new("zoom", || 1);
    ///
    /// let state = State::new([ZOOM.init(), TAB_SIZE.compute(&ZOOM, |zoom| 4 * zoom)])?;
    /// let zoomed = state.update(Transaction::new().set(&ZOOM, 2))?;
    /// assert_eq!(*zoomed.facet(&TAB_SIZE), 8);
    /// # Ok::<(), BoxError>(())
    /// ```
    #[track_caller]
    pub fn compute<D: Dependencies>(
        &'static self,
        dependencies: D,
        function: impl Fn(D::Values<'_>) -> I + Send + Sync + 'static,
    ) -> Contribution
    where
        I: PartialEq,
    {
        self.compute_many(dependencies, move |values| vec![function(values)])
    }

    /// Like [`compute`](Self::compute), for any number of inputs.
    #[track_caller]
    pub fn compute_many<D: Dependencies>(
        &'static self,
        dependencies: D,
        function: impl Fn(D::Values<'_>) -> Vec<I> + Send + Sync + 'static,
    ) -> Contribution
    where
        I: PartialEq,
    {
        self.input(InputSource::Computed(Box::new(Computed::new(dependencies, function))))
    }

    /// Like [`new`](Self::new), where combining can fail. That fails the update which caused it,
    /// or in a host [whoever is at fault](super#who-is-at-fault). For inputs that are partial options,
    /// see [`Inputs::merge`].
    ///
    /// ```
    /// # use linkhost::BoxError;
    /// # use linkhost::facet::{Facet, State};
    /// static PORT: Facet<&str, u16> = Facet::try_new("port", || 80, |it| Ok(it.first().parse()?));
    ///
    /// assert_eq!(*State::new(PORT.of("8080"))?.facet(&PORT), 8080);
    /// assert!(State::new(PORT.of("eighty")).is_err());
    /// # Ok::<(), BoxError>(())
    /// ```
    pub const fn try_new(
        name: &'static str,
        default: fn() -> O,
        combine: fn(Inputs<'_, I>) -> Result<O, BoxError>,
    ) -> Self {
        Self::define(name, default, Combine::Fallible(combine))
    }

    const fn define(name: &'static str, make_default: fn() -> O, combine: Combine<I, O>) -> Self {
        Self {
            name,
            number: Serial::new(),
            combine,
            static_only: false,
            make_default,
            default: OnceLock::new(),
            make_enabled: None,
            enabled: OnceLock::new(),
        }
    }

    /// Refuses computed inputs, so that the output changes only with the configuration.
    #[must_use]
    pub const fn static_only(mut self) -> Self {
        self.static_only = true;
        self
    }

    /// Brings in a further contribution, at default precedence, whenever the facet has an input.
    /// Pass a reference to a function: `.enables(&support)`. It is called at most once.
    #[must_use]
    pub const fn enables(
        mut self,
        contribution: &'static (dyn Fn() -> Contribution + Sync),
    ) -> Self {
        self.make_enabled = Some(contribution);
        self
    }

    #[track_caller]
    fn input(&'static self, source: InputSource) -> Contribution {
        Contribution::new(Node::Input(InputNode {
            facet: self,
            facet_number: self.take_number(),
            enables: self.make_enabled.is_some(),
            source,
            location: Location::caller(),
        }))
    }

    fn default(&self) -> &Arc<O> {
        self.default.get_or_init(|| Arc::new((self.make_default)()))
    }

    #[inline]
    pub(super) fn output<'a>(&'static self, lookup: &'a (impl Lookup + ?Sized)) -> &'a O {
        let Some(stored) = lookup.value(Key::Facet(self.number())) else { return self.default() };
        debug_assert!(stored.is::<O>());
        // SAFETY: No other facet has this number, and all that a state keeps under it came from this
        // facet's `combine`, which gives an `Arc<O>`. The checked cast doubles the time of a read.
        #[allow(unsafe_code)]
        unsafe {
            &*Arc::as_ptr(stored).cast::<O>()
        }
    }
}

impl<I: Send + Sync + 'static, O: PartialEq + Send + Sync + 'static> AnyFacet for Facet<I, O> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn is_static_only(&self) -> bool {
        self.static_only
    }

    fn enabled(&self) -> Option<&Contribution> {
        self.make_enabled.map(|make| self.enabled.get_or_init(make))
    }

    fn combine(
        &self,
        inputs: &[PlacedInput],
        lookup: &dyn Lookup,
        old: Option<&Value>,
    ) -> Result<Value, BoxError> {
        let inputs = inputs::typed(inputs, lookup);
        let output = match (Inputs::new(&inputs), &self.combine) {
            (None, _) => None,
            (Some(inputs), Combine::Infallible(combine)) => Some(combine(inputs)),
            (Some(inputs), Combine::Fallible(combine)) => Some(combine(inputs)?),
        };
        // An output equal to the default is the default, so it keeps its identity when the last
        // input leaves.
        Ok(match output.filter(|output| *output != **self.default()) {
            Some(output) => unless_equal(output, old),
            None => self.default().clone(),
        })
    }
}

impl<I: Send + Sync + 'static, O: PartialEq + Send + Sync + 'static> Dependencies
    for &'static Facet<I, O>
{
    type Values<'a> = &'a O;

    fn list(&self, sources: &mut Vec<Source>) {
        sources.push(Source { key: Key::Facet(self.take_number()), field_name: None });
    }

    fn read<'a>(&self, lookup: &'a dyn Lookup) -> &'a O {
        self.output(lookup)
    }
}

impl<I, O> Facet<I, O> {
    /// No state has the number 0, which a facet has until something refers to it.
    #[inline]
    pub(super) fn number(&self) -> usize {
        self.number.peek()
    }

    fn take_number(&self) -> usize {
        static TAKEN: AtomicUsize = AtomicUsize::new(0);
        self.number.take(&TAKEN)
    }
}

impl<I, O> Debug for Facet<I, O> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Facet({:?})", self.name)
    }
}
