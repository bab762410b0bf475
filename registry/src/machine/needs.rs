//! Explains why an extension is running.

use super::state::Machine;
use linkhost_sdk::__private::Offer;

impl Machine {
    /// Each reason for which the member is needed, and then why those who require it are.
    pub(crate) fn needs_of(&self, member: usize) -> Vec<String> {
        let required_by = self.roster.plan.requires.reversed();
        let mut seen = vec![false; self.slots.len()];
        let (mut reasons, mut pending) = (Vec::new(), vec![member]);
        while let Some(member) = pending.pop() {
            let (id, slot) = (self.manifest(member).id(), &self.slots[member]);
            if !slot.on_demand {
                reasons.push(format!("{id} is enabled, and runs from the start"));
                continue;
            }
            let bound = slot
                .extras
                .iter()
                .flat_map(|extras| &extras.matching)
                .filter_map(|id| self.resources.get(id));
            reasons
                .extend(bound.map(|open| format!("{id} is bound to `{}`", open.resource.name())));
            reasons.extend(
                (slot.holds > 0).then(|| format!("{id} is held by the application or a command")),
            );
            for &dependent in required_by
                .targets(member)
                .iter()
                .filter(|&&dependent| self.slots[dependent].needed)
            {
                reasons.push(format!("{id} is required by {}", self.manifest(dependent).id()));
                pending
                    .extend((!std::mem::replace(&mut seen[dependent], true)).then_some(dependent));
            }
        }
        reasons
    }

    pub(crate) fn provided(&self) -> impl Iterator<Item = &Offer> {
        self.setup.provided.iter().map(|(offer, _)| offer)
    }
}
