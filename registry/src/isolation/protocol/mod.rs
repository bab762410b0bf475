//! What a host and a worker ask of each other, beside the calls of capabilities.

mod described;

pub(super) use described::{SentCommand, SentInfo, SentManifest, declared};

use crate::core::InstanceId;
use crate::loaded::Notice;
use linkhost_sdk::__private::{Endpoint, Incoming, Outgoing, ResourceQuery, ResourceRequest};
use linkhost_sdk::{Notification, Problem, Resource};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;

/// To a worker's root.
#[derive(Serialize, Deserialize)]
pub(super) enum ToWorker {
    Load(Load),
    /// Ends that load at its next `.await`.
    GiveUp(InstanceId),
    /// Replies once the host has served the worker's one-way calls so far.
    Flush,
}

/// The reply carries the instance, and then one object for each capability.
#[derive(Serialize, Deserialize)]
pub(super) struct Load {
    pub(super) instance: InstanceId,
    pub(super) id: String,
    /// The id of its type, if the configuration has named it.
    pub(super) instance_of: Option<String>,
    /// Tells apart the extensions that claim one id.
    pub(super) origin: String,
    /// As configured, so `null` if nothing is.
    pub(super) settings: Value,
}

/// To an instance in a worker.
#[derive(Serialize, Deserialize)]
pub(super) enum ToInstance {
    Settings(Value),
    Bind(Resource),
    Unbind(Resource),
    Notify(Resource, Notification),
    Command(usize, Value),
    BeginServing(Option<Duration>),
    /// The reply lists what went wrong.
    EndServing(Duration),
    Unload,
}

/// To a host's root.
#[derive(Serialize, Deserialize)]
pub(super) enum ToHost {
    /// The reply lists the owners' manifests, and carries one object for each.
    Query {
        asker: InstanceId,
        capability: String,
        only: Option<String>,
    },
    Infos(InstanceId),
    Commands(InstanceId),
    Run(InstanceId, String, Value),
    Change(InstanceId, ResourceRequest),
    Find(ResourceQuery),
    Notice(InstanceId, Notice),
    Report(Problem),
}

/// `name` appears in problems, such as a time-out's.
pub(super) async fn ask(
    target: &Arc<dyn Endpoint>,
    name: &'static str,
    request: &impl Serialize,
) -> Result<Incoming, Problem> {
    Arc::clone(target).call_async(name, Outgoing::of(request)?).await
}
