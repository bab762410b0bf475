//! The small changes that requests, outcomes and the review are made of.

use crate::config::Layers;
use crate::core::agenda::Subject;
use crate::core::halt::Halt;
use crate::core::life::{Age, InstanceId, Role};
use crate::core::mailboxes::{Message, NewSettings, Payload};
use crate::core::member::State;
use crate::core::{Core, Event, Setup, Ticket};
use linkhost_rules::sort;
use linkhost_sdk::{Code, Problem, Severity};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// Of members.
impl Core {
    /// The member's report may have changed.
    pub(super) fn changed(&mut self, member: usize) {
        self.news.changed(member);
        self.calls.await_snapshot(self.calls.current());
    }

    pub(super) fn announce(&mut self, event: Event) {
        self.news.announce(event);
        self.calls.await_snapshot(self.calls.current());
    }

    /// Reports a problem that stops nothing.
    pub(super) fn incident(&mut self, problem: Problem) {
        if !self.is_started() && problem.severity() == Severity::Error {
            self.news.keep_for_the_shutdown(problem.clone());
        }
        self.announce(Event::Problem(problem));
    }

    pub(super) fn halt(&mut self, member: usize, halt: Halt) {
        self.end(member);
        self.set_state(member, State::Halted(halt));
    }

    pub(super) fn fail(&mut self, member: usize, problem: Problem) {
        let manifest = &self.roster()[member].manifest;
        let (id, halt) = (manifest.id().to_owned(), Halt::failed(manifest, problem));
        self.announce(Event::Failed { id, problem: halt.reason.clone() });
        self.halt(member, halt);
    }

    /// Lets a member that has halted, or has just been approved, begin again.
    pub(super) fn resume(&mut self, member: usize) {
        let is_trusted = self.members.generation.trusts(member, &self.setup);
        self.set_state(member, self.members[member].entry.traits.first_state(is_trusted));
    }

    fn set_state(&mut self, member: usize, state: State) {
        self.garbage.add(std::mem::replace(&mut self.members[member].entry.state, state));
        self.members.doubt(member);
    }

    /// Makes an edit about a member that no candidate changes, so that it outlasts a swap.
    pub(super) fn edit_config(&mut self, member: usize, edit: impl Fn(&mut Layers, &Setup)) {
        edit(&mut self.members.generation.config, &self.setup);
        let candidate = self.reloads.candidate_mut().filter(|it| !it.changes.contains_key(&member));
        candidate
            .into_iter()
            .for_each(|candidate| edit(&mut candidate.generation.config, &self.setup));
    }

    /// Has the current call wait until the member is up, or that is no longer to come.
    pub(super) fn await_start(&mut self, member: usize) {
        let is_to_wait = !self.lives.is_up(member) || self.is_coming(member);
        if is_to_wait && self.members[member].waiters.add(self.calls.current()) {
            self.calls.keep_open();
        }
        self.review.touch(member);
        self.await_news_of(member, self.calls.current());
    }

    /// Whoever has waited must find in the snapshot what it waited for.
    pub(super) fn await_news_of(&mut self, member: usize, ticket: Ticket) {
        if self.news.has_changed(member) {
            self.calls.await_snapshot(ticket);
        }
    }
}

/// Of instances.
impl Core {
    /// Ends the member's instance, and those of all that cannot do without it.
    pub(super) fn end(&mut self, member: usize) {
        let mut pending = vec![member];
        while let Some(member) = pending.pop() {
            if let Some(id) = self.lives.current(member).map(|life| life.id) {
                self.end_alone(id);
                let links = self.members.generation.plan.links(member);
                pending.extend(&links.dependents);
                links.provides.iter().for_each(|&(group, _)| self.review.weaken(group));
            }
        }
    }

    /// The instance is to stop, whoever may come to need it. A load is given up.
    pub(super) fn end_alone(&mut self, id: InstanceId) {
        let (member, life) = (id.member, &self.lives[id]);
        let (is_loading, is_current) = (life.is_loading(), life.role == Role::Current);
        if life.stop.is_none() {
            self.leave(id);
        }
        self.lives[id].role = Role::Ended;
        if is_loading {
            self.agenda.give_up(Subject::Member(member));
        }
        if is_current {
            // It hears what was sent so far. One that is loading leaves all to its successor.
            if !is_loading && self.mailboxes.has_mailbox(member) {
                self.set_bound(member, false);
                let messages = self.mailboxes.take(member, &|_| true);
                self.lives[id].stop.as_mut().expect("it is leaving").messages = messages;
            }
            self.lives.crashed.remove(&member);
            self.note_withdrawal(id);
            self.changed(member);
            self.calls.publish_now();
        }
        self.news.moved(member);
        self.review.touch(member);
    }

    /// Those who have loaded meanwhile may have kept its providers, and a reload has to know.
    pub(super) fn note_withdrawal(&mut self, id: InstanceId) {
        let life = &self.lives[id];
        if life.is_shown && self.members.generation.plan.has_links(id.member) {
            let once_offered = &mut self.members[id.member].once_offered;
            once_offered.get_or_insert(Box::new(life.offered..0)).end = self.calls.next_number();
        }
    }

    /// The instance begins to leave, as the work of the current call.
    pub(super) fn leave(&mut self, id: InstanceId) {
        self.keep_users_younger();
        let generation = match self.lives[id].role {
            Role::Candidate => &self.reloads.candidate().expect("it has an instance").generation,
            Role::Current | Role::Ended => &self.members.generation,
        };
        self.lives.leave(id, generation, self.review.moment());
        self.await_stop(id);
    }

    pub(super) fn await_stop(&mut self, id: InstanceId) {
        let (life, ticket) = (&mut self.lives[id], self.calls.current());
        if life.stop.as_mut().is_some_and(|stop| stop.waiters.add(ticket)) {
            self.agenda.expect_stop(ticket, life.age);
            self.calls.owe(ticket);
        }
    }

    /// The instance is gone, or is needed again.
    pub(super) fn finish_leaving(&mut self, id: InstanceId) {
        let Some(mut stop) = self.lives.take_stop(id) else { return };
        self.drop_messages(id.member, std::mem::take(&mut stop.messages));
        for ticket in stop.waiters.iter() {
            self.agenda.forget_stop(ticket, self.lives[id].age);
            self.await_news_of(id.member, ticket);
            self.calls.pay(ticket);
        }
        self.garbage.0.push(stop);
    }

    pub(super) fn set_age(&mut self, id: InstanceId, age: Age) {
        let life = &self.lives[id];
        if let Some(stop) = &life.stop {
            for ticket in stop.waiters.iter() {
                self.agenda.forget_stop(ticket, life.age);
                self.agenda.expect_stop(ticket, age);
            }
        }
        self.lives.set_age(id, age);
    }

    /// An instance stops before all that it requires, so one whose capability has gained a provider
    /// counts as loaded after that. So do its users, and the instances that are not in force.
    pub(super) fn keep_users_younger(&mut self) {
        if !self.review.take_late_providers() {
            return;
        }
        let (lives, generation) = (&self.lives, &self.members.generation);
        let running = |at: usize| lives.current(at).filter(|it| it.is_whole() && it.stop.is_none());
        let age = |&member: &usize| running(member).map(|life| life.age);
        let mut pending = Vec::new();
        for group in generation.plan.groups() {
            let (mut youngest, mut seen) = (None, 0);
            for (user, choice) in group.users.iter().filter(|(_, choice)| choice.is_required) {
                let providers =
                    &group.providers[std::mem::replace(&mut seen, choice.earlier)..seen];
                youngest = providers.iter().map(age).fold(youngest, Option::max);
                pending.extend((age(user) < youngest).then_some(*user));
            }
        }
        let (mut walk, mut late) = (generation.plan.walk(), FxHashSet::default());
        while let Some(member) = pending.pop() {
            if running(member).is_some() && late.insert(member) {
                walk.users(member, &mut pending);
            }
        }
        if late.is_empty() {
            return;
        }
        let mut late = Vec::from_iter(late);
        generation.roster.sort(&mut late);
        let others = lives.iter().filter(|it| it.stop.is_some() || it.role == Role::Candidate);
        let mut others = Vec::from_iter(others.filter(|life| !life.is_loading()));
        sort::by_key(&mut others, |life| life.age);
        for id in
            Vec::from_iter(late.into_iter().filter_map(running).chain(others).map(|life| life.id))
        {
            let age = self.agenda.next_age(None, self.calls.next_number());
            self.set_age(id, age);
            self.review.touch(id.member);
        }
    }

    /// A problem of an instance that stops nothing, as the instance is on its way out or goes on.
    pub(crate) fn instance_problem(&mut self, id: InstanceId, problem: Problem) {
        let Some(life) = self.lives.get(id) else { return self.incident(problem) };
        let problem = problem.about(&self.blueprint(id).manifest);
        if life.was_in_force { self.incident(problem) } else { self.add_to_the_refusal(problem) }
    }
}

/// Of messages.
impl Core {
    pub(super) fn send(&mut self, member: usize, payload: Payload) {
        self.review.touch(member);
        if self.members[member].entry.traits.has_hooks || matches!(payload, Payload::Settings(_)) {
            self.mailboxes.send(member, payload, &mut self.calls);
        }
    }

    /// Passes on what the last change of resources means to each member.
    pub(super) fn deliver(&mut self) {
        for (member, payload) in self.resources.take_payloads() {
            let is_bind = matches!(payload, Payload::Bind(_));
            if self.mailboxes.is_bound(member) {
                self.send(member, payload);
            }
            if is_bind { self.await_start(member) } else { self.review.touch(member) }
        }
    }

    pub(super) fn set_bound(&mut self, member: usize, is_bound: bool) {
        if self.mailboxes.set_bound(member, is_bound) {
            let tell = if is_bound { Payload::Bind } else { Payload::Unbind };
            for resource in Vec::from_iter(self.resources.matching(member)) {
                self.send(member, tell(resource));
            }
        }
    }

    /// There is nobody to hear these. Settings apply all the same.
    pub(super) fn drop_messages(&mut self, member: usize, messages: VecDeque<Message>) {
        messages.into_iter().for_each(|message| self.acknowledge(member, message, true));
    }

    /// Takes messages out of the inbox, as if they had never been sent.
    pub(super) fn withdraw_messages(&mut self, member: usize, which: &dyn Fn(&Message) -> bool) {
        self.mailboxes
            .take(member, which)
            .into_iter()
            .for_each(|message| self.acknowledge(member, message, false));
    }

    pub(super) fn acknowledge(&mut self, member: usize, message: Message, is_accepted: bool) {
        if let (Payload::Settings(settings), true) = (&message.payload, is_accepted) {
            self.adopt(member, message.number, settings);
        }
        if let Payload::Settings(settings) = self.mailboxes.acknowledge(message, &mut self.calls) {
            self.garbage.add(settings);
        }
    }

    /// Makes these the member's settings, unless it has had later ones than those of this `moment`.
    pub(super) fn adopt(
        &mut self,
        member: usize,
        moment: u64,
        NewSettings { settings, given }: &NewSettings,
    ) {
        if !self.mailboxes.are_latest_settings(member, moment) {
            return;
        }
        let (blueprint, values) = (self.roster()[member].clone(), settings.source());
        let id = blueprint.id();
        if self.config().settings(id) != values {
            if self.reloads.candidate().is_some_and(|it| it.generation.number < moment) {
                self.overtake(member);
            }
            if let Some(life) = self.lives.current(member).map(|life| life.id) {
                self.lives[life].has_old_settings |= !blueprint.takes_settings();
            }
        }
        self.edit_config(member, |config, setup| {
            config.set_settings(id, given, values, &setup.overrides)
        });
        // Where an entry counts as switching it on, a new one has to say that it is off.
        let is_disabled = self.members[member].entry.disabled.is_some();
        if is_disabled && self.setup.is_enabled(self.config(), &blueprint.manifest) {
            self.edit_config(member, |config, _| {
                config.edit(|config| config.set_enabled(id, false))
            });
        }
        let entry = &mut self.members[member].entry;
        self.garbage.add(entry.reading.as_mut().map(|it| it.settings.replace(settings.clone())));
        match &entry.state {
            State::BeingRead => entry.state = State::Unread,
            State::Halted(halt) if halt.reason.code() == Code::InvalidSettings => {
                self.resume(member)
            }
            _ => {}
        }
        self.review.touch(member);
    }
}
