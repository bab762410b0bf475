//! The providers that are yet to load, so that a user finds one to wait for without asking them all.

use linkhost_sdk::__private::Plan;
use std::collections::BTreeSet;

/// By group and position.
#[derive(Default)]
pub(super) struct Coming(BTreeSet<(usize, usize)>);

impl Coming {
    pub(super) fn set(&mut self, plan: &Plan, member: usize, is_coming: bool) {
        for place in &plan.links(member).provides {
            if is_coming {
                self.0.insert(*place)
            } else {
                self.0.remove(place)
            };
        }
    }

    /// One of the member's dependencies that it has to wait for. They come up in order, so the last
    /// is asked first.
    pub(super) fn dependency_in_the_way(
        &self,
        plan: &Plan,
        member: usize,
        is_awaited: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let links = plan.links(member);
        let providers = links.choices.iter().flat_map(|choice| {
            let coming = self.0.range((choice.group, 0)..(choice.group, choice.earlier));
            coming.map(|&(group, position)| plan.groups()[group].providers[position])
        });
        let by_id = links.requires.iter().chain(&links.follows).copied();
        by_id.chain(providers).rfind(|&other| is_awaited(other))
    }
}
