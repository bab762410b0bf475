//! Computes the values of a state, reusing all that it can from the state before.

use super::blame::{Blame, Cause};
use super::contribution::{AnyField, Key, PlacedInput, Value};
use super::fault::{Fault, Faults, MayFail};
use super::layout::{FacetInputs, Layout, Slot, Start};
use super::view::{Slots, View, combine, compute};
use super::{field, transaction::Transaction};
use crate::text::Named;
use linkhost_core::__private::catch;
use linkhost_core::{Manifest, Problem};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// Computes every value of a new layout. `old` is the state that it follows.
pub(super) fn evaluate_all(
    layout: &mut Layout,
    old: Option<View<'_>>,
    cause: Cause<'_>,
    may_fail: MayFail<'_>,
) -> Result<Slots, Faults> {
    let transaction = match cause {
        Cause::Transaction(transaction) => transaction,
        Cause::Extensions => &Transaction::new(),
    };
    check_sets(layout, transaction)?;
    let pass = Pass { old, cause, may_fail, has_newcomers: OnceCell::new() };
    pass.combine_fixed(layout)?;
    if !transaction.sets.is_empty() || !transaction.effects.is_empty() {
        pass.settle_first_values(layout)?;
    }
    pass.fill(layout, transaction, |_| true)
}

/// The circumstances in which a new layout is evaluated.
struct Pass<'a> {
    old: Option<View<'a>>,
    cause: Cause<'a>,
    may_fail: MayFail<'a>,
    has_newcomers: OnceCell<bool>,
}

impl Pass<'_> {
    fn combine_fixed(&self, layout: &mut Layout) -> Result<(), Faults> {
        let slots = Slots::default();
        for index in 0..layout.facets.len() {
            let facet @ &FacetInputs { number, .. } = &layout.facets[index];
            if !facet.is_dynamic && layout.fixed_outputs[number].is_none() {
                let output = self.output(View { layout, slots: &slots }, facet)?;
                layout.fixed_outputs[number] = Some(output);
            }
        }
        Ok(())
    }

    /// Computes the first values of the fields that join, from values that no set or effect has
    /// reached. A field that started from the result of an effect would then hear it a second time.
    fn settle_first_values(&self, layout: &mut Layout) -> Result<(), Faults> {
        let joining = (0..layout.slots.len())
            .filter(|&index| layout.slots[index].pending_first_value(self.old).is_some());
        let joining = Vec::from_iter(joining);
        if joining.is_empty() {
            return Ok(());
        }
        // Any other value may work only once the transaction is whole.
        let mut is_needed = vec![false; layout.slots.len()];
        joining.iter().for_each(|&index| is_needed[index] = true);
        for index in (0..layout.slots.len()).rev() {
            let reads_now = |&reader: &usize| match &layout.slots[reader] {
                field @ Slot::Field { .. } => field.pending_first_value(self.old).is_some(),
                _ => is_needed[reader],
            };
            is_needed[index] |= layout.dependents.targets(index).iter().any(reads_now);
        }
        let values = self.fill(layout, &Transaction::new(), |index| is_needed[index])?;
        for index in joining {
            if let (Slot::Field { start, .. }, Some(value)) =
                (&mut layout.slots[index], &values[index])
            {
                *start = Start::Given(value.clone());
            }
        }
        Ok(())
    }

    fn fill(
        &self,
        layout: &Layout,
        transaction: &Transaction,
        is_needed: impl Fn(usize) -> bool,
    ) -> Result<Slots, Faults> {
        let mut slots = Slots::from_fn(layout.slots.len(), |_| None);
        // All that does not wait for a failed value goes on, so that one pass finds many faults.
        let (mut faults, mut waiting) = (Vec::new(), FxHashSet::<usize>::default());
        for index in (0..layout.slots.len()).filter(|&index| is_needed(index)) {
            if !faults.is_empty() && waiting.contains(&index) {
                waiting.extend(layout.dependents.targets(index));
                continue;
            }
            match self.value(View { layout, slots: &slots }, &layout.slots[index], transaction) {
                Ok(value) => slots[index] = Some(value),
                Err(found) if found.fatal(self.may_fail).is_some() => return Err(found),
                Err(Faults(found)) => {
                    faults.extend(found);
                    waiting.extend(layout.dependents.targets(index));
                }
            }
        }
        if faults.is_empty() { Ok(slots) } else { Err(Faults(faults)) }
    }

    fn value(
        &self,
        view: View<'_>,
        slot: &Slot,
        transaction: &Transaction,
    ) -> Result<Value, Faults> {
        let previous = || self.old?.get(view.layout.key(slot));
        match slot {
            Slot::Field { field, start, owner } => {
                let value = match (previous(), start) {
                    (Some(value), _) | (None, Start::Given(value)) => Arc::clone(value),
                    (None, Start::Computed(input)) => self.compute(view, input, None)?,
                    (None, Start::Created) => {
                        guard_field(*field, owner.as_ref(), || field.create())?
                    }
                };
                let next = || next_value(*field, &value, transaction, self.old?);
                Ok(guard_field(*field, owner.as_ref(), next)?.unwrap_or(value))
            }
            Slot::Input(input) => {
                let previous = previous();
                match self.old.zip(previous) {
                    Some((old, value))
                        if input.sources().iter().all(|source| view.agrees(old, source.key)) =>
                    {
                        Ok(Arc::clone(value))
                    }
                    _ => self.compute(view, input, previous),
                }
            }
            Slot::Facet(facet) => self.output(view, &view.layout.facets[*facet]),
        }
    }

    fn compute(
        &self,
        view: View<'_>,
        input: &PlacedInput,
        previous: Option<&Value>,
    ) -> Result<Value, Faults> {
        compute(input, &view, previous).map_err(|panic| self.blame(view).computing(input, panic))
    }

    fn output(&self, view: View<'_>, facet: &FacetInputs) -> Result<Value, Faults> {
        let previous = self.old.and_then(|old| old.get(Key::Facet(facet.number)));
        let unchanged = self.old.zip(previous).filter(|&(old, _)| view.has_same_inputs(old, facet));
        if let Some((_, output)) = unchanged {
            return Ok(Arc::clone(output));
        }
        combine(facet.facet, &facet.inputs, &view, previous)
            .map_err(|problem| self.blame(view).combining(&facet.inputs, problem))
    }

    fn blame<'a>(&'a self, view: View<'a>) -> Blame<'a> {
        let Self { old, cause, may_fail, ref has_newcomers } = *self;
        Blame { view, old, cause, may_fail, has_newcomers }
    }
}

/// Computes only what a transaction reaches. `None` if it changes nothing.
pub(super) fn evaluate_changes(
    old: View<'_>,
    transaction: &Transaction,
) -> Result<Option<Slots>, Problem> {
    let layout = old.layout;
    check_sets(layout, transaction)?;
    let set = transaction.sets.iter().filter_map(|(field, _)| layout.slot_of(Key::of(*field)));
    let listeners = if transaction.effects.is_empty() { &[][..] } else { &layout.listeners };
    let mut pending: BinaryHeap<_> = set.chain(listeners.iter().copied()).map(Reverse).collect();
    let mut changed: Option<Slots> = None;
    while let Some(Reverse(index)) = pending.pop() {
        if pending.peek() == Some(&Reverse(index)) {
            continue;
        }
        let view = View { layout, slots: changed.as_ref().unwrap_or(old.slots) };
        let Some(previous) = &old.slots[index] else { continue };
        let value = match &layout.slots[index] {
            Slot::Field { field, owner, .. } => guard_field(*field, owner.as_ref(), || {
                next_value(*field, previous, transaction, old)
            })?,
            Slot::Input(input) => {
                let value = compute(input, &view, Some(previous));
                Some(value.map_err(|panic| Fault::of(input, panic).problem)?)
            }
            Slot::Facet(facet) => {
                let FacetInputs { facet, inputs, .. } = &layout.facets[*facet];
                Some(combine(*facet, inputs, &view, Some(previous))?)
            }
        };
        if let Some(value) = value.filter(|value| !Arc::ptr_eq(value, previous)) {
            changed.get_or_insert_with(|| old.slots.clone())[index] = Some(value);
            pending.extend(layout.dependents.targets(index).iter().copied().map(Reverse));
        }
    }
    Ok(changed)
}

fn check_sets(layout: &Layout, transaction: &Transaction) -> Result<(), Problem> {
    let absent =
        transaction.sets.iter().find(|(field, _)| layout.slot_of(Key::of(*field)).is_none());
    absent.map_or(Ok(()), |(absent, _)| Err(field::absent(absent.name())))
}

/// A field's value after a transaction, if that is another.
fn next_value(
    field: &dyn AnyField,
    value: &Value,
    transaction: &Transaction,
    before: View<'_>,
) -> Option<Value> {
    let set = transaction.sets.iter().rfind(|(target, _)| Key::of(*target) == Key::of(field));
    let set = set.map(|(_, value)| value);
    let effects = Some(&transaction.effects).filter(|effects| !effects.is_empty());
    let updated = effects.and_then(|effects| field.update(set.unwrap_or(value), effects, &before));
    updated.or_else(|| set.cloned()).filter(|new| !field.equal(new, value))
}

fn guard_field<T>(
    field: &dyn AnyField,
    owner: Option<&Manifest>,
    code: impl FnOnce() -> T,
) -> Result<T, Problem> {
    let what = Named("the field", field.name());
    catch(what, code).map_err(|panic| panic.about_any(owner))
}
