//! Publishes snapshots, and keeps the facet state in step with them.

use super::shared::Engine;
use crate::{event::Event, machine::Contributor};
use linkhost_sdk::__private::{drop_quietly, lock};
use linkhost_sdk::facet::{Contribution, State, StateChange, Transaction};
use linkhost_sdk::{Code, Problem};
use std::sync::atomic::Ordering;
use std::sync::{Arc, MutexGuard};
use std::thread;

/// How many extensions are tried as the culprit of one bad configuration.
const TRIALS: usize = 32;

impl Engine {
    pub(crate) fn dispatch(&self, transaction: Transaction) -> Result<State, Problem> {
        let writer = self.write_state()?;
        let before = {
            let guarded = self.lock();
            guarded.check_open()?;
            guarded.state().clone()
        };
        let after = before.update(transaction)?;
        if after.is(&before) {
            return Ok(after);
        }
        let mut guarded = self.lock();
        guarded.set_state(after.clone());
        let old = self.snapshot.swap(Arc::new(guarded.published()));
        self.events.enqueue([Event::StateChanged(StateChange::new(before, after.clone()))]);
        drop((guarded, writer));
        drop_quietly(old);
        self.events.deliver();
        Ok(after)
    }

    /// Publishes capabilities, statuses and contributions in one snapshot.
    pub(super) fn publish(&self, contributors: Option<Vec<Contributor>>) {
        let writer = contributors.as_ref().map(|_| self.write_state());
        let mut change = None;
        if let Some(contributors) = &contributors {
            let (before, root) = {
                let guarded = self.lock();
                (guarded.state().clone(), guarded.pending_root())
            };
            let resolve = |without: &dyn Fn(&Contributor) -> bool| {
                let kept = contributors.iter().filter(|contributor| !without(contributor));
                before.with_base(
                    root.clone(),
                    kept.map(|kept| kept.contribution.clone()).collect::<Contribution>(),
                )
            };
            match resolve(&|_| false) {
                Ok(after) => change = Some(StateChange::new(before, after)),
                Err(problem) => match culprit(&problem, contributors, resolve) {
                    Some(member) => return self.lock().failed(member, problem),
                    None if root.is_some() => drop(self.root_problem.set(problem)),
                    None => self.lock().state_is_stuck(problem),
                },
            }
        }

        let mut guarded = self.lock();
        contributors.into_iter().for_each(|contributors| guarded.reconfigured(contributors));
        change.iter().for_each(|change| drop(guarded.set_state(change.after().clone())));
        guarded.publish();
        let old = self.snapshot.swap(Arc::new(guarded.published()));
        guarded.announce(&self.events);
        self.events.enqueue(change.clone().map(Event::StateChanged));
        self.ahead.store(guarded.is_ahead(), Ordering::Release);
        drop((guarded, writer));
        drop_quietly((old, change));
        self.events.deliver();
    }

    fn write_state(&self) -> Result<StateWriter<'_>, Problem> {
        let thread = Some(thread::current().id());
        if self.lock().state_writer == thread {
            return Err(Problem::new(Code::Reentrant, "a facet or field function cannot dispatch")
                .with_fix("dispatch from a subscriber or a watcher instead"));
        }
        let writer = StateWriter { engine: self, _lock: lock(&self.state_writer) };
        self.lock().state_writer = thread;
        Ok(writer)
    }
}

struct StateWriter<'a> {
    engine: &'a Engine,
    _lock: MutexGuard<'a, ()>,
}

impl Drop for StateWriter<'_> {
    fn drop(&mut self) {
        self.engine.lock().state_writer = None;
    }
}

/// The extension to fail for a configuration that does not resolve: one without which the problem
/// goes away, and a newcomer before one that was working. `None` if the application is at fault.
fn culprit(
    problem: &Problem,
    contributors: &[Contributor],
    resolve: impl Fn(&dyn Fn(&Contributor) -> bool) -> Result<State, Problem>,
) -> Option<usize> {
    let is_suspect = |contributor: &Contributor| problem.involves(contributor.manifest.id());
    let mut suspects: Vec<_> =
        contributors.iter().rev().filter(|contributor| is_suspect(contributor)).collect();
    suspects.sort_by_key(|suspect| !suspect.is_new);
    let goes_away_without =
        |without: &dyn Fn(&Contributor) -> bool| resolve(without).err().as_ref() != Some(problem);
    let alone = suspects
        .iter()
        .take(TRIALS)
        .find(|suspect| goes_away_without(&|other| other.member == suspect.member));
    alone
        .or_else(|| suspects.first().filter(|_| goes_away_without(&is_suspect)))
        .map(|suspect| suspect.member)
}
