//! What a state is made from, and the step from that to its values.

use super::blame::Cause;
use super::contribution::{Contribution, Key};
use super::evaluate::evaluate_all;
use super::fault::{Fault, Faults, MayFail};
use super::flatten::{Contents, Flat, flatten};
use super::view::{Slots, View};
use super::{layout::Layout, shelf::Shelf, transaction::Transaction};
use linkhost_core::Problem;
use rustc_hash::FxHashSet;

/// All that one configuration hands on to the next.
#[derive(Clone, Default)]
pub(super) struct Sources {
    /// The root, and then what was appended to it.
    pub(super) own: Vec<Contribution>,
    /// What a host's extensions give, or what a derived state inherits. It follows `own`.
    pub(super) base: Option<Contribution>,
    /// The compartments whose content a transaction has replaced, and no parent's will.
    pub(super) replaced: FxHashSet<usize>,
    pub(super) shelf: Shelf,
}

#[derive(Default)]
pub(super) struct Configuration {
    pub(super) sources: Sources,
    pub(super) layout: Layout,
    pub(super) left_out: LeftOut,
}

/// The application's inputs that stopped working when an extension's contributions left.
#[derive(Default)]
pub(super) struct LeftOut {
    faults: Vec<Fault>,
    inputs: FxHashSet<Key>,
}

impl Sources {
    pub(super) fn whole(&self) -> Contribution {
        self.own.iter().chain(&self.base).cloned().collect()
    }

    pub(super) fn resolve(
        mut self,
        mut contents: Contents,
        old: Option<View<'_>>,
        cause: Cause<'_>,
        may_fail: MayFail<'_>,
    ) -> Result<(Configuration, Slots), Problem> {
        self.shelf.restore_contents(&mut contents);
        let (whole, mut left_out) = (self.whole(), LeftOut::default());
        let (layout, slots) = loop {
            let attempt = || {
                let mut flat = flatten(&whole, &contents)?;
                left_out.remove_from(&mut flat);
                let mut layout = Layout::new(flat)?;
                self.shelf.restore_fields(&mut layout);
                let slots = evaluate_all(&mut layout, old, cause, may_fail)?;
                Ok::<_, Faults>((layout, slots))
            };
            match attempt() {
                Ok(resolved) => break resolved,
                Err(faults) => match (faults.fatal(may_fail), cause) {
                    // A host would otherwise resolve the whole again for each of them.
                    (Some(first), Cause::Extensions) if first.extension().is_some() => {
                        let all = [first].into_iter().chain(faults.of_others(first)).cloned();
                        return Err(Problem::of_all(all).expect("there is a first"));
                    }
                    (Some(problem), _) => return Err(problem.clone()),
                    (None, _) => left_out.add(faults),
                },
            }
        };
        old.into_iter().for_each(|old| self.shelf.restock(old, &layout));
        self.replaced.retain(|&number| {
            layout.contents.contains_key(&number) || self.shelf.owner_of(number).is_some()
        });
        Ok((Configuration { sources: self, layout, left_out }, slots))
    }
}

impl Configuration {
    /// A short way to the result of [`Sources::resolve`], for a [swapped](Layout::swapped) layout.
    pub(super) fn evaluated(
        sources: Sources,
        mut layout: Layout,
        old: View<'_>,
        transaction: &Transaction,
    ) -> Result<(Self, Slots), Problem> {
        let slots =
            evaluate_all(&mut layout, Some(old), Cause::Transaction(transaction), &|_| false)
                .map_err(|Faults(mut faults)| faults.swap_remove(0).problem)?;
        Ok((Self { sources, layout, left_out: LeftOut::default() }, slots))
    }
}

impl LeftOut {
    pub(super) fn is_empty(&self) -> bool {
        self.inputs.is_empty()
    }

    pub(super) fn contains(&self, input: &Contribution) -> bool {
        self.inputs.contains(&input.key())
    }

    pub(super) fn problems(&self) -> impl Iterator<Item = &Problem> {
        self.faults.iter().map(|fault| &fault.problem)
    }

    /// A field whose first value is left out stays, as its own value is not at fault.
    fn remove_from(&self, flat: &mut Flat<'_>) {
        if self.is_empty() {
            return;
        }
        flat.inputs.retain(|input| !self.contains(input.contribution));
        for field in &mut flat.fields {
            field.first.take_if(|_| self.contains(field.visit.contribution));
        }
    }

    fn add(&mut self, Faults(faults): Faults) {
        self.inputs.extend(faults.iter().flat_map(|fault| &fault.own_input).map(Contribution::key));
        self.faults.extend(faults);
    }
}
