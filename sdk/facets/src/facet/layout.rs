//! A resolved configuration: where each value lives, and in what order values are computed.

use super::contribution::{AnyFacet, AnyField, FirstValue, Key, PlacedInput, Value};
use super::fault::{Fault, Faults};
use super::flatten::{Contents, Flat, FoundField, FoundInput};
use super::{field, inputs::contributor, run::Run};
use linkhost_core::{Code, Manifest, Problem};
use linkhost_rules::graph::Graph;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Default)]
pub(super) struct Layout {
    /// The facets that have an input.
    pub(super) facets: Vec<FacetInputs>,
    /// For each facet's number, its index in `facets`, or one that is out of range.
    facet_indices: Vec<u32>,
    /// By number, the output of each facet that has only fixed inputs. Updates never touch these.
    pub(super) fixed_outputs: Vec<Option<Value>>,
    /// The slot of each field and computed input.
    slot_indices: FxHashMap<Key, usize>,
    /// What a transaction can change, with dependencies ahead of their dependents.
    pub(super) slots: Vec<Slot>,
    pub(super) dependents: Graph,
    /// The slots of the fields that answer effects.
    pub(super) listeners: Vec<usize>,
    pub(super) contents: Contents,
    /// For each compartment that an extension has placed.
    pub(super) compartment_owners: FxHashMap<usize, Manifest>,
    /// The contributions that are reached in more than one way.
    pub(super) repeated: FxHashSet<Key>,
}

#[derive(Clone)]
pub(super) struct FacetInputs {
    pub(super) facet: &'static dyn AnyFacet,
    pub(super) inputs: Run,
    pub(super) number: usize,
    pub(super) is_dynamic: bool,
    /// `None` unless it is dynamic.
    slot: Option<usize>,
}

#[derive(Clone)]
pub(super) enum Slot {
    Field {
        field: &'static dyn AnyField,
        start: Start,
        owner: Option<Manifest>,
    },
    Input(PlacedInput),
    /// An index into `facets`.
    Facet(usize),
}

/// Where a field's value comes from if the state before has none.
#[derive(Clone)]
pub(super) enum Start {
    Created,
    Given(Value),
    Computed(PlacedInput),
}

impl Slot {
    /// The computed input or first value that is here.
    fn computed(&self) -> Option<&PlacedInput> {
        match self {
            Self::Input(input) | Self::Field { start: Start::Computed(input), .. } => Some(input),
            _ => None,
        }
    }
}

impl Layout {
    /// Lays out everything but the fixed outputs, which the evaluation adds.
    pub(super) fn new(mut flat: Flat<'_>) -> Result<Self, Faults> {
        let mut layout = Self {
            contents: std::mem::take(&mut flat.contents),
            compartment_owners: std::mem::take(&mut flat.compartment_owners),
            repeated: std::mem::take(&mut flat.repeated),
            ..Self::default()
        };
        layout.group_inputs(std::mem::take(&mut flat.inputs));
        layout.fixed_outputs.resize(layout.facet_indices.len(), None);
        layout.add_fields(&flat);
        layout.add_computed()?;
        layout.order_slots()?;
        Ok(layout)
    }

    pub(super) fn key(&self, slot: &Slot) -> Key {
        match *slot {
            Slot::Field { field, .. } => Key::of(field),
            Slot::Input(ref input) => input.contribution.key(),
            Slot::Facet(facet) => Key::Facet(self.facets[facet].number),
        }
    }

    fn facet(&self, number: usize) -> Option<&FacetInputs> {
        self.facets.get(*self.facet_indices.get(number)? as usize)
    }

    pub(super) fn slot_of(&self, key: Key) -> Option<usize> {
        match key {
            Key::Facet(number) => self.facet(number)?.slot,
            Key::Address(_) => self.slot_indices.get(&key).copied(),
        }
    }

    pub(super) fn inputs_of(&self, number: usize) -> &[PlacedInput] {
        self.facet(number).map_or(&[], |facet| &facet.inputs)
    }

    /// Lets the fixed inputs of a facet be changed, and forgets its output.
    pub(super) fn reopen(&mut self, number: usize) -> &mut [PlacedInput] {
        self.fixed_outputs[number] = None;
        self.facets[self.facet_indices[number] as usize].inputs.make_mut()
    }

    /// A counting sort by facet, with the facets in the order of their first inputs.
    fn group_inputs(&mut self, mut found: Vec<FoundInput<'_>>) {
        let (mut counts, mut in_order, mut dynamic) = (Vec::<u32>::new(), Vec::new(), Vec::new());
        for input in &found {
            let number = input.facet_number as usize;
            if counts.len() <= number {
                counts.resize((number + 1).next_multiple_of(128), 0);
            }
            if counts[number] == 0 {
                in_order.push(number);
            }
            if input.is_computed {
                dynamic.push(number);
            }
            counts[number] += 1;
        }

        let (mut next_places, mut start) = (counts, 0);
        for &number in &in_order {
            start += std::mem::replace(&mut next_places[number], start);
        }
        let mut places = Vec::from_iter(found.iter().map(|input| {
            let next = &mut next_places[input.facet_number as usize];
            std::mem::replace(next, *next + 1)
        }));
        for index in 0..found.len() {
            let (mut moving, mut place) = (found[index], places[index] as usize);
            while place != index {
                std::mem::swap(&mut moving, &mut found[place]);
                place = std::mem::replace(&mut places[place], place as u32) as usize;
            }
            found[index] = moving;
        }
        let place = |input: FoundInput<'_>| PlacedInput {
            contribution: input.contribution.clone(),
            owner: input.owner.cloned(),
        };
        let placed = Arc::new(Vec::from_iter(found.into_iter().map(place)));

        self.facet_indices = vec![u32::MAX; in_order.iter().max().map_or(0, |last| last + 1)];
        let mut start = 0;
        self.facets.extend(in_order.into_iter().zip(0..).map(|(number, index)| {
            self.facet_indices[number] = index;
            let (facet, end) = (placed[start].node().facet, next_places[number] as usize);
            let inputs = Run::new(&placed, std::mem::replace(&mut start, end)..end);
            FacetInputs { facet, inputs, number, is_dynamic: false, slot: None }
        }));
        for number in dynamic {
            self.facets[self.facet_indices[number] as usize].is_dynamic = true;
        }
    }

    fn add_slot(&mut self, slot: Slot) {
        match slot {
            Slot::Facet(facet) => self.facets[facet].slot = Some(self.slots.len()),
            _ => drop(self.slot_indices.insert(self.key(&slot), self.slots.len())),
        }
        self.slots.push(slot);
    }

    fn add_fields(&mut self, flat: &Flat<'_>) {
        for &FoundField { visit, field, first } in &flat.fields {
            let owner = visit.owner.cloned();
            let start = match first {
                None => Start::Created,
                Some(FirstValue::Given(value)) => Start::Given(value.clone()),
                Some(FirstValue::Computed(_)) => Start::Computed(PlacedInput {
                    contribution: visit.contribution.clone(),
                    owner: owner.clone(),
                }),
            };
            match self.slot_of(Key::of(field)).map(|slot| &mut self.slots[slot]) {
                Some(Slot::Field { start: unset @ Start::Created, .. }) => *unset = start,
                Some(_) => {}
                None => self.add_slot(Slot::Field { field, start, owner }),
            }
        }
    }

    fn add_computed(&mut self) -> Result<(), Faults> {
        let mut refused = Vec::new();
        for index in 0..self.facets.len() {
            let FacetInputs { facet, ref inputs, is_dynamic: true, .. } = self.facets[index] else {
                continue;
            };
            for input in inputs.clone().iter().filter(|input| input.computation().is_some()) {
                if facet.is_static_only() {
                    let message = format!("the facet `{}` takes no computed input", facet.name());
                    let problem = Problem::new(Code::StaticFacet, message).with_fix(
                        "give it a fixed value with `of`, in a `Compartment` if it must change",
                    );
                    refused.push(Fault::of(input, problem));
                }
                self.add_slot(Slot::Input(input.clone()));
            }
            self.add_slot(Slot::Facet(index));
        }
        if refused.is_empty() { Ok(()) } else { Err(Faults(refused)) }
    }

    /// Each `(slot, a slot that it reads)`.
    fn reads(&self) -> Result<Vec<(usize, usize)>, Faults> {
        let (mut reads, mut absent) = (Vec::new(), Vec::new());
        for (index, slot) in self.slots.iter().enumerate() {
            let Some(input) = slot.computed() else { continue };
            if let Slot::Input(_) = slot {
                let facet = self.slot_of(Key::Facet(input.node().facet_number));
                reads.extend(facet.map(|facet| (facet, index)));
            }
            for source in input.sources() {
                match (self.slot_of(source.key), source.field_name) {
                    (Some(read), _) => reads.push((index, read)),
                    (None, Some(name)) => {
                        let problem = field::absent(name).prefixed(input.description());
                        absent.push(Fault::of(input, problem));
                        break;
                    }
                    (None, None) => {}
                }
            }
        }
        if absent.is_empty() { Ok(reads) } else { Err(Faults(absent)) }
    }

    fn order_slots(&mut self) -> Result<(), Faults> {
        let reads = self.reads()?;
        let graph = Graph::new(self.slots.len(), &reads);
        let order = graph.targets_first();
        let mut ranks = vec![0; order.len()];
        for (rank, &slot) in order.iter().enumerate() {
            ranks[slot] = rank;
        }
        if !graph.is_met_by(&order) {
            return Err(self.cycle_fault(&graph.first_cycles()[0]).into());
        }
        let dependents: Vec<_> =
            reads.iter().map(|&(reader, read)| (ranks[read], ranks[reader])).collect();
        self.dependents = Graph::new(order.len(), &dependents);
        let unordered = std::mem::take(&mut self.slots);
        order.iter().for_each(|&slot| self.add_slot(unordered[slot].clone()));
        let listens = |&slot: &usize| matches!(self.slots[slot], Slot::Field { field, .. } if field.has_update());
        self.listeners = (0..order.len()).filter(listens).collect();
        Ok(())
    }

    fn cycle_fault(&self, cycle: &[usize]) -> Fault {
        let (mut names, mut lines, mut inputs) = (Vec::new(), String::new(), Vec::new());
        let mut first_value = None;
        for slot in cycle.iter().map(|&slot| &self.slots[slot]) {
            let Some(input) = slot.computed() else { continue };
            let (name, part) = match slot {
                Slot::Field { field, .. } => {
                    first_value = Some(input);
                    (field.name(), "its first value")
                }
                _ => (input.node().facet.name(), "an input"),
            };
            let who = contributor(input.owner.as_ref(), input.location());
            lines.push_str(&format!("\n`{name}` has {part} from {who}"));
            names.push(name);
            inputs.push(input);
        }
        let (what, fix) = match first_value {
            None => (
                "facets depend on each other",
                "make one of these inputs depend on a field instead",
            ),
            Some(_) => (
                "a field's first value depends on itself",
                "compute it from something else, or give it with `init_with`",
            ),
        };
        let message = format!("{what}: {} -> {}{lines}", names.join(" -> "), names[0]);
        let problem = Problem::new(Code::FacetCycle, message)
            .with_fix(fix)
            .involving(inputs.iter().filter_map(|input| input.owner.as_ref()));
        // An extension's first value may have hidden the application's, and must be able to leave.
        let own = first_value.filter(|_| inputs.iter().all(|input| input.owner.is_none()));
        Fault { problem, own_input: own.map(|input| input.contribution.clone()) }
    }
}
