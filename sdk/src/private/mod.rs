//! What generated code and `linkhost-registry` need. None of it is stable: both are pinned to
//! this exact version.

pub(crate) mod bounded;
mod chunks;
mod command;
mod construct;
mod descriptor;
mod handler;
mod hooks;
mod link;
mod probe;
mod settings;
mod text;

pub use bounded::{abandon, to_json};
pub(crate) use chunks::Chunks;
pub use command::{command_argument, command_result};
pub use construct::given_a_context;
pub use descriptor::{Additions, HostParts, contributions};
pub use handler::{Handler, HandlerFn, Running, run_handler};
pub use hooks::{Call, Hooks};
pub use link::{Cleanup, Link, ResourceLink, ResourceQuery, ResourceRequest, Service, Watcher};
pub use probe::{Absent, Probe};
pub use settings::{Complaint, DATE_KEY, Reading, Rejection, SettingsSpec, Unclaimed};
pub(crate) use text::{Named, without_paths};

#[cfg(feature = "isolation")]
pub use crate::remote::private::*;
pub use crate::{
    info::Report,
    lifecycle::{has_on_unload, takes_settings},
};
pub use linkhost_core::__private::*;
pub use linkhost_macros::{capability, extension};
