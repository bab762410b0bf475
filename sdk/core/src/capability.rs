//! What `#[capability]` records about a trait or a type.

use crate::provider::{AnyList, List};
use crate::{Origin, registry::StaticList};
use std::any::TypeId;
use std::fmt::{self, Display};
use std::sync::Arc;

/// A `dyn Trait` or a type whose providers can be asked for. `#[capability]` implements it.
///
/// Name it only in code that is generic over capabilities:
///
/// ```
/// # use linkhost::{capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// fn names<C: linkhost::Capability + ?Sized>() -> Vec<&'static str> {
///     linkhost::manifests::<C>().map(|manifest| manifest.name()).collect()
/// }
///
/// assert_eq!(names::<dyn Rule>(), ["short"]);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a capability",
    label = "not a capability",
    note = "put `#[capability]` on its definition; a query names a trait with `dyn` and no other bound, like `all::<dyn Greeter>()`",
    note = "if a trait is from another crate, make one of your own: `#[capability] trait Mine: Theirs {{}}`, with `impl<T: Theirs> Mine for T {{}}`"
)]
pub trait Capability: 'static {
    /// What a provider dereferences to: `dyn Trait + Send + Sync`, the type itself, or for a
    /// capability with `make` a maker.
    type Shared: ?Sized + Send + Sync + 'static;

    #[doc(hidden)]
    const INFO: &'static CapabilityInfo;

    #[doc(hidden)]
    fn static_list() -> &'static StaticList<Self, Self::Shared>;
}

/// Says that a `T` can be shared as this capability.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a capability that an instance can provide",
    note = "put `#[capability]` on its definition, with no `make`",
    note = "if a trait is from another crate, make one of your own: `#[capability] trait Mine: Theirs {{}}`, with `impl<T: Theirs> Mine for T {{}}`"
)]
pub trait ProvidedBy<T>: Capability {
    /// The unsizing cast, which generic code cannot write.
    fn share(value: Arc<T>) -> Arc<Self::Shared>;
}

/// One `#[capability]` attribute. It displays as code names the capability.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Declaration {
    pub name: &'static str,
    pub kind: Kind,
    pub origin: Origin,
    /// A type that stands beside it. Unlike `module_path!`, its name has the enclosing functions.
    pub neighbour: fn() -> (TypeId, &'static str),
}

impl Declaration {
    /// What a `neighbour` gives.
    pub fn identify<T: 'static>() -> (TypeId, &'static str) {
        (TypeId::of::<T>(), std::any::type_name::<T>())
    }

    pub(crate) fn key(&self) -> TypeId {
        (self.neighbour)().0
    }
}

/// What a capability's providers are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Shared instances of a trait.
    Trait,
    /// Makers of fresh instances of a trait.
    Maker,
    /// Values of a struct or an enum.
    Value,
}

impl Display for Declaration {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", if self.kind == Kind::Value { "" } else { "dyn " }, self.name)
    }
}

/// One capability. A generic trait is one declaration and many capabilities.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct CapabilityInfo {
    /// A function, as `TypeId::of` is not `const` before Rust 1.91.
    key: fn() -> TypeId,
    pub declaration: &'static Declaration,
    pub new_list: fn() -> Box<dyn AnyList>,
}

#[allow(missing_docs)]
impl CapabilityInfo {
    pub const fn of<C: Capability + ?Sized>(declaration: &'static Declaration) -> Self {
        Self { key: TypeId::of::<C>, declaration, new_list: List::<C, C::Shared>::boxed }
    }

    #[inline]
    pub fn key(&self) -> TypeId {
        (self.key)()
    }
}
