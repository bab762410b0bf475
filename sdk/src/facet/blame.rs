//! Finds whose inputs keep a configuration from resolving.

use super::contribution::{Contribution, PlacedInput};
use crate::{manifest::Manifest, problem::Problem};
use rustc_hash::{FxHashMap, FxHashSet};

/// A problem, and the application's inputs without which it would go away.
pub(super) struct Fault {
    pub(super) problem: Problem,
    pub(super) own_inputs: Vec<Contribution>,
}

impl Fault {
    pub(super) fn of(input: &PlacedInput, problem: Problem) -> Self {
        let problem = problem.made_by(input.owner.as_ref(), input.node().location);
        Self::of_all(std::slice::from_ref(input), problem)
    }

    pub(super) fn of_all(inputs: &[PlacedInput], problem: Problem) -> Self {
        let own = inputs.iter().filter(|input| input.owner.is_none());
        Self { problem, own_inputs: own.map(|input| input.contribution.clone()).collect() }
    }

    /// Narrows a facet's failure down to the one extension whose inputs break it, or else to the
    /// application. Those that had an input `before` are given way to.
    pub(super) fn among(
        inputs: &[PlacedInput],
        before: &[PlacedInput],
        mut problem: Problem,
        failure: impl Fn(&[PlacedInput]) -> Option<Problem>,
    ) -> Self {
        let established: FxHashSet<_> = owners(before).map(Manifest::id).collect();
        let mut seen = FxHashSet::default();
        let mut suspects: Vec<_> = owners(inputs).filter(|owner| seen.insert(owner.id())).collect();
        suspects.sort_by_key(|owner| !established.contains(owner.id()));
        let ranks: FxHashMap<_, _> = suspects.iter().map(|owner| owner.id()).zip(0..).collect();
        let failure_with = |admits: &dyn Fn(usize) -> bool| {
            let admitted = inputs
                .iter()
                .filter(|input| input.owner.as_ref().is_none_or(|owner| admits(ranks[owner.id()])));
            let admitted: Vec<_> = admitted.cloned().collect();
            if admitted.is_empty() { None } else { failure(&admitted) }
        };

        let all_established = suspects.partition_point(|owner| established.contains(owner.id()));
        let works = |&count: &usize| failure_with(&|rank| rank < count).is_none();
        let culprit = match [all_established, 0].into_iter().find(works) {
            Some(mut working) => {
                let mut failing = suspects.len();
                while working + 1 < failing {
                    let middle = working.midpoint(failing);
                    match failure_with(&|rank| rank < middle) {
                        Some(found) => (failing, problem) = (middle, found),
                        None => working = middle,
                    }
                }
                Some(working)
            }
            // The application's inputs may be ones that work only beside an extension's.
            None => (0..suspects.len()).rfind(|&left| failure_with(&|rank| rank != left).is_none()),
        };
        match culprit.and_then(|rank| suspects.get(rank)) {
            Some(culprit) => problem.about(culprit).into(),
            None => Self::of_all(inputs, problem),
        }
    }
}

fn owners(inputs: &[PlacedInput]) -> impl Iterator<Item = &Manifest> {
    inputs.iter().filter_map(|input| input.owner.as_ref())
}

impl From<Problem> for Fault {
    fn from(problem: Problem) -> Self {
        Self { problem, own_inputs: Vec::new() }
    }
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        fault.problem
    }
}
