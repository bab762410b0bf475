//! What a computed input reads. It is handed these values and nothing else, so an undeclared
//! read cannot be written.

use super::contribution::{Computation, Lookup, Source, Value, unless_equal};
use std::marker::PhantomData;

/// What a computed input depends on: a `&Field`, a `&Facet`, a tuple of up to eight
/// dependencies, or a `Vec` of them. Its function gets their values in the same shape.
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

pub(super) struct Computed<D, F, I> {
    dependencies: D,
    sources: Vec<Source>,
    function: F,
    input: PhantomData<fn() -> I>,
}

impl<D: Dependencies, F: Fn(D::Values<'_>) -> Vec<I>, I> Computed<D, F, I> {
    pub(super) fn new(dependencies: D, function: F) -> Self {
        let mut sources = Vec::new();
        dependencies.list(&mut sources);
        Self { dependencies, sources, function, input: PhantomData }
    }
}

impl<D, F, I> Computation for Computed<D, F, I>
where
    D: Dependencies,
    F: Fn(D::Values<'_>) -> Vec<I> + Send + Sync,
    I: PartialEq + Send + Sync + 'static,
{
    fn sources(&self) -> &[Source] {
        &self.sources
    }

    fn compute(&self, lookup: &dyn Lookup, old: Option<&Value>) -> Value {
        unless_equal((self.function)(self.dependencies.read(lookup)), old)
    }
}
