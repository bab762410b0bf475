//! Open resources, and which members each matches.

mod syntaxes;

use super::{mailboxes::Payload, members::Members};
use crate::collections::SortedSet;
use crate::plan::Roster;
use linkhost_rules::sort;
use linkhost_rules::tag;
use linkhost_sdk::__private::{ResourceQuery, ResourceRequest};
use linkhost_sdk::{Code, Notification, Problem, Resource, ResourceId, TagChange};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Resources {
    open: FxHashMap<ResourceId, OpenResource>,
    ever_opened: u64,
    /// The open resources that match each member.
    matching: FxHashMap<usize, SortedSet<ResourceId>>,
    /// The members with syntaxes that could run when they were last reviewed.
    syntax_providers: FxHashSet<usize>,
    /// What the changes so far mean to each member.
    payloads: Vec<(usize, Payload)>,
}

struct OpenResource {
    resource: Resource,
    /// The members that match it, in load order.
    matches: Vec<usize>,
    /// Whether it is a file whose syntax nobody has chosen, so that its name decides.
    follows_its_name: bool,
}

impl Resources {
    pub(super) fn change(
        &mut self,
        request: ResourceRequest,
        members: &Members,
    ) -> Result<Resource, Problem> {
        let roster = &members.generation.roster;
        match request {
            ResourceRequest::Open { name, tags } => {
                Ok(self.open(&name, parse_tags(&tags)?, roster))
            }
            ResourceRequest::OpenFile { path } => Ok(self.open_file(&path, members)),
            ResourceRequest::Retag { id, change } => self.retag(id, &change, roster),
            ResourceRequest::SetSyntax { id, scope } => self.set_syntax(id, &scope, members),
            ResourceRequest::SwitchSyntax { id, provider } => {
                self.switch_syntax(id, &provider, members)
            }
            ResourceRequest::Notify { id, notification } => self.notify(id, notification),
            ResourceRequest::Close { id } => self.close(id),
        }
    }

    pub(super) fn take_payloads(&mut self) -> Vec<(usize, Payload)> {
        std::mem::take(&mut self.payloads)
    }

    pub(super) fn find(&self, query: &ResourceQuery) -> Result<Vec<Resource>, Problem> {
        let selector = match query {
            ResourceQuery::Id(id) => return Ok(vec![self.open_resource(*id)?.resource.clone()]),
            ResourceQuery::Selector(text) => tag::parse_selector(text).map_err(invalid)?,
        };
        let is_selected = |resource: &&Resource| {
            selector.iter().any(|alternative| alternative.selects(resource.tags()))
        };
        let mut found: Vec<_> =
            self.open.values().map(|open| &open.resource).filter(is_selected).cloned().collect();
        sort::by_key(&mut found, Resource::id);
        Ok(found)
    }

    pub(super) fn members_matching(&self, id: ResourceId) -> Vec<usize> {
        self.open.get(&id).map(|open| open.matches.clone()).unwrap_or_default()
    }

    #[inline]
    pub(super) fn any_matches(&self, member: usize) -> bool {
        self.matching.get(&member).is_some_and(|ids| !ids.is_empty())
    }

    pub(super) fn matching(&self, member: usize) -> impl Iterator<Item = Resource> {
        self.matching
            .get(&member)
            .into_iter()
            .flat_map(SortedSet::iter)
            .map(|id| self.open[id].resource.clone())
    }

    /// The members that any resource would match under another roster.
    pub(super) fn matched_in(&self, roster: &Roster) -> FxHashSet<usize> {
        self.open.values().flat_map(|open| matches(&open.resource, roster)).collect()
    }

    pub(super) fn match_again(
        &mut self,
        roster: &Roster,
        is_concerned: impl Fn(&[String]) -> bool,
    ) {
        let open = self.open.values().map(|open| &open.resource);
        let mut concerned = Vec::from_iter(open.filter(|open| is_concerned(open.tags())).cloned());
        sort::by_key(&mut concerned, Resource::id);
        concerned.into_iter().for_each(|resource| drop(self.store(resource, roster)));
    }

    /// A newcomer with no triggers can only be matched by name.
    pub(super) fn match_by_name(&mut self, roster: &Roster, member: usize) {
        let name = tag::enabling(roster[member].id());
        self.match_again(roster, |tags| is_among(&name, tags));
    }

    fn open_resource(&self, id: ResourceId) -> Result<&OpenResource, Problem> {
        self.open.get(&id).ok_or_else(|| not_open(id))
    }

    fn open(&mut self, name: &str, tags: Vec<String>, roster: &Roster) -> Resource {
        self.ever_opened += 1;
        self.store(Resource::new(self.ever_opened, name).with_tags(tags), roster)
    }

    fn close(&mut self, id: ResourceId) -> Result<Resource, Problem> {
        let OpenResource { resource, matches, .. } =
            self.open.remove(&id).ok_or_else(|| not_open(id))?;
        matches.into_iter().for_each(|member| self.unmatch(member, &resource));
        Ok(resource)
    }

    fn notify(&mut self, id: ResourceId, notification: Notification) -> Result<Resource, Problem> {
        let OpenResource { resource, matches, .. } =
            self.open.get(&id).ok_or_else(|| not_open(id))?;
        let payload = Payload::Notify(resource.clone(), Arc::new(notification));
        self.payloads.extend(matches.iter().map(|&member| (member, payload.clone())));
        Ok(resource.clone())
    }

    fn retag(
        &mut self,
        id: ResourceId,
        change: &TagChange,
        roster: &Roster,
    ) -> Result<Resource, Problem> {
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
            removed.iter().chain(&added).any(|tag| roster.triggers.is_syntax_tag(tag));
        for tag in added {
            if !is_among(&tag, &tags) {
                tags.push(tag);
            }
        }
        let resource = self.store(resource.with_tags(tags), roster);
        if sets_syntax {
            self.follow_name(id, false);
        }
        Ok(resource)
    }

    /// Records a resource's tags, and tells only the members for whom that makes a difference.
    fn store(&mut self, resource: Resource, roster: &Roster) -> Resource {
        let matches = matches(&resource, roster);
        let open = self.open.get_mut(&resource.id());
        let (before, follows_its_name) = open
            .map(|open| (std::mem::take(&mut open.matches), open.follows_its_name))
            .unwrap_or_default();
        let now = FxHashSet::from_iter(&matches);
        for &member in before.iter().rev().filter(|member| !now.contains(member)) {
            self.unmatch(member, &resource);
        }
        for &member in &matches {
            if self.matching.entry(member).or_default().insert(resource.id()) {
                self.payloads.push((member, Payload::Bind(resource.clone())));
            }
        }
        let open = OpenResource { resource: resource.clone(), matches, follows_its_name };
        self.open.insert(resource.id(), open);
        resource
    }

    fn unmatch(&mut self, member: usize, resource: &Resource) {
        self.matching.entry(member).or_default().remove(&resource.id());
        self.payloads.push((member, Payload::Unbind(resource.clone())));
    }
}

fn matches(resource: &Resource, roster: &Roster) -> Vec<usize> {
    let ids = resource.tags().iter().filter_map(|tag| tag::enabled_id(tag));
    let mut matches = roster.triggers.selecting(resource.tags());
    matches.extend(ids.flat_map(|id| roster.named(&id)));
    roster.sort(&mut matches);
    matches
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
