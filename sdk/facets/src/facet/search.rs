//! Finds which of some numbered parties must go for the rest to work.
//!
//! One party can repair another, as a definition repairs a reference. So a party is refused only if
//! it fails beside all of those that were found to work together.

use linkhost_core::Problem;
use std::cmp::Reverse;
use std::ops::Range;

/// With more refusals than this, a close look at each costs too much.
const FEW: usize = 16;

pub(super) struct Search<'a> {
    pub(super) parties: usize,
    /// What goes wrong with all of them.
    pub(super) problem: &'a Problem,
    /// What goes wrong with only those that are marked.
    pub(super) failure: &'a dyn Fn(&[bool]) -> Option<Problem>,
}

/// A party, and what goes wrong when it joins those that work.
pub(super) struct Refusal {
    pub(super) party: usize,
    pub(super) problem: Problem,
}

impl Search<'_> {
    /// One party in `tiers` that must go. `None` if no choice among them works.
    pub(super) fn culprit(&self, tiers: &[Range<usize>]) -> Option<Refusal> {
        // A host asks again for each culprit, so finding them all each time would be quadratic.
        let is_enough = |refusals: &[Refusal]| {
            refusals.len() > FEW && refusals.iter().any(|refusal| self.is_original(refusal))
        };
        self.likeliest(self.admit(tiers, is_enough)?)
    }

    /// Every party in `tiers` that must go. `None` if no choice among them works.
    pub(super) fn refusals(&self, tiers: &[Range<usize>]) -> Option<Vec<Refusal>> {
        let refusals = self.admit(tiers, |_| false)?;
        let sole = refusals.iter().take(FEW).find_map(|refusal| self.sole_cause(refusal.party));
        Some(sole.map_or(refusals, |sole| vec![sole]))
    }

    /// Refuses `party` if all the others work.
    pub(super) fn sole_cause(&self, party: usize) -> Option<Refusal> {
        self.without(party).is_none().then(|| Refusal { party, problem: self.problem.clone() })
    }

    /// Parties that need each other can be refused along with a bad one. This tells it from them.
    pub(super) fn likeliest(&self, refusals: Vec<Refusal>) -> Option<Refusal> {
        refusals.into_iter().min_by_key(|refusal| {
            let rest = self.without(refusal.party);
            Reverse((
                rest.is_none(),
                self.is_original(refusal),
                rest.as_ref() != Some(self.problem),
            ))
        })
    }

    pub(super) fn is_original(&self, refusal: &Refusal) -> bool {
        refusal.problem == *self.problem
    }

    fn without(&self, party: usize) -> Option<Problem> {
        (self.failure)(&Vec::from_iter((0..self.parties).map(|other| other != party)))
    }

    /// Starts with the parties in no tier. Admits each tier whole, or else by halves, and goes
    /// round again until no more can join. Earlier parties are given way to.
    fn admit(
        &self,
        tiers: &[Range<usize>],
        is_enough: impl Fn(&[Refusal]) -> bool,
    ) -> Option<Vec<Refusal>> {
        let mut admitted = vec![true; self.parties];
        tiers.iter().for_each(|tier| admitted[tier.clone()].fill(false));
        let mut works = (self.failure)(&admitted).is_none();
        loop {
            let waiting =
                |tier: &Range<usize>| tier.clone().filter(|&party| !admitted[party]).collect();
            let mut groups: Vec<Vec<usize>> = tiers.iter().rev().map(waiting).collect();
            groups.retain(|group| !group.is_empty());
            let (mut refusals, mut has_grown) = (Vec::new(), false);
            while let Some(group) = groups.pop() {
                group.iter().for_each(|&party| admitted[party] = true);
                let Some(problem) = (self.failure)(&admitted) else {
                    (works, has_grown) = (true, true);
                    continue;
                };
                group.iter().for_each(|&party| admitted[party] = false);
                if group.len() > 1 {
                    let (earlier, later) = group.split_at(group.len() / 2);
                    groups.extend([later.to_vec(), earlier.to_vec()]);
                } else if works {
                    refusals.push(Refusal { party: group[0], problem });
                    if is_enough(&refusals) {
                        return Some(refusals);
                    }
                }
            }
            if !has_grown {
                return works.then_some(refusals);
            }
        }
    }
}
