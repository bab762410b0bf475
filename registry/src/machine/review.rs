//! Works out from the facts what should be running, and the tasks that lead there.

use super::state::{Machine, Task};
use crate::plan::obstacles;
use linkhost_sdk::Code;
use std::collections::BTreeSet;
use std::sync::Arc;

impl Machine {
    pub(super) fn review_if_due(&mut self) {
        let has_demands = !self.demands.is_empty();
        if self.stale
            || (self.stale_afterwards && self.agenda.is_empty())
            || (has_demands && !self.agenda.is_empty())
        {
            self.review_all();
        } else if has_demands {
            self.review_demands();
        }
    }

    /// Whether a member that is being loaded still should be, now that facts may have changed.
    pub(crate) fn still_needs(&mut self, member: usize) -> bool {
        if self.stale || !self.demands.is_empty() {
            self.review_all();
            // The step in progress is yet to be accounted for.
            self.stale = true;
        }
        self.slots[member].needed
    }

    fn review_all(&mut self) {
        (self.stale, self.stale_afterwards) = (false, false);
        self.demands.clear();
        self.unpublished.add_all();
        self.review_availability();
        let roster = Arc::clone(&self.roster);
        roster.plan.order.iter().rev().for_each(|&member| self.review_need(member));
        self.draw_up_agenda(&roster.plan.order);
    }

    /// Follows a change in demand down the dependencies. It costs nothing for members that it
    /// does not reach, however many are dormant.
    fn review_demands(&mut self) {
        let roster = Arc::clone(&self.roster);
        let mut ranks: BTreeSet<_> =
            self.demands.drain(..).map(|member| roster.plan.ranks[member]).collect();
        let mut reviewed = Vec::new();
        while let Some(rank) = ranks.pop_last() {
            let member = roster.plan.order[rank];
            let was_needed = self.slots[member].needed;
            self.review_need(member);
            if self.slots[member].needed != was_needed {
                ranks.extend(
                    roster
                        .plan
                        .requires
                        .targets(member)
                        .iter()
                        .map(|&dependency| roster.plan.ranks[dependency]),
                );
                self.unpublished.add(member);
                reviewed.push(member);
            }
        }
        reviewed.reverse();
        self.draw_up_agenda(&reviewed);
    }

    /// Also forgets who is needed, for `review_need` to find out again.
    fn review_availability(&mut self) {
        let roster = Arc::clone(&self.roster);
        let own =
            |member: usize| self.slots[member].own_obstacle().or(self.shut_down.as_ref()).cloned();
        let mut obstacles = obstacles(&roster, own);
        for &member in &roster.plan.order {
            let obstacle = obstacles[member].take();
            // Disabling a member, or what it requires, only withdraws it. All else stops it.
            let must_stop = obstacle.as_ref().is_some_and(|obstacle| {
                self.shut_down.is_some()
                    || self.slots[member].halted.is_some()
                    || !matches!(obstacle.code(), Code::Disabled | Code::DependencyUnavailable)
                    || roster
                        .plan
                        .requires
                        .targets(member)
                        .iter()
                        .any(|&dependency| self.slots[dependency].must_stop)
            });
            let slot = &mut self.slots[member];
            let was_available = std::mem::replace(&mut slot.available, obstacle.is_none());
            (slot.obstacle, slot.must_stop, slot.needed, slot.needed_by) =
                (obstacle, must_stop, false, 0);
            if slot.available != was_available {
                self.must_publish |= slot.live.is_some();
                self.rebind(member);
            }
        }
    }

    /// The member's dependents must have been reviewed before it.
    fn review_need(&mut self, member: usize) {
        let slot = &mut self.slots[member];
        let wanted = slot.needed_by > 0 || slot.holds > 0 || !slot.on_demand;
        let needed = match slot.available {
            true => wanted || slot.has_resource_to_serve(),
            false => wanted && slot.live.is_some() && !slot.must_stop,
        };
        slot.reachable = slot.live.is_some() && (slot.available || slot.reachable);
        if let (false, None, Some(extras)) = (needed, &slot.live, &mut slot.extras) {
            extras.inbox.clear();
        }
        if std::mem::replace(&mut slot.needed, needed) != needed {
            for &dependency in self.roster.plan.requires.targets(member) {
                let count = &mut self.slots[dependency].needed_by;
                *count = if needed { *count + 1 } else { *count - 1 };
            }
        }
    }

    /// `members` are in load order.
    fn draw_up_agenda(&mut self, members: &[usize]) {
        self.agenda.clear();
        self.draft = None;
        let (mut unloads_any, mut prepares_any, mut asks_any) = (false, false, false);
        for &member in members {
            let slot = &self.slots[member];
            match (slot.needed, &slot.live) {
                (true, None) => self.agenda.push_back(Task::Load(member)),
                #[cfg(feature = "isolation")]
                (true, Some(_)) if slot.recovery() == Some(super::slot::Recovery::Due) => {
                    self.agenda.push_back(Task::Restart(member))
                }
                (false, Some(_)) => {
                    // Those that load afterwards must not see what was withdrawn.
                    if !std::mem::replace(&mut unloads_any, true) {
                        self.agenda.push_front(Task::Publish);
                    }
                    self.agenda.push_front(Task::Unload(member));
                }
                _ => {}
            }
            prepares_any |= slot.available && slot.consented && !slot.prepared;
            asks_any |= slot.needed && !slot.consented;
        }

        // Withdrawals must show, and new contributions be readable, before any hook runs.
        self.ahead |= unloads_any;
        self.must_publish |= unloads_any;
        let publishes = self.must_publish || self.changed_contributors().is_some();
        for (is_due, task) in
            [(publishes, Task::Publish), (prepares_any, Task::Prepare), (asks_any, Task::Ask)]
        {
            if is_due {
                self.agenda.push_front(task);
            }
        }
    }
}
