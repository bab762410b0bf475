//! Finds whose inputs keep a configuration from resolving.

use super::contribution::{Node, PlacedInput};
use super::fault::{Fault, Faults, MayFail};
use super::layout::FacetInputs;
use super::replay::{Replay, Step};
use super::search::{Refusal, Search};
use super::transaction::Transaction;
use super::view::{View, combine};
use linkhost_core::{Manifest, Problem};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

/// Why a configuration is resolved.
#[derive(Clone, Copy)]
pub(super) enum Cause<'a> {
    Transaction(&'a Transaction),
    /// A host's extensions have changed, and it needs to know which one is to blame for a failure.
    Extensions,
}

/// The circumstances of a failure.
pub(super) struct Blame<'a> {
    pub(super) view: View<'a>,
    pub(super) old: Option<View<'a>>,
    pub(super) cause: Cause<'a>,
    pub(super) may_fail: MayFail<'a>,
    /// Worked out for the first failure, and shared by those that follow.
    pub(super) has_newcomers: &'a OnceCell<bool>,
}

impl<'a> Blame<'a> {
    /// For a computed input or first value that panics.
    #[cold]
    pub(super) fn computing(&self, input: &'a PlacedInput, problem: Problem) -> Faults {
        let faults = Fault::of(input, problem).into();
        match self.cause {
            Cause::Transaction(_) => faults,
            Cause::Extensions => self.or_upstream(faults, Step::Computing(input)),
        }
    }

    /// For a facet whose inputs do not combine.
    #[cold]
    pub(super) fn combining(&self, inputs: &'a [PlacedInput], problem: Problem) -> Faults {
        match self.cause {
            Cause::Transaction(_) => self.among_left_out(inputs, problem),
            Cause::Extensions => {
                let faults = self.among_all(inputs, &problem).unwrap_or_else(|| problem.into());
                self.or_upstream(faults, Step::Combining(inputs))
            }
        }
    }

    /// A transaction costs no one an input, but those that were left out may stay out.
    fn among_left_out(&self, inputs: &[PlacedInput], problem: Problem) -> Faults {
        let may_fail =
            |input: &PlacedInput| input.owner.is_none() && (self.may_fail)(&input.contribution);
        let doubtful = Vec::from_iter((0..inputs.len()).filter(|&index| may_fail(&inputs[index])));
        if doubtful.is_empty() {
            return problem.into();
        }
        let failure = |admitted: &[bool]| {
            self.failure(inputs, |index| {
                doubtful.binary_search(&index).map_or(true, |at| admitted[at])
            })
        };
        let search = Search { parties: doubtful.len(), problem: &problem, failure: &failure };
        let refusals = search.refusals(std::slice::from_ref(&(0..doubtful.len())));
        refusals
            .and_then(|refusals| own_faults(inputs, &doubtful, refusals))
            .unwrap_or_else(|| failure(&vec![false; doubtful.len()]).unwrap_or(problem).into())
    }

    /// One extension, a newcomer if that will do, or else some inputs of the application's.
    fn among_all(&self, inputs: &[PlacedInput], problem: &Problem) -> Option<Faults> {
        // The parties are each input of the application's, and then each extension.
        let own = Vec::from_iter((0..inputs.len()).filter(|&index| inputs[index].owner.is_none()));
        let known = self.established(&inputs[0]);
        let (mut extensions, newcomers): (Vec<_>, Vec<_>) =
            distinct(owners(inputs)).into_iter().partition(|owner| known.contains(owner.id()));
        let first_newcomer = own.len() + extensions.len();
        extensions.extend(newcomers);
        let numbers = numbered(&extensions);
        let party_of =
            Vec::from_iter(inputs.iter().enumerate().map(|(index, input)| match &input.owner {
                Some(owner) => own.len() + numbers[owner.id()],
                None => own.partition_point(|&earlier| earlier < index),
            }));
        let parties = own.len() + extensions.len();
        let tiers = [0..own.len(), own.len()..first_newcomer, first_newcomer..parties];

        let failure = |admitted: &[bool]| self.failure(inputs, |index| admitted[party_of[index]]);
        let search = Search { parties, problem, failure: &failure };
        let accuse =
            |Refusal { party, problem }| problem.about(extensions[party - own.len()]).into();
        let sole_cause = || (own.len()..parties).rev().find_map(|party| search.sole_cause(party));
        if let Some(culprit) = search.culprit(&tiers[1..]).or_else(sole_cause) {
            return Some(accuse(culprit));
        }
        // The application's inputs are broken, or else need several extensions at once.
        let (ours, theirs): (Vec<_>, Vec<_>) =
            search.refusals(&tiers)?.into_iter().partition(|refusal| refusal.party < own.len());
        if ours.is_empty() || theirs.iter().any(|refusal| search.is_original(refusal)) {
            return search.likeliest(theirs).map(accuse);
        }
        own_faults(inputs, &own, ours).filter(|faults| faults.fatal(self.may_fail).is_none())
    }

    /// Moves the blame from the application or an established extension to a newcomer, if that
    /// breaks them through a facet that they read.
    fn or_upstream(&self, faults: Faults, failed: Step<'a>) -> Faults {
        let accused = faults.0.first().and_then(|fault| fault.problem.extension());
        let is_new = |id| !self.established(&failed.inputs()[0]).contains(id);
        if accused.is_some_and(is_new) || !self.has_newcomers() {
            return faults;
        }
        self.newcomer_behind(&Replay::new(self.view, self.old, failed)).map_or(faults, Faults::from)
    }

    fn has_newcomers(&self) -> bool {
        let has_one = |facet: &'a FacetInputs| self.newcomers(&facet.inputs).next().is_some();
        *self.has_newcomers.get_or_init(|| self.view.layout.facets.iter().any(has_one))
    }

    /// The owners of a facet's inputs that gave it none in the state before.
    fn newcomers(&self, inputs: &'a [PlacedInput]) -> impl Iterator<Item = &'a Manifest> {
        let known = self.established(&inputs[0]);
        owners(inputs).filter(move |owner| !known.contains(owner.id()))
    }

    fn newcomer_behind(&self, replay: &Replay<'a>) -> Option<Problem> {
        let newcomers = distinct(replay.facets().flat_map(|inputs| self.newcomers(inputs)));
        if newcomers.is_empty() {
            return None;
        }
        let numbers = numbered(&newcomers);
        let party_of = |input: &PlacedInput| numbers.get(input.owner.as_ref()?.id()).copied();
        let failure = |admitted: &[bool]| {
            replay.run(|input| party_of(input).is_none_or(|party| admitted[party])).err()
        };
        let problem = replay.run(|_| true).err()?;
        let search = Search { parties: newcomers.len(), problem: &problem, failure: &failure };
        let culprit = search.culprit(std::slice::from_ref(&(0..newcomers.len())))?;
        Some(culprit.problem.about(newcomers[culprit.party]))
    }

    /// What goes wrong in combining only the inputs whose indices it `admits`.
    fn failure(&self, inputs: &[PlacedInput], admits: impl Fn(usize) -> bool) -> Option<Problem> {
        let admitted = (0..inputs.len()).filter(|&index| admits(index));
        let admitted = Vec::from_iter(admitted.map(|index| inputs[index].clone()));
        combine(admitted.first()?.node().facet, &admitted, &self.view, None).err()
    }

    /// The extensions that gave the facet of `input` an input in the state before. A first
    /// value is computed only for a field that is new, so it has none.
    fn established(&self, input: &PlacedInput) -> FxHashSet<&'a str> {
        let before = match (self.old, input.contribution.node()) {
            (Some(old), Node::Input(node)) => old.layout.inputs_of(node.facet_number),
            _ => &[],
        };
        owners(before).map(Manifest::id).collect()
    }
}

/// A fault for each refused input, if there is any. `indices` has each party's place in `inputs`.
fn own_faults(inputs: &[PlacedInput], indices: &[usize], refusals: Vec<Refusal>) -> Option<Faults> {
    let fault = |Refusal { party, problem }| Fault::of(&inputs[indices[party]], problem);
    (!refusals.is_empty()).then(|| Faults(refusals.into_iter().map(fault).collect()))
}

fn owners(inputs: &[PlacedInput]) -> impl Iterator<Item = &Manifest> {
    inputs.iter().filter_map(|input| input.owner.as_ref())
}

fn distinct<'a>(owners: impl Iterator<Item = &'a Manifest>) -> Vec<&'a Manifest> {
    let mut seen = FxHashSet::default();
    owners.filter(|owner| seen.insert(owner.id())).collect()
}

fn numbered<'a>(extensions: &[&'a Manifest]) -> FxHashMap<&'a str, usize> {
    extensions.iter().map(|extension| extension.id()).zip(0..).collect()
}
