//! Computes the values of a state, reusing all that it can from the state before.

use super::blame::{Blame, Cause};
use super::contribution::{AnyField, Key, Value};
use super::fault::{Fault, Faults, MayFail};
use super::layout::{FacetInputs, Layout, Slot};
use super::view::{Slots, View, combine, compute};
use super::{field, transaction::Transaction};
use crate::__private::{Named, catch};
use crate::manifest::Manifest;
use crate::problem::Problem;
use rustc_hash::FxHashSet;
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
    let mut slots = Slots::from_fn(layout.slots.len(), |_| None);
    let previous = |key| old.and_then(|old| old.get(key));
    let output = |view: View<'_>, entry: &FacetInputs| {
        let previous = previous(Key::Facet(entry.number));
        let unchanged = old.zip(previous).filter(|&(old, _)| view.has_same_inputs(old, entry));
        if let Some((_, output)) = unchanged {
            return Ok(Arc::clone(output));
        }
        let inputs = &view.layout.inputs[entry.inputs.clone()];
        combine(entry.facet, inputs, &view, previous)
            .map_err(|problem| Blame { view, old, cause, may_fail }.combining(inputs, problem))
    };
    for index in 0..layout.facets.len() {
        let facet = &layout.facets[index];
        if !facet.is_dynamic {
            let output = output(View { layout, slots: &slots }, facet)?;
            layout.fixed_outputs[layout.facets[index].number] = Some(output);
        }
    }
    // All that does not wait for a failed value goes on, so that one pass finds many faults.
    let (mut faults, mut waiting) = (Vec::new(), FxHashSet::<usize>::default());
    for (index, slot) in layout.slots.iter().enumerate() {
        if !faults.is_empty() && waiting.contains(&index) {
            waiting.extend(layout.dependents.targets(index));
            continue;
        }
        let view = View { layout, slots: &slots };
        let previous = previous(layout.key(slot));
        let value = match slot {
            Slot::Field { field, initial, owner } => guard_field(*field, owner.as_ref(), || {
                let value =
                    previous.or(initial.as_ref()).cloned().unwrap_or_else(|| field.create());
                old.and_then(|old| next_value(*field, &value, transaction, old)).unwrap_or(value)
            })
            .map_err(Faults::from),
            Slot::Input(input) => {
                let input = &layout.inputs[*input];
                let mut sources =
                    input.computation().into_iter().flat_map(|computation| computation.sources());
                match old.zip(previous) {
                    Some((old, value)) if sources.all(|source| view.agrees(old, source.key)) => {
                        Ok(Arc::clone(value))
                    }
                    _ => compute(input, &view, previous).map_err(|panic| {
                        Blame { view, old, cause, may_fail }.computing(input, panic)
                    }),
                }
            }
            Slot::Facet(facet) => output(view, &layout.facets[*facet]),
        };
        match value {
            Ok(value) => slots[index] = Some(value),
            Err(found) if found.fatal(may_fail).is_some() => return Err(found),
            Err(Faults(found)) => {
                faults.extend(found);
                waiting.extend(layout.dependents.targets(index));
            }
        }
    }
    if faults.is_empty() { Ok(slots) } else { Err(Faults(faults)) }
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
                let input = &layout.inputs[*input];
                let value = compute(input, &view, Some(previous));
                Some(value.map_err(|panic| Fault::of(input, panic).problem)?)
            }
            Slot::Facet(facet) => {
                let FacetInputs { facet, inputs, .. } = &layout.facets[*facet];
                Some(combine(*facet, &layout.inputs[inputs.clone()], &view, Some(previous))?)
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
