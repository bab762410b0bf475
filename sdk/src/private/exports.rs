//! Providers, as a host keeps them without knowing their types.

use super::CapabilityInfo;
use crate::provider::Entry;
use crate::{Capability, Manifest, Provider};
use std::any::Any;
use std::sync::Arc;

/// A [`Provider`] whose capability the host does not know by type.
pub type Export = Arc<dyn Any + Send + Sync>;

/// An instance once for each of its capabilities, in their declared order.
#[derive(Debug, Default)]
pub struct ExportList(Repr);

#[derive(Debug)]
enum Repr {
    /// Most have only one, and then there is nothing to allocate.
    One(Export),
    Several(Vec<Export>),
}

impl Default for Repr {
    fn default() -> Self {
        Self::Several(Vec::new())
    }
}

#[allow(missing_docs)]
impl ExportList {
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &Export> {
        match &self.0 {
            Repr::One(export) => std::slice::from_ref(export).iter(),
            Repr::Several(exports) => exports.iter(),
        }
    }

    fn push(&mut self, export: Export) {
        match &mut self.0 {
            Repr::One(first) => self.0 = Repr::Several(vec![Arc::clone(first), export]),
            Repr::Several(none) if none.is_empty() => self.0 = Repr::One(export),
            Repr::Several(exports) => exports.push(export),
        }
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
        self.list.push(Self::one(self.owner, value));
    }

    pub fn one<S: ?Sized + Send + Sync + 'static>(owner: &Manifest, value: Arc<S>) -> Export {
        Arc::new(Entry { value, owner: owner.clone() })
    }
}

/// A capability, with the means to keep a typed list of its providers.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Offer {
    pub info: &'static CapabilityInfo,
    pub new_list: fn() -> Box<dyn AnyList>,
}

#[allow(missing_docs)]
impl Offer {
    pub const fn of<C: Capability + ?Sized>() -> Self {
        Self { info: C::INFO, new_list: || Box::new(List::<C, C::Shared>(Arc::default())) }
    }
}

/// Aligned so that the reference counts of two threads' lists never share a cache line.
#[repr(align(128))]
#[allow(missing_debug_implementations)]
pub struct List<C: ?Sized, S: ?Sized>(pub(crate) Arc<Vec<Provider<C, S>>>);

#[allow(missing_docs)]
impl<C: Capability + ?Sized> List<C, C::Shared> {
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
