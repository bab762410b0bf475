//! Computes a value that failed again, without some of the inputs that it rests on.

use super::contribution::{Computation, Key, Lookup, PlacedInput, Value};
use super::inputs::contributor;
use super::view::{View, combine, compute};
use crate::problem::Problem;
use rustc_hash::{FxHashMap, FxHashSet};

/// Some inputs to one facet, and all that they read.
pub(super) struct Replay<'a> {
    view: View<'a>,
    /// The inputs of each facet that is read, ahead of those that read it.
    upstream: Vec<&'a [PlacedInput]>,
    failed: Failed<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Failed<'a> {
    Computing(&'a PlacedInput),
    Combining(&'a [PlacedInput]),
}

impl<'a> Failed<'a> {
    fn inputs(self) -> &'a [PlacedInput] {
        match self {
            Self::Computing(input) => std::slice::from_ref(input),
            Self::Combining(inputs) => inputs,
        }
    }
}

impl<'a> Replay<'a> {
    pub(super) fn new(view: View<'a>, failed: Failed<'a>) -> Self {
        let (mut facets, mut pending) = (FxHashSet::default(), vec![failed.inputs()]);
        while let Some(inputs) = pending.pop() {
            let computations = inputs.iter().filter_map(PlacedInput::computation);
            for source in computations.flat_map(Computation::sources) {
                let Key::Facet(number) = source.key else { continue };
                if facets.insert(number) {
                    pending.push(view.layout.inputs_of(number));
                }
            }
        }
        let mut facets = Vec::from_iter(facets);
        facets.sort_by_key(|&number| view.layout.slot_of(Key::Facet(number)));
        let upstream = facets.into_iter().map(|number| view.layout.inputs_of(number));
        Self { view, upstream: upstream.filter(|inputs| !inputs.is_empty()).collect(), failed }
    }

    pub(super) fn upstream(&self) -> &[&'a [PlacedInput]] {
        &self.upstream
    }

    /// What goes wrong with only the inputs that it `admits`.
    pub(super) fn run(&self, admits: impl Fn(&PlacedInput) -> bool) -> Result<(), Problem> {
        let mut values = Overlay { view: self.view, replayed: FxHashMap::default() };
        self.upstream.iter().try_for_each(|inputs| values.combine(inputs, &admits))?;
        match self.failed {
            Failed::Computing(input) => values.compute(input),
            Failed::Combining(inputs) => values.combine(inputs, &admits),
        }
    }
}

struct Overlay<'a> {
    view: View<'a>,
    replayed: FxHashMap<Key, Value>,
}

impl Overlay<'_> {
    fn compute(&mut self, input: &PlacedInput) -> Result<(), Problem> {
        let value = compute(input, self, None).map_err(|panic| {
            let who = contributor(input.owner.as_ref(), input.node().location);
            panic.prefixed(format_args!("it breaks an input from {who}"))
        })?;
        self.replayed.insert(input.contribution.key(), value);
        Ok(())
    }

    fn combine(
        &mut self,
        inputs: &[PlacedInput],
        admits: impl Fn(&PlacedInput) -> bool,
    ) -> Result<(), Problem> {
        let admitted = Vec::from_iter(inputs.iter().filter(|input| admits(input)).cloned());
        let mut computed = admitted.iter().filter(|input| input.computation().is_some());
        computed.try_for_each(|input| self.compute(input))?;
        let node = inputs[0].node();
        let output = combine(node.facet, &admitted, self, None)?;
        self.replayed.insert(Key::Facet(node.facet_number), output);
        Ok(())
    }
}

impl Lookup for Overlay<'_> {
    fn value(&self, key: Key) -> Option<&Value> {
        self.replayed.get(&key).or_else(|| self.view.get(key))
    }
}
