//! What is behind a context.

use crate::facet::{State, StateChange, Transaction};
use crate::resource::ResourceLink;
use crate::{BoxError, CommandInfo, ExtensionInfo, Manifest, Problem, Settings};
use linkhost_core::__private::{AnyList, BoxFuture, Export, Offer, Search};
use linkhost_facets::__private::Engine;
use serde_json::Value;
use std::sync::Arc;

/// A command that has started.
pub type Running<'a> = BoxFuture<'a, Result<Value, Problem>>;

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
    fn dispatch(&self, transaction: Transaction, engine: Engine) -> Result<State, Problem>;
    fn watch(&self, watcher: Watcher);
    fn resources(self: Arc<Self>) -> Arc<dyn ResourceLink>;
}
