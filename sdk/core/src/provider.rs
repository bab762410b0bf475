//! An extension as a query gives it, and a list of those.

use crate::{Capability, Manifest, descriptor::private::Export};
use std::any::Any;
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

/// An extension, seen as the capability `C`. It dereferences to the trait.
///
/// ```
/// # use linkhost::{Provider, capability, extension};
/// #[capability(function)]
/// pub trait Rule {
///     fn accepts(&self, line: &str) -> bool;
/// }
///
/// #[extension(capabilities(Rule))]
/// fn short(line: &str) -> bool {
///     line.len() <= 80
/// }
///
/// let rule: &Provider<dyn Rule> = linkhost::first().unwrap();
/// assert!(rule.accepts("A line."));
/// assert_eq!(rule.provided_by().name(), "short");
/// ```
///
/// One from the static registry lasts as long as the process. One from a host keeps its instance
/// in memory, but not running: after `on_unload`, calls reach an instance that has been told to
/// stop. Query a host again instead of storing the providers of extensions that you do not require.
///
/// Never write `S`. It is a parameter because a `C::Shared` in a field would make the compiler
/// reject a provider that is held across an `.await` in a `Send` future.
pub struct Provider<C: ?Sized, S: ?Sized = <C as Capability>::Shared>(
    Arc<Entry<S>>,
    PhantomData<fn(&C)>,
);

pub(crate) struct Entry<S: ?Sized> {
    pub(crate) value: Arc<S>,
    pub(crate) owner: Manifest,
}

impl<C: Capability + ?Sized> Provider<C> {
    /// The extension that this came from. For a capability that the application itself provides,
    /// the id is `(application)`.
    ///
    /// ```
    /// # use linkhost::{capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// let rule = linkhost::first::<dyn Rule>().unwrap();
    /// assert_eq!(rule.provided_by().id(), "short");
    /// ```
    pub fn provided_by(&self) -> &Manifest {
        &self.0.owner
    }

    /// The instance as a plain `Arc`, for code that knows nothing of linkhost.
    ///
    /// ```
    /// # use linkhost::{capability, extension};
    /// # use std::sync::Arc;
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// let rule: Arc<dyn Rule + Send + Sync> = linkhost::first::<dyn Rule>().unwrap().to_arc();
    /// assert!(rule.accepts("A line."));
    /// ```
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

/// The providers that a host has of one capability.
///
/// Aligned so that the reference counts of two threads' lists never share a cache line.
#[repr(align(128))]
#[allow(missing_debug_implementations)]
pub struct List<C: ?Sized, S: ?Sized>(Arc<Vec<Provider<C, S>>>);

#[allow(missing_docs)]
impl<C: Capability + ?Sized> List<C, C::Shared> {
    pub(crate) fn boxed() -> Box<dyn AnyList> {
        Box::new(Self(Arc::default()))
    }

    #[inline]
    pub fn downcast(list: Arc<dyn AnyList>) -> Option<Arc<Self>> {
        list.into_any().downcast().ok()
    }
}

#[allow(missing_docs)]
impl<C: ?Sized, S: ?Sized> List<C, S> {
    #[inline]
    pub fn as_slice(&self) -> &[Provider<C, S>] {
        &self.0
    }
}

/// A typed list of providers that a host edits without knowing the type.
#[allow(missing_docs)]
pub trait AnyList: Any + Send + Sync {
    fn into_any(self: Arc<Self>) -> Arc<dyn Any + Send + Sync>;
    fn get(&self, index: usize) -> Option<Export>;
    fn owner(&self, index: usize) -> Option<&Manifest>;
    fn insert(&mut self, index: usize, export: Export);
    fn remove(&mut self, index: usize);
    /// The same providers under a reference count of their own, until one of the two is edited.
    fn share(&self) -> Arc<dyn AnyList>;
    /// A copy of the providers whose indices `keeps` accepts.
    fn copy(&self, keeps: &dyn Fn(usize) -> bool) -> Arc<dyn AnyList>;
}

impl<C: Capability + ?Sized> AnyList for List<C, C::Shared> {
    fn into_any(self: Arc<Self>) -> Arc<dyn Any + Send + Sync> {
        self
    }

    fn get(&self, index: usize) -> Option<Export> {
        Some(self.0.get(index)?.0.clone())
    }

    fn owner(&self, index: usize) -> Option<&Manifest> {
        self.0.get(index).map(Provider::provided_by)
    }

    fn insert(&mut self, index: usize, export: Export) {
        let provider = Provider::from_export(export);
        let provider = provider.expect("exports are made in the order of their offers");
        Arc::make_mut(&mut self.0).insert(index, provider);
    }

    fn remove(&mut self, index: usize) {
        Arc::make_mut(&mut self.0).remove(index);
    }

    fn share(&self) -> Arc<dyn AnyList> {
        Arc::new(Self(Arc::clone(&self.0)))
    }

    fn copy(&self, keeps: &dyn Fn(usize) -> bool) -> Arc<dyn AnyList> {
        let mut copy = Vec::with_capacity(self.0.len() + 1);
        copy.extend((0..self.0.len()).filter(|&at| keeps(at)).map(|at| self.0[at].clone()));
        Arc::new(Self(Arc::new(copy)))
    }
}
