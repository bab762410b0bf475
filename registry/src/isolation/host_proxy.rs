//! The host, as the contexts in a worker reach it.

use super::peer::Executor;
use super::protocol::{SentCommand, SentInfo, SentManifest, ToHost, ask};
use crate::core::InstanceId;
use crate::loaded::{Asker, HostApi, Notice};
use crate::runtime::Thread;
use crate::runtime::inside::WorkId;
use linkhost_sdk::__private::{
    AnyList, BoxFuture, Cleanup, Endpoint, Engine, Export, Exports, Incoming, Offer, Outgoing,
    RemoteInfo, ResourceQuery, ResourceRequest, Running, Watcher,
};
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{Code, CommandInfo, ExtensionInfo, Problem, Resource};
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

/// What a context in a worker has in place of the host.
pub(super) struct HostProxy {
    pub(super) host: Arc<dyn Endpoint>,
    pub(super) executor: Executor,
}

impl HostProxy {
    fn ask(&self, name: &'static str, request: &ToHost) -> Result<Incoming, Problem> {
        self.host.call(name, Outgoing::of(request)?)
    }

    pub(super) fn report(&self, problem: Problem) {
        // If this fails the host is gone, and there is nobody left to tell.
        self.ask("report", &ToHost::Report(problem)).ok();
    }

    fn warn_of_facets(&self, asker: &Asker) {
        self.report(facets_stay_in_host().warning().about(&asker.manifest));
    }

    /// What goes wrong is reported, as a listing cannot fail.
    fn list<Sent: DeserializeOwned + Into<T>, T>(&self, request: &ToHost) -> Vec<T> {
        let sent = self.ask("a listing", request).and_then(|reply| reply.read::<Vec<Sent>>(0));
        let sent = sent.map_err(|problem| self.report(problem)).unwrap_or_default();
        sent.into_iter().map(Into::into).collect()
    }

    /// Proxies for the host's providers. What goes wrong is reported, as a query cannot fail.
    fn query(&self, asker: &Asker, capability: Offer, only: Option<&str>) -> Vec<Export> {
        let providers = || {
            let remote = remote(capability)?;
            let reply = self.ask(
                "query",
                &ToHost::Query {
                    asker: asker.instance,
                    capability: remote.key.to_owned(),
                    only: only.map(str::to_owned),
                },
            )?;
            let proxy = |(owner, endpoint): (SentManifest, _)| {
                Exports::collect(&owner.into(), |exports| (remote.add_proxy)(exports, endpoint))
                    .iter()
                    .next()
                    .cloned()
            };
            Ok(reply
                .read::<Vec<SentManifest>>(0)?
                .into_iter()
                .zip(reply.objects)
                .filter_map(proxy)
                .collect())
        };
        providers()
            .map_err(|problem: Problem| self.report(problem.about(&asker.manifest)))
            .unwrap_or_default()
    }
}

fn remote(capability: Offer) -> Result<&'static RemoteInfo, Problem> {
    RemoteInfo::find(&capability).ok_or_else(|| {
        let name = capability.info.declaration.name;
        let message = format!("asked for `{name}` in a worker, where that has no providers");
        Problem::new(Code::NotRemote, message).with_fix("mark the trait `#[capability(remote)]`")
    })
}

fn facets_stay_in_host() -> Problem {
    Problem::new(Code::NotRemote, "used the facet state in a worker, where it is empty")
        .with_fix("pass the values as arguments, or offer them through a remote capability")
}

impl HostApi for HostProxy {
    fn all(&self, asker: &Asker, capability: Offer, _: usize) -> Option<Arc<dyn AnyList>> {
        let mut list = capability.new_list();
        for (index, export) in self.query(asker, capability, None).into_iter().enumerate() {
            list.insert(index, export);
        }
        Some(list.into())
    }

    fn get(&self, asker: &Asker, capability: Offer, id: &str) -> Option<Export> {
        self.query(asker, capability, Some(id)).pop()
    }

    fn obstacle_to(&self, capability: Offer) -> Option<Problem> {
        remote(capability).err()
    }

    fn infos(&self, asker: InstanceId) -> Vec<ExtensionInfo> {
        self.list::<SentInfo, _>(&ToHost::Infos(asker))
    }

    fn commands(&self, asker: InstanceId) -> Vec<CommandInfo> {
        self.list::<SentCommand, _>(&ToHost::Commands(asker))
    }

    fn run_command<'a>(&'a self, asker: InstanceId, id: &'a str, argument: Value) -> Running<'a> {
        let request = ToHost::Run(asker, id.to_owned(), argument);
        Box::pin(async move { ask(&self.host, "a command", &request).await?.read(0) })
    }

    fn state(&self, asker: &Asker) -> State {
        self.warn_of_facets(asker);
        State::default()
    }

    fn dispatch(&self, _: &Asker, _: Transaction, _: Engine) -> Result<State, Problem> {
        Err(facets_stay_in_host())
    }

    fn watch(&self, asker: &Asker, _: Watcher) -> Cleanup {
        self.warn_of_facets(asker);
        Box::new(|| {})
    }

    fn change(
        &self,
        asker: InstanceId,
        request: ResourceRequest,
    ) -> BoxFuture<'_, Result<Resource, Problem>> {
        Box::pin(async move {
            ask(&self.host, "a change of a resource", &ToHost::Change(asker, request))
                .await?
                .read(0)
        })
    }

    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem> {
        self.ask("a search for resources", &ToHost::Find(query))?.read(0)
    }

    fn notice(&self, asker: InstanceId, notice: Notice) {
        self.ask("a notice", &ToHost::Notice(asker, notice)).ok();
    }

    /// Each poll is a run of the executor, which so lends its runtime without keeping a thread.
    fn spawn(&self, mut task: BoxFuture<'static, ()>, fallback: &Thread) -> Result<(), Problem> {
        let executor = Arc::clone(&self.executor);
        fallback.spawn(Box::pin(std::future::poll_fn(move |cx| {
            let mut poll = Poll::Pending;
            executor(pin!(async { poll = task.as_mut().poll(cx) }));
            poll
        })))
    }

    /// The host lets go of the calls of an instance that is unloading, and there are no others here.
    fn set_awaited(&self, _: WorkId, _: bool) {}
}
