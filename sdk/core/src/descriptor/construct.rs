//! How an instance is made, and the bounds whose errors an extension's author reads.

use super::exports::{ExportList, Exports};
use crate::problem::private::BoxFuture;
use crate::{BoxError, Code, Manifest, Problem};
use std::any::Any;
use std::sync::Arc;

/// An instance whose type is not known.
#[diagnostic::on_unimplemented(
    message = "the extension `{Self}` must be `Send + Sync`",
    label = "one instance is shared between threads",
    note = "in its fields, replace `Rc` with `Arc`, and `Cell` or `RefCell` with an atomic or a `Mutex`; give a `dyn Trait` the bounds `+ Send + Sync`",
    note = "for an instance that is made for each use and never shared, see `make` in `#[capability]`"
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
#[diagnostic::on_unimplemented(
    message = "`{Self}` must be `Send + Sync`",
    label = "its values are shared between threads",
    note = "in its fields, replace `Rc` with `Arc`, and `Cell` or `RefCell` with an atomic or a `Mutex`; give a `dyn Trait` the bounds `+ Send + Sync`"
)]
pub trait ThreadSafe: Send + Sync {}

impl<T: Send + Sync> ThreadSafe for T {}

/// What a constructor comes to.
pub type Constructed = Result<Arc<dyn Erased>, BoxError>;
/// What an async constructor comes to.
pub type Constructing = BoxFuture<'static, Constructed>;

/// What a constructor comes to that needs nothing of a host.
#[allow(missing_debug_implementations)]
pub struct Alone(pub(super) Result<Arc<dyn Erased>, Problem>);

/// A way to make an instance. The `Any` is the host's context, where that is needed.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub enum Construct {
    /// Each offer has its provider.
    Stateless,
    /// By `Default`, for an instance that has no hooks and no commands. Only its providers are kept,
    /// which spares the compiler a vtable.
    Exporting(fn(&mut Exports<'_>)),
    /// By `Default`, or from a constant.
    Plain(fn() -> Arc<dyn Erased>),
    Alone(fn(&dyn Any) -> Alone),
    InContext(fn(&dyn Any) -> Constructed),
    Async(fn(&dyn Any) -> Constructing),
}

/// An instance, or all that is needed of one.
#[derive(Clone)]
#[allow(missing_docs, missing_debug_implementations)]
pub enum Body {
    Whole(Arc<dyn Erased>),
    Providers(ExportList),
}

impl Body {
    /// The instance as each of its capabilities.
    #[inline]
    pub fn into_exports(self, owner: &Manifest) -> ExportList {
        match self {
            Self::Whole(instance) => Exports::collect(owner, |exports| instance.export(exports)),
            Self::Providers(exports) => exports,
        }
    }

    /// Whether anyone else has the instance, or a provider that is made of it.
    #[inline]
    pub fn is_shared(&self) -> bool {
        match self {
            Self::Whole(instance) => Arc::strong_count(instance) > 1,
            Self::Providers(exports) => exports.iter().any(|export| Arc::strong_count(export) > 1),
        }
    }

    /// The instance, for a hook or a command.
    pub fn as_any(&self) -> &dyn Any {
        if let Self::Whole(instance) = self { (**instance).upcast() } else { &() }
    }
}

/// How messages name a constructor.
pub const CONSTRUCTOR: &str = "its constructor";

/// The problem for a constructor's error. Only a program that has a constructor carries this.
pub fn failed(error: BoxError) -> Problem {
    Problem::failure(Code::HookFailed, CONSTRUCTOR, error)
}

#[diagnostic::on_unimplemented(
    message = "there is no way to construct `{Self}`",
    label = "has no `Default` and no constructor",
    note = "add `#[derive(Default)]`, or name a function in the attribute: `constructor = Self::new`"
)]
#[allow(missing_docs)]
pub trait ByDefault: Default {}

#[diagnostic::do_not_recommend]
impl<T: Default> ByDefault for T {}

/// Constructs an extension that names no constructor.
pub const fn by_default<T: ByDefault + Erased>(needs_instance: bool) -> Construct {
    fn whole<T: Default + Erased>() -> Arc<dyn Erased> {
        Arc::new(T::default())
    }
    fn providers<T: Default + Erased>(exports: &mut Exports<'_>) {
        T::export(Arc::new(T::default()), exports);
    }
    if needs_instance { Construct::Plain(whole::<T>) } else { Construct::Exporting(providers::<T>) }
}

/// Makes a fresh instance of a type that names no constructor.
pub fn fresh<T: ByDefault>() -> T {
    T::default()
}

/// The value of a constant. Its type may be another crate's, or that of many constants, so the casts
/// cannot be in an impl.
#[derive(Debug)]
pub struct Constant<T> {
    value: Arc<T>,
    export: fn(Arc<T>, &mut Exports<'_>),
}

impl<T: Send + Sync + 'static> Erased for Constant<T> {
    fn export(self: Arc<Self>, exports: &mut Exports<'_>) {
        (self.export)(Arc::clone(&self.value), exports);
    }
}

/// Constructs an extension that is a constant.
pub fn constant<T: ThreadSafe + 'static>(
    value: T,
    export: fn(Arc<T>, &mut Exports<'_>),
) -> Arc<dyn Erased> {
    Arc::new(Constant { value: Arc::new(value), export })
}

/// The export of a constant that provides its own type.
pub fn as_itself<T: ThreadSafe + 'static>(value: Arc<T>, exports: &mut Exports<'_>) {
    exports.add(value);
}

/// The `T` that an instance is, or holds as a constant.
pub fn instance_of<T: 'static>(this: &dyn Any) -> Option<&T> {
    this.downcast_ref().or_else(|| Some(&*this.downcast_ref::<Constant<T>>()?.value))
}

/// Like [`instance_of`], before the instance is shared.
pub fn mut_instance_of<T: 'static>(this: &mut dyn Any) -> Option<&mut T> {
    match this.is::<T>() {
        true => this.downcast_mut(),
        false => Arc::get_mut(&mut this.downcast_mut::<Constant<T>>()?.value),
    }
}

/// What a constructor gives in the end. `Shape` keeps the two impls apart.
///
/// Only a maker's mistake is reported on this bound. Any other is a wrong [`Signature`].
#[diagnostic::on_unimplemented(
    message = "a constructor of `{T}` cannot return `{Self}`",
    label = "has the wrong result",
    note = "it returns `Self`; if the capability's `make` returns `Result<Self, E>`, it may return a `Result` whose error converts into `E`"
)]
#[allow(missing_docs)]
pub trait Outcome<T, Shape, E = BoxError> {
    fn into_result(self) -> Result<T, E>;
}

#[diagnostic::do_not_recommend]
impl<T, E> Outcome<T, (), E> for T {
    fn into_result(self) -> Result<T, E> {
        Ok(self)
    }
}

#[diagnostic::do_not_recommend]
impl<T, E, Own: Into<E>> Outcome<T, [Own; 0], E> for Result<T, Own> {
    fn into_result(self) -> Result<T, E> {
        self.map_err(Into::into)
    }
}

/// Forgets the type of what a constructor gave.
pub fn erased<T: Erased, Shape>(outcome: impl Outcome<T, Shape>) -> Constructed {
    Ok(Arc::new(outcome.into_result()?))
}

/// The function that an attribute names. In this wrapper, the SDK can add signatures to it.
#[derive(Debug)]
pub struct Given<F>(pub F);

/// A function that can make a `T`. `Shape` keeps the impls apart, and `Started` says what kind of
/// [`Construct`] it is.
#[diagnostic::on_unimplemented(
    message = "this function cannot construct `{T}`",
    label = "has the wrong signature",
    note = "a constructor takes nothing, and returns `Self` or `Result<Self, E>`, where `E` converts into a `BoxError`",
    note = "with linkhost's `host` feature, it may also take `&Context`, and may be async"
)]
#[allow(missing_docs)]
pub trait Signature<Shape, T, Started> {
    /// The function's own future. Were it bound to be `Send` here, one that is not would only
    /// have "the wrong signature", and the compiler would not point at the cause.
    type Work<'a>;

    fn start_in(self, cx: &dyn Any) -> Started
    where
        T: Erased,
        for<'a> Self::Work<'a>: Send;
}

#[diagnostic::do_not_recommend]
impl<T, S, O: Outcome<T, S>, F: FnOnce() -> O> Signature<[S; 0], T, Alone> for Given<F> {
    type Work<'a> = ();

    fn start_in(self, _: &dyn Any) -> Alone
    where
        T: Erased,
    {
        Alone(erased(self.0()).map_err(failed))
    }
}

/// A [`Signature`] whose work is `Send`, as one bound, so that one mistake gives one error.
#[diagnostic::on_unimplemented(
    message = "this function cannot construct `{T}`",
    label = "has the wrong signature",
    note = "a constructor takes nothing, and returns `Self` or `Result<Self, E>`, where `E` converts into a `BoxError`",
    note = "with linkhost's `host` feature, it may also take `&Context`, and may be async"
)]
#[allow(missing_docs)]
pub trait Constructor<T, Shape, Started> {
    fn construct_in(self, cx: &dyn Any) -> Started
    where
        T: Erased;
}

impl<T, Shape, Started, F> Constructor<T, Shape, Started> for F
where
    Given<F>: Signature<Shape, T, Started>,
    for<'a> <Given<F> as Signature<Shape, T, Started>>::Work<'a>: Send,
{
    fn construct_in(self, cx: &dyn Any) -> Started
    where
        T: Erased,
    {
        Given(self).start_in(cx)
    }
}

/// Starts to construct an extension with the function that it names.
pub fn by_function<T: Erased, Shape, Started, F: Constructor<T, Shape, Started>>(
    function: F,
    cx: &dyn Any,
) -> Started {
    function.construct_in(cx)
}

/// Tells by its type what a call of [`by_function`] needs, which a macro cannot see.
///
/// Each `construct` takes `self` in another way, so that the call is not ambiguous, and no second
/// error, when the constructor has a mistake.
#[derive(Debug)]
pub struct Starter<Started>(pub fn(&dyn Any) -> Started);

#[allow(missing_docs)]
impl Starter<Alone> {
    pub const fn construct(self) -> Construct {
        Construct::Alone(self.0)
    }
}

#[allow(missing_docs)]
impl Starter<Constructed> {
    pub const fn construct(&self) -> Construct {
        Construct::InContext(self.0)
    }
}

#[allow(missing_docs)]
impl Starter<Constructing> {
    pub const fn construct(&mut self) -> Construct {
        Construct::Async(self.0)
    }
}
