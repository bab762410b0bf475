//! The reloads that have been asked for, and how far the current one has come.

use super::candidate::{Awaits, Candidate};
use super::{applied::Applied, ticket::Ticket};
use crate::collections::{SortedMap, SortedSet};
use crate::config::Config;
use crate::core::life::InstanceId;
use crate::extension::Blueprint;
use linkhost_sdk::__private::lock;
use linkhost_sdk::{Code, Problem, Problems};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

pub(super) const CALLER_HAS_LEFT: &str = "its caller had to stop";

pub(super) type Answer = Result<Applied, Vec<Problem>>;

pub(crate) enum ReloadRequest {
    Apply(Config),
    Refresh(Vec<String>),
}

/// A reload, as its caller follows it.
#[derive(Clone)]
pub(crate) struct Reload {
    pub(crate) ticket: Ticket,
    pub(super) answer: Arc<Mutex<Option<Answer>>>,
}

#[derive(Default)]
pub(super) struct Reloads {
    pub(super) waiting: VecDeque<(Reload, ReloadRequest)>,
    pub(super) current: Option<Current>,
}

pub(super) struct Current {
    pub(super) reload: Reload,
    /// Until it is swapped in or refused.
    pub(super) candidate: Option<Box<Candidate>>,
    /// The members in force that the candidate keeps running.
    pub(super) held: SortedSet<usize>,
    /// Those that it keeps from running, with whether each was.
    pub(super) suspended: SortedMap<usize, bool>,
    /// The instances of the set that has lost, until they are gone.
    pub(super) losers: Vec<InstanceId>,
}

impl Reload {
    /// Once it is over, or has been withdrawn.
    pub(crate) fn take_answer(&self) -> Result<Applied, Problems> {
        let answer = lock(&self.answer).take();
        answer.unwrap_or_else(|| Err(vec![cancelled(CALLER_HAS_LEFT)])).map_err(Problems::from_iter)
    }

    /// Gives the problem back unless a caller is yet to read a refusal.
    pub(super) fn add(&self, problem: Problem) -> Option<Problem> {
        match &mut *lock(&self.answer) {
            Some(Err(problems)) if Arc::strong_count(&self.answer) > 1 => problems.push(problem),
            _ => return Some(problem),
        }
        None
    }
}

impl Reloads {
    #[inline]
    pub(super) fn ticket(&self) -> Option<Ticket> {
        self.current.as_ref().map(|current| current.reload.ticket)
    }

    #[inline]
    pub(super) fn candidate(&self) -> Option<&Candidate> {
        self.current.as_ref()?.candidate.as_deref()
    }

    pub(super) fn candidate_mut(&mut self) -> Option<&mut Candidate> {
        self.current.as_mut()?.candidate.as_deref_mut()
    }

    #[cfg(test)]
    pub(super) fn holds(&self, member: usize) -> bool {
        self.current.as_ref().is_some_and(|current| current.held.contains(&member))
    }

    pub(super) fn is_restoring(&self, member: usize) -> bool {
        self.current.as_ref().is_some_and(|current| current.suspended.contains_key(&member))
    }

    pub(super) fn lacking_consent(&self) -> impl Iterator<Item = &Blueprint> {
        self.candidate().into_iter().flat_map(|candidate| {
            let lacking =
                if let Awaits::Consent(changes) = &candidate.awaits { &changes[..] } else { &[] };
            lacking.iter().map(|&member| &candidate.generation.roster[member])
        })
    }
}

pub(super) fn cancelled(event: &str) -> Problem {
    Problem::new(Code::Cancelled, format!("the configuration was not applied, as {event}"))
        .with_fix("apply it again")
}
