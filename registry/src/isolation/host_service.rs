//! What a host does for the contexts in its workers.

use super::protocol::{Owner, ToHost};
use linkhost_sdk::__private::{Incoming, Link, Metadata, Outgoing, REMOTES, Reply, Served, Wait};
use linkhost_sdk::{Code, Manifest, Problem};
use std::sync::Arc;

pub(super) struct HostService {
    pub(super) link: Arc<dyn Link>,
    pub(super) report: Arc<dyn Fn(Problem) + Send + Sync>,
}

impl Served for HostService {
    fn serve(&self, _: &str, arguments: &Incoming, wait: Wait<'_>) -> Reply {
        match arguments.read(0)? {
            ToHost::Query { capability, only } => self.query(&capability, only.as_deref()),
            ToHost::Change(request) => {
                wait(Box::pin(async { Outgoing::of(&self.link.change(request).await?) }))
            }
            ToHost::Find(query) => Outgoing::of(&self.link.find(query)?),
            ToHost::Report(problem) => {
                (self.report)(problem);
                Ok(Outgoing::default())
            }
        }
    }
}

impl HostService {
    fn query(&self, capability: &str, only: Option<&str>) -> Reply {
        let unknown =
            || Problem::new(Code::NotRemote, format!("`{capability}` is not a remote capability"));
        let remote = REMOTES.iter().find(|remote| remote.key == capability).ok_or_else(unknown)?;
        let anyone = Manifest::declared(&Metadata::BLANK);
        let exports = match only {
            Some(id) => Vec::from_iter(self.link.get(&anyone, remote.offer, id)),
            None => self
                .link
                .all(&anyone, remote.offer)
                .map_or(Vec::new(), |list| (0..).map_while(|index| list.get(index)).collect()),
        };
        let (manifests, objects): (Vec<_>, _) =
            exports.into_iter().filter_map(remote.served).unzip();
        let owner = |manifest: &Manifest| Owner {
            id: manifest.id().to_owned(),
            name: manifest.name().to_owned(),
            version: manifest.version().to_owned(),
            origin: manifest.origin().to_string(),
        };
        Ok(Outgoing { objects, ..Outgoing::of(&Vec::from_iter(manifests.iter().map(owner)))? })
    }
}
