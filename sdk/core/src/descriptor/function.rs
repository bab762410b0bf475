//! Capabilities whose providers are function pointers, and the bounds whose errors their users read.
//!
//! A maker is such a function too: it takes the arguments of `make` as a tuple, and boxes what the
//! constructor gives. So both are ordinary shared providers to the registry and to a host.

use super::construct::Outcome;
use crate::Capability;
use std::marker::PhantomData;
use std::sync::Arc;

/// Makes a provider of a function pointer of the type `F`.
///
/// The three traits below say what kind of function that is. The compiler infers `F` from their
/// one impl. As an associated type, it would report a missing impl twice.
#[allow(missing_docs)]
pub trait Pointed<F>: Capability {
    fn share(function: F) -> Arc<Self::Shared>;
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be provided by a plain function",
    label = "takes no such function",
    note = "put `#[capability(function)]` on the trait; if its method is async, write `async fn` here too"
)]
#[allow(missing_docs)]
pub trait FunctionCapability<F>: Pointed<F> {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be provided by an async function",
    label = "takes no such function",
    note = "put `#[capability(function)]` on the trait; if its method is not async, remove `async` here too"
)]
#[allow(missing_docs)]
pub trait AsyncFunctionCapability<F>: Pointed<F> {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a capability whose instances are made for each use",
    label = "has no `make`",
    note = "put `#[capability(make = fn() -> Self)]` on the trait, or list it in `capabilities(…)` to share one instance"
)]
#[allow(missing_docs)]
pub trait MakerCapability<F>: Pointed<F> {}

/// Calls `F` with the items of `Arguments`. `#[capability]` implements it, as that knows how many
/// there are. `Shape` keeps the impls apart.
#[diagnostic::on_unimplemented(
    message = "this function cannot make a `{Self}`",
    label = "has the wrong parameters",
    note = "the constructor takes nothing, or all the arguments of the capability's `make`: `{Arguments}`"
)]
#[allow(missing_docs)]
pub trait Spread<F, Arguments, Output, Shape> {
    fn spread(function: F, arguments: Arguments) -> Output;
}

#[diagnostic::do_not_recommend]
impl<C: ?Sized, F: FnOnce() -> O, Arguments, O> Spread<F, Arguments, O, ()> for C {
    fn spread(function: F, _: Arguments) -> O {
        function()
    }
}

/// Makes a fresh `T` with the function that its attribute names.
pub fn make<C, T, A, F, O, E, Takes, Gives>(
    _: PhantomData<C>,
    arguments: A,
    constructor: F,
) -> Result<T, E>
where
    C: Spread<F, A, O, Takes> + ?Sized,
    O: Outcome<T, Gives, E>,
{
    C::spread(constructor, arguments).into_result()
}
