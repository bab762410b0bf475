//! Works out from the facts what should be running, and the tasks that lead there.

use super::state::{Machine, Task};
use crate::plan::obstacles;
use linkhost_sdk::Code;
use std::sync::Arc;

impl Machine {
    pub(super) fn review(&mut self) {
        (self.stale, self.stale_afterwards) = (false, false);
        self.unpublished = true;
        self.draft = None;
        let visibly_changed = self.review_availability();
        self.review_need();
        self.draw_up_agenda(visibly_changed);
    }

    /// Whether the member should still be loaded, now that facts may have changed.
    pub(crate) fn still_needs(&mut self, member: usize) -> bool {
        if self.stale {
            self.review();
            // The step in progress is yet to be accounted for.
            self.stale = true;
        }
        self.slots[member].needed
    }

    /// Gives whether a loaded member came or went.
    fn review_availability(&mut self) -> bool {
        let own =
            |member: usize| self.slots[member].own_obstacle().or(self.shut_down.as_ref()).cloned();
        let mut visibly_changed = false;
        for (member, obstacle) in obstacles(&self.roster, own).into_iter().enumerate() {
            let slot = &mut self.slots[member];
            let available = obstacle.is_none();
            slot.obstacle = obstacle;
            if slot.available != available {
                slot.available = available;
                visibly_changed |= slot.live.is_some();
                self.rebind(member);
            }
        }
        visibly_changed
    }

    fn review_need(&mut self) {
        let roster = Arc::clone(&self.roster);
        // Disabling a member, or what it requires, only withdraws it. Any other obstacle stops it.
        let mut must_stop = vec![self.shut_down.is_some(); self.slots.len()];
        for &member in &roster.plan.order {
            let slot = &mut self.slots[member];
            slot.needed = false;
            if let Some(obstacle) = &slot.obstacle {
                must_stop[member] |= slot.halted.is_some()
                    || !matches!(obstacle.code(), Code::Disabled | Code::DependencyUnavailable)
                    || roster
                        .plan
                        .requires
                        .targets(member)
                        .iter()
                        .any(|&dependency| must_stop[dependency]);
            }
        }
        for &member in roster.plan.order.iter().rev() {
            let slot = &mut self.slots[member];
            let wanted = slot.needed || slot.holds > 0 || !roster.members[member].is_on_demand();
            slot.needed = match slot.available {
                true => wanted || slot.is_matched(),
                false => wanted && slot.live.is_some() && !must_stop[member],
            };
            slot.reachable =
                slot.live.is_some() && (slot.available || (slot.reachable && !slot.needed));
            if slot.needed {
                roster
                    .plan
                    .requires
                    .targets(member)
                    .iter()
                    .for_each(|&dependency| self.slots[dependency].needed = true);
            } else if let (None, Some(extras)) = (&slot.live, &mut slot.extras) {
                extras.inbox.clear();
            }
        }
    }

    fn draw_up_agenda(&mut self, visibly_changed: bool) {
        let (order, slots) = (&self.roster.plan.order, &self.slots);
        let unloads = order
            .iter()
            .rev()
            .filter(|&&member| slots[member].live.is_some() && !slots[member].needed);
        let loads =
            order.iter().filter(|&&member| slots[member].live.is_none() && slots[member].needed);
        self.agenda.clear();
        self.agenda.extend(unloads.map(|&member| Task::Unload(member)));
        let unloads_any = !self.agenda.is_empty();
        #[cfg(feature = "isolation")]
        self.agenda.extend(
            order
                .iter()
                .filter(|&&member| slots[member].is_due_for_restart())
                .map(|&member| Task::Restart(member)),
        );
        self.agenda.extend(loads.map(|&member| Task::Load(member)));

        // Withdrawals must show, and new contributions be readable, before any hook runs.
        self.ahead |= unloads_any;
        self.must_publish |= visibly_changed || unloads_any;
        if self.must_publish || self.changed_contributors().is_some() {
            self.agenda.push_front(Task::Publish);
        }
        if slots.iter().any(|slot| slot.available && slot.consented && !slot.prepared) {
            self.agenda.push_front(Task::Prepare);
        }
        if slots.iter().any(|slot| slot.needed && !slot.consented) {
            self.agenda.push_front(Task::Ask);
        }
    }
}
