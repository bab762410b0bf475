//! How instances end, how members halt and resume, and what tasks and crashes do to them.

use super::member::{Halt, Health, InstanceId, Life, State, Until};
use super::{Core, agenda::Subject};
use crate::{event::Event, info::Status};
use linkhost_sdk::{Code, Problem, Problems};
use std::time::Duration;

impl Core {
    /// Dooms the member's instance, and those of all that cannot do without it. A load is given up.
    pub(super) fn end(&mut self, member: usize) {
        let mut pending = vec![member];
        while let Some(member) = pending.pop() {
            let Some(life) = self.members[member].life_mut() else { continue };
            if life.ending.is_none() {
                life.ending = Some(Box::default());
                self.agenda.given_up.extend(life.is_loading().then_some(Subject::Member(member)));
                self.undermine_trial(member);
                let links = self.plan.links(member);
                let lasts = |other: usize| self.members[other].lasting_life().is_some();
                let is_stranded = |&&other: &&usize| !self.plan.links(other).is_met_by(lasts);
                pending.extend(
                    links.dependents.iter().chain(links.choosers.iter().filter(is_stranded)),
                );
                self.changed(member);
                self.touch(member);
                self.publish_now();
            }
        }
    }

    pub(super) fn halt(&mut self, member: usize, halt: Halt) {
        self.end(member);
        let record = &mut self.members[member];
        let old = record.halt().cloned();
        match record.life_mut().and_then(|life| life.ending.as_mut()) {
            Some(ending) => (ending.halt, ending.resumes) = (Some(halt), false),
            None => record.state = State::Halted(halt),
        }
        self.throw_away(old);
        self.doubt(member);
    }

    pub(super) fn fail(&mut self, member: usize, problem: Problem) {
        let manifest = self.manifest(member);
        let reason = Problem::of_all(
            Problems::from(problem).into_iter().map(|problem| problem.about(manifest)),
        );
        let Some(reason) = reason else { return };
        if !self.is_on_trial(member) {
            self.announce(Event::Failed { id: manifest.id().to_owned(), problem: reason.clone() });
        }
        self.halt(member, Halt { status: Status::Failed, reason });
    }

    /// Lifts a halt, as soon as the old instance is gone.
    pub(super) fn resume(&mut self, member: usize) {
        let record = &mut self.members[member];
        let Some(halt) = record.halt().cloned() else { return };
        match record.life_mut().and_then(|life| life.ending.as_mut()) {
            Some(ending) => ending.resumes = true,
            None => record.state = self.setup.first_state(&self.roster[member]),
        }
        self.throw_away(halt);
        self.doubt(member);
    }

    /// The member's instance has been dropped.
    pub(super) fn bury(&mut self, member: usize) {
        self.changed(member);
        self.release_waiters(member, |waiter| waiter.until == Until::Gone);
        self.review.touch_all(self.plan.links(member).dependencies());
        self.agenda.lives -= 1;
        let State::Alive(life) = std::mem::replace(&mut self.members[member].state, State::Ready)
        else {
            return;
        };
        let Some(ending) = life.ending else { return };
        if let Some(halt) = ending.halt {
            self.members[member].state = State::Halted(halt);
            if ending.resumes {
                self.resume(member);
            }
        }
    }

    /// The instance's first task has started, or its last has ended.
    pub(crate) fn count_tasks(&mut self, instance: InstanceId, has_any: bool) {
        if let Some(life) = self.life_of(instance) {
            life.tasks += if has_any { 1 } else { -1 };
            self.touch(instance.member);
        }
    }

    /// Fails the extension, unless that instance is on its way out already.
    pub(crate) fn instance_failed(&mut self, instance: InstanceId, problem: Problem) {
        let (member, is_benched) = (instance.member, self.bench.life(instance).is_some());
        if self.members[member].lasting_life().is_some_and(|life| life.number == instance.number) {
            return self.fail(member, problem);
        }
        let problem =
            if is_benched { self.bench.keep_failure(member, problem) } else { Some(problem) };
        problem.into_iter().for_each(|problem| self.incident(member, problem));
    }

    /// A crashed extension stays in every query, so its dependents keep running. Gives the wait
    /// before it is to be [revived](Self::revive), or `None` if it will not be.
    #[cfg_attr(not(any(test, feature = "isolation")), expect(dead_code))]
    pub(crate) fn crashed(
        &mut self,
        instance: InstanceId,
        cause: Problem,
        back_off: impl FnOnce(u32) -> Option<Duration>,
    ) -> Option<Duration> {
        let (life, member) = (self.life_of(instance)?, instance.member);
        (life.health, life.tasks) = (life.health.after_a_crash(), 0);
        let crashes = life.health.crashes();
        let problem = cause.about(self.manifest(member));
        let id = self.manifest(member).id().to_owned();
        self.announce(Event::WorkerDied { id, problem: problem.clone() });
        self.changed(member);
        self.touch(member);
        self.review.touch_all(self.plan.links(member).users());
        self.publish_now();
        back_off(crashes).or_else(|| {
            let message = format!("its worker has died {crashes} times, so it is not restarted");
            self.instance_failed(
                instance,
                Problem::new(Code::WorkerDied, message).because(problem),
            );
            None
        })
    }

    #[cfg_attr(not(any(test, feature = "isolation")), expect(dead_code))]
    pub(crate) fn revive(&mut self, instance: InstanceId) {
        if let Some(life) = self.life_of(instance).filter(|life| life.is_crashed()) {
            life.health = Health::Due(life.health.crashes());
            self.touch(instance.member);
        }
    }

    fn life_of(&mut self, instance: InstanceId) -> Option<&mut Life> {
        let life = self.members.get_mut(instance.member)?.life_mut();
        life.filter(|life| life.number == instance.number).or_else(|| self.bench.life_mut(instance))
    }
}
