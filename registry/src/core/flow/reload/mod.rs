//! Takes each reload in turn: has its [candidate](crate::core::candidate) built, and then swaps that
//! in or drops it.

mod course;
mod interplay;
mod swap;

use crate::core::candidate::{Awaits, Candidate};
use crate::core::{Ticket, lives::InstanceId};
use crate::{applied::Applied, blueprint::Blueprint, config::Config};
use linkhost_sdk::__private::lock;
use linkhost_sdk::{Code, Problem, Problems};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::{Arc, Mutex};

const CALLER_HAS_LEFT: &str = "its caller had to stop";

type Answer = Result<Applied, Vec<Problem>>;

pub(crate) enum Wish {
    Apply(Config),
    Refresh(Vec<String>),
}

/// A reload, as its caller follows it.
#[derive(Clone)]
pub(crate) struct Reload {
    pub(crate) ticket: Ticket,
    answer: Arc<Mutex<Option<Answer>>>,
}

#[derive(Default)]
pub(in crate::core) struct Reloads {
    waiting: VecDeque<(Reload, Wish)>,
    current: Option<Current>,
}

struct Current {
    reload: Reload,
    /// Until it is swapped in or refused.
    candidate: Option<Box<Candidate>>,
    /// The members in force that the candidate keeps running.
    held: BTreeSet<usize>,
    /// Those that it keeps from running, with whether each was.
    suspended: BTreeMap<usize, bool>,
    /// The instances of the set that has lost, until they are gone.
    losers: Vec<InstanceId>,
}

impl Reload {
    /// Once it is over, or has been withdrawn.
    pub(crate) fn take_answer(&self) -> Result<Applied, Problems> {
        let answer = lock(&self.answer).take();
        answer.unwrap_or_else(|| Err(vec![cancelled(CALLER_HAS_LEFT)])).map_err(Problems::from_iter)
    }

    /// Gives the problem back unless a caller is yet to read a refusal.
    fn add(&self, problem: Problem) -> Option<Problem> {
        match &mut *lock(&self.answer) {
            Some(Err(problems)) if Arc::strong_count(&self.answer) > 1 => problems.push(problem),
            _ => return Some(problem),
        }
        None
    }
}

impl Reloads {
    #[inline]
    pub(in crate::core) fn ticket(&self) -> Option<Ticket> {
        self.current.as_ref().map(|current| current.reload.ticket)
    }

    #[inline]
    pub(in crate::core) fn candidate(&self) -> Option<&Candidate> {
        self.current.as_ref()?.candidate.as_deref()
    }

    pub(in crate::core) fn candidate_mut(&mut self) -> Option<&mut Candidate> {
        self.current.as_mut()?.candidate.as_deref_mut()
    }

    #[cfg(test)]
    pub(in crate::core) fn holds(&self, member: usize) -> bool {
        self.current.as_ref().is_some_and(|current| current.held.contains(&member))
    }

    pub(in crate::core) fn is_restoring(&self, member: usize) -> bool {
        self.current.as_ref().is_some_and(|current| current.suspended.contains_key(&member))
    }

    pub(in crate::core) fn lacking_consent(&self) -> impl Iterator<Item = &Blueprint> {
        self.candidate().into_iter().flat_map(|candidate| {
            let lacking =
                if let Awaits::Consent(parts) = &candidate.awaits { &parts[..] } else { &[] };
            lacking.iter().map(|&member| &candidate.generation.roster[member])
        })
    }
}

fn cancelled(event: &str) -> Problem {
    Problem::new(Code::Cancelled, format!("the configuration was not applied, as {event}"))
        .with_fix("apply it again")
}
