//! Open resources, and which members each is bound to.

use super::{Core, mail::Message, member::Until, undo::Undo};
use linkhost_rules::tag;
use linkhost_sdk::__private::{ResourceQuery, ResourceRequest};
use linkhost_sdk::{Code, Notification, Problem, Resource, ResourceId, TagChange};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Resources {
    pub(super) open: FxHashMap<ResourceId, OpenResource>,
    ever_opened: u64,
}

pub(super) struct OpenResource {
    resource: Resource,
    /// The members that match it, in load order.
    matches: Vec<usize>,
}

impl Core {
    pub(crate) fn change_resource(
        &mut self,
        request: ResourceRequest,
    ) -> Result<Resource, Problem> {
        match request {
            ResourceRequest::Open { name, tags } => Ok(self.open(&name, parse_tags(&tags)?)),
            ResourceRequest::OpenFile { path } => {
                // With only a disabled provider, the file is tagged for when that is enabled.
                let mut tags = self.syntax_tags(&path);
                tags.sort_by_key(|(member, _)| !self.members[*member].is_available());
                Ok(self.open(&path, tags.into_iter().take(1).map(|(_, tag)| tag).collect()))
            }
            ResourceRequest::Retag { id, change } => self.retag(id, &change),
            ResourceRequest::SwitchSyntax { id, provider } => self.switch_syntax(id, &provider),
            ResourceRequest::Notify { id, notification } => self.notify(id, notification),
            ResourceRequest::Close { id } => self.close(id),
        }
    }

    pub(crate) fn find_resources(&self, query: &ResourceQuery) -> Result<Vec<Resource>, Problem> {
        let selector = match query {
            ResourceQuery::Id(id) => return Ok(vec![self.open_resource(*id)?.resource.clone()]),
            ResourceQuery::Selector(text) => tag::parse_selector(text).map_err(invalid)?,
        };
        let is_selected = |resource: &&Resource| {
            selector.iter().any(|alternative| alternative.selects(resource.tags()))
        };
        let mut found: Vec<_> = self
            .resources
            .open
            .values()
            .map(|open| &open.resource)
            .filter(is_selected)
            .cloned()
            .collect();
        found.sort_unstable_by_key(Resource::id);
        Ok(found)
    }

    pub(crate) fn members_matching(&self, id: ResourceId) -> Vec<usize> {
        self.resources.open.get(&id).map(|open| open.matches.clone()).unwrap_or_default()
    }

    fn open_resource(&self, id: ResourceId) -> Result<&OpenResource, Problem> {
        self.resources.open.get(&id).ok_or_else(|| not_open(id))
    }

    pub(super) fn resources_matching(&self, member: usize) -> Vec<Resource> {
        let ids = self.members[member].mail.iter().flat_map(|mail| &mail.matching);
        ids.filter_map(|id| Some(self.resources.open.get(id)?.resource.clone())).collect()
    }

    fn open(&mut self, name: &str, tags: Vec<String>) -> Resource {
        self.resources.ever_opened += 1;
        let resource = self.store(Resource::new(self.resources.ever_opened, name).with_tags(tags));
        self.on_undo(Undo::Open(resource.id()));
        resource
    }

    pub(super) fn close(&mut self, id: ResourceId) -> Result<Resource, Problem> {
        let OpenResource { resource, matches } =
            self.resources.open.remove(&id).ok_or_else(|| not_open(id))?;
        matches.into_iter().for_each(|member| self.unmatch(member, &resource));
        Ok(resource)
    }

    fn notify(&mut self, id: ResourceId, notification: Notification) -> Result<Resource, Problem> {
        let OpenResource { resource, matches } = self.open_resource(id)?;
        let (resource, matches, first) = (resource.clone(), matches.clone(), self.last_number);
        let message = Message::Notify(resource.clone(), Arc::new(notification));
        matches.iter().for_each(|&member| self.send_if_bound(member, message.clone()));
        self.on_undo(Undo::Letters(matches, first + 1..=self.last_number));
        Ok(resource)
    }

    fn retag(&mut self, id: ResourceId, change: &TagChange) -> Result<Resource, Problem> {
        let (removed, added) = change.removed_and_added();
        let (removed, added) = (parse_tags(removed)?, parse_tags(added)?);
        let resource = &self.open_resource(id)?.resource;
        if let Some(absent) = removed.iter().find(|tag| !resource.tags().contains(tag)) {
            let message = format!(
                "`{}` has no tag `{absent}` to remove, so nothing was changed",
                resource.name()
            );
            return Err(Problem::new(Code::MissingTag, message)
                .with_fix(format!("its tags are {:?}", resource.tags())));
        }
        let kept = resource.tags().iter().filter(|tag| !removed.contains(tag)).cloned();
        Ok(self.store(resource.with_tags(kept.chain(added).collect())))
    }

    fn switch_syntax(&mut self, id: ResourceId, provider: &str) -> Result<Resource, Problem> {
        let provider = self.roster.require(provider)?;
        let resource = &self.open_resource(id)?.resource;
        let choices = self.syntax_tags(resource.name());
        let Some((_, chosen)) = choices.iter().find(|(member, _)| *member == provider) else {
            return Err(Problem::new(
                Code::UnknownSyntax,
                format!("has no syntax for `{}`", resource.name()),
            )
            .with_fix("choose among `Host::syntaxes_for`, or set the tag yourself")
            .about(self.manifest(provider)));
        };
        let kept =
            resource.tags().iter().filter(|tag| choices.iter().all(|(_, choice)| choice != *tag));
        Ok(self.store(resource.with_tags(kept.chain([chosen]).cloned().collect())))
    }

    fn syntax_tags(&self, path: &str) -> Vec<(usize, String)> {
        let syntaxes = self.roster.triggers.syntaxes_for(path).into_iter();
        syntaxes
            .map(|(member, syntax)| {
                (member, tag::of_syntax(syntax.scope, self.manifest(member).id()))
            })
            .collect()
    }

    /// Records a resource's tags, and tells only the members for whom that makes a difference.
    fn store(&mut self, resource: Resource) -> Resource {
        let named =
            resource.tags().iter().filter_map(|tag| self.roster.find(&tag::enabled_id(tag)?));
        let mut matches: Vec<_> =
            self.roster.triggers.selecting(resource.tags()).chain(named).collect();
        self.roster.sort(&mut matches);
        let open = self.resources.open.get_mut(&resource.id());
        let before = open.map(|open| std::mem::take(&mut open.matches)).unwrap_or_default();
        for &member in before.iter().rev().filter(|member| !matches.contains(member)) {
            self.unmatch(member, &resource);
        }
        for &member in &matches {
            if self.members[member].mail().matching.insert(resource.id()) {
                self.send_if_bound(member, Message::Bind(resource.clone()));
                self.await_member(member, Until::Up);
            }
        }
        let open = OpenResource { resource: resource.clone(), matches };
        self.resources.open.insert(resource.id(), open);
        resource
    }

    /// Matches a newcomer against what is open. Unless the triggers are new, it can only be named.
    pub(super) fn match_open_resources(&mut self, member: usize, has_new_triggers: bool) {
        let name = tag::enabling(self.roster[member].id());
        self.match_again(|open| has_new_triggers || open.tags().contains(&name));
    }

    pub(super) fn match_again(&mut self, is_concerned: impl Fn(&Resource) -> bool) {
        let open = self.resources.open.values().map(|open| &open.resource);
        let mut concerned = Vec::from_iter(open.filter(|open| is_concerned(open)).cloned());
        concerned.sort_unstable_by_key(Resource::id);
        concerned.into_iter().for_each(|resource| drop(self.store(resource)));
    }

    fn unmatch(&mut self, member: usize, resource: &Resource) {
        self.members[member].mail().matching.remove(&resource.id());
        self.send_if_bound(member, Message::Unbind(resource.clone()));
        self.touch(member);
    }

    fn send_if_bound(&mut self, member: usize, message: Message) {
        if self.members[member].mail().is_bound {
            self.send(member, message);
        }
    }
}

fn parse_tags(tags: &[String]) -> Result<Vec<String>, Problem> {
    tags.iter().map(|text| tag::parse(text).map_err(invalid)).collect()
}

fn invalid(violation: linkhost_rules::Violation) -> Problem {
    Problem::violation(Code::InvalidTag, violation)
}

fn not_open(id: ResourceId) -> Problem {
    Problem::new(Code::UnknownResource, format!("the resource {id} is not open"))
}
