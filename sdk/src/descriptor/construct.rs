//! The constructors that need a host: those that take a context, and those that are async.

use crate::Context;
use linkhost_core::__private::{
    Constructed, Constructing, Erased, Given, Outcome, Signature, erased,
};
use std::any::Any;
use std::marker::PhantomData;

/// The shape of a signature that this crate adds.
#[derive(Debug)]
pub struct Hosted<Shape>(PhantomData<Shape>);

fn context(given: &dyn Any) -> &Context {
    given.downcast_ref().expect("a constructor that takes a context is given one")
}

/// Names the future of an async function that borrows the context.
pub trait Borrower<'a, Output>: FnOnce(&'a Context) -> Self::Work {
    type Work: Future<Output = Output>;
}

impl<'a, F: FnOnce(&'a Context) -> Work, Work: Future> Borrower<'a, Work::Output> for F {
    type Work = Work;
}

#[diagnostic::do_not_recommend]
impl<T, S, O, F> Signature<Hosted<(fn(Context), S)>, T, Constructed> for Given<F>
where
    F: FnOnce(&Context) -> O,
    O: Outcome<T, S>,
{
    type Work<'a> = ();

    fn start_in(self, cx: &dyn Any) -> Constructed
    where
        T: Erased,
    {
        erased(self.0(context(cx)))
    }
}

#[diagnostic::do_not_recommend]
impl<T, S, Work, F> Signature<Hosted<(fn(), S)>, T, Constructing> for Given<F>
where
    F: FnOnce() -> Work + Send + 'static,
    Work: Future<Output: Outcome<T, S>>,
{
    type Work<'a> = Work;

    fn start_in(self, _: &dyn Any) -> Constructing
    where
        T: Erased,
        for<'a> Self::Work<'a>: Send,
    {
        Box::pin(async move { erased(self.0().await) })
    }
}

#[diagnostic::do_not_recommend]
impl<T, S, O: Outcome<T, S>, F> Signature<Hosted<(fn(Context), S, O)>, T, Constructing> for Given<F>
where
    F: for<'a> Borrower<'a, O> + Send + 'static,
{
    type Work<'a> = <F as Borrower<'a, O>>::Work;

    fn start_in(self, cx: &dyn Any) -> Constructing
    where
        T: Erased,
        for<'a> Self::Work<'a>: Send,
    {
        let cx = context(cx).clone();
        Box::pin(async move { erased(self.0(&cx).await) })
    }
}

/// Tells the compiler the type of a closure's parameter.
pub fn given_a_context<O, F: FnOnce(&Context) -> O>(closure: F) -> F {
    closure
}
