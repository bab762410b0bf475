//! The inside of a worker: the instances that it runs for its host.

use super::host_proxy::HostProxy;
use super::limits::Limits;
use super::peer::{Executor, Peer};
use super::protocol::{self, ToInstance, ToWorker, declared};
use super::system::Control;
use crate::core::InstanceId;
use crate::extension::Blueprint;
use crate::loaded::{Load, Loaded, Unfinished};
use event_listener::Event;
use linkhost_sdk::__private::{
    Call, Descriptor, HostParts, Incoming, Outgoing, RemoteInfo, Reply, Served, Wait, lock,
};
use linkhost_sdk::remote::is_cancelled;
use linkhost_sdk::{Code, Problem, Settings};
use serde_json::Value;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

/// The host keeps the time, and can kill what a limit here could not stop.
const NO_LIMIT: Duration = Duration::MAX;

/// Serves the host until it hangs up.
pub(super) fn serve(control: Control, limits: Limits, executor: Executor) {
    let host = Arc::new(OnceLock::<Arc<HostProxy>>::new());
    let reporter = Arc::clone(&host);
    // The proxy is set before the peer hears or says anything.
    let report = move |problem| {
        if let Some(host) = reporter.get() {
            host.report(problem)
        }
    };
    let peer = Peer::new(control, limits, executor, true, report);
    peer.worker.get_or_init(std::process::id);
    let host = host.get_or_init(|| {
        Arc::new(HostProxy { host: peer.root(None), executor: Arc::clone(&peer.executor) })
    });
    peer.serve_root(Arc::new(Loader {
        host: host.clone(),
        peer: Arc::clone(&peer),
        given_up: Mutex::default(),
        gave_up: Event::new(),
    }));
    peer.listen();
}

fn read_settings(descriptor: &Descriptor, values: &Value) -> Result<Settings, Problem> {
    let spec = descriptor
        .settings()
        .ok_or_else(|| Problem::new(Code::InvalidSettings, "has no settings"))?;
    spec.read(values, None)
}

struct Loader {
    host: Arc<HostProxy>,
    peer: Arc<Peer>,
    /// The loads to give up. One may be here before it has begun, as calls overtake each other.
    given_up: Mutex<Vec<InstanceId>>,
    gave_up: Event,
}

impl Served for Loader {
    fn serve(&self, _: &str, arguments: &Incoming, wait: Wait<'_>) -> Reply {
        match arguments.read(0)? {
            ToWorker::Load(load) => self.load(load, wait),
            ToWorker::GiveUp(instance) => {
                lock(&self.given_up).push(instance);
                self.gave_up.notify(usize::MAX);
                Ok(Outgoing::default())
            }
            ToWorker::Flush => wait(Box::pin(async {
                self.peer.flush().await;
                Ok(Outgoing::default())
            })),
        }
    }
}

impl Loader {
    async fn until_given_up(&self, instance: InstanceId) {
        loop {
            let news = self.gave_up.listen();
            if lock(&self.given_up).contains(&instance) {
                return lock(&self.given_up).retain(|&other| other != instance);
            }
            news.await;
        }
    }

    fn load(&self, load: protocol::Load, wait: Wait<'_>) -> Reply {
        let protocol::Load { instance, id, instance_of, origin, settings } = load;
        let descriptor = declared(instance_of.as_ref().unwrap_or(&id), &origin)
            .ok_or_else(|| Problem::new(Code::UnknownId, "is not linked into the worker"))?;
        let settings =
            descriptor.settings.map(|_| read_settings(descriptor, &settings)).transpose()?;
        let blueprint =
            instance_of.map_or(descriptor.into(), |_| Blueprint::named(&id, descriptor));
        let manifest = blueprint.manifest.clone();
        wait(Box::pin(async move {
            let load = Load { blueprint, instance, settings, time_limit: NO_LIMIT };
            let loaded =
                match Loaded::load(load, self.host.clone(), self.until_given_up(instance)).await {
                    Ok(loaded) => loaded,
                    Err(Unfinished::Failed(problem)) => return Err(problem),
                    Err(Unfinished::GivenUp(_)) => return Err(unloaded()),
                };
            let exports = loaded.exports(&manifest);
            let exports = descriptor.offers.iter().zip(exports.iter().cloned());
            let capabilities = exports
                .filter_map(|(offer, export)| Some((RemoteInfo::find(offer)?.served)(export)?.1))
                .collect();
            let resident = Arc::new(Resident {
                descriptor,
                peer: Arc::clone(&self.peer),
                loaded: Mutex::new(Some((loaded, capabilities))),
            });
            let facades = (0..descriptor.offers.len())
                .map(|index| Arc::new(Facade(Arc::clone(&resident), index)) as Arc<dyn Served>);
            Ok(Outgoing {
                bytes: Vec::new().into(),
                objects: [resident.clone() as Arc<dyn Served>].into_iter().chain(facades).collect(),
            })
        }))
    }
}

/// An instance in this worker. It alone holds the instance, so that an unload drops it at once.
struct Resident {
    descriptor: &'static Descriptor,
    peer: Arc<Peer>,
    loaded: Mutex<Option<(Loaded, Capabilities)>>,
}

type Capabilities = Vec<Arc<dyn Served>>;

impl Drop for Resident {
    // The host may give up on a load that then succeeds, and never ask for the unload.
    fn drop(&mut self) {
        let loaded = lock(&self.loaded).take();
        if let Some((loaded, _)) = loaded {
            (self.peer.executor)(std::pin::pin!(async { drop(loaded.unload(NO_LIMIT).await) }));
        }
    }
}

/// One capability of a resident.
struct Facade(Arc<Resident>, usize);

fn unloaded() -> Problem {
    Problem::new(Code::Unloaded, "has been unloaded")
}

impl Served for Facade {
    fn serve(&self, method: &str, arguments: &Incoming, wait: Wait<'_>) -> Reply {
        let capability = lock(&self.0.loaded)
            .as_ref()
            .and_then(|(_, capabilities)| capabilities.get(self.1).cloned());
        capability.ok_or_else(unloaded)?.serve(method, arguments, wait)
    }
}

impl Served for Resident {
    fn serve(&self, _: &str, arguments: &Incoming, wait: Wait<'_>) -> Reply {
        let request = arguments.read(0)?;
        let loaded =
            lock(&self.loaded).as_ref().map(|(loaded, _)| loaded.clone()).ok_or_else(unloaded)?;
        wait(Box::pin(async move {
            match request {
                ToInstance::Settings(values) => {
                    let settings = read_settings(self.descriptor, &values)?;
                    loaded.tell(Call::Settings(&settings), NO_LIMIT).await?;
                    // A host that has given up on the hook keeps the old settings.
                    if !is_cancelled() {
                        loaded.adopt(&settings);
                    }
                }
                ToInstance::Bind(resource) => loaded.tell(Call::Bind(&resource), NO_LIMIT).await?,
                ToInstance::Unbind(resource) => {
                    loaded.tell(Call::Unbind(&resource), NO_LIMIT).await?
                }
                ToInstance::Notify(resource, notification) => {
                    loaded.tell(Call::Notify(&resource, &notification), NO_LIMIT).await?
                }
                ToInstance::Command(index, argument) => {
                    let command = loaded.command(index, argument);
                    drop(loaded);
                    return Outgoing::of(&command.await?);
                }
                ToInstance::BeginServing(time_limit) => loaded.begin_serving(time_limit).await,
                ToInstance::EndServing(time_limit) => {
                    return Outgoing::of(&loaded.end_serving(time_limit).await);
                }
                ToInstance::Unload => {
                    drop(lock(&self.loaded).take());
                    let problems = loaded.unload(NO_LIMIT).await;
                    problems
                        .into_iter()
                        .reduce(|first, later| first.followed_by(&later))
                        .map_or(Ok(()), Err)?;
                }
            }
            Ok(Outgoing::default())
        }))
    }
}
