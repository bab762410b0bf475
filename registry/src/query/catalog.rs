//! The providers of each capability, in query order.

use crate::plan::{Rank, Roster};
use linkhost_rules::sort;
use linkhost_sdk::__private::{AnyList, Export, ExportList, Exports, Metadata, Offer};
use linkhost_sdk::{Manifest, Precedence};
use rustc_hash::FxHashMap;
use std::any::TypeId;
use std::sync::Arc;

/// Stands as the provider of the capabilities that the application itself gives.
static THE_APPLICATION: Metadata =
    Metadata { id: "(application)", name: "The application", version: "0.0.0", ..Metadata::BLANK };

/// Stands among the members for the application.
const APPLICATION: u32 = u32::MAX;

/// The precedence and the order of the application's providers.
const ORDINARY: (Precedence, i32) = (Precedence::Default, 0);

/// A clone shares every list until one of the two changes it.
#[derive(Clone, Default)]
pub(crate) struct Catalog(Arc<FxHashMap<TypeId, Entry>>);

#[derive(Clone)]
struct Entry {
    /// Whose each provider is.
    members: Arc<Vec<u32>>,
    providers: Arc<dyn AnyList>,
}

impl Catalog {
    /// A catalog of what the application itself provides, and of each member that has `exports`.
    pub(crate) fn new(
        own: &[(Offer, Export)],
        roster: &Roster,
        exports: &[Option<&ExportList>],
    ) -> Self {
        let mut members = Vec::with_capacity(exports.len());
        members.extend((0..exports.len()).filter(|&member| exports[member].is_some()));
        let rank = |&member: &usize| roster[member].manifest.query_rank();
        roster.sort(&mut members);
        sort::by_number(&mut members, |member| {
            let (precedence, order) = rank(member);
            (precedence as u64) << 32 | u64::from(order.abs_diff(i32::MIN))
        });
        let (ahead, behind) = members.split_at(members.partition_point(|at| rank(at) < ORDINARY));

        let mut entries = FxHashMap::<TypeId, (Vec<u32>, Box<dyn AnyList>)>::default();
        let mut append = |member: u32, offer: &Offer, export: &Export| {
            let empty = || (Vec::new(), offer.new_list());
            let (members, providers) = entries.entry(offer.info.key()).or_insert_with(empty);
            // A member comes twice if it lists one trait under two names.
            if member == APPLICATION || members.last() != Some(&member) {
                providers.insert(members.len(), Arc::clone(export));
                members.push(member);
            }
        };
        let offers_of = |member: usize| {
            roster[member]
                .offers()
                .iter()
                .zip(exports[member].map_or(&[][..], ExportList::as_slice))
        };
        let stated_place = |member, offer: &Offer| roster.stated_place(offer.info.key(), member);
        let mut stated = Vec::new();
        if !roster.query_orders.is_empty() {
            for &member in &members {
                let placed =
                    |(offer, export)| Some((stated_place(member, offer)?, member, offer, export));
                stated.extend(offers_of(member).filter_map(placed));
            }
            sort::by_key(&mut stated, |&(place, ..)| place);
        }
        stated
            .into_iter()
            .for_each(|(_, member, offer, export)| append(member as u32, offer, export));
        for (members, own) in [(ahead, own), (behind, &[])] {
            for &member in members {
                let rest =
                    offers_of(member).filter(|(offer, _)| stated_place(member, offer).is_none());
                rest.for_each(|(offer, export)| append(member as u32, offer, export));
            }
            own.iter().for_each(|(offer, export)| append(APPLICATION, offer, export));
        }
        let entry = |(members, providers): (Vec<_>, Box<dyn AnyList>)| Entry {
            members: members.into(),
            providers: providers.into(),
        };
        Self(Arc::new(
            entries.into_iter().map(|(capability, one)| (capability, entry(one))).collect(),
        ))
    }

    /// Adds the member's providers, in place of any that it has here.
    pub(crate) fn insert(&mut self, roster: &Roster, member: usize, exports: &ExportList) {
        for (offer, export) in roster[member].offers().iter().zip(exports.iter()) {
            let known = self.0.get(&offer.info.key());
            let found = known.map_or(Err(0), |entry| entry.find(roster, offer.info.key(), member));
            let old = known.zip(found.ok()).and_then(|(entry, index)| entry.providers.get(index));
            if old.is_some_and(|old| Arc::ptr_eq(&old, export)) {
                continue;
            }
            let (entry, Ok(index) | Err(index)) = (self.entry(offer), found);
            match found {
                Ok(_) => entry.providers_mut().remove(index),
                Err(_) => Arc::make_mut(&mut entry.members).insert(index, member as u32),
            }
            entry.providers_mut().insert(index, Arc::clone(export));
        }
    }

    pub(crate) fn remove(&mut self, roster: &Roster, member: usize) {
        for offer in roster[member].offers() {
            let entry = self.0.get(&offer.info.key());
            if let Some(index) =
                entry.and_then(|entry| entry.find(roster, offer.info.key(), member).ok())
            {
                let entry = self.entry(offer);
                Arc::make_mut(&mut entry.members).remove(index);
                entry.providers_mut().remove(index);
            }
        }
    }

    #[inline]
    pub(crate) fn all(&self, capability: TypeId) -> Option<Arc<dyn AnyList>> {
        self.0.get(&capability).map(|entry| Arc::clone(&entry.providers))
    }

    /// [`all`](Self::all), under a reference count that nobody else has.
    pub(crate) fn share(&self, capability: TypeId) -> Option<Arc<dyn AnyList>> {
        self.0.get(&capability).map(|entry| entry.providers.share())
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The application's providers, and those of the members that `includes` accepts.
    pub(crate) fn some(
        &self,
        capability: TypeId,
        includes: impl Fn(usize) -> bool,
    ) -> Option<Arc<dyn AnyList>> {
        let Entry { members, providers } = self.0.get(&capability)?;
        Some(providers.copy(&|at| members[at] == APPLICATION || includes(members[at] as usize)))
    }

    /// Whose each provider is. `None` is the application.
    pub(crate) fn members(&self, capability: TypeId) -> impl Iterator<Item = Option<usize>> {
        let members = self.0.get(&capability).into_iter().flat_map(|entry| entry.members.iter());
        members.map(|&member| (member != APPLICATION).then_some(member as usize))
    }

    /// The member and the provider with this id or alias, or else the first with this key, among those that
    /// `includes` accepts.
    pub(crate) fn get(
        &self,
        roster: &Roster,
        capability: TypeId,
        name: &str,
        includes: impl Fn(usize) -> bool,
    ) -> Option<(usize, Export)> {
        let entry = self.0.get(&capability)?;
        let index = |member: usize| {
            entry.find(roster, capability, member).ok().filter(|_| includes(member))
        };
        let by_key = || roster.triggers.with_key(name).iter().copied().filter_map(index).min();
        let index = roster.find(name).and_then(index).or_else(by_key)?;
        Some((entry.members[index] as usize, entry.providers.get(index)?))
    }

    fn entry(&mut self, offer: &Offer) -> &mut Entry {
        let empty = || Entry { members: Arc::default(), providers: offer.new_list().into() };
        Arc::make_mut(&mut self.0).entry(offer.info.key()).or_insert_with(empty)
    }
}

impl Entry {
    /// Where the member is, or belongs.
    fn find(&self, roster: &Roster, capability: TypeId, member: usize) -> Result<usize, usize> {
        let place = |member: u32| place(roster, capability, member);
        let wanted = place(member as u32);
        if self.members.last().is_none_or(|&last| place(last) < wanted) {
            return Err(self.members.len());
        }
        self.members.binary_search_by(|&other| place(other).cmp(&wanted))
    }

    /// Copies the list only if a snapshot or a query's answer still refers to it.
    fn providers_mut(&mut self) -> &mut dyn AnyList {
        if Arc::strong_count(&self.providers) > 1 {
            self.providers = self.providers.share();
        }
        Arc::get_mut(&mut self.providers).expect("the list was just made unique")
    }
}

/// A query's answer, with more providers of the application's after those that it has already.
pub(crate) fn with_the_applications(
    list: Option<Arc<dyn AnyList>>,
    more: Vec<Export>,
    capability: Offer,
    roster: &Roster,
) -> Arc<dyn AnyList> {
    let mut list = list.map_or_else(|| capability.new_list().into(), |list| list.share());
    let is_ahead = |owner: &&Manifest| {
        let stated =
            roster.find(owner.id()).and_then(|at| roster.stated_place(capability.info.key(), at));
        stated.is_some() || owner.query_rank() < ORDINARY || owner.id() == THE_APPLICATION.id
    };
    let first = (0..).map_while(|index| list.owner(index)).take_while(is_ahead).count();
    let providers = Arc::get_mut(&mut list).expect("the list was just made");
    (first..).zip(more).for_each(|(index, export)| providers.insert(index, export));
    list
}

/// A capability of the application's own, as a catalog keeps it.
pub(crate) fn from_the_application<S: ?Sized + Send + Sync + 'static>(value: Arc<S>) -> Export {
    Exports::one(&Manifest::declared(&THE_APPLICATION), value)
}

/// By the stated order, then precedence and `order`, then the application's own, then load order.
fn place(
    roster: &Roster,
    capability: TypeId,
    member: u32,
) -> (usize, (Precedence, i32), Option<&Rank>) {
    if member == APPLICATION {
        return (usize::MAX, ORDINARY, None);
    }
    let member = member as usize;
    let stated = roster.stated_place(capability, member).unwrap_or(usize::MAX);
    (stated, roster[member].manifest.query_rank(), Some(roster.rank(member)))
}
