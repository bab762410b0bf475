//! The providers of each capability, in query order.

use crate::plan::Roster;
use linkhost_sdk::__private::{AnyList, Export, ExportList, Offer};
use linkhost_sdk::Precedence;
use rustc_hash::FxHashMap;
use std::any::TypeId;
use std::sync::Arc;

/// A provider's place: its level, then the application's own in order, then load order.
pub(crate) type Place = (Precedence, isize);

#[derive(Clone)]
pub(crate) struct Catalog {
    roster: Arc<Roster>,
    shelves: FxHashMap<TypeId, Shelf>,
}

#[derive(Clone)]
struct Shelf {
    places: Arc<Vec<Place>>,
    providers: Arc<dyn AnyList>,
}

impl Shelf {
    /// Copies the list only if a query's answer still refers to it.
    fn edit(&mut self) -> &mut dyn AnyList {
        if Arc::strong_count(&self.providers) > 1 {
            self.providers = self.providers.duplicate();
        }
        Arc::get_mut(&mut self.providers).expect("the list was just made unique")
    }
}

impl Catalog {
    /// A catalog of only the capabilities that the application itself provides.
    pub(crate) fn new(roster: Arc<Roster>, own: &[(Offer, Export)]) -> Self {
        let mut catalog = Self { roster, shelves: FxHashMap::default() };
        for ((offer, export), rank) in own.iter().zip(isize::MIN..) {
            shelve(&mut catalog.shelves, offer, (Precedence::Default, rank), export);
        }
        catalog
    }

    pub(crate) fn roster(&self) -> &Roster {
        &self.roster
    }

    fn place(&self, member: usize) -> Place {
        (self.roster.members[member].precedence, self.roster.plan.ranks[member].cast_signed())
    }

    pub(crate) fn insert(&mut self, member: usize, exports: &ExportList) {
        let place = self.place(member);
        for (offer, export) in self.roster.members[member].offers().iter().zip(exports.iter()) {
            shelve(&mut self.shelves, offer, place, export);
        }
    }

    pub(crate) fn remove(&mut self, member: usize) {
        let place = self.place(member);
        for offer in self.roster.members[member].offers() {
            if let Some(shelf) = self.shelves.get_mut(&offer.info.type_id)
                && let Ok(index) = shelf.places.binary_search(&place)
            {
                Arc::make_mut(&mut shelf.places).remove(index);
                shelf.edit().remove(index);
            }
        }
    }

    #[inline]
    pub(crate) fn all(&self, capability: TypeId) -> Option<Arc<dyn AnyList>> {
        self.shelves.get(&capability).map(|shelf| Arc::clone(&shelf.providers))
    }

    pub(crate) fn get(&self, capability: TypeId, id: &str) -> Option<Export> {
        let shelf = self.shelves.get(&capability)?;
        shelf.providers.get(shelf.places.binary_search(&self.place(self.roster.find(id)?)).ok()?)
    }
}

fn shelve(shelves: &mut FxHashMap<TypeId, Shelf>, offer: &Offer, place: Place, export: &Export) {
    let shelf = shelves
        .entry(offer.info.type_id)
        .or_insert_with(|| Shelf { places: Arc::default(), providers: (offer.new_list)() });
    let is_last = shelf.places.last().is_none_or(|last| *last < place);
    // A place is taken if one trait was listed under two names. It counts once.
    if let Err(index) =
        if is_last { Err(shelf.places.len()) } else { shelf.places.binary_search(&place) }
    {
        Arc::make_mut(&mut shelf.places).insert(index, place);
        shelf.edit().insert(index, Arc::clone(export));
    }
}
