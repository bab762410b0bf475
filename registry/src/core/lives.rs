//! The instances, each from the start of its constructor to its drop, and the order of their stops.
//!
//! Every instance stops in the same way, whatever the cause. It begins to leave, and from then on
//! pins what it uses. It is unloaded once no younger one that left no later has it pinned.

use super::calls::{Ticket, Waiters};
use super::{members::Generation, post::Letter};
use crate::plan::Roster;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::any::TypeId;
use std::collections::{BTreeSet, VecDeque};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// Names one instance, so that its context cannot act for a later one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct InstanceId {
    pub(crate) member: usize,
    pub(super) number: u64,
}

pub(super) struct Life {
    pub(super) id: InstanceId,
    pub(super) role: Role,
    pub(super) activity: Activity,
    pub(super) health: Health,
    pub(super) serving: Serving,
    pub(super) age: Age,
    /// When its load ended or it last came back from being withdrawn, which its age may not tell.
    pub(super) offered: u64,
    /// Signed, as the news of a first task and of a last can overtake each other.
    pub(super) tasks: i32,
    /// Whether readers are shown it, or were until it began to leave.
    pub(super) is_shown: bool,
    pub(super) was_in_force: bool,
    /// Whether it has been given settings that it has no hook to hear of.
    pub(super) has_old_settings: bool,
    pub(super) stop: Option<Box<Stop>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Its member's instance. If it is leaving, it still stays should it be needed again.
    Current,
    Candidate,
    Ended,
}

/// Of a member's instances only one has a job at a time, so an extension's hooks never overlap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Activity {
    Loading(Ticket),
    Idle,
    Hearing,
    Reviving,
    Unloading,
}

/// Whether it has services that are yet to begin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Serving {
    No,
    Wanted,
    /// As the work of this call.
    Due(Ticket),
    Beginning,
}

/// How its worker is, with the number of crashes so far. In process, it is always well.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Health {
    Well(u32),
    BackingOff(u32),
    Due(u32),
}

/// Instances stop in the reverse of this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Age {
    /// A wave is what one call has loaded side by side with no other's load in between. They saw
    /// only what they declared, so they can stop side by side. With one hook at a time, each
    /// instance is a wave of its own.
    pub(super) wave: u64,
    pub(super) number: u64,
}

/// All that an instance needs on its way out, whatever configuration is in force by then.
pub(super) struct Stop {
    since: u64,
    pub(super) generation: u64,
    pub(super) roster: Arc<Roster>,
    pins: Vec<Pin>,
    /// What it is yet to hear once it has ended.
    pub(super) letters: VecDeque<Letter>,
    pub(super) waiters: Waiters,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Pin {
    Member(usize),
    Capability(TypeId),
}

pub(super) struct Lives {
    by_member: Vec<SmallVec<[Life; 1]>>,
    count: usize,
    leaving: usize,
    /// Who has pinned what, from the oldest.
    pins: BTreeSet<(Pin, Age, InstanceId)>,
    /// The members whose current instance has lost its worker.
    pub(super) crashed: BTreeSet<usize>,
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
        self.by_member.resize_with(self.by_member.len().max(id.member + 1), SmallVec::new);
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
            letters: VecDeque::new(),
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
            let all = self.pins.range((pin, life.age, life.id)..);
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

impl Life {
    pub(super) fn is_loading(&self) -> bool {
        matches!(self.activity, Activity::Loading(_))
    }

    /// Whether it has loaded, and its unload has not begun.
    pub(super) fn is_whole(&self) -> bool {
        !self.is_loading() && self.activity != Activity::Unloading
    }

    pub(super) fn is_crashed(&self) -> bool {
        !matches!(self.health, Health::Well(_))
    }

    pub(super) fn is_answering(&self) -> bool {
        self.is_whole() && !self.is_crashed() && self.activity != Activity::Reviving
    }

    pub(super) fn is_reviving(&self) -> bool {
        matches!(self.health, Health::Due(_)) || self.activity == Activity::Reviving
    }

    /// The calls that wait for it to be gone.
    pub(super) fn waiters(&self) -> impl Iterator<Item = Ticket> {
        self.stop.iter().flat_map(|stop| stop.waiters.iter())
    }
}

impl Health {
    pub(super) fn crashes(self) -> u32 {
        let (Self::Well(crashes) | Self::BackingOff(crashes) | Self::Due(crashes)) = self;
        crashes
    }

    pub(super) fn after_a_crash(self) -> Self {
        Self::BackingOff(self.crashes() + 1)
    }
}

impl Age {
    /// A load in flight is younger than all that has loaded.
    pub(super) const LOADING: Self = Self { wave: u64::MAX, number: u64::MAX };
}
