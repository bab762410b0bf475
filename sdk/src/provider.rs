//! The answers to a query.

use crate::capability::{Capability, CapabilityInfo};
use crate::manifest::Manifest;
use std::any::Any;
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
    Arc<Entry<S>>,
    PhantomData<fn(&C)>,
);

struct Entry<S: ?Sized> {
    value: Arc<S>,
    owner: Manifest,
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
        let list = list.and_then(|list| (list as Export).downcast::<List<C, C::Shared>>().ok());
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

/// A [`Provider`] whose capability the host does not know by type.
pub type Export = Arc<dyn Any + Send + Sync>;

/// An instance once for each of its capabilities, in their declared order.
#[derive(Debug, Default)]
pub struct ExportList {
    /// Most have only this, and then there is nothing to allocate.
    first: Option<Export>,
    rest: Vec<Export>,
}

#[allow(missing_docs)]
impl ExportList {
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &Export> {
        self.first.iter().chain(&self.rest)
    }
}

/// Collects an extension's exports.
#[derive(Debug)]
pub struct Exports<'a> {
    owner: &'a Manifest,
    list: ExportList,
}

#[allow(missing_docs)]
impl Exports<'_> {
    #[inline]
    pub fn collect(owner: &Manifest, add_all: impl FnOnce(&mut Exports<'_>)) -> ExportList {
        let mut exports = Exports { owner, list: ExportList::default() };
        add_all(&mut exports);
        exports.list
    }

    pub fn add<S: ?Sized + Send + Sync + 'static>(&mut self, value: Arc<S>) {
        let export = Arc::new(Entry { value, owner: self.owner.clone() });
        match self.list.first {
            None => self.list.first = Some(export),
            Some(_) => self.list.rest.push(export),
        }
    }
}

/// A capability, with the means to keep a typed list of its providers.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Offer {
    pub info: &'static CapabilityInfo,
    pub new_list: fn() -> Arc<dyn AnyList>,
}

#[allow(missing_docs)]
impl Offer {
    pub const fn of<C: Capability + ?Sized>() -> Self {
        Self { info: C::INFO, new_list: || Arc::new(List::<C, C::Shared>(Vec::new())) }
    }
}

struct List<C: ?Sized, S: ?Sized>(Vec<Provider<C, S>>);

/// A typed list of providers that a host edits without knowing the type.
#[allow(missing_docs)]
pub trait AnyList: Any + Send + Sync {
    fn get(&self, index: usize) -> Option<Export>;
    fn insert(&mut self, index: usize, export: Export);
    fn remove(&mut self, index: usize);
    fn duplicate(&self) -> Arc<dyn AnyList>;
}

impl<C: Capability + ?Sized> AnyList for List<C, C::Shared> {
    fn get(&self, index: usize) -> Option<Export> {
        Some(self.0.get(index)?.0.clone())
    }

    fn insert(&mut self, index: usize, export: Export) {
        let provider = Provider::from_export(export);
        self.0.insert(index, provider.expect("exports are made in the order of their offers"));
    }

    fn remove(&mut self, index: usize) {
        self.0.remove(index);
    }

    fn duplicate(&self) -> Arc<dyn AnyList> {
        Arc::new(Self(self.0.clone()))
    }
}
