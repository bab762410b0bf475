//! The one review. It follows a change along the links, and visits nobody else.
//!
//! It asks three things in turn: who may run, who is needed, and what each is to do next.

use crate::core::agenda::{Obstacle, Subject};
use crate::core::life::Life;
use crate::core::member::State;
use crate::core::{Core, Ticket};
use linkhost_sdk::__private::Verdict;
use std::ops::Range;

impl Core {
    /// Changes facts, and reviews what follows from them, as part of a call's work.
    pub(super) fn on_behalf_of<T>(
        &mut self,
        ticket: Ticket,
        change: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.review.moment += 1;
        let result = self.as_the_work_of(ticket, change);
        self.advance_reloads();
        result
    }

    /// Within a change, some of which is another call's work.
    pub(super) fn as_the_work_of<T>(
        &mut self,
        ticket: Ticket,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.calls.act_for(Some(ticket));
        self.calls.owe(ticket);
        let result = work(self);
        if outer.is_none() {
            self.review();
        }
        self.calls.act_for(outer);
        self.calls.pay(ticket);
        result
    }

    pub(super) fn review(&mut self) {
        while self.members.has_doubts() || !self.review.touched.is_empty() {
            if self.members.has_doubts() {
                let judged = self.members.judge_doubted();
                judged.iter().for_each(|&member| self.news.changed(member));
                self.calls.await_snapshot(self.calls.current());
                self.review.touched.extend(judged);
            }
            let mut weighed = 0;
            while let Some(member) = self.next_to_weigh(weighed) {
                self.weigh(member);
                weighed += 1;
            }
            let mut touched = std::mem::take(&mut self.review.touched);
            self.roster().sort(&mut touched);
            touched.drain(..).for_each(|member| self.reconcile(member));
            if self.review.touched.is_empty() {
                self.review.touched = touched;
            }
        }
        while let Some(member) = self.review.stopping.pop() {
            let lives = self.lives.of(member).iter().filter(|life| life.stop.is_some());
            Vec::from_iter(lives.map(|life| life.id))
                .into_iter()
                .for_each(|id| self.await_stop(id));
            self.await_news_of(member, self.calls.current());
            self.schedule(member);
        }
    }

    /// The links have changed, so all is reviewed from nothing.
    pub(super) fn review_everyone(&mut self) {
        self.members.doubt_all();
        self.coming = Default::default();
        self.agenda.unblock_all();
        self.review.weakened = Default::default();
        self.review.note_late_provider();
        self.contributions.make_stale();
        self.news.move_all();
    }

    /// After the touched come the users that a group has left without a provider.
    fn next_to_weigh(&mut self, weighed: usize) -> Option<usize> {
        while self.review.touched.len() == weighed {
            let group = &self.members.generation.plan.groups()[self.review.weakened.pop_first()?];
            let first = group.providers.iter().position(|&provider| self.serves(provider));
            let spared = first.map_or(0, |first| group.users_after(first).len());
            let stranded = &group.users[..group.users.len() - spared];
            self.review.touched.extend(stranded.iter().map(|&(user, _)| user));
        }
        Some(self.review.touched[weighed])
    }

    fn serves(&self, member: usize) -> bool {
        self.members[member].is_available() && self.lives.is_up(member)
    }

    /// Works out whether the member is needed, and passes a change on to what it requires.
    fn weigh(&mut self, member: usize) {
        if self.members[member].entry.traits.has_syntaxes {
            self.resources.offer_open_files(member, &self.members);
            self.deliver();
        }
        let record = &self.members[member];
        let is_wanted =
            !record.entry.traits.is_on_demand || record.needed_by > 0 || record.holds > 0;
        let has_resource =
            || self.resources.any_matches(member) || self.mailboxes.has_notification(member);
        let is_asked_for = is_wanted || has_resource();
        let is_demanded = record.is_available() && is_asked_for;
        let cannot_last = |life: &Life| match life.is_loading() {
            _ if matches!(record.verdict, Verdict::Barred(_)) => true,
            _ if life.tasks > 0 && !record.is_available() => true,
            _ if self.lacks_a_provider(member) => true,
            true => !is_demanded && record.waiters.first().is_none(),
            false => life.is_crashed() && !is_demanded && !is_wanted,
        };
        if self.lives.current(member).is_some_and(cannot_last) {
            self.end(member);
        }

        if std::mem::replace(&mut self.members[member].is_wanted, is_asked_for) != is_asked_for {
            self.changed(member);
        }

        // One that is withdrawn may keep an instance, but never gets one.
        let is_needed = is_demanded || (is_wanted && self.lives.current(member).is_some());
        if self.members.set_needed(member, is_needed, &mut self.review.touched) {
            self.changed(member);
            // A load that may take a while is worth a snapshot that shows it starting.
            if is_needed && self.members[member].entry.traits.has_hooks {
                self.calls.publish_now();
            }
        }
    }

    /// Whether the last provider of something that it requires has left, even if the next is coming.
    /// One that is withdrawn can do with those that were withdrawn with it.
    fn lacks_a_provider(&self, member: usize) -> bool {
        let (plan, is_available) =
            (&self.members.generation.plan, self.members[member].is_available());
        let will_do =
            |other: usize| if is_available { self.serves(other) } else { self.lives.is_up(other) };
        !plan.links(member).required_choices().all(|choice| plan.is_met(choice, will_do))
    }

    /// Brings all that hangs on the member's verdict, need and instances in line with them.
    fn reconcile(&mut self, member: usize) {
        if self.mailboxes.has_mailbox(member) {
            self.reconcile_messages(member);
        }
        self.reconcile_life(member);
        self.reconcile_services(member);
        if self.setup.trusted.is_some() {
            self.reconcile_consent(member);
        }
        if self.members[member].entry.traits.needs_reading {
            self.reconcile_contribution(member);
        }
        self.reconcile_waiters(member);
        if self.is_reloading() {
            self.reconcile_candidate(member);
        }
        if self.members.generation.plan.has_links(member) {
            self.reconcile_links(member);
        }
        self.schedule(member);
        if self.agenda.has_blocked() {
            self.unblock(member);
        }
    }

    fn reconcile_messages(&mut self, member: usize) {
        let may_run = self.is_started() && self.members[member].is_available();
        self.set_bound(member, may_run);
        let mut unheard = match self.lives.current(member) {
            None if !(may_run && self.members[member].is_needed) => {
                self.mailboxes.take(member, &|_| true)
            }
            Some(life) if life.is_crashed() => {
                self.mailboxes.hold(member, &mut self.calls);
                Default::default()
            }
            _ => Default::default(),
        };
        let dead = self.lives.of(member).iter().filter(|life| life.is_crashed());
        for id in Vec::from_iter(dead.map(|life| life.id)) {
            self.lives[id].stop.iter_mut().for_each(|stop| unheard.append(&mut stop.messages));
        }
        self.drop_messages(member, unheard);
    }

    fn reconcile_life(&mut self, member: usize) {
        let Some(life) = self.lives.current(member) else { return };
        let (id, record) = (life.id, &self.members[member]);
        let before = (life.is_shown, life.stop.is_some());
        let is_leaving = !record.is_needed;
        let is_shown = (record.should_run() && !life.is_loading()) || (life.is_shown && is_leaving);
        if before == (is_shown, is_leaving) {
            return;
        }
        match (before.1, is_leaving) {
            (false, true) => self.leave(id),
            (true, false) => self.finish_leaving(id),
            _ => {}
        }
        if before == (true, false) {
            self.note_withdrawal(id);
            // It must show before any hook hears of it.
            self.calls.publish_now();
        }
        let life = &mut self.lives[id];
        let was_withdrawn = |span: &Range<u64>| span.end > life.offered;
        if before.0 != is_shown
            && self.members[member].once_offered.as_deref().is_some_and(was_withdrawn)
        {
            life.offered = self.calls.next_number();
        }
        life.is_shown = is_shown;
        self.news.moved(member);
    }

    fn reconcile_consent(&mut self, member: usize) {
        let record = &self.members[member];
        let is_lacking = matches!(record.entry.state, State::Unapproved) && record.is_needed;
        if self.consent.set_lacking(member, is_lacking) || is_lacking {
            self.give_up_a_needless_prompt();
        }
    }

    pub(super) fn give_up_a_needless_prompt(&mut self) {
        let in_force = self.consent.lacking().map(|member| &self.roster()[member]);
        let lacking = in_force.chain(self.reloads.lacking_consent()).filter(|_| self.is_started());
        if self.consent.asks_in_vain(lacking) {
            self.agenda.give_up(Subject::Consent);
        }
    }

    fn reconcile_contribution(&mut self, member: usize) {
        // At shutdown the state stays whole to the end.
        if self.is_shut_down() {
            return;
        }
        let has_life = self.lives.of(member).iter().any(|life| life.was_in_force);
        let record = &mut self.members[member];
        let (is_available, entry) = (record.is_available(), &mut record.entry);
        if !has_life {
            if matches!((&record.verdict, &entry.state), (Verdict::Barred(_), State::Ready)) {
                entry.state = State::Unread;
            }
            if !matches!(entry.state, State::Ready) && entry.reading.is_some() {
                self.garbage.add(entry.reading.take());
            }
            if is_available && matches!(entry.state, State::Unread) {
                self.contributions.ask_for_reading(member);
                self.calls.await_snapshot(self.calls.current());
            }
        }
        let old = self.contributions.wanted().get(&member);
        let wanted = match entry.contribution() {
            Some(own) => Some((own.clone(), is_available && matches!(entry.state, State::Ready))),
            None => old.filter(|_| has_life).map(|(old, _)| (old.clone(), false)),
        };
        if old != wanted.as_ref() {
            // Hooks must be able to read what has come, and no longer what has gone.
            match old.into_iter().chain(&wanted).any(|&(_, is_present)| is_present) {
                true => self.calls.publish_now(),
                false => self.calls.await_snapshot(self.calls.current()),
            }
            self.garbage.add(self.contributions.want(member, wanted));
        }
    }

    /// A start that no call waits for yet is the work of the current one.
    fn reconcile_waiters(&mut self, member: usize) {
        let is_coming = self.is_started() && self.is_coming(member);
        match self.members[member].waiters.first() {
            None if is_coming => _ = self.members[member].waiters.add(self.calls.keep_open()),
            Some(_) if !is_coming && !self.lives.current(member).is_some_and(Life::is_loading) => {
                for ticket in std::mem::take(&mut self.members[member].waiters).iter() {
                    self.await_news_of(member, ticket);
                    self.calls.pay(ticket);
                }
            }
            _ => {}
        }
    }

    /// Keeps track of the providers that are to come, and hurries the workers that hold the member up.
    fn reconcile_links(&mut self, member: usize) {
        let plan = &self.members.generation.plan;
        let is_awaited = self.members[member].waiters.first().is_some();
        self.coming.set(plan, member, is_awaited || self.lives.crashed.contains(&member));
        let crashed = self.lives.crashed.iter().filter(|&&it| is_awaited && plan.uses(member, it));
        for dependency in Vec::from_iter(crashed.copied()) {
            if self.lives.end_back_off(dependency) {
                self.review.touch(dependency);
            }
        }
    }

    /// Looks again at the steps that the member may have held up.
    fn unblock(&mut self, member: usize) {
        let mut freed = Vec::new();
        self.agenda.unblock(Obstacle::Member(member), &mut freed);
        for &(group, _) in &self.members.generation.plan.links(member).provides {
            self.agenda.unblock(Obstacle::Group(group), &mut freed);
        }
        for other in freed {
            self.pass_over_if_unbuildable(other);
            self.schedule(other);
        }
    }
}
