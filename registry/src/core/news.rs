//! What readers and subscribers do not know yet.
//!
//! A snapshot is due when a call's work is done, and before a hook if something was withdrawn. So
//! a batch of loads shows at once, and a start stays linear.

use crate::collections::SharedVec;
use crate::core::Event;
use crate::extension::{Report, Status};
use crate::plan::Roster;
use linkhost_sdk::{Manifest, Problem};
use std::sync::Arc;

#[derive(Default)]
pub(super) struct News {
    /// The members whose instances have come into a view or left one, since the driver last asked.
    moved: Vec<usize>,
    /// Whether any may have, or their order has changed.
    has_all_moved: bool,
    /// The members whose reports may have changed.
    changed: Vec<usize>,
    standings: Vec<Standing>,
    /// The members that should run and do not, as last published.
    down: Arc<[usize]>,
    events: Vec<Pending>,
    /// What went wrong while the host was not running, for `shutdown` to report.
    for_the_shutdown: Vec<Problem>,
}

#[derive(Default, Clone, Copy)]
struct Standing {
    has_changed: bool,
    is_down: bool,
    /// The status that subscribers last heard of.
    announced: Option<Status>,
}

/// An event that waits until its change is visible. Most are made only if someone listens.
enum Pending {
    About(Manifest, fn(String) -> Event),
    Whole(Box<Event>),
}

impl News {
    pub(super) fn reserve(&mut self, members: usize) {
        self.moved.reserve(members);
        self.changed.reserve(members);
        self.events.reserve(members);
        self.standings.resize(members, Standing::default());
    }

    pub(super) fn moved(&mut self, member: usize) {
        self.moved.push(member);
    }

    pub(super) fn move_all(&mut self) {
        self.has_all_moved = true;
    }

    /// `None` if any member may have moved.
    pub(super) fn take_moved(&mut self) -> Option<Vec<usize>> {
        let moved = std::mem::take(&mut self.moved);
        (!std::mem::take(&mut self.has_all_moved)).then_some(moved)
    }

    #[inline]
    pub(super) fn changed(&mut self, member: usize) {
        if !std::mem::replace(&mut self.standing(member).has_changed, true) {
            self.changed.push(member);
        }
    }

    pub(super) fn has_changed(&self, member: usize) -> bool {
        self.standings.get(member).is_some_and(|standing| standing.has_changed)
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    /// The place has another member now, whose first status is no change.
    pub(super) fn forget(&mut self, member: usize) {
        self.standing(member).announced = None;
    }

    pub(super) fn announce(&mut self, event: Event) {
        self.events.push(Pending::Whole(Box::new(event)));
    }

    #[inline]
    pub(super) fn announce_about(&mut self, manifest: Manifest, event: fn(String) -> Event) {
        self.events.push(Pending::About(manifest, event));
    }

    pub(super) fn keep_for_the_shutdown(&mut self, problem: Problem) {
        self.for_the_shutdown.push(problem);
    }

    pub(super) fn take_for_the_shutdown(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.for_the_shutdown)
    }

    /// Makes the reports of the last snapshot those of the next.
    pub(super) fn update(
        &self,
        reports: &mut SharedVec<Report>,
        members: usize,
        report: &mut dyn FnMut(usize) -> Report,
    ) {
        if self.changed.len() > members / 2 {
            return *reports = SharedVec::from_fn(members, report);
        }
        let known = reports.len();
        for member in self.changed.iter().copied().filter(|&at| at < known).chain(known..members) {
            reports.put(member, report(member));
        }
    }

    /// Brings the list of the members that are down up to date.
    pub(super) fn update_down(&mut self, is_down: impl Fn(usize) -> bool) {
        let (mut has_any_recovered, mut fallen) = (false, Vec::new());
        for &member in &self.changed {
            let is_down = is_down(member);
            match (std::mem::replace(&mut self.standings[member].is_down, is_down), is_down) {
                (false, true) => fallen.push(member),
                (true, false) => has_any_recovered = true,
                _ => {}
            }
        }
        if has_any_recovered || !fallen.is_empty() {
            let still = self.down.iter().copied().filter(|&member| self.standings[member].is_down);
            self.down = still.chain(fallen).collect();
        }
    }

    pub(super) fn down(&self) -> &Arc<[usize]> {
        &self.down
    }

    /// The events that go with these reports. Without a `listener`, only those with a problem.
    pub(super) fn take_events(
        &mut self,
        reports: &SharedVec<Report>,
        roster: &Roster,
        listener: bool,
    ) -> Vec<Event> {
        let event = |pending| match pending {
            Pending::About(manifest, event) => listener.then(|| event(manifest.id().to_owned())),
            Pending::Whole(event) => Some(*event),
        };
        let mut events = Vec::from_iter(self.events.drain(..).filter_map(event));
        let mut changed = std::mem::take(&mut self.changed);
        if listener {
            roster.sort(&mut changed);
        }
        for member in changed {
            let (standing, to) = (&mut self.standings[member], reports[member].status);
            standing.has_changed = false;
            let from = if to == Status::Starting { None } else { standing.announced.replace(to) };
            if let Some(from) = from.filter(|&from| listener && from != to) {
                let id = Some(roster[member].id().to_owned()).filter(|id| !id.is_empty());
                events.extend(id.map(|id| Event::StatusChanged { id, from, to }));
            }
        }
        events
    }

    #[inline]
    fn standing(&mut self, member: usize) -> &mut Standing {
        if member >= self.standings.len() {
            self.standings.resize(member + 1, Standing::default());
        }
        &mut self.standings[member]
    }
}
