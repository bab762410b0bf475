//! What linkhost's static registry and its host share, and the static registry itself.
//!
//! Use it through `linkhost`, which re-exports all that is stable here.

#[cfg(feature = "serde")]
mod bounded;
mod capability;
mod descriptor;
mod discovery;
mod manifest;
mod plan;
mod problem;
mod provider;
mod registry;

pub use capability::Capability;
pub use descriptor::Extension;
pub use manifest::{Manifest, Origin, Precedence};
pub use problem::{BoxError, Code, Problem, Problems, Severity};
pub use provider::Provider;
pub use registry::{all, first, get, keyed, manifests, try_all, try_get};

/// What generated code and linkhost's other crates need. None of it is stable: all are pinned to
/// this exact version.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "serde")]
    pub use crate::bounded::*;
    pub use crate::capability::{CapabilityInfo, Declaration, Kind, ProvidedBy};
    pub use crate::descriptor::private::*;
    pub use crate::discovery::*;
    pub use crate::manifest::private::*;
    pub use crate::plan::*;
    pub use crate::problem::private::*;
    pub use crate::provider::{AnyList, List};
    pub use crate::registry::{Family, Planner, SharedValue, StaticList};
    pub use crate::{Capability, Extension, Origin, Precedence};
    pub use core::convert::Infallible;
    pub use core::marker::{PhantomData, Send, Sync};
    pub use core::option::Option::{self, None, Some};
    pub use core::result::Result::{self, Err, Ok};
    pub use core::{future::Future, pin::Pin, primitive::str};
    pub use linkhost_macros::link_dependencies;
    pub use std::{borrow::Cow, boxed::Box, sync::Arc};
}
