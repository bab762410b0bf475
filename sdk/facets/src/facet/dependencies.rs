//! What a computed input or first value reads. It is handed these values and nothing else, so an
//! undeclared read cannot be written.

use super::contribution::{Computation, Lookup, Source, Value, unless_equal};
use std::marker::PhantomData;

/// What [`Facet::compute`](super::Facet::compute) or [`Field::init_from`](super::Field::init_from)
/// reads: a `&Field`, a `&Facet`, a tuple of up to eight dependencies, or a `Vec` of them.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::{Facet, Field, State};
/// static ZOOM: Field<usize> = Field::new("zoom", || 1);
/// static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());
/// static WIDTHS: Facet<usize> = Facet::list("widths");
///
/// let width = WIDTHS.compute((&ZOOM, &TAB_SIZE), |(zoom, size)| zoom * size);
/// assert_eq!(State::new([ZOOM.init_with(2), width])?.facet(&WIDTHS), &[16]);
/// # Ok::<(), BoxError>(())
/// ```
///
/// The function gets their values in the same shape. It gets nothing else, so it cannot read a
/// stale value.
#[diagnostic::on_unimplemented(
    message = "an input cannot depend on `{Self}`",
    note = "pass a reference to a `static` field or facet, like `&ZOOM`, or a tuple of those"
)]
pub trait Dependencies: Send + Sync + 'static {
    /// References to the values.
    type Values<'a>;

    #[doc(hidden)]
    fn list(&self, sources: &mut Vec<Source>);

    #[doc(hidden)]
    fn read<'a>(&self, lookup: &'a dyn Lookup) -> Self::Values<'a>;
}

impl<D: Dependencies> Dependencies for Vec<D> {
    type Values<'a> = Vec<D::Values<'a>>;

    fn list(&self, sources: &mut Vec<Source>) {
        self.iter().for_each(|member| member.list(sources));
    }

    fn read<'a>(&self, lookup: &'a dyn Lookup) -> Self::Values<'a> {
        self.iter().map(|member| member.read(lookup)).collect()
    }
}

macro_rules! tuples {
    ($(($($member:ident $index:tt),+))+) => {$(
        impl<$($member: Dependencies),+> Dependencies for ($($member,)+) {
            type Values<'a> = ($($member::Values<'a>,)+);

            fn list(&self, sources: &mut Vec<Source>) {
                $(self.$index.list(sources);)+
            }

            fn read<'a>(&self, lookup: &'a dyn Lookup) -> Self::Values<'a> {
                ($(self.$index.read(lookup),)+)
            }
        }
    )+};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}

pub(super) struct Computed<D, F, T> {
    dependencies: D,
    sources: Vec<Source>,
    function: F,
    result: PhantomData<fn() -> T>,
}

impl<D: Dependencies, F: Fn(D::Values<'_>) -> T, T> Computed<D, F, T> {
    pub(super) fn new(dependencies: D, function: F) -> Self {
        let mut sources = Vec::new();
        dependencies.list(&mut sources);
        Self { dependencies, sources, function, result: PhantomData }
    }
}

impl<D, F, T> Computation for Computed<D, F, T>
where
    D: Dependencies,
    F: Fn(D::Values<'_>) -> T + Send + Sync,
    T: PartialEq + Send + Sync + 'static,
{
    fn sources(&self) -> &[Source] {
        &self.sources
    }

    fn compute(&self, lookup: &dyn Lookup, old: Option<&Value>) -> Value {
        unless_equal((self.function)(self.dependencies.read(lookup)), old)
    }
}
