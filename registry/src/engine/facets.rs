//! Publishes snapshots, and keeps the facet state in step with them.

use super::shared::Engine;
use crate::{event::Event, machine::Contributor};
use linkhost_sdk::__private::{drop_quietly, lock};
use linkhost_sdk::facet::{State, StateChange, Transaction};
use linkhost_sdk::{Code, Problem};
use std::sync::atomic::Ordering;
use std::sync::{Arc, MutexGuard};
use std::thread;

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
        if !guarded.state().is(&before) {
            return Err(reentrant("switch extensions"));
        }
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
            let (present, withdrawn): (Vec<_>, Vec<_>) =
                contributors.iter().partition(|contributor| contributor.is_present);
            let base = present.iter().map(|present| present.contribution.clone()).collect();
            let withdrawn = withdrawn.iter().map(|away| away.manifest.clone()).collect();
            match before.with_base(root.clone(), base, withdrawn) {
                Ok(after) => change = Some(StateChange::new(before, after)),
                Err(problem) => match culprit(&problem, contributors) {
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
            return Err(reentrant("dispatch"));
        }
        let writer = StateWriter { engine: self, _lock: lock(&self.state_writer) };
        self.lock().state_writer = thread;
        Ok(writer)
    }
}

fn reentrant(what: &str) -> Problem {
    Problem::new(Code::Reentrant, format!("a facet or field function cannot {what}"))
        .with_fix("do it from a subscriber or a watcher instead")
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

/// The extension to fail for a configuration that does not resolve: the last that is involved, and
/// a newcomer before one that was working. `None` if the application is at fault.
fn culprit(problem: &Problem, contributors: &[Contributor]) -> Option<usize> {
    let involved =
        contributors.iter().filter(|contributor| problem.involves(contributor.manifest.id()));
    involved.max_by_key(|suspect| suspect.is_new).map(|suspect| suspect.member)
}
