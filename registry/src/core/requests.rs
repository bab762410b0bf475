//! What the application can ask. Each of these changes facts, inside [`Core::request`].

use super::member::{Halt, Member, State, Traits, Until, Verdict};
use super::undo::{Claim, Undo};
use super::{Core, Stage, trial::overtaken};
use crate::{blueprint::Blueprint, info::Status, plan::only_as_instances};
use linkhost_sdk::{Code, Problem, Settings, Severity};
use std::sync::Arc;

impl Core {
    /// Reviews every member for the first time.
    pub(crate) fn introduce(&mut self) {
        self.review.doubted.extend(0..self.members.len());
        self.unpublished.reserve(self.members.len());
        self.calls.get(self.calls.current()).queue.reserve(self.members.len());
        self.calls.await_snapshot(self.calls.current());
        self.unpublished.is_due = self.setup.root.is_some();
    }

    /// False if the host has started already.
    pub(crate) fn start(&mut self) -> Result<bool, Problem> {
        self.check_open()?;
        match &mut self.stage {
            Stage::Built => self.stage = Stage::Starting(1),
            Stage::Starting(callers) => *callers += 1,
            Stage::Started | Stage::ShutDown(_) => return Ok(false),
        }
        self.on_undo(Undo::Start);
        for member in 0..self.members.len() {
            match (self.members[member].first_waiter(Until::Up), &self.members[member].verdict) {
                (Some(_), _) => self.wait_for(member, Until::Up),
                (None, Verdict::Open) => {}
                (None, _) => self.touch(member),
            }
        }
        Ok(true)
    }

    pub(crate) fn shut_down(&mut self) {
        if !self.is_shut_down() {
            let reason = Problem::new(Code::ShutDown, "the host has shut down");
            self.abandon_trial(reason.clone());
            self.stage = Stage::ShutDown(reason.warning());
            for member in 0..self.members.len() {
                self.doubt(member);
                self.wait_for(member, Until::Gone);
            }
        }
        let ticket = self.keep_open();
        self.agenda.closers.push(ticket);
    }

    pub(crate) fn take_shutdown_problems(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.shutdown_problems)
    }

    pub(crate) fn enable(&mut self, member: usize) {
        self.overtake(member);
        let record = &self.members[member];
        let was_disabled = record.disabled.is_some();
        let resumes = |halt: &Halt| was_disabled || halt.status == Status::Unloaded;
        let lifted = record.halt().filter(|halt| resumes(halt)).cloned();
        self.claim(member, Claim::Enabled, was_disabled, None);
        self.switch(member, true);
        self.lift(member, lifted);
    }

    pub(crate) fn disable(&mut self, member: usize) {
        self.overtake(member);
        self.overrule(member, Claim::Enabled);
        self.switch(member, false);
        self.await_member(member, Until::Gone);
    }

    pub(crate) fn retry(&mut self, member: usize) {
        self.overtake(member);
        self.lift(member, self.members[member].halt().cloned());
    }

    pub(crate) fn unload(&mut self, member: usize) {
        self.overtake(member);
        self.overrule(member, Claim::Resumed);
        self.halt(member, self.unloaded(member));
        self.await_member(member, Until::Gone);
    }

    /// Gives the members that are stopped for it, itself first.
    pub(crate) fn restart(&mut self, member: usize) -> Result<Vec<usize>, Problem> {
        self.overtake(member);
        let mut reached = vec![member];
        let mut seen = rustc_hash::FxHashSet::default();
        let mut visited = 0;
        while let Some(&next) = reached.get(visited) {
            if self.roster[next].given.is_some() && self.members[next].life().is_some() {
                return Err(
                    self.irreplaceable(next, &format!("restarting `{}`", self.roster[member].id()))
                );
            }
            let requirers = self.plan.links(next).requirers();
            reached.extend(
                requirers.filter(|&at| self.members[at].life().is_some() && seen.insert(at)),
            );
            visited += 1;
        }
        reached.iter().for_each(|&member| self.end(member));
        self.overrule(member, Claim::Resumed);
        self.resume(member);
        for &member in &reached {
            self.await_member(member, Until::Gone);
            self.await_member(member, Until::Up);
        }
        Ok(reached)
    }

    /// Takes in one more extension. It may replace one that has failed or was unloaded.
    pub(crate) fn admit(&mut self, blueprint: Blueprint) -> Result<usize, Problem> {
        if self.bench.roster.is_some()
            || blueprint.has_conditions()
            || self.roster.find(blueprint.id()).is_some_and(|at| self.is_on_trial(at))
        {
            self.abandon_trial(overtaken(&format!("another call has loaded `{}`", blueprint.id())));
        }
        let member = self.check_open().and_then(|()| self.place_for(&blueprint));
        let member = member.map_err(|problem| problem.about(&blueprint.manifest))?;
        let roster = Arc::make_mut(&mut self.roster);
        let (old, is_replanned) = self.plan.admit(roster, member, blueprint, &self.setup.rules);
        self.throw_away(old);
        if self.roster[member].has_aliases() {
            let roster = Arc::clone(&self.roster);
            self.edit_config(|config| roster.teach_aliases(config));
        }
        let blueprint = &self.roster[member];
        match self.members.get_mut(member) {
            Some(record) => {
                let old = std::mem::replace(&mut record.state, self.setup.first_state(blueprint));
                (record.traits, record.load_time) = (Traits::of(blueprint), None);
                self.throw_away(old);
                self.doubt(member);
            }
            None => {
                self.members.push(Member::new(blueprint, &self.setup));
                self.review.doubted.push(member);
            }
        }
        if is_replanned {
            self.review_after_replanning();
        }
        self.match_open_resources(member, is_replanned);
        self.overrule(member, Claim::Resumed);
        self.claim(member, Claim::Resumed, true, Some(self.unloaded(member)));
        Ok(member)
    }

    pub(crate) fn hold(&mut self, member: usize) -> Result<(), Problem> {
        self.check_open()?;
        self.members[member].holds += 1;
        self.on_undo(Undo::Hold(member));
        if self.bench.serves(member) {
            self.touch(member)
        } else {
            self.await_member(member, Until::Up)
        }
        Ok(())
    }

    /// Waits again for a member that is held.
    pub(crate) fn await_start(&mut self, member: usize) {
        self.await_member(member, Until::Up);
    }

    pub(crate) fn release(&mut self, member: usize) {
        self.members[member].holds -= 1;
        self.touch(member);
    }

    pub(crate) fn configure(
        &mut self,
        member: usize,
        settings: Arc<Settings>,
    ) -> Result<(), Problem> {
        self.check_open()?;
        self.overtake(member);
        if let Some(gone) =
            self.members[member].disabled.clone().filter(|_| self.roster[member].is_vacant())
        {
            return Err(gone.with_severity(Severity::Error));
        }
        let first = self.last_number;
        self.offer_settings(member, settings);
        self.on_undo(Undo::Letters(vec![member], first + 1..=self.last_number));
        Ok(())
    }

    /// Has the current call wait for a start or a stop, even one that another call began.
    pub(super) fn await_member(&mut self, member: usize, until: Until) {
        self.wait_for(member, until);
        self.touch(member);
        if self.members[member].is_unpublished {
            self.calls.await_snapshot(self.calls.current());
        }
    }

    pub(super) fn switch(&mut self, member: usize, enabled: bool) {
        if self.members[member].disabled.is_some() == enabled {
            let manifest = self.roster[member].manifest.clone();
            self.edit_config(|config| config.set_enabled(manifest.id(), enabled));
            self.members[member].disabled = self.setup.why_disabled(&manifest);
            self.doubt(member);
        }
    }

    fn lift(&mut self, member: usize, halt: Option<Halt>) {
        if halt.is_some() {
            self.resume(member);
        }
        self.claim(member, Claim::Resumed, halt.is_some(), halt);
        self.await_member(member, Until::Up);
    }

    /// The links have changed, so needs are counted again from nothing.
    pub(super) fn review_after_replanning(&mut self) {
        for member in 0..self.members.len() {
            (self.members[member].is_needed, self.members[member].needed_by) = (false, 0);
            self.doubt(member);
        }
        self.unpublished.is_replanned = true;
        self.recompose(self.calls.current());
    }

    fn place_for(&self, newcomer: &Blueprint) -> Result<usize, Problem> {
        match self.roster.find(newcomer.id()) {
            _ if newcomer.is_template() => Err(only_as_instances(&newcomer.manifest)),
            None => Ok(self.members.len()),
            Some(member) if self.roster[member].id() != newcomer.id() => {
                let owner = self.manifest(member);
                let message =
                    format!("this id is an alias of `{}`, at {}", owner.id(), owner.origin());
                Err(Problem::new(Code::DuplicateId, message).with_fix("choose another id"))
            }
            Some(member)
                if matches!(self.members[member].state, State::Halted(_))
                    && !self.bench.has(member) =>
            {
                Ok(member)
            }
            Some(member) => {
                let origin = self.manifest(member).origin();
                let message = format!("this id is taken by the extension at {origin}");
                Err(Problem::new(Code::DuplicateId, message)
                    .with_fix("unload that one first, or choose another id"))
            }
        }
    }

    fn unloaded(&self, member: usize) -> Halt {
        let reason =
            Problem::new(Code::Unloaded, "was unloaded").with_fix("enable it to load it again");
        Halt { status: Status::Unloaded, reason: reason.warning().about(self.manifest(member)) }
    }

    pub(super) fn irreplaceable(&self, instance: usize, cause: &str) -> Problem {
        let message = format!("was handed over as an instance, so {cause} would stop it for good");
        Problem::new(Code::NotPermitted, message)
            .with_fix("add it by its type; or unload it, and load a new instance")
            .about(self.manifest(instance))
    }
}
