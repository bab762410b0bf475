//! Takes in how each job and inline job went, and what instances report of themselves.

use crate::collections::SharedVec;
use crate::core::agenda::Subject;
use crate::core::life::{Activity, Health, InstanceId, Role, Serving};
use crate::core::mailboxes::{Message, Payload};
use crate::core::member::{Reading, State};
use crate::core::{Contributor, Core, Event, Ticket};
use crate::extension::{ConsentRequest, Report, Status};
use linkhost_sdk::{Code, Problem};
use std::time::Duration;

pub(crate) enum Outcome {
    /// The requests that were approved, or why the handler gave no answer.
    Answered(Result<Vec<ConsentRequest>, Problem>),
    Loaded(Duration),
    /// The load failed, and nothing of it is left.
    Failed(Problem),
    /// With what went wrong in the clean-ups.
    GivenUp(Vec<Problem>),
    /// With what went wrong in the binds.
    Revived(Result<Vec<Problem>, Problem>),
    Serving,
    Told(Message, Result<(), Problem>),
    Unloaded(Vec<Problem>),
}

/// Jobs.
impl Core {
    pub(crate) fn finish(&mut self, subject: Subject, ticket: Ticket, outcome: Outcome) {
        match subject {
            Subject::Consent => self.on_behalf_of(ticket, |core| core.answered(outcome)),
            Subject::Member(member) => {
                self.agenda.job_ended(ticket, member);
                let life = self.lives.busy(member).expect("it has had this job");
                // What follows a stop is the work of whoever asked for a successor.
                let heir = self.members[member].waiters.first();
                let (id, heir) =
                    (life.id, heir.filter(|_| life.stop.is_some() && life.was_in_force));
                self.on_behalf_of(heir.unwrap_or(ticket), |core| core.take_in(id, ticket, outcome));
            }
        }
        self.calls.pay(ticket);
    }

    pub(crate) fn finish_plain_loads(
        &mut self,
        ticket: Ticket,
        batch: &[InstanceId],
        outcomes: impl Iterator<Item = Outcome>,
    ) {
        self.agenda.job_ended(ticket, batch[0].member);
        self.on_behalf_of(ticket, |core| {
            batch.iter().zip(outcomes).for_each(|(&id, outcome)| core.take_in(id, ticket, outcome));
        });
        self.calls.pay(ticket);
    }

    fn take_in(&mut self, id: InstanceId, ticket: Ticket, outcome: Outcome) {
        // One that has failed to load has heard nothing, and leaves its messages to a successor.
        if !matches!(outcome, Outcome::Failed(_)) {
            self.lives[id].activity = Activity::Idle;
        }
        self.review.touch(id.member);
        match outcome {
            Outcome::Loaded(took) => self.loaded(id, ticket, took),
            Outcome::Failed(problem) => {
                self.instance_failed(id, problem);
                self.remove_instance(id);
            }
            Outcome::GivenUp(problems) => self.stopped(id, problems),
            Outcome::Unloaded(problems) => {
                if self.lives[id].was_in_force {
                    let manifest = self.blueprint(id).manifest.clone();
                    self.news.announce_about(manifest, |id| Event::Unloaded { id });
                }
                self.stopped(id, problems);
            }
            Outcome::Revived(Ok(problems)) => {
                self.changed(id.member);
                problems.into_iter().for_each(|problem| self.instance_problem(id, problem));
                if !self.lives[id].is_crashed() {
                    self.lives.crashed.remove(&id.member);
                }
            }
            Outcome::Revived(Err(problem)) => {
                // There is no worker to hear its last messages.
                self.lives[id].health = self.lives[id].health.after_a_crash();
                self.instance_failed(id, problem);
            }
            Outcome::Serving => self.settle_services(id, ticket, Serving::No),
            Outcome::Told(message, outcome) => self.told(id, ticket, message, outcome),
            Outcome::Answered(_) => unreachable!("a prompt is about no one member"),
        }
    }

    fn loaded(&mut self, id: InstanceId, ticket: Ticket, took: Duration) {
        let age = self.agenda.next_age(Some(ticket), self.calls.next_number());
        self.set_age(id, age);
        let (life, member) = (&mut self.lives[id], id.member);
        life.offered = age.number;
        if life.was_in_force {
            self.members[member].entry.load_time = Some(took);
            let roster =
                life.stop.as_ref().map_or(&self.members.generation.roster, |it| &it.roster);
            self.news.announce_about(roster[member].manifest.clone(), |id| Event::Loaded { id });
            self.changed(member);
            if !self.members.generation.plan.links(member).provides.is_empty() {
                self.review.note_late_provider();
            }
        } else if let (Role::Candidate, Some(candidate)) = (life.role, self.reloads.candidate_mut())
        {
            candidate
                .changes
                .get_mut(&member)
                .into_iter()
                .for_each(|change| change.entry.load_time = Some(took));
            candidate.settle(member);
            life.is_shown = true;
            self.news.moved(member);
        }
    }

    fn stopped(&mut self, id: InstanceId, problems: Vec<Problem>) {
        for problem in problems {
            let problem = problem.about(&self.blueprint(id).manifest);
            self.lives[id].waiters().for_each(|ticket| self.calls.report(ticket, problem.clone()));
            self.instance_problem(id, problem);
        }
        self.remove_instance(id);
    }

    /// The instance has been dropped.
    fn remove_instance(&mut self, id: InstanceId) {
        self.changed(id.member);
        self.finish_leaving(id);
        self.lives.remove(id);
    }

    fn told(
        &mut self,
        id: InstanceId,
        ticket: Ticket,
        message: Message,
        outcome: Result<(), Problem>,
    ) {
        let is_accepted = outcome.is_ok();
        match (outcome, &message.payload) {
            (Ok(()), _) => {}
            (Err(cause), Payload::Settings(_)) => {
                let problem = Problem::new(Code::InvalidSettings, "rejected the new settings");
                let problem = problem.because(cause).about(&self.blueprint(id).manifest);
                self.calls.report(message.ticket.unwrap_or(ticket), problem);
            }
            (Err(problem), _) => self.instance_problem(id, problem),
        }
        self.acknowledge(id.member, message, is_accepted);
    }

    fn answered(&mut self, outcome: Outcome) {
        let approved =
            if let Outcome::Answered(approved) = outcome { Some(approved) } else { None };
        let Some(answer) = self.consent.close(approved) else { return };
        answer.approved().for_each(|name| {
            self.members.generation.config.edit(|config| config.set_approved(name, true))
        });
        self.reloads.candidate_mut().into_iter().for_each(|it| it.hear(&answer, &self.setup));
        for member in self.roster().in_load_order() {
            if !self.members[member].entry.lacks_consent() {
            } else if self.members.generation.trusts(member, &self.setup) {
                self.resume(member);
            } else if let Some(refusal) = answer.refusal(&self.roster()[member]) {
                self.halt(member, refusal);
            }
        }
        self.garbage.add(answer);
        self.calls.publish_now();
    }
}

/// Inline jobs.
impl Core {
    pub(crate) fn have_read(&mut self, readings: Vec<(usize, Result<Reading, Problem>)>) {
        self.end_inline_job(|core, candidate| {
            for (member, reading) in readings {
                let entry = &mut core.members[member].entry;
                match (candidate, core.reloads.candidate_mut(), reading) {
                    (Some(_), Some(candidate), reading) => {
                        candidate.have_read(member, reading, &core.members, &mut core.garbage);
                    }
                    (None, _, Ok(reading)) if matches!(entry.state, State::BeingRead) => {
                        (entry.state, entry.reading) = (State::Ready, Some(Box::new(reading)));
                    }
                    (None, _, Err(problem)) if matches!(entry.state, State::BeingRead) => {
                        core.fail(member, problem);
                    }
                    (.., reading) => core.garbage.add(reading),
                }
                core.review.touch(member);
            }
        });
    }

    /// The driver has made the state. If this is true, it must publish that at once. Otherwise the
    /// facts have moved on, or the state is a candidate's that is not complete yet.
    pub(crate) fn composed(&mut self, contributors: &[Contributor]) -> bool {
        let is_in_force = self.end_inline_job(|core, candidate| match candidate {
            Some(number) => {
                core.reloader.is_some_and(|it| (it.composed)(core, number, contributors))
            }
            None => core.contributions.is_current(),
        });
        if is_in_force {
            self.garbage.add(self.contributions.end());
        }
        is_in_force
    }

    /// The contributions do not resolve. The first member is to blame, if there is one. So are the
    /// `others`, unless it takes them along.
    pub(crate) fn blame(
        &mut self,
        member: Option<usize>,
        problem: Problem,
        others: Vec<(usize, Problem)>,
    ) {
        self.end_inline_job(|core, candidate| match (candidate, member) {
            (Some(number), _) => core.candidate_does_not_resolve(number, member, problem),
            (None, Some(member)) if !core.contributions.make_stale() => {
                core.fail(member, problem);
                for (member, problem) in others {
                    core.review();
                    match core.members[member].is_available() {
                        true => core.fail(member, problem),
                        false => core.garbage.add(problem),
                    }
                }
            }
            (None, _) => core.garbage.add((problem, others)),
        });
    }

    /// The contributions in force do not resolve, and no one's inputs are to blame.
    pub(crate) fn state_is_stuck(&mut self, problem: Problem) {
        let event = Event::Problem(problem.prefixed("the state keeps its old contributions"));
        if self.is_shut_down() { self.garbage.add(event) } else { self.news.announce(event) }
    }

    /// Brings `reports` up to date. Gives the events for that, and the calls to [pay](Self::pay)
    /// once they are delivered. Without a `listener`, only events that carry a problem are made.
    pub(crate) fn publish(
        &mut self,
        reports: &mut SharedVec<Report>,
        listener: bool,
    ) -> (Vec<Event>, Vec<Ticket>) {
        if let Some(ticket) = self.calls.last_to_change() {
            self.as_the_work_of(ticket, Self::keep_users_younger);
        }
        self.update_reports(reports);
        let (members, roster) = (&self.members, &self.members.generation.roster);
        let required = Vec::from_iter(
            self.setup.expectations.required.iter().filter_map(|id| roster.find(id)),
        );
        self.news.update_down(|member| match reports[member].status {
            Status::Running | Status::Dormant => false,
            // To start when it is needed is what it is meant to do.
            Status::Starting => !members[member].entry.traits.is_on_demand,
            status => {
                (status != Status::Disabled && members[member].is_wanted)
                    || required.contains(&member)
            }
        });
        let events = self.news.take_events(reports, &self.members.generation.roster, listener);
        let calls = self.calls.published();
        // A swap is published at once, even with inline jobs to come.
        if let Some(&last) = calls.last().filter(|_| self.contributions.has_inline_jobs()) {
            self.calls.await_snapshot(last);
        }
        (events, calls)
    }

    /// `take_in` is told which candidate the inline job was for, if any.
    fn end_inline_job<T>(&mut self, take_in: impl FnOnce(&mut Self, Option<u64>) -> T) -> T {
        let (ticket, candidate) = self.agenda.end_inline_job();
        let result = self.on_behalf_of(ticket, |core| take_in(core, candidate));
        candidate.into_iter().for_each(|_| self.calls.pay(ticket));
        result
    }
}

/// Instances, each inside [`Core::request`].
impl Core {
    /// The instance's first task has started, or its last has ended.
    pub(crate) fn count_tasks(&mut self, id: InstanceId, has_any: bool) {
        if self.lives.get(id).is_some() {
            self.lives[id].tasks += if has_any { 1 } else { -1 };
            self.review.touch(id.member);
        }
    }

    /// Fails the extension, unless that instance is on its way out already.
    pub(crate) fn instance_failed(&mut self, id: InstanceId, problem: Problem) {
        match self.lives.get(id).map(|life| life.role) {
            Some(Role::Current) => self.fail(id.member, problem),
            Some(Role::Candidate) => self.candidate_failed(id, problem),
            Some(Role::Ended) | None => self.instance_problem(id, problem),
        }
    }

    /// A crashed extension stays in every query, so its dependents keep running. Gives the wait
    /// before it is to be [revived](Self::revive), or `None` if it will not be.
    #[cfg_attr(not(any(test, feature = "isolation")), expect(dead_code))]
    pub(crate) fn crashed(
        &mut self,
        id: InstanceId,
        cause: Problem,
        back_off: impl FnOnce(u32) -> Option<Duration>,
    ) -> Option<Duration> {
        let (member, health) = (id.member, self.lives.get(id)?.health.after_a_crash());
        let manifest = self.blueprint(id).manifest.clone();
        let (life, problem) = (&mut self.lives[id], cause.about(&manifest));
        (life.health, life.tasks) = (health, 0);
        self.review.touch(member);
        if !life.was_in_force {
            self.instance_failed(id, problem);
            return None;
        }
        if self.lives.current(member).is_some_and(|it| it.id == id) {
            self.lives.crashed.insert(member);
        }
        self.announce(Event::WorkerDied { id: manifest.id().to_owned(), problem: problem.clone() });
        self.changed(member);
        self.calls.publish_now();
        let mut users = Vec::new();
        self.members.generation.plan.walk().users(member, &mut users);
        users.into_iter().for_each(|user| self.review.touch(user));
        back_off(health.crashes()).or_else(|| {
            let crashes = health.crashes();
            let message = format!("its worker has died {crashes} times, so it is not restarted");
            self.instance_failed(id, Problem::new(Code::WorkerDied, message).because(problem));
            None
        })
    }

    #[cfg_attr(not(any(test, feature = "isolation")), expect(dead_code))]
    pub(crate) fn revive(&mut self, id: InstanceId) {
        if let Some(life) = self.lives.get(id).filter(|life| life.is_crashed()) {
            self.lives[id].health = Health::Due(life.health.crashes());
            self.review.touch(id.member);
        }
    }
}
