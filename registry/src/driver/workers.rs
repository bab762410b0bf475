//! The one seam between the host and worker processes. All that is behind it is in `isolation`.

use crate::core::InstanceId;
use crate::loaded::{Load, Unfinished};
use linkhost_sdk::__private::{BoxFuture, Call, ExportList};
use linkhost_sdk::{Problem, Resource, Settings};
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;

/// A host's worker processes, which reach it through a `Host`.
pub(crate) trait Workers<Host>: Send + Sync {
    /// Whether this program can start any.
    fn check_set_up(&self) -> Result<(), Problem>;
    fn load(
        self: Arc<Self>,
        load: Load,
        host: Host,
        given_up: BoxFuture<'static, ()>,
    ) -> BoxFuture<'static, Placed>;
}

pub(crate) type Placed = Result<(Arc<dyn Isolated>, ExportList), Unfinished>;

/// An instance in a worker. Each method carries out the job of its name.
pub(crate) trait Isolated: Send + Sync {
    fn tell<'a>(&'a self, call: Call<'a>) -> BoxFuture<'a, Result<(), Problem>>;
    fn begin_serving(&self, time_limit: Option<Duration>) -> BoxFuture<'_, ()>;
    fn command(&self, index: usize, argument: Value) -> BoxFuture<'static, Result<Value, Problem>>;
    /// Gives what went wrong in the binds.
    fn revive(
        &self,
        instance: InstanceId,
        settings: Option<Settings>,
        bound: Vec<Resource>,
    ) -> BoxFuture<'_, Result<Vec<Problem>, Problem>>;
    fn unload(self: Arc<Self>) -> BoxFuture<'static, Vec<Problem>>;
}
