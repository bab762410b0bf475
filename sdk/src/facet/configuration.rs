//! What a state is made from, and the step from that to its values.

use super::blame::Fault;
use super::contribution::Contribution;
use super::evaluate::{Cause, Slots, View, evaluate_all};
use super::flatten::{Contents, flatten};
use super::{layout::Layout, shelf::Shelf};
use crate::problem::Problem;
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

pub(super) struct Configuration {
    pub(super) sources: Sources,
    pub(super) layout: Layout,
    /// The application's inputs that stopped working when an extension's contributions left.
    pub(super) left_out: Vec<Fault>,
}

impl Sources {
    pub(super) fn whole(&self) -> Contribution {
        self.own.iter().chain(&self.base).cloned().collect()
    }

    /// An input of the application's that fails is left out if it `may_fail`, and else an error.
    pub(super) fn resolve(
        mut self,
        mut contents: Contents,
        old: Option<View<'_>>,
        cause: Cause<'_>,
        may_fail: &dyn Fn(&Contribution) -> bool,
    ) -> Result<(Configuration, Slots), Problem> {
        self.shelf.restore_contents(&mut contents);
        let (whole, mut left_out) = (self.whole(), Vec::<Fault>::new());
        let (layout, slots) = loop {
            let attempt = || {
                let mut flat = flatten(&whole, &contents)?;
                for Fault { own_inputs, .. } in &left_out {
                    flat.inputs.retain(|input| !own_inputs.contains(input.contribution));
                }
                let mut layout = Layout::new(flat)?;
                self.shelf.restore_fields(&mut layout);
                let slots = evaluate_all(&mut layout, old, cause)?;
                Ok::<_, Fault>((layout, slots))
            };
            match attempt() {
                Ok(resolved) => break resolved,
                Err(fault)
                    if !fault.own_inputs.is_empty() && fault.own_inputs.iter().all(may_fail) =>
                {
                    left_out.push(fault)
                }
                Err(fault) => return Err(fault.problem),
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
    pub(super) fn leaves_out(&self, input: &Contribution) -> bool {
        self.left_out.iter().any(|fault| fault.own_inputs.contains(input))
    }
}
