//! How an instance is made, and the bounds whose errors an extension's author reads.

use super::Exports;
use crate::{BoxError, Context};
use std::any::Any;
use std::sync::Arc;

/// An instance whose type the host does not know.
#[diagnostic::on_unimplemented(
    message = "the extension `{Self}` must be `Send + Sync`",
    label = "a host shares this between threads",
    note = "in its fields, replace `Rc` with `Arc`, and `Cell` or `RefCell` with an atomic or a `Mutex`; give a `dyn Trait` the bounds `+ Send + Sync`"
)]
pub trait Erased: Any + Send + Sync {
    /// Casts the instance to each of its capabilities.
    fn export(self: Arc<Self>, exports: &mut Exports<'_>);
}

/// `Send + Sync` as one bound, so that a type which is neither gives one error.
pub trait ThreadSafe: Send + Sync {}

impl<T: Send + Sync> ThreadSafe for T {}

type Constructed = Result<Arc<dyn Erased>, BoxError>;

/// A way to make an instance. One that needs no context saves the host from making one.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub enum Construct {
    Plain(fn() -> Arc<dyn Erased>),
    InContext(fn(&Context) -> Constructed),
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

/// `Shape` is the function's signature, which keeps the four impls apart.
#[diagnostic::on_unimplemented(
    message = "this function cannot construct `{T}`",
    label = "has the wrong signature",
    note = "a constructor takes nothing or `&Context`, and returns `Self` or `Result<Self, E>`; async work goes in `Lifecycle::on_load`"
)]
pub trait Constructor<T, Shape> {
    fn construct(self, cx: &Context) -> Result<T, BoxError>;
}

impl<T, F: FnOnce() -> T> Constructor<T, fn()> for F {
    fn construct(self, _: &Context) -> Result<T, BoxError> {
        Ok(self())
    }
}

impl<T, F: FnOnce(&Context) -> T> Constructor<T, fn(Context)> for F {
    fn construct(self, cx: &Context) -> Result<T, BoxError> {
        Ok(self(cx))
    }
}

impl<T, E: Into<BoxError>, F: FnOnce() -> Result<T, E>> Constructor<T, fn() -> [E; 0]> for F {
    fn construct(self, _: &Context) -> Result<T, BoxError> {
        self().map_err(Into::into)
    }
}

impl<T, E: Into<BoxError>, F> Constructor<T, fn(Context) -> [E; 0]> for F
where
    F: FnOnce(&Context) -> Result<T, E>,
{
    fn construct(self, cx: &Context) -> Result<T, BoxError> {
        self(cx).map_err(Into::into)
    }
}

/// Constructs an extension with the function that it names.
pub fn by_function<T: Erased, Shape, F: Constructor<T, Shape>>(
    function: F,
    cx: &Context,
) -> Constructed {
    Ok(Arc::new(function.construct(cx)?))
}
