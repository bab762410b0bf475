//! What generated code and `linkhost-registry` need. None of it is stable: both are pinned to
//! this exact version.

pub use crate::__linkhost_origin as origin;
pub use crate::capability::{CAPABILITIES, Capability, CapabilityInfo, Declaration, ProvidedBy};
pub use crate::chunks::Chunks;
pub use crate::construct::{Construct, Erased, ThreadSafe, by_default, by_function};
pub use crate::context::{Cleanup, Link, Watcher};
pub use crate::descriptor::{Descriptor, EXTENSIONS, Extension, LINK_CALLS, contributions};
pub use crate::guard::{BoxFuture, catch, drop_quietly, lock, panic_problem};
pub use crate::handler::{Handler, run_handler};
pub use crate::lifecycle::{Absent, Call, Hooks, Probe};
pub use crate::manifest::{CommandSpec, Identity, Metadata, Relation, RelationKind, SyntaxSpec};
pub use crate::origin::Origin;
pub use crate::precedence::Precedence;
pub use crate::provider::{AnyList, Export, ExportList, Exports, Offer};
#[cfg(feature = "isolation")]
pub use crate::remote::private::*;
pub use crate::resource::{ResourceLink, ResourceQuery, ResourceRequest};
pub use crate::settings::{Rejection, SettingsSpec};
pub use crate::text::Plain;
pub use core::marker::{Send, Sync};
pub use core::option::Option::{None, Some};
pub use linkhost_macros::link_dependencies;
pub use linkme;
pub use std::sync::Arc;
