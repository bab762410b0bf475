//! Computes a value that failed again, without some of the inputs that it rests on.

use super::contribution::{Key, Lookup, PlacedInput, Value};
use super::inputs::contributor;
use super::view::{View, combine, compute};
use linkhost_core::Problem;
use linkhost_rules::sort;
use rustc_hash::{FxHashMap, FxHashSet};

/// A step that failed, and all that it reads.
pub(super) struct Replay<'a> {
    view: View<'a>,
    /// Each is ahead of those that read it.
    upstream: Vec<Step<'a>>,
    failed: Step<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    Computing(&'a PlacedInput),
    Combining(&'a [PlacedInput]),
}

impl<'a> Step<'a> {
    pub(super) fn inputs(self) -> &'a [PlacedInput] {
        match self {
            Self::Computing(input) => std::slice::from_ref(input),
            Self::Combining(inputs) => inputs,
        }
    }
}

impl<'a> Replay<'a> {
    pub(super) fn new(view: View<'a>, old: Option<View<'_>>, failed: Step<'a>) -> Self {
        let layout = view.layout;
        let step_for = |key| match key {
            Key::Facet(number) => {
                Some(layout.inputs_of(number)).filter(|all| !all.is_empty()).map(Step::Combining)
            }
            Key::Address(_) => {
                layout.slots[layout.slot_of(key)?].pending_first_value(old).map(Step::Computing)
            }
        };
        let (mut seen, mut pending, mut found) = (FxHashSet::default(), vec![failed], Vec::new());
        while let Some(reader) = pending.pop() {
            for source in reader.inputs().iter().flat_map(PlacedInput::sources) {
                if let Some(step) = step_for(source.key).filter(|_| seen.insert(source.key)) {
                    pending.push(step);
                    found.push((layout.slot_of(source.key), step));
                }
            }
        }
        sort::by_key(&mut found, |&(slot, _)| slot);
        Self { view, upstream: found.into_iter().map(|(_, step)| step).collect(), failed }
    }

    /// The inputs of each facet that is read.
    pub(super) fn facets(&self) -> impl Iterator<Item = &'a [PlacedInput]> {
        self.upstream.iter().filter_map(|step| match *step {
            Step::Combining(inputs) => Some(inputs),
            Step::Computing(_) => None,
        })
    }

    /// What goes wrong with only the inputs to facets that it `admits`.
    pub(super) fn run(&self, admits: impl Fn(&PlacedInput) -> bool) -> Result<(), Problem> {
        let mut values = Overlay { view: self.view, replayed: FxHashMap::default() };
        self.upstream.iter().chain([&self.failed]).try_for_each(|step| match step {
            Step::Computing(input) => values.compute(input),
            Step::Combining(inputs) => values.combine(inputs, &admits),
        })
    }
}

struct Overlay<'a> {
    view: View<'a>,
    replayed: FxHashMap<Key, Value>,
}

impl Overlay<'_> {
    fn compute(&mut self, input: &PlacedInput) -> Result<(), Problem> {
        let value = compute(input, self, None).map_err(|panic| {
            let who = contributor(input.owner.as_ref(), input.location());
            panic.prefixed(format_args!("it breaks an input from {who}"))
        })?;
        self.replayed.insert(input.key(), value);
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
