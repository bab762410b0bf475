//! Reads a state's values, and computes one value from the others.

use super::chunks::Chunks;
use super::contribution::{AnyFacet, Key, Lookup, PlacedInput, Value};
use super::layout::{FacetInputs, Layout, Slot, Start};
use crate::text::Named;
use linkhost_core::__private::catch;
use linkhost_core::{Code, Manifest, Problem};

/// The changeable values of a state, each `None` until it is computed.
pub(super) type Slots = Chunks<Option<Value>>;

/// A state's values, which may be half computed.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) layout: &'a Layout,
    pub(super) slots: &'a Slots,
}

impl Lookup for View<'_> {
    fn value(&self, key: Key) -> Option<&Value> {
        self.get(key)
    }
}

impl<'a> View<'a> {
    #[inline]
    pub(super) fn get(self, key: Key) -> Option<&'a Value> {
        if let Key::Facet(number) = key {
            if let Some(Some(output)) = self.layout.fixed_outputs.get(number) {
                return Some(output);
            }
        }
        self.slots.get(self.layout.slot_of(key)?)?.as_ref()
    }

    /// Whether `key` has the very same value in both, or is in neither.
    pub(super) fn agrees(self, other: Self, key: Key) -> bool {
        let address = |view: Self| view.get(key).map(|value| Key::of(&**value));
        address(self) == address(other)
    }

    pub(super) fn has_same_inputs(self, old: Self, facet: &FacetInputs) -> bool {
        let inputs = &*facet.inputs;
        let before = old.layout.inputs_of(facet.number);
        let same = |(new, was): (&PlacedInput, &PlacedInput)| {
            new.contribution == was.contribution
                && new.owner.as_ref().map(Manifest::id) == was.owner.as_ref().map(Manifest::id)
                && (!facet.is_dynamic || self.agrees(old, new.contribution.key()))
        };
        inputs.len() == before.len() && inputs.iter().zip(before).all(same)
    }
}

impl Slot {
    /// How a field's first value is computed, unless it has a value in the state before.
    pub(super) fn pending_first_value(&self, old: Option<View<'_>>) -> Option<&PlacedInput> {
        let Self::Field { start: Start::Computed(input), .. } = self else { return None };
        old.and_then(|old| old.get(input.key())).is_none().then_some(input)
    }
}

pub(super) fn combine(
    facet: &dyn AnyFacet,
    inputs: &[PlacedInput],
    values: &dyn Lookup,
    old: Option<&Value>,
) -> Result<Value, Problem> {
    let what = Named("combining the facet", facet.name());
    catch(&what, || facet.combine(inputs, values, old))?.map_err(|error| {
        match error.downcast_ref::<Problem>() {
            Some(conflict) if conflict.code() == Code::MergeConflict => {
                conflict.clone().prefixed(&what)
            }
            _ => Problem::failure(Code::CombineFailed, &what, error),
        }
    })
}

pub(super) fn compute(
    input: &PlacedInput,
    values: &dyn Lookup,
    old: Option<&Value>,
) -> Result<Value, Problem> {
    let computation = input.computation().expect("only computed inputs have slots");
    catch(input.description(), || computation.compute(values, old))
}
