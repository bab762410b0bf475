//! The answers to a query.

use crate::__private::{AnyList, Export, List};
use crate::capability::Capability;
use crate::manifest::Manifest;
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::{Deref, Range};
use std::sync::Arc;

/// An extension, seen as the capability `C`. It dereferences to the trait.
///
/// A provider keeps its instance in memory, but not running: after `on_unload`, calls reach an
/// instance that has been told to stop. Query again instead of storing the providers of
/// extensions that you do not require.
///
/// Never write `S`. It is a parameter because a `C::Shared` in a field would make the compiler
/// reject a provider that is held across an `.await` in a `Send` future.
pub struct Provider<C: ?Sized, S: ?Sized = <C as Capability>::Shared>(
    pub(crate) Arc<Entry<S>>,
    PhantomData<fn(&C)>,
);

pub(crate) struct Entry<S: ?Sized> {
    pub(crate) value: Arc<S>,
    pub(crate) owner: Manifest,
}

impl<C: Capability + ?Sized> Provider<C> {
    /// The extension that this came from. For a capability that the application itself provides,
    /// the id is `(application)`.
    pub fn provided_by(&self) -> &Manifest {
        &self.0.owner
    }

    /// The instance as a plain `Arc`.
    pub fn to_arc(&self) -> Arc<C::Shared> {
        Arc::clone(&self.0.value)
    }

    #[doc(hidden)]
    pub fn from_export(export: Export) -> Option<Self> {
        export.downcast().ok().map(|entry| Self(entry, PhantomData))
    }
}

impl<C: ?Sized, S: ?Sized> Deref for Provider<C, S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.0.value
    }
}

impl<C: ?Sized, S: ?Sized> Clone for Provider<C, S> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0), PhantomData)
    }
}

impl<C: Capability + ?Sized> Debug for Provider<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Provider({} from {:?})", C::INFO.declaration.name, self.0.owner.id())
    }
}

/// The providers of a capability at one moment, by precedence and then load order.
///
/// As an iterator it gives owned providers, each at the price of an `Arc` clone. On a hot path,
/// borrow them with [`iter`](Self::iter) or `&`, which costs what a slice does.
pub struct Providers<C: ?Sized, S: ?Sized = <C as Capability>::Shared> {
    list: Option<Arc<List<C, S>>>,
    remaining: Range<usize>,
}

impl<C: Capability + ?Sized> Providers<C> {
    #[doc(hidden)]
    #[inline]
    pub fn from_list(list: Option<Arc<dyn AnyList>>) -> Self {
        Self::of(list.and_then(List::downcast))
    }

    #[doc(hidden)]
    #[inline]
    pub fn of(list: Option<Arc<List<C, C::Shared>>>) -> Self {
        Self { remaining: 0..list.as_ref().map_or(0, |list| list.0.len()), list }
    }
}

impl<C: ?Sized, S: ?Sized> Providers<C, S> {
    /// Borrows the providers that are left.
    #[inline]
    pub fn iter(&self) -> std::slice::Iter<'_, Provider<C, S>> {
        self.list.as_ref().map_or(&[][..], |list| &list.0[self.remaining.clone()]).iter()
    }

    /// Whether none is left.
    pub fn is_empty(&self) -> bool {
        self.remaining.is_empty()
    }

    fn at(&self, index: usize) -> Option<Provider<C, S>> {
        self.list.as_ref()?.0.get(index).cloned()
    }
}

impl<C: ?Sized, S: ?Sized> Iterator for Providers<C, S> {
    type Item = Provider<C, S>;

    fn next(&mut self) -> Option<Provider<C, S>> {
        self.remaining.next().and_then(|index| self.at(index))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.remaining.size_hint()
    }

    fn count(self) -> usize {
        self.remaining.len()
    }
}

impl<C: ?Sized, S: ?Sized> DoubleEndedIterator for Providers<C, S> {
    fn next_back(&mut self) -> Option<Provider<C, S>> {
        self.remaining.next_back().and_then(|index| self.at(index))
    }
}

impl<C: ?Sized, S: ?Sized> ExactSizeIterator for Providers<C, S> {}

impl<'a, C: ?Sized, S: ?Sized> IntoIterator for &'a Providers<C, S> {
    type Item = &'a Provider<C, S>;
    type IntoIter = std::slice::Iter<'a, Provider<C, S>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<C: ?Sized, S: ?Sized> Clone for Providers<C, S> {
    fn clone(&self) -> Self {
        Self { list: self.list.clone(), remaining: self.remaining.clone() }
    }
}

impl<C: Capability + ?Sized> Debug for Providers<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self).finish()
    }
}
