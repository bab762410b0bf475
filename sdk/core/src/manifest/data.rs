//! The application's own constants in a manifest, and the bounds whose errors their author reads.

use std::any::Any;

/// The value of one `data` key.
pub type Datum = dyn Any + Send + Sync;

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an extension's data",
    label = "not `Send + Sync`",
    note = "every thread can read a manifest, so use a type that holds no `Rc`, `Cell` or raw pointer"
)]
pub trait Data: Any + Send + Sync {}

#[diagnostic::do_not_recommend]
impl<T: Any + Send + Sync> Data for T {}

/// Forgets the type of `value`.
pub const fn datum<T: Data>(value: &'static T) -> &'static Datum {
    value
}

/// Two values of `data`. The inherent `differ` wins over that of [`Different`] exactly when they
/// have one type, and then it does not compile.
#[derive(Debug)]
pub struct Pair<A, B>(pub A, pub B);

#[diagnostic::on_unimplemented(
    message = "`data` is given twice with the type `{Self}`",
    label = "`manifest.data()` could never give this one",
    note = "data is found by its type: keep one value, or wrap each in a type of its own"
)]
pub trait GivenOnce {}

#[allow(missing_docs)]
impl<T> Pair<&T, &T> {
    pub fn differ(self)
    where
        T: GivenOnce,
    {
    }
}

/// What a [`Pair`] of two types has.
#[allow(missing_docs)]
pub trait Different: Sized {
    fn differ(self) {}
}

impl<A, B> Different for Pair<A, B> {}
