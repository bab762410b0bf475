//! The providers that are yet to load, so that a user finds one to wait for without asking them all.

use crate::collections::SortedSet;
use linkhost_sdk::__private::Plan;

/// By group and position.
#[derive(Default)]
pub(super) struct Coming(SortedSet<(usize, usize)>);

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
        is_awaited: &dyn Fn(usize) -> bool,
    ) -> Option<usize> {
        let links = plan.links(member);
        let by_capability = links.choices.iter().rev().find_map(|choice| {
            let earlier = self.0.below(&(choice.group, choice.earlier));
            let coming = earlier.take_while(|&&(group, _)| group == choice.group);
            let providers = &plan.groups()[choice.group].providers;
            coming.map(|&(_, position)| providers[position]).find(|&other| is_awaited(other))
        });
        let mut by_id = links.requires.iter().chain(&links.follows).copied();
        by_capability.or_else(|| by_id.rfind(|&other| is_awaited(other)))
    }
}
