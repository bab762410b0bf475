//! What the tests share.

use linkhost::{Capability, Code, Problems, Provider};

/// Declares unit structs that provide capabilities with no methods.
macro_rules! extensions {
    ($($name:ident $id:literal: $($capability:ident)+ $([$($keys:tt)*])?;)+) => {$(
        #[linkhost::extension(id = $id, name = $id, capabilities($($capability),+), $($($keys)*)?)]
        #[derive(Default)]
        struct $name;

        $(impl $capability for $name {})+
    )+};
}

macro_rules! capabilities {
    ($($name:ident)+) => {$(
        #[linkhost::capability]
        trait $name {}
    )+};
}

pub(crate) fn ids<'a, C: Capability + ?Sized>(
    providers: impl IntoIterator<Item = &'a Provider<C>>,
) -> String {
    Vec::from_iter(providers.into_iter().map(|one| one.provided_by().id())).join(" ")
}

pub(crate) fn problems_of<C: Capability + ?Sized>() -> Problems {
    linkhost::try_all::<C>().expect_err("the capability has problems")
}

pub(crate) fn codes(problems: &Problems) -> Vec<(&str, Code)> {
    problems
        .iter()
        .map(|problem| (problem.extension().unwrap_or_default(), problem.code()))
        .collect()
}
