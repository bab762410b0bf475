//! Keeps the facet state: dispatches, and the contributions that come and go.

use super::{Driver, Locked, background::Effort, fork::Fork};
use crate::core::{Composition, Contributor, Core, Event, InstanceId, Ticket, View};
use crate::query::Snapshot;
use crate::runtime::inside::{self, Frame, Role};
use linkhost_sdk::__private::{Engine, lock};
use linkhost_sdk::facet::{Contribution, State, StateChange, Transaction};
use linkhost_sdk::{Code, Problem, Problems};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;
use std::sync::Arc;

impl Driver {
    pub(crate) fn dispatch(
        self: &Arc<Self>,
        asker: Option<InstanceId>,
        transaction: Transaction,
        engine: Engine,
    ) -> Result<State, Problem> {
        self.options.composer.equip(engine);
        if let Some((_, Role::FacetFunction)) = inside::call_of(self.id) {
            return Err(meddling("dispatch"));
        }
        self.subscribers.check_room()?;
        self.as_a_call(|ticket| self.update_state(ticket, asker, transaction))
    }

    /// Runs `work`, whose functions and subscribers may make requests, and then sees to those.
    pub(super) fn as_a_call<T>(self: &Arc<Self>, work: impl FnOnce(Ticket) -> T) -> T {
        let (ticket, wait) = self.request(Core::keep_open);
        let result = work(ticket);
        self.lock().core.pay(ticket);
        wait.leave(Effort::InlineJobs);
        result
    }

    fn update_state(
        &self,
        ticket: Ticket,
        asker: Option<InstanceId>,
        transaction: Transaction,
    ) -> Result<State, Problem> {
        // Declared first, so that the values in them are dropped after the locks are released.
        let (before, after);
        let writer = lock(&self.state_writer);
        let candidate = {
            let core = &self.lock().core;
            core.check_asker(asker)?;
            asker.and_then(|asker| core.outlook(asker).candidate)
        };
        let frame = Frame::Call(self.id, ticket, Role::FacetFunction);
        if let Some(generation) = candidate {
            return inside::enter(frame, || self.update_fork(generation, transaction));
        }
        before = self.current.load().state.clone();
        after = inside::enter(frame, || self.options.composer.update(&before, transaction));

        let mut locked = self.lock();
        let has_meddled = std::mem::take(&mut locked.has_meddled);
        let after = after.as_ref().map_err(Problem::clone)?;
        if after.is(&before) {
            return Ok(after.clone());
        }
        if has_meddled && locked.core.state_is_stale() {
            return Err(meddling("switch extensions"));
        }
        locked.core.check_asker(asker)?;
        let snapshot = Snapshot { state: after.clone(), ..Snapshot::clone(&self.current.load()) };
        self.replace_snapshot(&mut locked, snapshot);
        let change = || Event::StateChanged(StateChange::new(before.clone(), after.clone()));
        let events = Vec::from_iter(self.subscribers.has_any().then(change));
        let delivery = self.subscribers.enqueue(self.id, events);
        drop(writer);
        drop(locked);
        delivery.into_iter().for_each(|delivery| delivery.run(ticket));
        Ok(after.clone())
    }

    /// The caller has the right to write the state.
    fn update_fork(&self, generation: u64, transaction: Transaction) -> Result<State, Problem> {
        let (base, before) = self.forked_state(generation)?;
        let after = self.options.composer.update(&before, transaction.copy());
        let mut locked = self.lock();
        locked.has_meddled = false;
        let (after, old) = (after?, locked.fork.take());
        let (contributors, mut transactions) = match old {
            Some(Fork { generation: own, contributors, transactions, latest })
                if own == generation =>
            {
                locked.core.throw_away(latest);
                (contributors, transactions)
            }
            old => (locked.core.throw_away(old), Default::default()).1,
        };
        transactions.push(Arc::new(transaction));
        locked.fork =
            Some(Fork { generation, contributors, transactions, latest: (base, after.clone()) });
        Ok(after)
    }

    /// The state in force, and a candidate's.
    fn forked_state(&self, generation: u64) -> Result<(State, State), Problem> {
        let locked = self.lock();
        let (base, old) = (self.current.load().state.clone(), Arc::clone(&locked.contributors));
        let fork = match locked.fork.as_ref().filter(|fork| fork.generation == generation) {
            None => return Ok((base.clone(), base)),
            Some(fork) if fork.latest.0.is(&base) => return Ok(fork.latest.clone()),
            Some(fork) => fork.clone(),
        };
        drop(locked);
        let state = self.options.composer.recomposed(
            &base,
            &old,
            None,
            fork.contributors.as_ref().unwrap_or(&old),
        )?;
        Ok((base, self.options.composer.replayed(state, &fork.transactions)?))
    }

    /// Makes the state for these contributions. If that is to be in force, publishes it along with
    /// all else.
    pub(super) fn compose(&self, locked: &mut Locked<'_>, composition: Composition) {
        let Composition { root, contributors, ticket, candidate } = composition;
        let (has_root, old) = (root.is_some(), Arc::clone(&locked.contributors));
        let (writer, before, transactions, after) = locked.unlocked(|| {
            let writer = lock(&self.state_writer);
            let fork = self.lock().fork.clone().filter(|fork| Some(fork.generation) == candidate);
            let transactions = fork.map_or(Vec::new(), |fork| fork.transactions);
            let before = self.current.load().state.clone();
            let after = inside::enter(Frame::Call(self.id, ticket, Role::FacetFunction), || {
                self.options.composer.replayed(
                    self.options.composer.recomposed(&before, &old, root, &contributors)?,
                    &transactions,
                )
            });
            (writer, before, transactions, after)
        });
        locked.has_meddled = false;
        let after = match after.map_err(|problem| (culprit(&problem, &old, &contributors), problem))
        {
            Ok(after) => after,
            Err((None, problem)) if candidate.is_none() => {
                match has_root {
                    true => drop(self.root_problem.set(problem)),
                    false => locked.core.state_is_stuck(problem),
                }
                before.clone()
            }
            Err((member, problem)) => {
                let mut problems = Problems::from(problem).into_iter();
                let first = problems.next().expect("a problem is the first of its bundle");
                locked.core.blame(member, first, subjects(problems, &contributors));
                return locked.core.throw_away((contributors, before, transactions));
            }
        };
        let contributors = Arc::<[Contributor]>::from(contributors);
        if !locked.core.composed(&contributors) {
            let Some(generation) = candidate else {
                return locked.core.throw_away((contributors, before, after));
            };
            let (contributors, latest) = (Some(contributors), (before, after));
            let old = locked.fork.replace(Fork { generation, contributors, transactions, latest });
            return locked.core.throw_away(old);
        }
        let has_changed =
            has_root || !transactions.is_empty() || !present(&old).eq(present(&contributors));
        let event = (has_changed && !after.is(&before))
            .then(|| Event::StateChanged(StateChange::new(before, after.clone())));
        locked.contributors = contributors;
        locked.core.throw_away((old, transactions));
        self.publish(locked, Some((after, event)), || drop(writer));
    }

    /// The state as an instance sees it.
    pub(super) fn state_for(&self, asker: InstanceId) -> State {
        let candidate = self.lock().core.outlook(asker).candidate;
        // What does not resolve is going to be refused.
        let forked = candidate.and_then(|generation| self.forked_state(generation).ok());
        let state = forked.map_or_else(|| self.current.load().state.clone(), |(_, state)| state);
        self.with_own_contributions(state, asker)
    }

    /// While an instance stops, its contributions and its dependencies' are brought back from the shelf.
    pub(super) fn with_own_contributions(&self, state: State, asker: InstanceId) -> State {
        let (contributors, own) = {
            let locked = self.lock();
            let outlook = locked.core.outlook(asker);
            let is_stopping =
                matches!(outlook.view, View::Stopping(_)) && outlook.candidate.is_none();
            if !is_stopping || locked.contributors.iter().all(|one| one.is_present) {
                return state;
            }
            (Arc::clone(&locked.contributors), locked.core.with_requirements(asker.member))
        };
        if contributors.iter().all(|one| one.is_present || !own.contains(&one.member)) {
            return state;
        }
        let is_present = |one: &Contributor| one.is_present || own.contains(&one.member);
        self.options
            .composer
            .with_contributors(&state, None, &mut contributors.iter(), &is_present)
            .unwrap_or(state)
    }
}

fn present(contributors: &[Contributor]) -> impl Iterator<Item = &Contribution> {
    contributors.iter().filter(|one| one.is_present).map(|one| &one.contribution)
}

/// The extension to fail for contributions that do not resolve: the last that is involved, and a
/// newcomer before one that was working. `None` if the application is at fault.
fn culprit(problem: &Problem, old: &[Contributor], new: &[Contributor]) -> Option<usize> {
    let is_new =
        |one: &&Contributor| !old.iter().any(|was| was.member == one.member && was.is_present);
    let involved = new.iter().filter(|one| one.is_present && problem.involves(one.manifest.id()));
    involved.max_by_key(is_new).map(|suspect| suspect.member)
}

/// Each problem, with the extension that it is about.
fn subjects(problems: impl Iterator<Item = Problem>, all: &[Contributor]) -> Vec<(usize, Problem)> {
    let members = LazyCell::new(|| {
        FxHashMap::from_iter(all.iter().map(|one| (one.manifest.id(), one.member)))
    });
    problems.filter_map(|problem| Some((*members.get(problem.extension()?)?, problem))).collect()
}

fn meddling(what: &str) -> Problem {
    Problem::new(Code::Reentrant, format!("a facet or field function cannot {what}"))
        .with_fix("do it from a subscriber or a watcher instead")
}
