//! Open resources, and which members each is bound to.

use super::{Core, mail::Message, member::Until, undo::Undo};
use linkhost_rules::tag;
use linkhost_sdk::__private::{ResourceQuery, ResourceRequest};
use linkhost_sdk::{Code, Notification, Problem, Resource, ResourceId, TagChange};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Resources {
    pub(super) open: FxHashMap<ResourceId, OpenResource>,
    ever_opened: u64,
    /// The members with syntaxes that could run when they were last reviewed.
    pub(super) syntax_providers: FxHashSet<usize>,
}

pub(super) struct OpenResource {
    pub(super) resource: Resource,
    /// The members that match it, in load order.
    matches: Vec<usize>,
    /// Whether it is a file whose syntax nobody has chosen, so that its name decides.
    pub(super) follows_its_name: bool,
}

impl Core {
    pub(crate) fn change_resource(
        &mut self,
        request: ResourceRequest,
    ) -> Result<Resource, Problem> {
        match request {
            ResourceRequest::Open { name, tags } => Ok(self.open(&name, parse_tags(&tags)?)),
            ResourceRequest::OpenFile { path } => Ok(self.open_file(&path)),
            ResourceRequest::Retag { id, change } => self.retag(id, &change),
            ResourceRequest::SetSyntax { id, scope } => self.set_syntax(id, &scope),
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

    pub(super) fn open_resource(&self, id: ResourceId) -> Result<&OpenResource, Problem> {
        self.resources.open.get(&id).ok_or_else(|| not_open(id))
    }

    pub(super) fn resources_matching(&self, member: usize) -> Vec<Resource> {
        let ids = self.members[member].mail.iter().flat_map(|mail| &mail.matching);
        ids.filter_map(|id| Some(self.resources.open.get(id)?.resource.clone())).collect()
    }

    pub(super) fn open(&mut self, name: &str, tags: Vec<String>) -> Resource {
        self.resources.ever_opened += 1;
        let resource = self.store(Resource::new(self.resources.ever_opened, name).with_tags(tags));
        self.on_undo(Undo::Open(resource.id()));
        resource
    }

    pub(super) fn close(&mut self, id: ResourceId) -> Result<Resource, Problem> {
        let OpenResource { resource, matches, .. } =
            self.resources.open.remove(&id).ok_or_else(|| not_open(id))?;
        matches.into_iter().for_each(|member| self.unmatch(member, &resource));
        Ok(resource)
    }

    fn notify(&mut self, id: ResourceId, notification: Notification) -> Result<Resource, Problem> {
        let OpenResource { resource, matches, .. } = self.open_resource(id)?;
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
        if let Some(absent) = removed.iter().find(|tag| !is_among(tag, resource.tags())) {
            let message = format!(
                "`{}` has no tag `{absent}` to remove, so nothing was changed",
                resource.name()
            );
            return Err(Problem::new(Code::MissingTag, message)
                .with_fix(format!("its tags are {:?}", resource.tags())));
        }
        let mut tags = resource.tags().to_vec();
        tags.retain(|tag| !is_among(tag, &removed));
        let sets_syntax =
            removed.iter().chain(&added).any(|tag| self.roster.triggers.is_syntax_tag(tag));
        for tag in added {
            if !is_among(&tag, &tags) {
                tags.push(tag);
            }
        }
        let resource = self.store(resource.with_tags(tags));
        if sets_syntax {
            self.follow_name(id, false);
        }
        Ok(resource)
    }

    /// Records a resource's tags, and tells only the members for whom that makes a difference.
    pub(super) fn store(&mut self, resource: Resource) -> Resource {
        let ids = resource.tags().iter().filter_map(|tag| tag::enabled_id(tag));
        let named = ids.flat_map(|id| self.roster.named(&id));
        let mut matches = self.roster.triggers.selecting(resource.tags());
        matches.extend(named);
        self.roster.sort(&mut matches);
        let open = self.resources.open.get_mut(&resource.id());
        let (before, follows_its_name) = open
            .map(|open| (std::mem::take(&mut open.matches), open.follows_its_name))
            .unwrap_or_default();
        for &member in before.iter().rev().filter(|member| !matches.contains(member)) {
            self.unmatch(member, &resource);
        }
        for &member in &matches {
            if self.members[member].mail().matching.insert(resource.id()) {
                self.send_if_bound(member, Message::Bind(resource.clone()));
                self.await_member(member, Until::Up);
            }
        }
        let open = OpenResource { resource: resource.clone(), matches, follows_its_name };
        self.resources.open.insert(resource.id(), open);
        resource
    }

    /// Matches a newcomer against what is open. Unless the triggers are new, it can only be named.
    pub(super) fn match_open_resources(&mut self, member: usize, has_new_triggers: bool) {
        let name = tag::enabling(self.roster[member].id());
        self.match_again(|open| has_new_triggers || is_among(&name, open.tags()));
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

fn is_among(wanted: &str, tags: &[String]) -> bool {
    let wanted = tag::canonical(wanted);
    tags.iter().any(|tag| tag::canonical(tag) == wanted)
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
