//! Open resources, and which members each is bound to.

use super::slot::Delivery;
use super::state::{Machine, OpenResource};
use linkhost_rules::tag;
use linkhost_sdk::__private::{ResourceQuery, ResourceRequest};
use linkhost_sdk::{Code, Problem, Resource, ResourceId, TagChange};
use std::sync::Arc;

impl Machine {
    pub(crate) fn change_resource(
        &mut self,
        request: ResourceRequest,
    ) -> Result<Resource, Problem> {
        self.check_open()?;
        match request {
            ResourceRequest::Open { name, tags } => Ok(self.open(&name, parse_tags(&tags)?)),
            ResourceRequest::OpenFile { path } => {
                // With only a disabled provider, the file is tagged for when that is enabled.
                let mut tags = self.syntax_tags(&path);
                tags.sort_by_key(|(member, _)| !self.slots[*member].available);
                Ok(self.open(&path, tags.into_iter().take(1).map(|(_, tag)| tag).collect()))
            }
            ResourceRequest::Retag { id, change } => self.retag(id, &change),
            ResourceRequest::SwitchSyntax { id, provider } => self.switch_syntax(id, &provider),
            ResourceRequest::Notify { id, notification } => {
                let OpenResource { resource, matches } = self.open_resource(id)?;
                let (resource, notification) = (resource.clone(), Arc::new(notification));
                for member in matches.clone() {
                    self.send_if_bound(
                        member,
                        Delivery::Notify(resource.clone(), Arc::clone(&notification)),
                    );
                }
                Ok(resource)
            }
            ResourceRequest::Close { id } => {
                let OpenResource { resource, matches } =
                    self.resources.remove(&id).ok_or_else(|| not_open(id))?;
                matches.into_iter().for_each(|member| self.unmatch(member, &resource));
                Ok(resource)
            }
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
            .values()
            .map(|open| &open.resource)
            .filter(is_selected)
            .cloned()
            .collect();
        found.sort_unstable_by_key(Resource::id);
        Ok(found)
    }

    pub(crate) fn members_matching(&self, id: ResourceId) -> Vec<usize> {
        self.resources.get(&id).map(|open| open.matches.clone()).unwrap_or_default()
    }

    fn open_resource(&self, id: ResourceId) -> Result<&OpenResource, Problem> {
        self.resources.get(&id).ok_or_else(|| not_open(id))
    }

    fn open(&mut self, name: &str, tags: Vec<String>) -> Resource {
        self.resources_opened += 1;
        self.store(Resource::new(self.resources_opened, name).with_tags(tags))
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
        matches.sort_unstable_by_key(|&member| self.roster.plan.ranks[member]);
        matches.dedup();
        let before = self
            .resources
            .get_mut(&resource.id())
            .map(|open| std::mem::take(&mut open.matches))
            .unwrap_or_default();
        for &member in before.iter().rev().filter(|member| !matches.contains(member)) {
            self.unmatch(member, &resource);
        }
        for &member in &matches {
            if self.slots[member].extras().matching.insert(resource.id()) {
                self.note_demand(member, 1);
                self.send_if_bound(member, Delivery::Bind(resource.clone()));
            }
        }
        self.resources.insert(resource.id(), OpenResource { resource: resource.clone(), matches });
        resource
    }

    fn unmatch(&mut self, member: usize, resource: &Resource) {
        self.slots[member].extras().matching.remove(&resource.id());
        self.note_demand(member, 0);
        self.send_if_bound(member, Delivery::Unbind(resource.clone()));
    }

    pub(super) fn rematch_all(&mut self) {
        for resource in Vec::from_iter(self.resources.values().map(|open| open.resource.clone())) {
            self.store(resource);
        }
    }

    /// Binds or unbinds all that a member matches, now that its availability has changed.
    pub(super) fn rebind(&mut self, member: usize) {
        let slot = &self.slots[member];
        let Some(extras) = &slot.extras else { return };
        let tell = if slot.available { Delivery::Bind } else { Delivery::Unbind };
        let resources = extras.matching.iter().filter_map(|id| self.resources.get(id));
        for delivery in Vec::from_iter(resources.map(|open| tell(open.resource.clone()))) {
            self.send(member, delivery);
        }
    }

    fn send_if_bound(&mut self, member: usize, delivery: Delivery) {
        if self.slots[member].available {
            self.send(member, delivery);
        }
    }

    fn send(&mut self, member: usize, delivery: Delivery) {
        self.slots[member].extras().inbox.push_back(delivery);
        self.addressees.push_back(member);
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
