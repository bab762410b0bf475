//! Providers, as they are kept by code that does not know their types.

use crate::{Manifest, provider::Entry};
use std::any::Any;
use std::sync::Arc;

/// A [`Provider`](crate::Provider) whose capability is not known by type.
pub type Export = Arc<dyn Any + Send + Sync>;

/// An instance once for each of its capabilities, in their declared order.
#[derive(Debug, Clone, Default)]
pub struct ExportList(Repr);

#[derive(Debug, Clone)]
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
    pub fn as_slice(&self) -> &[Export] {
        match &self.0 {
            Repr::One(export) => std::slice::from_ref(export),
            Repr::Several(exports) => exports,
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &Export> {
        self.as_slice().iter()
    }

    #[inline]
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

    // Inlined, it would be optimised again for each extension.
    #[inline(never)]
    pub fn add<S: ?Sized + Send + Sync + 'static>(&mut self, value: Arc<S>) {
        self.list.push(Self::one(self.owner, value));
    }

    pub fn one<S: ?Sized + Send + Sync + 'static>(owner: &Manifest, value: Arc<S>) -> Export {
        Arc::new(Entry { value, owner: owner.clone() })
    }
}
