//! How an instance is made, and the bounds whose errors an extension's author reads.

use super::{BoxFuture, Exports};
use crate::{BoxError, Context};
use std::any::Any;
use std::sync::Arc;

/// An instance whose type the host does not know.
#[diagnostic::on_unimplemented(
    message = "the extension `{Self}` must be `Send + Sync`",
    label = "a host shares this between threads",
    note = "in its fields, replace `Rc` with `Arc`, and `Cell` or `RefCell` with an atomic or a `Mutex`; give a `dyn Trait` the bounds `+ Send + Sync`"
)]
pub trait Erased: Upcast + Send + Sync {
    /// Casts the instance to each of its capabilities.
    fn export(self: Arc<Self>, exports: &mut Exports<'_>);
}

/// The casts to `dyn Any`, which the language has only from Rust 1.86.
#[allow(missing_docs)]
pub trait Upcast: Any {
    fn upcast(&self) -> &dyn Any;
    fn upcast_mut(&mut self) -> &mut dyn Any;
}

impl<T: Any> Upcast for T {
    fn upcast(&self) -> &dyn Any {
        self
    }

    fn upcast_mut(&mut self) -> &mut dyn Any {
        self
    }
}

/// `Send + Sync` as one bound, so that a type which is neither gives one error.
pub trait ThreadSafe: Send + Sync {}

impl<T: Send + Sync> ThreadSafe for T {}

type Constructed = Result<Arc<dyn Erased>, BoxError>;
type Constructing<'a> = BoxFuture<'a, Constructed>;

/// A way to make an instance. One that needs no context saves the host from making one.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub enum Construct {
    Plain(fn() -> Arc<dyn Erased>),
    InContext(fn(&Context) -> Constructed),
    Async(for<'a> fn(&'a Context) -> Constructing<'a>),
}

#[diagnostic::on_unimplemented(
    message = "the host has no way to construct `{Self}`",
    label = "has no `Default` and no constructor",
    note = "add `#[derive(Default)]`, or name a function in the attribute: `constructor = Self::new`"
)]
pub trait ByDefault: Default {}

#[diagnostic::do_not_recommend]
impl<T: Default> ByDefault for T {}

/// Constructs an extension that names no constructor.
pub fn by_default<T: ByDefault + Erased>() -> Arc<dyn Erased> {
    Arc::new(T::default())
}

/// What a constructor gives in the end. `Shape` keeps the two impls apart.
pub trait Outcome<T, Shape> {
    fn into_result(self) -> Result<T, BoxError>;
}

impl<T> Outcome<T, ()> for T {
    fn into_result(self) -> Result<T, BoxError> {
        Ok(self)
    }
}

impl<T, E: Into<BoxError>> Outcome<T, [E; 0]> for Result<T, E> {
    fn into_result(self) -> Result<T, BoxError> {
        self.map_err(Into::into)
    }
}

fn erased<T: Erased, Shape>(outcome: impl Outcome<T, Shape>) -> Constructed {
    Ok(Arc::new(outcome.into_result()?))
}

/// Names the future of an async function that borrows the context.
pub trait Borrower<'a, Output>: FnOnce(&'a Context) -> Self::Work {
    type Work: Future<Output = Output>;
}

impl<'a, F: FnOnce(&'a Context) -> Work, Work: Future> Borrower<'a, Work::Output> for F {
    type Work = Work;
}

/// A function that can make a `T`. `Shape` keeps the impls apart, and `Started` is [`Constructed`]
/// or a future of it.
pub trait Signature<T, Shape, Started> {
    /// The function's own future. Were it bound to be `Send` here, one that is not would only
    /// have "the wrong signature", and the compiler would not point at the cause.
    type Work<'a>;

    fn start(self, cx: &Context) -> Started
    where
        T: Erased,
        for<'a> Self::Work<'a>: Send;
}

#[diagnostic::do_not_recommend]
impl<T, S, O: Outcome<T, S>, F: FnOnce() -> O> Signature<T, (fn(), S), Constructed> for F {
    type Work<'a> = ();

    fn start(self, _: &Context) -> Constructed
    where
        T: Erased,
    {
        erased(self())
    }
}

#[diagnostic::do_not_recommend]
impl<T, S, O: Outcome<T, S>, F: FnOnce(&Context) -> O> Signature<T, (fn(Context), S), Constructed>
    for F
{
    type Work<'a> = ();

    fn start(self, cx: &Context) -> Constructed
    where
        T: Erased,
    {
        erased(self(cx))
    }
}

#[diagnostic::do_not_recommend]
impl<T, S, Work, F> Signature<T, (fn(), S), Constructing<'static>> for F
where
    F: FnOnce() -> Work + Send + 'static,
    Work: Future<Output: Outcome<T, S>>,
{
    type Work<'a> = Work;

    fn start(self, _: &Context) -> Constructing<'static>
    where
        T: Erased,
        for<'a> Self::Work<'a>: Send,
    {
        Box::pin(async move { erased(self().await) })
    }
}

#[diagnostic::do_not_recommend]
impl<T, S, O: Outcome<T, S>, F> Signature<T, (fn(Context), S, O), Constructing<'static>> for F
where
    F: for<'a> Borrower<'a, O> + Send + 'static,
{
    type Work<'a> = <F as Borrower<'a, O>>::Work;

    fn start(self, cx: &Context) -> Constructing<'static>
    where
        T: Erased,
        for<'a> Self::Work<'a>: Send,
    {
        let cx = cx.clone();
        Box::pin(async move { erased(self(&cx).await) })
    }
}

/// A [`Signature`] whose work is `Send`, as one bound, so that one mistake gives one error.
#[diagnostic::on_unimplemented(
    message = "this function cannot construct `{T}`",
    label = "has the wrong signature",
    note = "a constructor takes nothing or `&Context`, returns `Self` or `Result<Self, E>`, and may be async; `E` converts into a `BoxError`"
)]
pub trait Constructor<T, Shape, Started> {
    fn run(self, cx: &Context) -> Started
    where
        T: Erased;
}

impl<T, Shape, Started, F: Signature<T, Shape, Started>> Constructor<T, Shape, Started> for F
where
    for<'a> F::Work<'a>: Send,
{
    fn run(self, cx: &Context) -> Started
    where
        T: Erased,
    {
        self.start(cx)
    }
}

/// Starts to construct an extension with the function that it names.
pub fn by_function<T: Erased, Shape, Started, F: Constructor<T, Shape, Started>>(
    function: F,
    cx: &Context,
) -> Started {
    function.run(cx)
}

/// Tells the compiler the type of a closure's parameter.
pub fn given_a_context<O, F: FnOnce(&Context) -> O>(closure: F) -> F {
    closure
}

/// Tells by its type whether a call of [`by_function`] is async, which a macro cannot see.
///
/// One `construct` takes `self` and the other `&self`, so that the call is not ambiguous, and no
/// second error, when the constructor has a mistake.
#[derive(Debug)]
pub struct Maker<Started>(pub fn(&Context) -> Started);

#[allow(missing_docs)]
impl Maker<Constructed> {
    pub const fn construct(self) -> Construct {
        Construct::InContext(self.0)
    }
}

#[allow(missing_docs)]
impl Maker<Constructing<'static>> {
    pub const fn construct(&self) -> Construct {
        Construct::Async(self.0)
    }
}
