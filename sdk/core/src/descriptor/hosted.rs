//! What only a host uses. It hangs off a descriptor, and this crate does not know its types.

use std::any::Any;
use std::marker::PhantomData;

/// One of the SDK's types, which the SDK alone reads.
pub type HostPart = &'static (dyn Any + Send + Sync);

/// Stands for the type `T` in an impl of [`HasHooks`].
#[derive(Debug)]
pub struct Subject<T>(PhantomData<T>);

/// The SDK implements this where there is a `Lifecycle`, with a `Marker` of its own.
///
/// The compiler infers the marker. So hooks are found wherever they can be written, even by a
/// crate that took the attribute from a `linkhost` that has no host.
#[allow(missing_docs)]
pub trait HasHooks<Marker> {
    const HOOKS: HostPart;
}

/// Finds out whether a concrete type has hooks. The inherent constant wins over that of
/// [`Hookless`] exactly when the bound on its impl holds.
#[derive(Debug)]
pub struct HookProbe<T, Marker>(PhantomData<(T, Marker)>);

#[allow(missing_docs)]
impl<T, Marker> HookProbe<T, Marker>
where
    Subject<T>: HasHooks<Marker>,
{
    pub const HOOKS: Option<HostPart> = Some(<Subject<T> as HasHooks<Marker>>::HOOKS);
}

/// The answer of a [`HookProbe`] for a type that has none.
#[allow(missing_docs)]
pub trait Hookless {
    const HOOKS: Option<HostPart> = None;
}

impl<T> Hookless for HookProbe<T, ()> {}
