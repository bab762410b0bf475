//! Keeps the fields and compartments of a withdrawn extension, for when it returns.

use super::contribution::{Contribution, Key, Value};
use super::layout::{Layout, Slot, Start};
use super::{flatten::Contents, transaction::Transaction, view::View};
use linkhost_core::Manifest;
use rustc_hash::{FxHashMap, FxHashSet};

/// What is here cannot be read, but can be written: a disabled extension still gets its settings.
#[derive(Clone, Default)]
pub(super) struct Shelf {
    /// The extensions that may return.
    pub(super) withdrawn: Vec<Manifest>,
    fields: FxHashMap<Key, (Manifest, Value)>,
    compartments: FxHashMap<usize, (Manifest, Contribution)>,
}

impl Shelf {
    pub(super) fn holds_a_field_of(&self, transaction: &Transaction) -> bool {
        !self.fields.is_empty()
            && transaction.sets.iter().any(|(field, _)| self.fields.contains_key(&Key::of(*field)))
    }

    pub(super) fn owner_of(&self, compartment: usize) -> Option<&Manifest> {
        self.compartments.get(&compartment).map(|(owner, _)| owner)
    }

    /// Carries out the part of a transaction that concerns the shelf, and leaves it the rest.
    pub(super) fn absorb(&mut self, transaction: &mut Transaction) {
        transaction.sets.retain(|(field, value)| {
            let shelved = self.fields.get_mut(&Key::of(*field));
            shelved.map(|(_, kept)| kept.clone_from(value)).is_none()
        });
        transaction.replacements.retain(|(compartment, content)| {
            let shelved = self.compartments.get_mut(&compartment.number());
            shelved.map(|(_, kept)| kept.clone_from(content)).is_none()
        });
    }

    pub(super) fn restore_contents(&self, contents: &mut Contents) {
        for (&number, (_, content)) in &self.compartments {
            contents.entry(number).or_insert_with(|| content.clone());
        }
    }

    pub(super) fn restore_fields(&self, layout: &mut Layout) {
        for (&key, (_, value)) in &self.fields {
            let Some(slot) = layout.slot_of(key) else { continue };
            if let Slot::Field { start, .. } = &mut layout.slots[slot] {
                *start = Start::Given(value.clone());
            }
        }
    }

    /// Takes in what leaves between two states, and lets go of what is back or never will be.
    pub(super) fn restock(&mut self, old: View<'_>, new: &Layout) {
        if self.withdrawn.is_empty() {
            return *self = Self::default();
        }
        self.fields.extend(old.layout.slots.iter().filter_map(|slot| match slot {
            Slot::Field { field, owner: Some(owner), .. } => {
                Some((Key::of(*field), (owner.clone(), old.get(Key::of(*field))?.clone())))
            }
            _ => None,
        }));
        self.compartments.extend(old.layout.compartment_owners.iter().map(|(&number, owner)| {
            (number, (owner.clone(), old.layout.contents[&number].clone()))
        }));
        let withdrawn = FxHashSet::from_iter(self.withdrawn.iter().map(Manifest::id));
        let may_return = |owner: &Manifest| withdrawn.contains(owner.id());
        self.fields.retain(|&key, (owner, _)| new.slot_of(key).is_none() && may_return(owner));
        self.compartments
            .retain(|number, (owner, _)| !new.contents.contains_key(number) && may_return(owner));
    }
}
