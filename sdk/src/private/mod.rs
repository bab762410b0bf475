//! What generated code and `linkhost-registry` need. None of it is stable: both are pinned to
//! this exact version.

mod absence;
pub(crate) mod bounded;
mod capability;
mod chunks;
mod command;
mod construct;
mod data;
mod descriptor;
mod exports;
mod guard;
mod handler;
mod hooks;
mod link;
mod linked;
mod metadata;
mod settings;
mod text;

pub use absence::Search;
pub use bounded::{abandon, to_json};
pub use capability::{CapabilityInfo, Declaration, ProvidedBy};
pub(crate) use chunks::Chunks;
pub use command::{command_argument, command_result};
pub use construct::{
    Construct, Erased, Maker, ThreadSafe, Upcast, by_default, by_function, given_a_context,
};
pub use data::{Datum, Different, Pair, datum};
pub use descriptor::{Descriptor, contributions};
pub use exports::{AnyList, Export, ExportList, Exports, List, Offer};
pub use guard::{BoxFuture, catch, drop_quietly, lock, panic_problem};
pub use handler::{Handler, HandlerFn, Running, run_handler};
pub use hooks::{Absent, Call, Hooks, Probe};
pub use link::{Cleanup, Link, ResourceLink, ResourceQuery, ResourceRequest, Watcher};
pub use linked::*;
pub use metadata::{
    CommandSpec, Extras, Identity, Metadata, Need, Relation, RelationKind, SyntaxSpec, described,
    is_blank,
};
pub use settings::{Complaint, DATE_KEY, Reading, Rejection, SettingsSpec, Unclaimed};
pub use text::Plain;
pub(crate) use text::{Named, without_paths};

pub use crate::info::Report;
pub use crate::origin::Package;
#[cfg(feature = "isolation")]
pub use crate::remote::private::*;
pub use crate::{__linkhost_origin as origin, Capability, Extension, Origin, Precedence};
pub use core::marker::{Send, Sync};
pub use core::option::Option::{None, Some};
pub use linkhost_macros::{capability, extension, link_dependencies};
pub use std::borrow::Cow;
pub use std::sync::Arc;
