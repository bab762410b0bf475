//! The instances, and the order of their stops.
//!
//! Every instance stops in the same way, whatever the cause. It begins to leave, and from then on
//! pins what it uses. It is unloaded once no younger one that left no later has it pinned.

use super::generation::Generation;
use super::life::{Activity, Age, Health, InstanceId, Life, Pin, Role, Serving, Stop};
use super::ticket::{Ticket, Waiters};
use crate::collections::SortedSet;
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

pub(super) struct Lives {
    by_member: Vec<SmallVec<[Life; 1]>>,
    count: usize,
    leaving: usize,
    /// Who has pinned what, from the oldest.
    pins: SortedSet<(Pin, Age, InstanceId)>,
    /// The members whose current instance has lost its worker.
    pub(super) crashed: SortedSet<usize>,
}

impl Lives {
    pub(super) fn new(members: usize) -> Self {
        let (pins, crashed) = Default::default();
        Self { by_member: Vec::with_capacity(members), count: 0, leaving: 0, pins, crashed }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn is_any_leaving(&self) -> bool {
        self.leaving > 0
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Life> {
        self.by_member.iter().flatten()
    }

    #[inline]
    pub(super) fn of(&self, member: usize) -> &[Life] {
        self.by_member.get(member).map_or(&[], |lives| lives)
    }

    #[inline]
    pub(super) fn find(&self, member: usize, role: Role) -> Option<&Life> {
        self.of(member).iter().find(|life| life.role == role)
    }

    #[inline]
    pub(super) fn current(&self, member: usize) -> Option<&Life> {
        self.find(member, Role::Current)
    }

    pub(super) fn is_up(&self, member: usize) -> bool {
        self.current(member).is_some_and(|life| !life.is_loading())
    }

    /// The one of the member's instances that has a job.
    #[inline]
    pub(super) fn busy(&self, member: usize) -> Option<&Life> {
        self.of(member).iter().find(|life| life.activity != Activity::Idle)
    }

    #[inline]
    pub(super) fn get(&self, id: InstanceId) -> Option<&Life> {
        self.of(id.member).iter().find(|life| life.id == id)
    }

    #[inline]
    pub(super) fn begin(&mut self, id: InstanceId, role: Role, ticket: Ticket) {
        while self.by_member.len() <= id.member {
            self.by_member.push(SmallVec::new());
        }
        self.by_member[id.member].push(Life {
            id,
            role,
            activity: Activity::Loading(ticket),
            health: Health::Well(0),
            serving: Serving::No,
            age: Age::LOADING,
            offered: u64::MAX,
            tasks: 0,
            is_shown: false,
            was_in_force: role == Role::Current,
            has_old_settings: false,
            stop: None,
        });
        self.count += 1;
    }

    /// The instance is on its way out. Those that begin to leave at one `moment` go by age alone.
    pub(super) fn leave(&mut self, id: InstanceId, generation: &Generation, moment: u64) {
        let Generation { number, roster, plan, .. } = generation;
        let links = plan.links(id.member);
        let by_id = links.requires.iter().chain(&links.follows).map(|&other| Pin::Member(other));
        let groups = links.choices.iter().map(|choice| &plan.groups()[choice.group]);
        let pins = by_id.chain(groups.map(|group| Pin::Capability(group.capability.key())));
        self[id].stop = Some(Box::new(Stop {
            since: moment,
            generation: *number,
            roster: Arc::clone(roster),
            pins: pins.collect(),
            messages: VecDeque::new(),
            waiters: Waiters::default(),
        }));
        self.leaving += 1;
        self.pin(id, true);
    }

    /// The instance is needed again, or is gone.
    pub(super) fn take_stop(&mut self, id: InstanceId) -> Option<Box<Stop>> {
        self.pin(id, false);
        self[id].stop.take().inspect(|_| self.leaving -= 1)
    }

    pub(super) fn remove(&mut self, id: InstanceId) {
        self.by_member[id.member].retain(|life| life.id != id);
        self.count -= 1;
    }

    /// Its worker is a new one, and the old one's context must change nothing.
    pub(super) fn rename(&mut self, old: InstanceId, new: InstanceId) {
        self.pin(old, false);
        self[old].id = new;
        self.pin(new, true);
    }

    #[inline]
    pub(super) fn set_age(&mut self, id: InstanceId, age: Age) {
        if self.leaving == 0 {
            return self[id].age = age;
        }
        self.pin(id, false);
        self[id].age = age;
        self.pin(id, true);
    }

    /// A member whose instance has to be gone before this one is unloaded. It is the oldest, and so
    /// the likeliest to be the last.
    pub(super) fn user_in_the_way(&self, life: &Life) -> Option<usize> {
        let stop = life.stop.as_ref().filter(|_| !self.pins.is_empty())?;
        let offers = stop.roster[life.id.member].offers().iter();
        let capabilities = offers.map(|offer| Pin::Capability(offer.info.key()));
        let pinners = capabilities.chain([Pin::Member(life.id.member)]).flat_map(|pin| {
            let all = self.pins.starting_at(&(pin, life.age, life.id));
            all.take_while(move |(other, ..)| *other == pin).filter(|(_, age, _)| *age > life.age)
        });
        let left_no_later =
            |user: &InstanceId| self[*user].stop.as_ref().is_some_and(|it| it.since <= stop.since);
        pinners.map(|&(.., user)| user).find(left_no_later).map(|user| user.member)
    }

    /// Whether the member's worker had crashed, and was waiting to be restarted.
    pub(super) fn end_back_off(&mut self, member: usize) -> bool {
        let Some(&Life { id, health: Health::BackingOff(crashes), .. }) = self.current(member)
        else {
            return false;
        };
        self[id].health = Health::Due(crashes);
        true
    }

    #[inline]
    fn pin(&mut self, id: InstanceId, is_pinned: bool) {
        let life = self.by_member[id.member].iter().find(|life| life.id == id);
        let Some(Life { age, stop: Some(stop), .. }) = life else { return };
        for entry in stop.pins.iter().map(|&pin| (pin, *age, id)) {
            if is_pinned {
                self.pins.insert(entry)
            } else {
                self.pins.remove(&entry)
            };
        }
    }
}

impl Index<InstanceId> for Lives {
    type Output = Life;

    #[inline]
    fn index(&self, id: InstanceId) -> &Life {
        self.get(id).expect("the instance is there")
    }
}

impl IndexMut<InstanceId> for Lives {
    #[inline]
    fn index_mut(&mut self, id: InstanceId) -> &mut Life {
        let life = self.by_member[id.member].iter_mut().find(|life| life.id == id);
        life.expect("the instance is there")
    }
}
