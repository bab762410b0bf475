//! Has members' settings and contributions read, and says whose belong in the facet state.

use super::member::{State, Verdict};
use super::{Core, Stage, calls::Ticket};
use crate::{blueprint::Blueprint, config::Config, event::Event};
use linkhost_sdk::{Manifest, Problem, Settings, facet::Contribution};
use std::collections::BTreeMap;

/// What a member's code gives without an instance.
#[derive(Clone)]
pub(crate) struct Reading {
    pub(crate) settings: Option<Settings>,
    pub(crate) contribution: Option<Contribution>,
}

/// All that a new facet state is to be made of.
pub(crate) struct Composition {
    /// The application's contributions, the first time.
    pub(crate) root: Option<Contribution>,
    /// In load order.
    pub(crate) contributors: Vec<Contributor>,
    /// The call that it is made for.
    pub(crate) ticket: Ticket,
}

#[derive(Clone)]
pub(crate) struct Contributor {
    pub(crate) member: usize,
    pub(crate) manifest: Manifest,
    pub(crate) contribution: Contribution,
    /// If not, its fields and compartments are only kept, for its return or for its `on_unload`.
    pub(crate) is_present: bool,
}

pub(super) struct Contributions {
    unread: Vec<usize>,
    /// Each contributor's contribution, and whether that is present.
    wanted: BTreeMap<usize, (Contribution, bool)>,
    /// Whether `wanted` has changed since the last composition began.
    is_stale: bool,
    /// Whether the driver is reading or composing.
    is_busy: bool,
    /// Whether the start's prompt, if there is one, is over.
    pub(super) is_settled: bool,
}

impl Contributions {
    pub(super) fn new(has_root: bool) -> Self {
        let (unread, wanted) = Default::default();
        Self { unread, wanted, is_stale: has_root, is_busy: false, is_settled: false }
    }

    pub(super) fn is_busy(&self) -> bool {
        self.is_busy
    }
}

impl Core {
    /// Whether the snapshot's facet state is behind the facts.
    pub(crate) fn state_is_stale(&self) -> bool {
        self.contributions.is_stale || !self.contributions.unread.is_empty()
    }

    /// The call that a chore is done for: the last to have changed anything.
    pub(crate) fn chore_ticket(&self) -> Ticket {
        *self.calls.unpublished.last().expect("a chore is due only to a change")
    }

    pub(super) fn reconcile_contribution(&mut self, member: usize) {
        // At shutdown the state stays whole to the end.
        if self.is_shut_down() {
            return;
        }
        let record = &mut self.members[member];
        let is_barred = matches!(record.verdict, Verdict::Barred(_));
        if is_barred && matches!(record.state, State::Ready) {
            record.state = State::Unread;
        }
        if !matches!(record.state, State::Ready | State::Alive(_)) && record.reading.is_some() {
            self.litter.push(Box::new(record.reading.take()));
        }
        if record.is_available() && matches!(record.state, State::Unread) {
            self.contributions.unread.push(member);
            self.calls.await_snapshot(self.calls.current());
        }
        let contribution = record.reading.as_ref().and_then(|reading| reading.contribution.clone());
        let own = contribution.map(|contribution| (contribution, record.is_available()));
        let wanted = match self.contributions.wanted.get(&member) {
            Some((_, true)) if self.is_on_trial(member) => return,
            Some((old, _)) if own.is_none() && self.bench.has(member) => Some((old.clone(), false)),
            _ => own,
        };
        if self.contributions.wanted.get(&member) != wanted.as_ref() {
            let is_present = matches!(wanted, Some((_, true)));
            let old = match wanted {
                Some(wanted) => self.contributions.wanted.insert(member, wanted),
                None => self.contributions.wanted.remove(&member),
            };
            // Hooks must be able to read what has come, and no longer what has gone.
            self.unpublished.is_due |= is_present || matches!(old, Some((_, true)));
            self.throw_away(old);
            self.recompose(self.calls.current());
        }
    }

    pub(super) fn recompose(&mut self, ticket: Ticket) {
        self.contributions.is_stale = true;
        self.calls.await_snapshot(ticket);
    }

    pub(super) fn drop_contributions(&mut self, ticket: Ticket) {
        if !self.contributions.wanted.is_empty() {
            let all = std::mem::take(&mut self.contributions.wanted);
            self.throw_away(all);
            self.recompose(ticket);
        }
    }

    pub(super) fn begin_reading(&mut self) -> Option<Vec<(usize, Blueprint, Config)>> {
        let mut batch = Vec::new();
        for member in self.contributions.unread.drain(..) {
            let (record, blueprint) = (&mut self.members[member], &self.roster[member]);
            if record.is_available() && matches!(record.state, State::Unread) {
                record.state = State::BeingRead;
                batch.push((member, blueprint.clone(), self.setup.config.excerpt(blueprint.id())));
            }
        }
        self.contributions.is_busy = !batch.is_empty();
        self.contributions.is_busy.then_some(batch)
    }

    pub(crate) fn have_read(&mut self, readings: Vec<(usize, Result<Reading, Problem>)>) {
        self.contributions.is_busy = false;
        self.on_behalf_of(self.chore_ticket(), |core| {
            for (member, reading) in readings {
                let record = &mut core.members[member];
                match reading {
                    _ if !matches!(record.state, State::BeingRead) => core.throw_away(reading),
                    Ok(mut reading) => {
                        // New settings leave its fields and compartments as they are.
                        let part = core.trial.as_ref().and_then(|trial| trial.parts.get(&member));
                        if let Some(old) = part.and_then(|part| part.reading.as_ref()) {
                            let unused = std::mem::replace(
                                &mut reading.contribution,
                                old.contribution.clone(),
                            );
                            core.litter.push(Box::new(unused));
                        }
                        (record.state, record.reading) = (State::Ready, Some(Box::new(reading)));
                    }
                    Err(problem) => core.fail(member, problem),
                }
                core.touch(member);
            }
        });
    }

    /// `None` if the state is as it should be. The first waits for the start's prompt, as trusted
    /// inputs may read the fields of a crate that is about to be approved.
    pub(super) fn begin_composing(&mut self) -> Option<Composition> {
        let Contributions { wanted, is_stale, is_busy, is_settled, .. } = &mut self.contributions;
        if !*is_stale || !(*is_settled || self.consent.lacking.is_empty()) {
            return None;
        }
        (*is_stale, *is_busy) = (false, true);
        let contributor = |(&member, (contribution, is_present)): (_, &(Contribution, bool))| {
            let (manifest, contribution) =
                (self.roster[member].manifest.clone(), contribution.clone());
            Contributor { member, manifest, contribution, is_present: *is_present }
        };
        let mut contributors = Vec::from_iter(wanted.iter().map(contributor));
        contributors.sort_by_key(|contributor| self.roster.rank(contributor.member));
        Some(Composition {
            root: self.setup.root.clone(),
            contributors,
            ticket: self.chore_ticket(),
        })
    }

    /// The driver has made the state. If this is true, it must publish that at once. Otherwise the
    /// facts have moved on, and it is asked again.
    pub(crate) fn composed(&mut self) -> bool {
        self.contributions.is_busy = false;
        self.contributions.is_stale = self.state_is_stale();
        if !self.contributions.is_stale {
            let root = self.setup.root.take();
            self.throw_away(root);
        }
        !self.contributions.is_stale
    }

    /// The contributions do not resolve, and this member is to blame. So are the `others`, unless it
    /// takes them along.
    pub(crate) fn blame(&mut self, member: usize, problem: Problem, others: Vec<(usize, Problem)>) {
        self.contributions.is_busy = false;
        if std::mem::replace(&mut self.contributions.is_stale, true) {
            return self.throw_away((problem, others));
        }
        // A trial ends with its first failure, and then other contributions count.
        let is_trial = self.trial.is_some();
        self.on_behalf_of(self.chore_ticket(), |core| core.fail(member, problem));
        for (member, problem) in others {
            if is_trial || !self.members[member].is_available() {
                self.throw_away(problem);
            } else {
                self.on_behalf_of(self.chore_ticket(), |core| core.fail(member, problem));
            }
        }
    }

    /// The contributions do not resolve, and no one's inputs are to blame.
    pub(crate) fn state_is_stuck(&mut self, problem: Problem) {
        let event = Event::Problem(problem.prefixed("the state keeps its old contributions"));
        self.on_behalf_of(self.chore_ticket(), |core| match core.stage {
            Stage::ShutDown(_) => core.throw_away(event),
            _ => core.announce(event),
        });
    }
}
