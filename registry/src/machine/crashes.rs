//! What the death of a worker does to the extensions in it.
//!
//! A crashed extension stays loaded and in every query, so its dependents keep running. It hears
//! nothing until its restart, which is a step like any other.

use super::slot::{Delivery, Recovery};
use super::state::{Machine, News};
use super::steps::Step;
use crate::info::Status;
use linkhost_sdk::__private::RelationKind;
use linkhost_sdk::{Code, Problem};
use std::time::Duration;

impl Machine {
    /// Gives the wait before the restart, or `None` if there will be none.
    pub(crate) fn crashed(
        &mut self,
        member: usize,
        cause: Problem,
        back_off: impl FnOnce(u32) -> Option<Duration>,
    ) -> Option<Duration> {
        let cause = cause.about(self.manifest(member));
        self.news.push(News::WorkerDied(member, cause.clone()));
        self.stale = true;
        let extras = self.slots[member].extras();
        extras.crashes += 1;
        extras.recovery = Some(Recovery::BackingOff);
        let crashes = extras.crashes;
        back_off(crashes).or_else(|| {
            let message = format!("its worker has died {crashes} times, so it is not restarted");
            self.halt(
                member,
                Status::Failed,
                Problem::new(Code::WorkerDied, message).because(cause),
            );
            None
        })
    }

    pub(crate) fn restart(&mut self, member: usize) {
        if let Some(recovery) = &mut self.slots[member].extras().recovery {
            *recovery = Recovery::Due;
            self.stale = true;
        }
    }

    pub(crate) fn restart_failed(&mut self, member: usize, problem: Problem) {
        self.slots[member].extras().recovery = Some(Recovery::BackingOff);
        self.failed(member, problem);
    }

    /// A dependency that has to cut its back-off short, because this member is about to load. Of
    /// several in a row, the deepest.
    pub(super) fn crashed_dependency(&self, member: usize) -> Option<usize> {
        let ranks = &self.roster.plan.ranks;
        let direct = |&member: &usize| {
            let relations = self.manifest(member).relations().iter();
            relations
                .filter(|relation| !matches!(relation.kind, RelationKind::Conflicts))
                .filter_map(|relation| self.roster.find(&relation.id))
                .filter(|&dependency| ranks[dependency] < ranks[member])
                .find(|&dependency| {
                    let slot = &self.slots[dependency];
                    slot.recovery().is_some() && slot.is_running()
                })
        };
        std::iter::successors(direct(&member), direct).last()
    }

    pub(super) fn begin_restart(&mut self, member: usize) -> Step {
        let slot = &mut self.slots[member];
        let (live, available) =
            (slot.live.clone().expect("only a loaded member is restarted"), slot.available);
        let extras = slot.extras();
        extras.recovery = None;
        let is_bound = |id| available && extras.matching.contains(&id);
        extras.inbox.retain(
            |delivery| matches!(delivery, Delivery::Notify(resource, _) if is_bound(resource.id())),
        );
        self.addressees.extend(std::iter::repeat_n(member, extras.inbox.len()));
        self.unpublished.add(member);
        let bound =
            extras.matching.iter().filter(|_| available).filter_map(|id| self.resources.get(id));
        Step::Restart(member, live, bound.map(|open| open.resource.clone()).collect())
    }
}
