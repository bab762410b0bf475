//! The inside of a worker: its instances, and their contexts' line to the host.

use super::limits::Limits;
use super::peer::{Executor, Peer};
use super::protocol::{Load, Owner, ToHost, ToInstance, ToWorker, ask};
use crate::blueprint::Candidate;
use crate::live::{Live, Order};
use crate::settings;
use linkhost_sdk::__private::{
    AnyList, BoxFuture, Call, Cleanup, Descriptor, EXTENSIONS, Endpoint, Export, Exports, Identity,
    Incoming, Link, Metadata, Offer, Outgoing, RemoteInfo, Reply, ResourceLink, ResourceQuery,
    ResourceRequest, Served, Wait, Watcher, lock,
};
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::remote::is_cancelled;
use linkhost_sdk::{Code, Manifest, Problem, Resource, Settings};
use serde_json::Value;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

/// The host keeps the time, and can kill what a limit here could not stop.
const NO_LIMIT: Duration = Duration::MAX;

/// Serves the host until it hangs up.
pub(super) fn serve(control: UnixStream, limits: Limits, executor: Executor) {
    let host = Arc::new(OnceLock::<Arc<HostLine>>::new());
    let reporter = Arc::clone(&host);
    let peer =
        Peer::new(control, limits, executor, true, move |problem| reporter.wait().report(problem));
    peer.worker.get_or_init(std::process::id);
    let line = host.get_or_init(|| Arc::new(HostLine(peer.root(None))));
    peer.serve_root(Arc::new(Loader { link: line.clone(), peer: Arc::clone(&peer) }));
    peer.listen(None);
}

/// The linked extension that the host means.
fn declared(id: &str, origin: &str) -> Option<&'static Descriptor> {
    EXTENSIONS
        .iter()
        .copied()
        .find(|found| found.metadata.id == id && found.metadata.origin.to_string() == origin)
}

fn read_settings(descriptor: &Descriptor, values: &Value) -> Result<Settings, Problem> {
    let spec = descriptor
        .settings
        .as_ref()
        .ok_or_else(|| Problem::new(Code::InvalidSettings, "has no settings"))?;
    settings::read(spec, values, &|_| None).map_err(|mut problems| problems.remove(0))
}

struct Loader {
    link: Arc<dyn Link>,
    peer: Arc<Peer>,
}

impl Served for Loader {
    fn serve(&self, _: &str, arguments: &Incoming, wait: Wait<'_>) -> Reply {
        match arguments.read(0)? {
            ToWorker::Load(load) => self.load(load, wait),
            ToWorker::Flush => wait(Box::pin(async {
                self.peer.flush().await;
                Ok(Outgoing::default())
            })),
        }
    }
}

impl Loader {
    fn load(&self, Load { id, origin, settings }: Load, wait: Wait<'_>) -> Reply {
        let descriptor = declared(&id, &origin)
            .ok_or_else(|| Problem::new(Code::UnknownId, "is not linked into the worker"))?;
        let settings =
            descriptor.settings.map(|_| read_settings(descriptor, &settings)).transpose()?;
        let blueprint = Candidate::from(descriptor).blueprint;
        let manifest = blueprint.manifest.clone();
        wait(Box::pin(async move {
            let live =
                Live::load(Order { blueprint, body: None, settings }, &self.link, NO_LIMIT).await?;
            let exports = live.exports(&manifest);
            let exports = descriptor.offers.iter().zip(exports.iter().cloned());
            let capabilities = exports
                .filter_map(|(offer, export)| Some((RemoteInfo::find(offer)?.served)(export)?.1))
                .collect();
            let resident = Arc::new(Resident {
                descriptor,
                peer: Arc::clone(&self.peer),
                loaded: Mutex::new(Some((live, capabilities))),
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
    loaded: Mutex<Option<(Live, Capabilities)>>,
}

type Capabilities = Vec<Arc<dyn Served>>;

impl Drop for Resident {
    // The host may give up on a load that then succeeds, and never ask for the unload.
    fn drop(&mut self) {
        let loaded = lock(&self.loaded).take();
        if let Some((live, _)) = loaded {
            (self.peer.executor)(std::pin::pin!(async { drop(live.unload(NO_LIMIT).await) }));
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
        let live =
            lock(&self.loaded).as_ref().map(|(live, _)| live.clone()).ok_or_else(unloaded)?;
        wait(Box::pin(async move {
            match request {
                ToInstance::Settings(values) => {
                    let settings = read_settings(self.descriptor, &values)?;
                    live.call(Call::Settings(&settings), NO_LIMIT).await?;
                    // A host that has given up on the hook keeps the old settings.
                    if !is_cancelled() {
                        live.adopt(&settings);
                    }
                }
                ToInstance::Bind(resource) => live.call(Call::Bind(&resource), NO_LIMIT).await?,
                ToInstance::Unbind(resource) => {
                    live.call(Call::Unbind(&resource), NO_LIMIT).await?
                }
                ToInstance::Notify(resource, notification) => {
                    live.call(Call::Notify(&resource, &notification), NO_LIMIT).await?
                }
                ToInstance::Command(index, argument) => {
                    return Outgoing::of(&live.command(index, argument).await?);
                }
                ToInstance::Unload => {
                    drop(lock(&self.loaded).take());
                    let problems = live.unload(NO_LIMIT).await;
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

/// What a context in a worker has in place of the engine.
struct HostLine(Arc<dyn Endpoint>);

impl HostLine {
    fn ask(&self, name: &'static str, request: &ToHost) -> Result<Incoming, Problem> {
        self.0.call(name, Outgoing::of(request)?)
    }

    fn report(&self, problem: Problem) {
        // If this fails the host is gone, and there is nobody left to tell.
        self.ask("report", &ToHost::Report(problem)).ok();
    }

    fn warn_of_facets(&self, asker: &Manifest) {
        self.report(facets_stay_in_host().warning().about(asker));
    }

    /// Proxies for the host's providers. What goes wrong is reported, as a query cannot fail.
    fn query(&self, asker: &Manifest, capability: Offer, only: Option<&str>) -> Vec<Export> {
        let providers = || {
            let remote = RemoteInfo::find(&capability).ok_or_else(|| {
                let message = format!(
                    "asked for `{}` in a worker, where that has no providers",
                    capability.info.declaration.name
                );
                Problem::new(Code::NotRemote, message)
                    .with_fix("mark the trait `#[capability(remote)]`")
            })?;
            let reply = self.ask(
                "query",
                &ToHost::Query { capability: remote.key.to_owned(), only: only.map(str::to_owned) },
            )?;
            let proxy = |(owner, endpoint): (Owner, _)| {
                Exports::collect(&manifest(owner), |exports| (remote.add_proxy)(exports, endpoint))
                    .iter()
                    .next()
                    .cloned()
            };
            Ok(reply
                .read::<Vec<Owner>>(0)?
                .into_iter()
                .zip(reply.objects)
                .filter_map(proxy)
                .collect())
        };
        providers()
            .map_err(|problem: Problem| self.report(problem.about(asker)))
            .unwrap_or_default()
    }
}

fn manifest(Owner { id, name, version, origin }: Owner) -> Manifest {
    match declared(&id, &origin) {
        Some(descriptor) => Manifest::declared(&descriptor.metadata),
        None => {
            Manifest::made(Identity { id, name, version, ..Identity::default() }, Metadata::BLANK)
        }
    }
}

fn facets_stay_in_host() -> Problem {
    Problem::new(Code::NotRemote, "used the facet state in a worker, where it is empty")
        .with_fix("pass the values as arguments, or offer them through a remote capability")
}

impl Link for HostLine {
    fn all(&self, asker: &Manifest, capability: Offer) -> Option<Arc<dyn AnyList>> {
        let mut list = (capability.new_list)();
        for (index, export) in self.query(asker, capability, None).into_iter().enumerate() {
            Arc::get_mut(&mut list)?.insert(index, export);
        }
        Some(list)
    }

    fn get(&self, asker: &Manifest, capability: Offer, id: &str) -> Option<Export> {
        self.query(asker, capability, Some(id)).pop()
    }

    fn state(&self, asker: &Manifest) -> State {
        self.warn_of_facets(asker);
        State::default()
    }

    fn dispatch(&self, _: Transaction) -> Result<State, Problem> {
        Err(facets_stay_in_host())
    }

    fn watch(&self, asker: &Manifest, _: Watcher) -> Cleanup {
        self.warn_of_facets(asker);
        Box::new(|| {})
    }
}

impl ResourceLink for HostLine {
    fn change(&self, request: ResourceRequest) -> BoxFuture<'_, Result<Resource, Problem>> {
        Box::pin(async {
            ask(&self.0, "a change of a resource", &ToHost::Change(request)).await?.read(0)
        })
    }

    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem> {
        self.ask("a search for resources", &ToHost::Find(query))?.read(0)
    }
}
