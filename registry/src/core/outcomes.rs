//! Takes in how each job went.

use super::member::{Activity, Age, Until};
use super::{Core, agenda::Subject, calls::Ticket, mail::Letter, mail::Message};
use crate::{consent::ConsentRequest, event::Event};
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
    Told(Letter, Result<(), Problem>),
    Unloaded(Vec<Problem>),
}

impl Core {
    pub(crate) fn finish(&mut self, subject: Subject, ticket: Ticket, outcome: Outcome) {
        match subject {
            Subject::Consent => self.on_behalf_of(ticket, |core| core.answered(outcome)),
            Subject::Member(member) => {
                self.job_ended(ticket, member);
                // What follows a stop is the work of whoever asked for a successor.
                let heir = self.members[member].first_waiter(Until::Up);
                let heir = heir.filter(|_| self.members[member].is_leaving());
                self.on_behalf_of(heir.unwrap_or(ticket), |core| {
                    core.touch(member);
                    core.take_in(member, ticket, outcome);
                });
            }
        }
        self.pay(ticket);
    }

    pub(crate) fn finish_plain_loads(
        &mut self,
        ticket: Ticket,
        outcomes: impl Iterator<Item = (usize, Outcome)>,
    ) {
        self.on_behalf_of(ticket, |core| {
            for (member, outcome) in outcomes {
                core.job_ended(ticket, member);
                core.touch(member);
                core.take_in(member, ticket, outcome);
                core.pay(ticket);
            }
        });
    }

    fn take_in(&mut self, member: usize, ticket: Ticket, outcome: Outcome) {
        if self.bench.has_the_job_of(member) {
            return self.take_in_from_the_bench(member, ticket, outcome);
        }
        match outcome {
            Outcome::Loaded(took) => self.loaded(member, ticket, took),
            Outcome::Failed(problem) => {
                let is_halted = self.members[member].halt().is_some();
                self.bury(member);
                if is_halted { self.incident(member, problem) } else { self.fail(member, problem) }
            }
            Outcome::GivenUp(problems) => self.stopped(member, problems),
            Outcome::Unloaded(problems) => {
                self.stopped(member, problems);
                self.announce_about(member, |id| Event::Unloaded { id });
            }
            Outcome::Revived(outcome) => {
                self.set_activity(member, Activity::Idle);
                self.changed(member);
                match outcome {
                    Ok(problems) => problems.into_iter().for_each(|one| self.incident(member, one)),
                    Err(problem) => self.revival_failed(member, problem),
                }
            }
            Outcome::Told(letter, outcome) => {
                self.set_activity(member, Activity::Idle);
                self.told(member, ticket, letter, outcome);
            }
            Outcome::Answered(_) => unreachable!("a prompt is about no one member"),
        }
    }

    fn loaded(&mut self, member: usize, ticket: Ticket, took: Duration) {
        let loaded = self.next_number();
        let is_same_call =
            |&(last, _): &(Ticket, u64)| last == ticket && self.runs_hooks_side_by_side();
        let (_, wave) = self.agenda.last_wave.filter(is_same_call).unwrap_or((ticket, loaded));
        self.agenda.last_wave = Some((ticket, wave));
        let (record, age) = (&mut self.members[member], Age { wave, loaded });
        record.load_time = Some(took);
        if let Some(life) = record.life_mut() {
            (life.activity, life.age) = (Activity::Idle, age);
        }
        for waiter in record.waiters.iter().filter(|waiter| waiter.until == Until::Gone) {
            let queue = &mut self.calls.get(waiter.ticket).queue;
            queue.forget_stop(Age::LOADING);
            queue.expect_stop(age);
            self.review.touch_all(self.plan.links(member).dependencies());
        }
        self.changed(member);
        self.announce_about(member, |id| Event::Loaded { id });
    }

    fn stopped(&mut self, member: usize, problems: Vec<Problem>) {
        for problem in problems {
            let problem = problem.about(self.manifest(member));
            for waiter in self.members[member].waiters.iter().filter(|one| one.until == Until::Gone)
            {
                self.calls.get(waiter.ticket).problems.push(problem.clone());
            }
            self.incident(member, problem);
        }
        self.bury(member);
    }

    fn revival_failed(&mut self, member: usize, problem: Problem) {
        let record = &mut self.members[member];
        let is_halted = record.halt().is_some();
        // There is no worker to hear its last letters.
        record.life_mut().into_iter().for_each(|life| life.health = life.health.after_a_crash());
        if is_halted { self.incident(member, problem) } else { self.fail(member, problem) }
    }

    pub(super) fn told(
        &mut self,
        member: usize,
        ticket: Ticket,
        letter: Letter,
        outcome: Result<(), Problem>,
    ) {
        let is_rejected = outcome.is_err();
        match (outcome, &letter.message) {
            (Ok(()), _) => {}
            (Err(cause), Message::Settings(_)) => {
                let problem = Problem::new(Code::InvalidSettings, "rejected the new settings");
                let problem = problem.because(cause).about(self.manifest(member));
                self.calls.get(letter.ticket.unwrap_or(ticket)).problems.push(problem);
            }
            (Err(problem), _) => self.incident(member, problem),
        }
        self.file(member, letter, is_rejected);
    }
}
