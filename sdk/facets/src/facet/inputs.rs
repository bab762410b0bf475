//! The inputs of one facet, with where each came from.

use super::contribution::{InputSource, Lookup, PlacedInput};
use linkhost_core::{Code, Manifest, Problem};
use std::fmt::Debug;
use std::panic::Location;

/// One value that was given to a facet.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Facet, State};
/// static KEYWORDS: Facet<&str> = Facet::list("keywords");
///
/// let state = State::new(KEYWORDS.of("fn"))?;
/// for input in state.inputs(&KEYWORDS) {
///     let giver = input.provided_by().map_or("the application", |manifest| manifest.name());
///     assert_eq!((*input.value(), giver), ("fn", "the application"));
/// }
/// # Ok::<(), BoxError>(())
/// ```
#[derive(Debug)]
pub struct Input<'a, I> {
    value: &'a I,
    extension: Option<&'a Manifest>,
    location: &'static Location<'static>,
}

impl<'a, I> Input<'a, I> {
    /// The value.
    pub fn value(&self) -> &'a I {
        self.value
    }

    /// The extension that gave it. `None` for the application's own.
    pub fn provided_by(&self) -> Option<&'a Manifest> {
        self.extension
    }

    /// The line of source that made it.
    pub fn location(&self) -> &'static Location<'static> {
        self.location
    }
}

/// Names whoever made a contribution, for a message.
pub(crate) fn contributor(extension: Option<&Manifest>, location: &Location<'_>) -> String {
    let who = extension.map_or("the application".to_owned(), |owner| format!("`{}`", owner.id()));
    format!("{who} ({}:{})", location.file(), location.line())
}

/// The values of a facet's inputs. Those of computed ones must be in `lookup`.
pub(super) fn typed<'a, I: 'static>(
    placed: &'a [PlacedInput],
    lookup: &'a dyn Lookup,
) -> Vec<Input<'a, I>> {
    let mut inputs = Vec::with_capacity(placed.len());
    for placed in placed {
        let node = placed.node();
        let input =
            |value| Input { value, extension: placed.owner.as_ref(), location: node.location };
        match &node.source {
            InputSource::Fixed(value) => inputs
                .push(input(value.downcast_ref().expect("a facet makes inputs of its own type"))),
            InputSource::Computed(_) => {
                let values = lookup
                    .value(placed.contribution.key())
                    .and_then(|values| values.downcast_ref::<Vec<I>>());
                inputs.extend(
                    values.expect("inputs are computed before their facet").iter().map(input),
                );
            }
        }
    }
    inputs
}

/// What a combine function is given: one input or more, by precedence and then in order.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Facet, State};
/// static MARGIN: Facet<u32, u32> = Facet::new("margin", || 0, |inputs| inputs.iter().sum());
///
/// assert_eq!(*State::new([MARGIN.of(2), MARGIN.of(3)])?.facet(&MARGIN), 5);
/// # Ok::<(), BoxError>(())
/// ```
#[derive(Debug)]
pub struct Inputs<'a, I>(&'a [Input<'a, I>]);

impl<'a, I> Inputs<'a, I> {
    pub(super) fn new(inputs: &'a [Input<'a, I>]) -> Option<Self> {
        (!inputs.is_empty()).then_some(Self(inputs))
    }

    /// The value that takes precedence.
    pub fn first(&self) -> &'a I {
        self.0[0].value
    }

    /// Every value.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &'a I> + ExactSizeIterator + use<'a, I> {
        self.0.iter().map(Input::value)
    }

    /// Every value, with who gave it.
    pub fn with_sources(&self) -> &'a [Input<'a, I>] {
        self.0
    }

    /// Merges one option of partial inputs: the value that all who set it agree on, or else
    /// `default`. If two disagree, the error names both.
    ///
    /// ```
    /// # use linkhost::facet::{Facet, State};
    /// #[derive(Default)]
    /// struct Partial {
    ///     width: Option<u32>,
    ///     wrap: Option<bool>,
    /// }
    ///
    /// static LAYOUT: Facet<Partial, (u32, bool)> = Facet::try_new("layout", || (80, true), |parts| {
    ///     Ok((parts.merge("width", |part| part.width, 80)?, parts.merge("wrap", |part| part.wrap, true)?))
    /// });
    ///
    /// let wide = |width| LAYOUT.of(Partial { width: Some(width), ..Partial::default() });
    /// assert_eq!(*State::new([wide(100), wide(100)])?.facet(&LAYOUT), (100, true));
    /// assert!(State::new([wide(100), wide(120)]).is_err());
    /// # Ok::<(), linkhost::Problem>(())
    /// ```
    pub fn merge<T: PartialEq + Debug>(
        &self,
        name: &str,
        option: impl Fn(&'a I) -> Option<T>,
        default: T,
    ) -> Result<T, Problem> {
        let mut given = self.0.iter().filter_map(|input| Some((input, option(input.value)?)));
        let Some((first, value)) = given.next() else {
            return Ok(default);
        };
        let Some((second, other)) = given.find(|(_, other)| *other != value) else {
            return Ok(value);
        };
        let [a, b] = [first, second].map(|input| contributor(input.extension, input.location));
        Err(Problem::new(
            Code::MergeConflict,
            format!("{a} sets `{name}` to {value:?}, but {b} sets it to {other:?}"),
        )
        .with_fix("make them agree, or leave the option unset in one"))
    }
}
