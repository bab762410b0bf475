//! Finds a member by its id, in a hash table that snapshots share.

use crate::collections::SharedVec;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

const VACANT: u32 = u32::MAX;

/// Open addressing, at most half full. It holds only members: the roster has their ids.
#[derive(Clone)]
pub(super) struct Ids(SharedVec<u32, 128>);

impl Ids {
    pub(super) fn new<'a>(count: usize, ids: impl Iterator<Item = &'a str>) -> Self {
        let mut table = vec![VACANT; (2 * count + 1).next_power_of_two()];
        for (id, member) in ids.zip(0..).filter(|(id, _)| !id.is_empty()) {
            let slot = slots(id, table.len()).find(|&slot| table[slot] == VACANT);
            slot.into_iter().for_each(|slot| table[slot] = member);
        }
        Self(table.into())
    }

    /// The members that may have this id.
    pub(super) fn candidates(&self, id: &str) -> impl Iterator<Item = usize> {
        let members = slots(id, self.0.len()).map(|slot| self.0[slot]);
        members.take_while(|&member| member != VACANT).map(|member| member as usize)
    }

    /// Adds the newest member. False if the table has to be made anew.
    pub(super) fn add(&mut self, id: &str, member: usize) -> bool {
        let slot = slots(id, self.0.len()).find(|&slot| self.0[slot] == VACANT);
        let slot = slot.filter(|_| 2 * (member + 1) < self.0.len());
        slot.map(|slot| self.0[slot] = member as u32).is_some()
    }
}

fn slots(id: &str, len: usize) -> impl Iterator<Item = usize> + use<> {
    let first = FxBuildHasher.hash_one(id) as usize;
    (0..len).map(move |step| first.wrapping_add(step) & (len - 1))
}
