//! What the application can ask, and how that is taken back if its caller gives up.

use crate::core::claims::{Claim, Undo};
use crate::core::halt::Halt;
use crate::core::life::Life;
use crate::core::mailboxes::{NewSettings, Payload};
use crate::core::member::{State, irreplaceable};
use crate::core::{Core, Stage, Ticket};
use crate::extension::{Blueprint, Status, only_as_instances};
use linkhost_sdk::__private::{ResourceRequest, Verdict};
use linkhost_sdk::{Code, Problem, Resource};
use std::sync::Arc;

/// Calls.
impl Core {
    /// Makes a change as a call of its own, and gives the ticket to wait on.
    ///
    /// A hook or a subscriber cannot wait. What it asks is `within` the call that runs it, which
    /// waits in its place, and there is no ticket unless that call is over.
    pub(crate) fn request(
        &mut self,
        within: Option<Ticket>,
        change: &mut dyn FnMut(&mut Self),
    ) -> Option<Ticket> {
        let (ticket, is_new) = self.calls.join_or_open(within);
        self.on_behalf_of(ticket, |core| {
            let undo_before = core.calls.undo_of(ticket).len();
            change(core);
            if within.is_some() {
                let undo = core.calls.undo_of(ticket).split_off(undo_before);
                core.confirm(ticket, undo);
            }
        });
        is_new.then_some(ticket)
    }

    /// Keeps the current call open while the driver does something for it, until [`pay`](Self::pay).
    pub(crate) fn keep_open(&mut self) -> Ticket {
        self.calls.keep_open()
    }

    pub(crate) fn pay(&mut self, ticket: Ticket) {
        self.calls.pay(ticket);
    }

    pub(crate) fn take_newly_answered(&mut self) -> Vec<Ticket> {
        self.calls.take_newly_answered()
    }

    /// Ends a call that is answered, and gives what went wrong in its stops and its `on_settings`.
    pub(crate) fn collect(&mut self, ticket: Ticket) -> Option<Vec<Problem>> {
        let (problems, undo) = self.calls.collect(ticket)?;
        self.confirm(ticket, undo);
        Some(problems)
    }

    /// The call's request can no longer be taken back.
    pub(crate) fn let_stand(&mut self, ticket: Ticket) {
        let undo = std::mem::take(self.calls.undo_of(ticket));
        self.confirm(ticket, undo);
    }

    /// The caller has given up. What that leaves to do is still the call's work.
    pub(crate) fn take_back(&mut self, ticket: Ticket) {
        let undo = std::mem::take(self.calls.undo_of(ticket));
        if undo.is_empty() {
            return;
        }
        self.on_behalf_of(ticket, |core| {
            undo.into_iter().for_each(|undo| core.undo(ticket, undo));
            for member in 0..core.members.len() {
                if core.members[member].waiters.remove(ticket) {
                    core.calls.pay(ticket);
                    core.review.touch(member);
                }
            }
        });
    }

    fn confirm(&mut self, ticket: Ticket, undo: Vec<Undo>) {
        for undo in undo {
            match undo {
                Undo::Start if self.is_started() => self.stage = Stage::Started,
                Undo::Claim(member, claim) => {
                    self.garbage.add(self.claims.confirm((member, claim), ticket))
                }
                _ => {}
            }
        }
    }

    fn undo(&mut self, ticket: Ticket, undo: Undo) {
        match undo {
            Undo::Start => match &mut self.stage {
                Stage::Starting(1) => {
                    self.cancel_reload("the start was given up");
                    self.stage = Stage::Built;
                    for member in 0..self.members.len() {
                        self.end(member);
                        self.review.touch(member);
                    }
                }
                Stage::Starting(callers) => *callers -= 1,
                _ => {}
            },
            Undo::Reload => self.withdraw_reload(ticket),
            Undo::Claim(member, claim) => match self.claims.give_up((member, claim), ticket) {
                None => {}
                Some(_) if claim == Claim::Enabled => self.switch(member, false),
                Some(claimed) => match claimed.halt {
                    Some(halt) if self.members[member].entry.halt().is_none() => {
                        self.overtake(member);
                        self.halt(member, halt);
                    }
                    halt => self.garbage.add(halt),
                },
            },
            Undo::Hold(member) => self.release(member),
            Undo::Open(id) => drop(self.change_resource(ResourceRequest::Close { id })),
            Undo::Messages(members, numbers) => {
                for member in members {
                    self.withdraw_messages(member, &|message| numbers.contains(&message.number));
                    self.review.touch(member);
                }
            }
        }
    }

    /// Claims a fact for the current call, if that `changes` it or another call has claimed it.
    fn claim(&mut self, member: usize, claim: Claim, changes: bool, halt: Option<Halt>) {
        let (fact, ticket) = ((member, claim), self.calls.current());
        if self.claims.join(fact, ticket) {
            self.garbage.add(halt);
        } else if changes {
            self.claims.open(fact, ticket, halt);
        } else {
            return;
        }
        self.calls.on_undo(Undo::Claim(member, claim));
    }

    pub(super) fn overrule(&mut self, member: usize, claim: Claim) {
        self.claims.overrule((member, claim)).into_iter().for_each(|old| self.garbage.add(old));
    }
}

/// Requests, each inside [`Core::request`].
impl Core {
    /// Reviews every member for the first time.
    pub(crate) fn introduce(&mut self) {
        self.news.reserve(self.members.len());
        match self.contributions.is_stale() {
            true => self.calls.publish_now(),
            false => self.calls.await_snapshot(self.calls.current()),
        }
    }

    /// False if the host has started already.
    pub(crate) fn start(&mut self) -> Result<bool, Problem> {
        self.check_open()?;
        match &mut self.stage {
            Stage::Built => self.stage = Stage::Starting(1),
            Stage::Starting(callers) => *callers += 1,
            Stage::Started | Stage::ShutDown(_) => return Ok(false),
        }
        self.calls.on_undo(Undo::Start);
        for member in 0..self.members.len() {
            match (self.members[member].waiters.first(), &self.members[member].verdict) {
                (Some(_), _) => self.await_start(member),
                (None, Verdict::Open) => {}
                (None, _) => self.review.touch(member),
            }
        }
        Ok(true)
    }

    pub(crate) fn shut_down(&mut self) {
        let ticket = self.calls.keep_open();
        if let Stage::ShutDown(closers) = &mut self.stage {
            return closers.push(ticket);
        }
        self.stage = Stage::ShutDown(vec![ticket]);
        let reason = Problem::new(Code::ShutDown, "the host has shut down");
        self.refuse(vec![reason.clone()]);
        self.members.shut_down(reason.warning());
        self.news.move_all();
        let leaving = self.lives.iter().filter(|life| life.stop.is_some());
        leaving.for_each(|life| self.review.await_stops(life.id.member));
    }

    pub(crate) fn take_shutdown_problems(&mut self) -> Vec<Problem> {
        self.news.take_for_the_shutdown()
    }

    pub(crate) fn enable(&mut self, member: usize) {
        let entry = &self.members[member].entry;
        let was_disabled = entry.disabled.is_some();
        let lifted =
            entry.halt().filter(|halt| was_disabled || halt.status == Status::Unloaded).cloned();
        self.claim(member, Claim::Enabled, was_disabled, None);
        self.switch(member, true);
        self.lift(member, lifted);
    }

    pub(crate) fn disable(&mut self, member: usize) {
        self.overrule(member, Claim::Enabled);
        self.switch(member, false);
        self.review.await_stops(member);
    }

    pub(crate) fn retry(&mut self, member: usize) {
        self.lift(member, self.members[member].entry.halt().cloned());
    }

    /// False if a reload is trying that member itself, so that it is not yet known whether to.
    pub(crate) fn retry_if_failed(&mut self, id: &str) -> bool {
        let has_failed = |&member: &usize| {
            self.members[member].entry.halt().is_some_and(|halt| halt.status == Status::Failed)
                && self.roster()[member].given.is_none()
        };
        let member = self.roster().find(id).filter(|_| !self.is_shut_down());
        let Some(member) = member.filter(has_failed) else { return true };
        let is_free = !self.reloads.candidate().is_some_and(|it| it.changes.contains_key(&member));
        if is_free {
            self.retry(member);
        }
        is_free
    }

    pub(crate) fn unload(&mut self, member: usize) {
        if self.members[member].entry.halt().is_none_or(|halt| halt.status != Status::Unloaded) {
            self.overtake(member);
        }
        self.overrule(member, Claim::Resumed);
        self.halt(member, Halt::unloaded(&self.roster()[member].manifest));
        self.review.await_stops(member);
    }

    /// Gives the members that are stopped for it, itself first.
    pub(crate) fn restart(&mut self, member: usize) -> Result<Vec<usize>, Problem> {
        let (roster, mut walk) = (self.roster(), self.members.generation.plan.walk());
        let (mut reached, mut found, mut visited) = (vec![member], Vec::new(), 0);
        let mut seen = rustc_hash::FxHashSet::default();
        let has_life = |member: usize| self.lives.of(member).iter().any(|life| life.was_in_force);
        while let Some(&next) = reached.get(visited) {
            if roster[next].given.is_some() && has_life(next) {
                let cause = format!("restarting `{}`", roster[member].id());
                return Err(irreplaceable(&roster[next].manifest, &cause));
            }
            walk.requirers(next, &mut found);
            reached.extend(found.drain(..).filter(|&at| has_life(at) && seen.insert(at)));
            visited += 1;
        }
        let is_halted = self.members[member].entry.halt().is_some();
        if is_halted || has_life(member) {
            self.overtake(member);
        }
        self.overrule(member, Claim::Resumed);
        if is_halted {
            self.resume(member);
        }
        reached.iter().for_each(|&member| self.end(member));
        for &member in &reached {
            self.review.await_stops(member);
            self.await_start(member);
        }
        Ok(reached)
    }

    /// Takes in one more extension. It may replace one that has failed or was unloaded.
    pub(crate) fn admit(&mut self, mut blueprint: Blueprint) -> Result<usize, Problem> {
        self.setup.isolation.place(&mut blueprint);
        let member = self.check_open().and_then(|()| self.place_for(&blueprint));
        let member = member.map_err(|problem| problem.about(&blueprint.manifest))?;
        self.admit_to_the_candidate(member, &blueprint);
        // The order of the stops is still that of the old plan.
        self.keep_users_younger();
        let generation = &mut self.members.generation;
        let (old, is_replanned) = generation.admit(member, blueprint, &self.setup.rules);
        generation.number = self.calls.next_number();
        let entry = generation.entry(member, &self.setup);
        self.members.grow(&self.setup);
        self.garbage.add((old, std::mem::replace(&mut self.members[member].entry, entry)));
        self.members[member].is_latecomer = true;
        self.members.doubt(member);

        let roster = Arc::clone(self.roster());
        if is_replanned {
            self.review_everyone();
            self.resources.match_again(&roster, |_| true);
        } else {
            self.resources.match_by_name(&roster, member);
        }
        self.deliver();
        self.overrule(member, Claim::Resumed);
        self.claim(member, Claim::Resumed, true, Some(Halt::unloaded(&roster[member].manifest)));
        Ok(member)
    }

    pub(crate) fn hold(&mut self, member: usize) -> Result<(), Problem> {
        self.check_open()?;
        self.members[member].holds += 1;
        self.calls.on_undo(Undo::Hold(member));
        self.await_start(member);
        Ok(())
    }

    /// Waits again for a member that is held.
    pub(crate) fn await_held(&mut self, member: usize) {
        self.await_start(member);
    }

    pub(crate) fn release(&mut self, member: usize) {
        self.members[member].holds -= 1;
        self.review.touch(member);
    }

    /// Hands new settings to the instance, which gets a say, so a worker that has crashed is
    /// restarted at once. If there is none to ask, they apply.
    pub(crate) fn configure(
        &mut self,
        id: &str,
        read_for: &Blueprint,
        settings: Arc<NewSettings>,
    ) -> Result<(), Problem> {
        let member = self.member(id)?;
        if !self.roster()[member].is(read_for) {
            let message =
                format!("`{id}` became another extension while its new settings were read");
            return Err(Problem::new(Code::Cancelled, message).with_fix("configure it again"));
        }
        let moment = self.calls.next_number();
        let has_a_say = |life: &Life| !life.is_crashed() || self.roster()[member].takes_settings();
        if self.lives.current(member).is_some_and(has_a_say) {
            self.lives.end_back_off(member);
            self.send(member, Payload::Settings(settings));
            let sent = moment..self.calls.next_number();
            self.calls.on_undo(Undo::Messages(vec![member], sent));
        } else {
            self.adopt(member, moment, &settings);
            self.garbage.add(settings);
        }
        Ok(())
    }

    pub(crate) fn change_resource(
        &mut self,
        request: ResourceRequest,
    ) -> Result<Resource, Problem> {
        let is_opening =
            matches!(request, ResourceRequest::Open { .. } | ResourceRequest::OpenFile { .. });
        let is_notifying = matches!(request, ResourceRequest::Notify { .. });
        let (first, resource) =
            (self.calls.next_number(), self.resources.change(request, &self.members)?);
        self.deliver();
        if is_opening {
            self.calls.on_undo(Undo::Open(resource.id()));
        } else if is_notifying {
            let sent = first..self.calls.next_number();
            self.calls
                .on_undo(Undo::Messages(self.resources.members_matching(resource.id()), sent));
        }
        Ok(resource)
    }

    fn switch(&mut self, member: usize, enabled: bool) {
        if self.members[member].entry.disabled.is_some() == enabled {
            self.overtake(member);
            let blueprint = self.roster()[member].clone();
            self.edit_config(member, |config, _| {
                config.edit(|config| config.set_enabled(blueprint.id(), enabled))
            });
            self.members[member].entry.disabled =
                self.setup.why_disabled(self.config(), &blueprint);
            self.members.doubt(member);
        }
    }

    fn lift(&mut self, member: usize, halt: Option<Halt>) {
        if halt.is_some() {
            self.overtake(member);
            self.resume(member);
        }
        self.claim(member, Claim::Resumed, halt.is_some(), halt);
        self.await_start(member);
    }

    fn place_for(&self, newcomer: &Blueprint) -> Result<usize, Problem> {
        let roster = self.roster();
        let is_free = |member: usize| {
            matches!(self.members[member].entry.state, State::Halted(_))
                && !self.lives.of(member).iter().any(|life| life.was_in_force)
        };
        match roster.find(newcomer.id()).map(|member| (member, &roster[member].manifest)) {
            _ if newcomer.is_template() => Err(only_as_instances(&newcomer.manifest)),
            None => Ok(self.members.len()),
            Some((_, owner)) if owner.id() != newcomer.id() => {
                let message =
                    format!("this id is an alias of `{}`, at {}", owner.id(), owner.origin());
                Err(Problem::new(Code::DuplicateId, message).with_fix("choose another id"))
            }
            Some((member, _)) if is_free(member) => Ok(member),
            Some((_, owner)) => {
                let message = format!("this id is taken by the extension at {}", owner.origin());
                Err(Problem::new(Code::DuplicateId, message)
                    .with_fix("unload that one first, or choose another id"))
            }
        }
    }
}
