//! What an extension is to a host, whether it was declared or made at run time, and which of those on
//! offer a host takes in.

mod blueprint;
mod consent;
mod discover;
mod flaws;
mod info;
mod instance;
mod rejects;
mod wiring;

pub(crate) use blueprint::{Blueprint, Given, Worker};
pub use consent::ConsentRequest;
pub(crate) use consent::Handler as ConsentHandler;
pub(crate) use discover::{Sources, discover};
pub(crate) use info::{CommandInfo, ExtensionInfo, Report, Status};
pub use info::{SettingsInfo, SyntaxInfo};
pub use instance::{Instance, InstanceBuilder};
pub(crate) use rejects::{Rejected, Rejects, only_as_instances};
