//! The answers to a query.

use crate::__private::{AnyList, List};
use crate::{Capability, Provider};
use std::fmt::{self, Debug};
use std::ops::Range;
use std::sync::Arc;

/// The providers of a capability at one moment, by precedence, `order` and then load order.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// let rules = host.all::<dyn Rule>();
/// assert_eq!(rules.len(), 1);
/// for rule in &rules {
///     assert!(rule.accepts("A line."));
/// }
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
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
        Self { remaining: 0..list.as_ref().map_or(0, |list| list.as_slice().len()), list }
    }
}

impl<C: ?Sized, S: ?Sized> Providers<C, S> {
    /// Borrows the providers that are left.
    #[inline]
    pub fn iter(&self) -> std::slice::Iter<'_, Provider<C, S>> {
        self.list.as_ref().map_or(&[][..], |list| &list.as_slice()[self.remaining.clone()]).iter()
    }

    /// Whether none is left.
    pub fn is_empty(&self) -> bool {
        self.remaining.is_empty()
    }

    fn at(&self, index: usize) -> Option<Provider<C, S>> {
        self.list.as_ref()?.as_slice().get(index).cloned()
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
