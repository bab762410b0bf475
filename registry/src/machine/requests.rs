//! What the application can ask of the machine. Each request only changes facts.

use super::state::{Errand, Machine};
use crate::{info::Status, live::Live};
use linkhost_sdk::{Code, Problem, Settings, Severity};

impl Machine {
    pub(crate) fn member(&self, id: &str) -> Result<usize, Problem> {
        self.check_open()?;
        self.roster.require(id)
    }

    /// Whether that changed anything.
    pub(crate) fn set_enabled(&mut self, member: usize, enabled: bool) -> bool {
        let slot = &self.slots[member];
        let changes = slot.disabled.is_some() == enabled;
        let was_unloaded = matches!(slot.halted, Some((Status::Unloaded, _)));
        if changes {
            let manifest = &self.roster.members[member].manifest;
            self.setup.config.set_enabled(manifest.id(), enabled);
            self.slots[member].disabled = (!enabled).then(|| self.setup.disabled(manifest));
            self.stale = true;
        }
        if enabled && (changes || was_unloaded) {
            self.resume(member);
        }
        changes
    }

    /// Gives what had halted it, so that the request can be undone.
    pub(crate) fn retry(&mut self, member: usize) -> Option<(Status, Problem)> {
        let halted = self.slots[member].halted.clone();
        self.resume(member);
        halted
    }

    pub(crate) fn undo_retry(&mut self, member: usize, halted: Option<(Status, Problem)>) {
        if self.slots[member].live.is_none() && self.slots[member].halted.is_none() {
            self.slots[member].halted = halted;
            self.stale = true;
        }
    }

    pub(crate) fn unload(&mut self, member: usize) {
        let reason =
            Problem::new(Code::Unloaded, "was unloaded").with_fix("enable it to load it again");
        self.halt(member, Status::Unloaded, reason.warning());
        let extras = self.slots[member].extras();
        let unused = (
            extras.body.take(),
            std::mem::take(&mut extras.unload_problems),
            std::mem::take(&mut extras.further_problems),
        );
        self.discards.push(Box::new(unused));
        self.stale = true;
    }

    pub(crate) fn take_unload_problems(&mut self, member: usize) -> Vec<Problem> {
        std::mem::take(&mut self.slots[member].extras().unload_problems)
    }

    pub(crate) fn shut_down(&mut self) {
        if self.shut_down.is_none() {
            self.shut_down = Some(Problem::new(Code::ShutDown, "the host has shut down").warning());
            self.stale = true;
        }
    }

    pub(crate) fn take_shutdown_problems(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.shutdown_problems)
    }

    /// Whether there may be something to wait for.
    pub(crate) fn hold(&mut self, member: usize) -> bool {
        self.slots[member].holds += 1;
        let shown = self.published.standings.get(member).map(|standing| standing.status);
        let is_ready = matches!(shown, Some(Status::Running | Status::Restarting))
            && self.slots[member].is_running()
            && self.slots[member].own_obstacle().is_none();
        self.note_demand(member, 1) || !is_ready
    }

    /// Whether there may be something to wait for.
    pub(crate) fn release(&mut self, member: usize) -> bool {
        self.slots[member].holds -= 1;
        self.note_demand(member, 0)
    }

    /// Only the first demand and the last can change what runs. `threshold` is 1 after one has
    /// come, and 0 after one has gone.
    pub(super) fn note_demand(&mut self, member: usize, threshold: usize) -> bool {
        let slot = &self.slots[member];
        let matters = slot.on_demand
            && slot.needed_by == 0
            && (slot.demand() == threshold || !slot.available);
        self.demands.extend(matters.then_some(member));
        matters
    }

    pub(crate) fn configure(&mut self, errand: Errand) {
        self.errands.push_back(errand);
    }

    /// The member's settings if they have been read, or an error if its code may not run.
    pub(crate) fn settings(&self, member: usize) -> Result<Option<Settings>, Problem> {
        let slot = &self.slots[member];
        if !slot.consented {
            return Err(Problem::new(
                Code::ConsentRefused,
                "its crate is not approved, so its settings cannot be read",
            )
            .about(self.manifest(member)));
        }
        Ok(slot.settings().cloned())
    }

    /// How a request to run this member turned out. Being switched off, or waiting for one that
    /// is, is the application's own doing and no error.
    pub(crate) fn outcome(&self, member: usize) -> Result<(), Problem> {
        let is_error =
            |reason: &&Problem| reason.severity() == Severity::Error || !is_chosen(reason);
        let reason = self.slots[member].obstacle.as_ref().filter(is_error);
        reason.map_or(Ok(()), |reason| Err(reason.clone().with_severity(Severity::Error)))
    }

    /// The member's instance, or why there is none to use.
    pub(crate) fn instance(&self, member: usize) -> Result<Live, Problem> {
        let slot = &self.slots[member];
        match (&slot.obstacle, &slot.live) {
            (Some(reason), _) => Err(reason.clone().with_severity(Severity::Error)),
            (None, Some(live)) => Ok(live.clone()),
            (None, None) => Err(reentrant("start an extension").about(self.manifest(member))),
        }
    }
}

fn is_chosen(reason: &Problem) -> bool {
    matches!(reason.code(), Code::Disabled | Code::DependencyUnavailable)
}

pub(crate) fn reentrant(what: &str) -> Problem {
    Problem::new(
        Code::Reentrant,
        format!("a hook or subscriber cannot wait for the host to {what}"),
    )
    .with_fix("do it from a task or a thread that the hook does not wait for")
}
