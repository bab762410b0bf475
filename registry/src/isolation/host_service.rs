//! What a host does for the contexts in its workers.

use super::protocol::{SentInfo, SentManifest, ToHost};
use crate::core::InstanceId;
use crate::driver::HostRef;
use crate::loaded::{Asker, HostApi};
use linkhost_sdk::__private::{Incoming, Metadata, Outgoing, REMOTES, Reply, Served, Wait};
use linkhost_sdk::{Code, Manifest, Problem};

pub(super) struct HostService(pub(super) HostRef);

impl Served for HostService {
    fn serve(&self, _: &str, arguments: &Incoming, wait: Wait<'_>) -> Reply {
        match arguments.read(0)? {
            ToHost::Query { asker, capability, only } => {
                return self.query(asker, &capability, only.as_deref());
            }
            ToHost::Infos(asker) => {
                return Outgoing::of(&Vec::from_iter(
                    self.0.infos(asker).iter().map(SentInfo::from),
                ));
            }
            ToHost::Commands(asker) => return Outgoing::of(&self.0.commands(asker)),
            ToHost::Run(asker, id, argument) => {
                return wait(Box::pin(async {
                    Outgoing::of(&self.0.run_command(asker, &id, argument).await?)
                }));
            }
            ToHost::Change(asker, request) => {
                return wait(Box::pin(async {
                    Outgoing::of(&self.0.change(asker, request).await?)
                }));
            }
            ToHost::Find(query) => return Outgoing::of(&self.0.find(query)?),
            ToHost::Notice(asker, notice) => self.0.notice(asker, notice),
            ToHost::Report(problem) => self.0.driver()?.report(problem),
        }
        Ok(Outgoing::default())
    }
}

impl HostService {
    fn query(&self, instance: InstanceId, capability: &str, only: Option<&str>) -> Reply {
        let unknown =
            || Problem::new(Code::NotRemote, format!("`{capability}` is not a remote capability"));
        let remote = REMOTES.iter().find(|remote| remote.key == capability).ok_or_else(unknown)?;
        let asker = Asker { instance, manifest: Manifest::declared(&Metadata::BLANK) };
        let exports = match only {
            Some(id) => Vec::from_iter(self.0.get(&asker, remote.offer, id)),
            None => self
                .0
                .all(&asker, remote.offer, usize::MAX)
                .map_or(Vec::new(), |list| (0..).map_while(|index| list.get(index)).collect()),
        };
        let (manifests, objects): (Vec<_>, _) =
            exports.into_iter().filter_map(remote.served).unzip();
        Ok(Outgoing {
            objects,
            ..Outgoing::of(&Vec::from_iter(manifests.iter().map(SentManifest::from)))?
        })
    }
}
