//! What `#[capability]` records about a trait.

use crate::{Capability, Origin};
use std::any::TypeId;
use std::sync::Arc;

/// Says that `T` implements this capability.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a capability",
    note = "put `#[linkhost_sdk::capability]` on the trait's definition",
    note = "if the trait is from another crate, make one of your own: `#[capability] trait Mine: Theirs {{}}`, with `impl<T: Theirs> Mine for T {{}}`"
)]
pub trait ProvidedBy<T>: Capability {
    /// The unsizing cast, which generic code cannot write.
    fn share(value: Arc<T>) -> Arc<Self::Shared>;
}

/// One `#[capability]` attribute.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Declaration {
    pub name: &'static str,
    pub origin: Origin,
    /// The name of a type that stands beside the trait. Unlike `module_path!`, it has the functions
    /// that enclose it.
    pub neighbour: fn() -> &'static str,
}

/// One capability. A generic trait is one declaration and many capabilities.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct CapabilityInfo {
    /// A function, as `TypeId::of` is not `const` before Rust 1.91.
    key: fn() -> TypeId,
    pub declaration: &'static Declaration,
}

#[allow(missing_docs)]
impl CapabilityInfo {
    pub const fn of<C: ?Sized + 'static>(declaration: &'static Declaration) -> Self {
        Self { key: TypeId::of::<C>, declaration }
    }

    #[inline]
    pub fn key(&self) -> TypeId {
        (self.key)()
    }
}
