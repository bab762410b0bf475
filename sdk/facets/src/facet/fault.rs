//! Why a configuration does not resolve, in a form that says what could be left out.

use super::contribution::{Contribution, PlacedInput};
use linkhost_core::Problem;
use rustc_hash::FxHashSet;

/// Whether an input of the application's is left out if it fails. If not, its failure is an error.
pub(super) type MayFail<'a> = &'a dyn Fn(&Contribution) -> bool;

/// A problem, and the application's input without which it would go away.
pub(super) struct Fault {
    pub(super) problem: Problem,
    pub(super) own_input: Option<Contribution>,
}

/// One fault or more. None follows from another, so all can be left out in one step.
pub(super) struct Faults(pub(super) Vec<Fault>);

impl Fault {
    pub(super) fn of(input: &PlacedInput, problem: Problem) -> Self {
        Self {
            problem: problem.made_by(input.owner.as_ref(), input.location()),
            own_input: input.owner.is_none().then(|| input.contribution.clone()),
        }
    }
}

impl Faults {
    /// The first problem that leaving inputs out does not answer.
    pub(super) fn fatal(&self, may_fail: MayFail<'_>) -> Option<&Problem> {
        let fatal = self.0.iter().find(|fault| !fault.own_input.as_ref().is_some_and(may_fail));
        fatal.map(|fault| &fault.problem)
    }

    /// The faults of other extensions than the one that `first` is about, one for each.
    pub(super) fn of_others<'a>(&'a self, first: &'a Problem) -> impl Iterator<Item = &'a Problem> {
        let mut seen = FxHashSet::from_iter(first.extension());
        let problems = self.0.iter().map(|fault| &fault.problem);
        problems.filter(move |problem| problem.extension().is_some_and(|id| seen.insert(id)))
    }
}

impl From<Fault> for Faults {
    fn from(fault: Fault) -> Self {
        Self(vec![fault])
    }
}

impl From<Problem> for Faults {
    fn from(problem: Problem) -> Self {
        Fault { problem, own_input: None }.into()
    }
}
