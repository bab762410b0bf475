//! Gathers what readers and subscribers do not know yet.
//!
//! A snapshot is due when a call's work is done, and before a hook if something was withdrawn. So
//! a batch of loads shows at once, and a start stays linear.

use super::{Core, calls::Ticket};
use crate::info::{Report, Status};
use crate::{event::Event, shared_vec::SharedVec};
use linkhost_sdk::Problem;

#[derive(Default)]
pub(super) struct Unpublished {
    pub(super) is_due: bool,
    /// The members whose sight has changed since the driver last asked.
    pub(super) moved: Vec<usize>,
    /// Whether their order may have changed too.
    pub(super) is_replanned: bool,
    changed: Vec<usize>,
    news: Vec<News>,
}

/// An event that waits until its change is visible. Most are made only if someone listens.
enum News {
    About(usize, fn(String) -> Event),
    Whole(Box<Event>),
}

pub(crate) struct Publication {
    pub(crate) events: Vec<Event>,
    /// To be paid once the events are delivered.
    pub(crate) calls: Vec<Ticket>,
}

impl Unpublished {
    pub(super) fn reserve(&mut self, members: usize) {
        self.moved.reserve(members);
        self.changed.reserve(members);
        self.news.reserve(members);
    }
}

impl Core {
    /// The member's report may have changed.
    pub(super) fn changed(&mut self, member: usize) {
        if !std::mem::replace(&mut self.members[member].is_unpublished, true) {
            self.unpublished.changed.push(member);
        }
        self.calls.await_snapshot(self.calls.current());
    }

    /// A snapshot is due before any further job starts.
    pub(super) fn publish_now(&mut self) {
        self.unpublished.is_due = true;
        self.calls.await_snapshot(self.calls.current());
    }

    pub(super) fn announce(&mut self, event: Event) {
        self.unpublished.news.push(News::Whole(Box::new(event)));
        self.calls.await_snapshot(self.calls.current());
    }

    pub(super) fn announce_about(&mut self, member: usize, event: fn(String) -> Event) {
        if !self.is_on_trial(member) {
            self.unpublished.news.push(News::About(member, event));
        }
    }

    /// Reports a problem that stops nothing.
    pub(super) fn incident(&mut self, member: usize, problem: Problem) {
        let problem = problem.about(self.manifest(member));
        if !self.is_started() {
            self.shutdown_problems.push(problem.clone());
        }
        self.announce(Event::Problem(problem));
    }

    /// The members whose sight has changed, or `None` if any may have.
    pub(crate) fn take_moved(&mut self) -> Option<Vec<usize>> {
        let moved = std::mem::take(&mut self.unpublished.moved);
        (!std::mem::take(&mut self.unpublished.is_replanned)).then_some(moved)
    }

    /// Makes the reports of the last snapshot those of the next.
    pub(crate) fn update_reports(&self, reports: &mut SharedVec<Report>) {
        let (changed, known) = (&self.unpublished.changed, reports.len());
        if changed.len() > self.members.len() / 2 {
            return *reports =
                SharedVec::from_fn(self.members.len(), |at| self.standing_report(at));
        }
        for member in
            changed.iter().copied().filter(|&at| at < known).chain(known..self.members.len())
        {
            reports.put(member, self.standing_report(member));
        }
    }

    /// Brings `reports` up to date. Without a `listener`, only events that carry a problem are made.
    pub(crate) fn publish(
        &mut self,
        reports: &mut SharedVec<Report>,
        listener: bool,
    ) -> Publication {
        self.unpublished.is_due = false;
        self.contributions.is_settled |= self.consent.lacking.is_empty();
        self.update_reports(reports);
        let mut changed = std::mem::take(&mut self.unpublished.changed);

        let id = |member: usize| self.roster[member].id().to_owned();
        let event = |news| match news {
            News::About(member, event) => listener.then(|| event(id(member))),
            News::Whole(event) => Some(*event),
        };
        let mut events = Vec::from_iter(self.unpublished.news.drain(..).filter_map(event));
        if listener {
            self.roster.sort(&mut changed);
        }
        for member in changed {
            let is_unlisted =
                self.is_on_trial(member) || (listener && self.roster[member].is_vacant());
            let record = &mut self.members[member];
            record.is_unpublished = false;
            let to = record.status();
            if to == Status::Starting || is_unlisted {
                continue;
            }
            if let Some(from) = record.announced.replace(to).filter(|&from| listener && from != to)
            {
                events.push(Event::StatusChanged { id: id(member), from, to });
            }
        }
        Publication { events, calls: self.calls.published() }
    }

    /// Whether what a context sees may differ from the snapshot.
    pub(crate) fn is_changing(&self) -> bool {
        self.calls.waiters > 0 || self.is_applying() || !self.unpublished.changed.is_empty()
    }
}
