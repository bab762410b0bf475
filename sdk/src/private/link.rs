//! What is behind a context, and behind `Resources`.

use super::{AnyList, BoxFuture, Export, Offer, Running, Search};
use crate::facet::{State, StateChange, Transaction};
use crate::{
    BoxError, CommandInfo, ExtensionInfo, Manifest, Notification, Problem, Resource, ResourceId,
    Settings, TagChange,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::sync::Arc;

/// Undoes something when an extension unloads.
pub type Cleanup = Box<dyn FnOnce() + Send>;

/// Makes a task of `cx.serve`.
pub type Service = Box<dyn FnOnce(crate::Stop) -> BoxFuture<'static, Result<(), BoxError>> + Send>;

/// Hears of changes to the host's state.
pub type Watcher = Box<dyn Fn(&StateChange) + Send + Sync>;

/// One instance's link to its host. Each method is that of [`Context`](crate::Context).
#[allow(missing_docs)]
pub trait Link: Send + Sync {
    fn manifest(&self) -> &Manifest;
    fn settings(&self) -> Option<Settings>;
    fn defer(&self, cleanup: Cleanup);
    fn spawn(self: Arc<Self>, task: BoxFuture<'static, Result<(), BoxError>>);
    fn serve(self: Arc<Self>, service: Service);
    /// The caller is going to use so `many` of them.
    fn all(&self, capability: Offer, many: usize) -> Option<Arc<dyn AnyList>>;
    fn get(&self, capability: Offer, id: &str) -> Option<Export>;
    /// Why no query of this instance could find a provider, whatever is running.
    fn obstacle_to(&self, capability: Offer) -> Option<Problem>;
    fn search(&self) -> Search;
    fn infos(&self) -> Vec<ExtensionInfo>;
    fn commands(&self) -> Vec<CommandInfo>;
    fn run_command<'a>(&'a self, id: &'a str, argument: Value) -> Running<'a>;
    fn state(&self) -> State;
    fn dispatch(&self, transaction: Transaction) -> Result<State, Problem>;
    fn watch(&self, watcher: Watcher);
    fn resources(self: Arc<Self>) -> Arc<dyn ResourceLink>;
}

/// A change of `Resources`, as data, so that a worker can send it to its host.
#[derive(Debug, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum ResourceRequest {
    Open { name: String, tags: Vec<String> },
    OpenFile { path: String },
    Retag { id: ResourceId, change: TagChange },
    SetSyntax { id: ResourceId, scope: String },
    SwitchSyntax { id: ResourceId, provider: String },
    Notify { id: ResourceId, notification: Notification },
    Close { id: ResourceId },
}

/// A question to `Resources`, as data.
#[derive(Debug, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum ResourceQuery {
    Id(ResourceId),
    Selector(String),
}

/// What is behind `Resources`.
#[allow(missing_docs)]
pub trait ResourceLink: Send + Sync {
    fn change(&self, request: ResourceRequest) -> BoxFuture<'_, Result<Resource, Problem>>;
    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem>;
}
