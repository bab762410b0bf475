//! The one review. It follows a change along the links, and visits nobody else.
//!
//! It asks three things in turn: who may run, who is needed, and what each is to do next.

use super::Core;
use super::member::{Activity, Member, Sight, Until, Verdict};

#[derive(Default)]
pub(super) struct Review {
    /// The members whose verdict is open.
    pub(super) doubted: Vec<usize>,
    /// The members whose need or next step may have changed.
    touched: Vec<usize>,
}

impl Review {
    pub(super) fn doubt(&mut self, members: &mut [Member], member: usize) {
        let verdict = std::mem::replace(&mut members[member].verdict, Verdict::Open);
        if !matches!(verdict, Verdict::Open) {
            self.doubted.push(member);
        }
    }

    pub(super) fn touch_all(&mut self, members: impl Iterator<Item = usize>) {
        self.touched.extend(members);
    }
}

impl Core {
    /// Whether the member may run has to be decided anew.
    pub(super) fn doubt(&mut self, member: usize) {
        self.review.doubt(&mut self.members, member);
    }

    pub(super) fn touch(&mut self, member: usize) {
        self.review.touched.push(member);
    }

    pub(super) fn review(&mut self) {
        while !(self.review.doubted.is_empty() && self.review.touched.is_empty()) {
            if !self.review.doubted.is_empty() {
                self.judge_doubted();
            }
            let mut weighed = 0;
            while let Some(&member) = self.review.touched.get(weighed) {
                if self.members[member].traits.has_syntaxes {
                    self.offer_open_files(member);
                }
                self.weigh(member);
                weighed += 1;
            }
            let mut touched = std::mem::take(&mut self.review.touched);
            self.roster.sort(&mut touched);
            touched.drain(..).for_each(|member| self.reconcile(member));
            if self.review.touched.is_empty() {
                self.review.touched = touched;
            }
        }
    }

    /// Works out whether the member is needed, and passes a change on to what it requires.
    fn weigh(&mut self, member: usize) {
        let record = &self.members[member];
        let is_wanted = record.needed_by > 0 || record.holds > 0 || !record.traits.is_on_demand;
        let has_resource = || record.mail.as_ref().is_some_and(|mail| mail.asks_for_an_instance());
        let is_demanded = record.is_available() && (is_wanted || has_resource());
        let cannot_last = record.lasting_life().is_some_and(|life| match life.activity {
            _ if matches!(record.verdict, Verdict::Barred(_)) => true,
            _ if life.tasks > 0 && !record.is_available() => true,
            _ if record.is_available() && self.is_between_providers(member) => true,
            Activity::Loading(_) => !is_demanded && record.first_waiter(Until::Up).is_none(),
            _ => life.is_crashed() && !is_demanded && !is_wanted,
        });
        if cannot_last {
            self.end(member);
        }

        // One that is withdrawn may keep an instance, but never gets one.
        let record = &mut self.members[member];
        let is_needed = is_demanded || (is_wanted && record.lasting_life().is_some());
        if std::mem::replace(&mut record.is_needed, is_needed) != is_needed {
            for dependency in self.plan.links(member).requirements() {
                let count = &mut self.members[dependency].needed_by;
                *count = if is_needed { *count + 1 } else { *count - 1 };
                self.review.touched.push(dependency);
            }
            self.changed(member);
            // A load that may take a while is worth a snapshot that shows it starting.
            self.unpublished.is_due |= is_needed && self.members[member].traits.has_hooks;
        }
    }

    /// Whether the last provider of something that it requires has left, and the next is yet to load.
    fn is_between_providers(&self, member: usize) -> bool {
        let serves =
            |other: usize| self.members[other].is_available() && self.members[other].is_up();
        self.plan.links(member).choices.iter().any(|choice| !choice.is_met_by(serves))
    }

    /// Brings all that hangs on the member's verdict, need and state in line with them.
    fn reconcile(&mut self, member: usize) {
        if self.members[member].mail.is_some() {
            self.reconcile_mail(member);
        }
        self.reconcile_sight(member);
        if self.setup.trusted.is_some() {
            self.reconcile_consent(member);
        }
        if self.members[member].traits.needs_reading {
            self.reconcile_contribution(member);
        }
        self.reconcile_waiters(member);
        if self.plan.has_links(member) {
            self.hurry_crashed_dependencies(member);
        }
        self.schedule(member);
    }

    fn reconcile_sight(&mut self, member: usize) {
        let record = &mut self.members[member];
        let is_unloading = record.life().is_some_and(|life| life.activity == Activity::Unloading);
        let sight = match record.sight {
            _ if record.is_running() => Sight::Everybody,
            Sight::Nobody => Sight::Nobody,
            _ if record.is_leaving() && !is_unloading => Sight::OnlyStopping,
            _ => Sight::Nobody,
        };
        let before = std::mem::replace(&mut record.sight, sight);
        if before != sight {
            self.unpublished.moved.push(member);
            // A withdrawal must show before any hook hears of it.
            self.unpublished.is_due |= before == Sight::Everybody;
            if before == Sight::Everybody {
                self.undermine_trial(member);
            }
        }
    }

    /// A start or a stop that no call waits for yet is the work of the current one.
    fn reconcile_waiters(&mut self, member: usize) {
        let record = &self.members[member];
        let (is_coming, is_leaving) = (
            self.is_started() && record.is_coming(),
            record.is_leaving() && !self.awaits_trial(member),
        );
        let is_loading = record.lasting_life().is_some_and(|life| life.is_loading());
        let (has_up, has_gone) = (record.first_waiter(Until::Up), record.first_waiter(Until::Gone));
        if is_coming && has_up.is_none() {
            self.wait_for(member, Until::Up);
        }
        if is_leaving && has_gone.is_none() {
            self.wait_for(member, Until::Gone);
        }
        if has_up.is_some() && !is_coming && !is_loading {
            self.release_waiters(member, |waiter| waiter.until == Until::Up);
            if self.plan.has_links(member) {
                self.review.touch_all(self.plan.links(member).users());
            }
        }
        if has_gone.is_some() && !is_leaving {
            self.release_waiters(member, |waiter| waiter.until == Until::Gone);
            self.review.touch_all(self.plan.links(member).dependencies());
        }
    }

    /// A load does not wait out the back-off of a worker that it depends on.
    fn hurry_crashed_dependencies(&mut self, member: usize) {
        if self.members[member].first_waiter(Until::Up).is_none() {
            return;
        }
        for dependency in self.plan.links(member).dependencies() {
            if self.members[dependency].end_back_off() {
                self.review.touched.push(dependency);
            }
        }
    }
}
