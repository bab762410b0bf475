//! Gives the driver what may be done next: an inline job, or the job for a step.

use crate::config::Config;
use crate::core::agenda::{Obstacle, Step, Subject};
use crate::core::candidate::Awaits;
use crate::core::life::{Activity, Health, InstanceId, Life, Role, Serving};
use crate::core::mailboxes::{Message, Payload};
use crate::core::member::State;
use crate::core::{Composition, Core, Stage, Ticket};
use crate::extension::{Blueprint, ConsentRequest};
use linkhost_sdk::{Resource, Settings};
use smallvec::SmallVec;
use std::cmp::Reverse;

/// Plain loads are done this many at a time, so that each costs little and others get their turn.
const PLAIN_LOADS: usize = 64;

pub(crate) enum Next {
    InlineJob(InlineJob),
    Job(Job),
    /// Loads that are no more than a call of `Default`, in order. They are most, and need no future.
    PlainLoads(Ticket, Vec<InstanceId>),
    /// The job for this subject, if that is still in flight, is to end at its next `.await`.
    GiveUp(Subject),
}

/// Work that never waits, and is done by whoever finds it. No job starts in the meantime.
pub(crate) enum InlineJob {
    /// Read each member's settings from its part of the configuration, and its contributions.
    Read(Ticket, Vec<(usize, Blueprint, Config)>),
    Compose(Composition),
    Publish,
    /// The last instance is gone: let go of all else, and pay these calls.
    Close(Vec<Ticket>),
}

pub(crate) struct Job {
    pub(crate) subject: Subject,
    pub(crate) ticket: Ticket,
    pub(crate) work: Work,
}

pub(crate) enum Work {
    Ask(Vec<ConsentRequest>),
    Load(InstanceId, Option<Settings>, Occasion),
    /// Load the first into a new worker as the second, and bind it to these again.
    Revive(InstanceId, InstanceId, Option<Settings>, Vec<Resource>),
    BeginServing(InstanceId),
    Tell(InstanceId, Message),
    Unload(InstanceId),
}

/// What an instance is made for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Occasion {
    Ordinary,
    Candidate,
    /// It had to stop for a candidate that was then refused.
    WayBack,
}

impl Core {
    /// Only the work of `own` comes as [`Next::PlainLoads`], which the caller must do at once.
    pub(crate) fn next(&mut self, own: Option<Ticket>) -> Option<Next> {
        if let Some(subject) = self.agenda.take_given_up() {
            return Some(Next::GiveUp(subject));
        }
        if self.agenda.is_in_an_inline_job() {
            return None;
        }
        self.next_inline_job().map(Next::InlineJob).or_else(|| self.next_job(own))
    }

    /// Queues the member's next steps, or notes what stands in their way.
    pub(super) fn schedule(&mut self, member: usize) {
        if self.may_have_other_steps(member) {
            self.other_steps(member)
                .into_iter()
                .for_each(|(ticket, step)| self.queue(member, ticket, step));
        }
        if let Some((ticket, step)) = self.first_load(member) {
            self.queue(member, ticket, step);
        }
    }

    #[inline]
    fn queue(&mut self, member: usize, ticket: Ticket, step: Step) {
        match self.obstacle_to(member, ticket, &step) {
            None => self.agenda.add(ticket, step, member),
            Some(obstacle) => self.agenda.block(member, obstacle),
        }
    }

    fn next_inline_job(&mut self) -> Option<InlineJob> {
        if let Some(reading) = self.begin_reading() {
            return Some(reading);
        }
        let closer = match &self.stage {
            Stage::ShutDown(closers) if self.lives.is_empty() => closers.first().copied(),
            _ => None,
        };
        if let Some(closer) = closer.filter(|_| !self.contributions.wanted().is_empty()) {
            self.garbage.add(self.contributions.want_none());
            self.calls.await_snapshot(closer);
        }
        let is_due = self.calls.is_snapshot_due() || closer.is_some();
        if let Some(ticket) = self.calls.last_to_change().filter(|_| is_due) {
            if !self.contributions.begin(self.consent.lacking().next().is_some()) {
                return Some(InlineJob::Publish);
            }
            let wanted = self.contributions.wanted();
            let composition = self.contributions.composition(wanted, self.roster(), ticket);
            self.agenda.begin_inline_job(ticket, None);
            return Some(InlineJob::Compose(composition));
        }
        if let (Some(_), Stage::ShutDown(closers)) = (closer, &mut self.stage) {
            self.resources = Default::default();
            return Some(InlineJob::Close(std::mem::take(closers)));
        }
        self.begin_the_candidates_inline_job()
    }

    fn begin_reading(&mut self) -> Option<InlineJob> {
        let mut unread = self.contributions.take_unread();
        unread.retain(|&member| {
            let record = &mut self.members[member];
            let is_due = record.is_available() && matches!(record.entry.state, State::Unread);
            is_due.then(|| record.entry.state = State::BeingRead).is_some()
        });
        let ticket = self.calls.last_to_change().filter(|_| !unread.is_empty())?;
        self.agenda.begin_inline_job(ticket, None);
        Some(InlineJob::Read(ticket, self.members.generation.excerpts(unread)))
    }

    fn begin_the_candidates_inline_job(&mut self) -> Option<InlineJob> {
        let (ticket, candidate) = self.reloads.ticket().zip(self.reloads.candidate())?;
        let number = Some(candidate.generation.number);
        let inline_job = match candidate.awaits {
            Awaits::Composition => {
                let (wanted, roster) =
                    (candidate.contributions(self.facts()), &candidate.generation.roster);
                let composition = self.contributions.composition(&wanted, roster, ticket);
                InlineJob::Compose(Composition { candidate: number, ..composition })
            }
            Awaits::Reading => {
                let candidate = self.reloads.candidate_mut()?;
                let unread = candidate.begin_reading(&self.members);
                InlineJob::Read(ticket, candidate.generation.excerpts(unread))
            }
            _ => return None,
        };
        self.agenda.begin_inline_job(ticket, number);
        // The reload may be refused and over before the inline job is.
        self.calls.owe(ticket);
        Some(inline_job)
    }

    fn next_job(&mut self, own: Option<Ticket>) -> Option<Next> {
        let (mut room, mut last) = (self.agenda.room(), None);
        while let Some((ticket, hookless)) = self.agenda.call_after(last) {
            let next = match self.first_step(ticket) {
                Some((Step::Ask, member)) => self.begin_asking(ticket, member).map(Next::Job),
                Some((step, member)) if own == Some(ticket) && self.is_plain(member, &step) => {
                    Some(Next::PlainLoads(ticket, self.begin_plain_loads(ticket, member, step)))
                }
                Some((step, member)) if room > 0 || !self.is_a_hook(member, &step) => {
                    let work = self.begin(ticket, member, &step);
                    Some(Next::Job(Job { subject: Subject::Member(member), ticket, work }))
                }
                _ => None,
            };
            if next.is_some() {
                return next;
            }
            // A hook may come after each of these, and no later call's must get ahead of that.
            (room, last) = (room.saturating_sub(hookless), Some(ticket));
        }
        None
    }

    /// The first in a call's queue that still holds, if it may start now.
    fn first_step(&mut self, ticket: Ticket) -> Option<(Step, usize)> {
        loop {
            let (step, member) = self.agenda.front(ticket)?.clone();
            let is_it = |(of, own): &(Ticket, Step)| (*of, own) == (ticket, &step);
            if self.first_load(member).as_ref().is_some_and(is_it)
                || self.other_steps(member).iter().any(is_it)
            {
                match self.obstacle_to(member, ticket, &step) {
                    None => return self.agenda.allows(ticket, &step).then_some((step, member)),
                    Some(obstacle) => self.agenda.block(member, obstacle),
                }
            }
            self.agenda.pop(ticket);
        }
    }

    /// The step that gives the member an instance, other members aside, and whose work that would be.
    #[inline]
    fn first_load(&self, member: usize) -> Option<(Ticket, Step)> {
        let record = &self.members[member];
        let ticket = record.waiters.first().filter(|_| !record.is_suspended)?;
        let leaves_room =
            |life: &Life| life.role == Role::Candidate && life.activity == Activity::Idle;
        match record.entry.state {
            _ if !self.lives.of(member).iter().all(leaves_room) => None,
            State::Unapproved => Some((ticket, Step::Ask)),
            State::Ready => Some((ticket, Step::Load(self.roster().rank(member).clone()))),
            _ => None,
        }
    }

    /// Most members of a start have none.
    #[inline]
    fn may_have_other_steps(&self, member: usize) -> bool {
        let is_restless =
            |life: &Life| life.stop.is_some() || life.is_crashed() || life.serving != Serving::No;
        self.is_reloading()
            || self.mailboxes.has_mailbox(member)
            || self.lives.of(member).iter().any(is_restless)
    }

    /// The steps of its instances, and that of a candidate.
    fn other_steps(&self, member: usize) -> SmallVec<[(Ticket, Step); 2]> {
        let mut steps = SmallVec::new();
        if self.lives.busy(member).is_some() {
            return steps;
        }
        let record = &self.members[member];
        let load = |ticket| (ticket, Step::Load(self.roster().rank(member).clone()));
        for life in self.lives.of(member) {
            if let Serving::Due(ticket) = life.serving {
                steps.push((ticket, Step::BeginServing(life.id)));
                continue;
            }
            steps.extend(match self.next_message(life) {
                _ if life.role == Role::Current && life.is_crashed() => {
                    record.waiters.first().map(load)
                }
                Some(message) => message.ticket.map(|ticket| (ticket, Step::Tell(message.number))),
                None => {
                    life.waiters().next().map(|ticket| (ticket, Step::Unload(Reverse(life.age))))
                }
            });
        }
        if let Some((ticket, candidate)) = self.reloads.ticket().zip(self.reloads.candidate()) {
            if candidate.is_pending(member) {
                steps.push((ticket, Step::Build(candidate.generation.roster.rank(member).clone())));
            } else if matches!(&candidate.awaits, Awaits::Consent(lacking) if lacking[0] == member)
            {
                steps.push((ticket, Step::Ask));
            }
        }
        steps
    }

    /// A new instance hears nothing until the old one is gone.
    fn next_message<'a>(&'a self, life: &'a Life) -> Option<&'a Message> {
        let member = life.id.member;
        let is_heir = || self.lives.of(member).iter().any(|it| it.role == Role::Ended);
        match (life.role, &life.stop) {
            (Role::Ended, Some(stop)) => stop.messages.front(),
            (Role::Current, stop) if stop.is_some() || !is_heir() => {
                self.mailboxes.inbox(member).next()
            }
            _ => None,
        }
    }

    /// The instance that a step other than a first load is for.
    fn life_for(&self, member: usize, step: &Step) -> Option<&Life> {
        self.lives.of(member).iter().find(|life| match step {
            Step::Tell(number) => self.next_message(life).is_some_and(|it| it.number == *number),
            Step::Unload(Reverse(age)) => life.age == *age,
            Step::BeginServing(id) => life.id == *id,
            Step::Load(_) => life.role == Role::Current,
            Step::Ask | Step::Build(_) => false,
        })
    }

    fn obstacle_to(&self, member: usize, ticket: Ticket, step: &Step) -> Option<Obstacle> {
        match step {
            Step::BeginServing(_) | Step::Tell(_) | Step::Ask => None,
            Step::Unload(_) => {
                self.lives.user_in_the_way(self.life_for(member, step)?).map(Obstacle::Member)
            }
            Step::Build(_) => {
                self.reloads.candidate()?.dependency_in_the_way(member).map(Obstacle::Member)
            }
            Step::Load(_) if self.members.generation.plan.has_links(member) => {
                self.obstacle_to_loading(member, ticket)
            }
            Step::Load(_) => None,
        }
    }

    /// An optional dependency counts only if it was asked for no later.
    fn obstacle_to_loading(&self, member: usize, ticket: Ticket) -> Option<Obstacle> {
        let (plan, members) = (&self.members.generation.plan, &self.members);
        let answers = |other: usize| self.lives.current(other).is_some_and(Life::is_answering);
        let is_awaited = |other: usize| match self.lives.is_up(other) {
            true => !answers(other),
            false => members[other].waiters.first().is_some_and(|asked| asked <= ticket),
        };
        // One that is withdrawn has kept its instance only for those that were withdrawn with it.
        let serves = |other: usize| {
            answers(other) && (members[other].is_available() || !members[member].is_available())
        };
        let links = plan.links(member);
        let by_id = || links.requires.iter().copied().rfind(|&other| !serves(other));
        let by_capability = || links.required_choices().find(|choice| !plan.is_met(choice, serves));
        let awaited = self.coming.dependency_in_the_way(plan, member, &is_awaited).or_else(by_id);
        awaited.map(Obstacle::Member).or_else(|| Some(Obstacle::Group(by_capability()?.group)))
    }

    #[inline]
    fn is_plain(&self, member: usize, step: &Step) -> bool {
        match (step, self.reloads.candidate()) {
            (Step::Load(_), _) => self.members[member].entry.traits.is_plain,
            (Step::Build(_), Some(candidate)) => {
                candidate.entry(member, &self.members).traits.is_plain
            }
            _ => false,
        }
    }

    fn is_a_hook(&self, member: usize, step: &Step) -> bool {
        match (self.life_for(member, step), step, self.reloads.candidate()) {
            (_, Step::BeginServing(_), _) => false,
            (Some(life), ..) => self.blueprint(life.id).has_hooks(),
            (_, Step::Build(_), Some(it)) => it.entry(member, &self.members).traits.has_hooks,
            _ => self.members[member].entry.traits.has_hooks,
        }
    }

    fn begin_asking(&mut self, ticket: Ticket, member: usize) -> Option<Job> {
        let in_force = Vec::from_iter(self.consent.lacking());
        let (lacking, generation) = match self.reloads.candidate().map(|it| (&it.awaits, it)) {
            Some((Awaits::Consent(own), it)) if own[0] == member => (own, &it.generation),
            _ => (&in_force, &self.members.generation),
        };
        let requests = self.consent.ask(lacking, generation, &self.setup)?;
        self.calls.owe(ticket);
        Some(Job { subject: Subject::Consent, ticket, work: Work::Ask(requests) })
    }

    /// Ends at one that others may be waiting for, as they may come before the next.
    fn begin_plain_loads(&mut self, ticket: Ticket, first: usize, step: Step) -> Vec<InstanceId> {
        let (mut batch, role) = (Vec::with_capacity(PLAIN_LOADS), role_for(&step));
        let mut next = Some(first);
        while let Some(member) = next {
            self.agenda.pop(ticket);
            batch.push(self.begin_life(ticket, member, role));
            let links = self.generation_for(role).plan.links(member);
            let has_users = !(links.dependents.is_empty()
                && links.followers.is_empty()
                && links.provides.is_empty());
            let step = (!has_users && batch.len() < PLAIN_LOADS)
                .then(|| self.first_step(ticket))
                .flatten();
            let is_alike =
                |(step, at): &(Step, usize)| role_for(step) == role && self.is_plain(*at, step);
            next = step.filter(is_alike).map(|(_, member)| member);
        }
        self.agenda.job_began(ticket, first, false);
        self.calls.owe(ticket);
        batch
    }

    fn begin(&mut self, ticket: Ticket, member: usize, step: &Step) -> Work {
        self.agenda.pop(ticket);
        self.agenda.job_began(ticket, member, self.is_a_hook(member, step));
        self.calls.owe(ticket);
        let Some(&Life { id, role, .. }) = self.life_for(member, step) else {
            return self.begin_loading(ticket, member, role_for(step));
        };
        match step {
            Step::Tell(_) => {
                let message = match (role, &mut self.lives[id].stop) {
                    (Role::Ended, Some(stop)) => stop.messages.pop_front(),
                    _ => self.mailboxes.take_next(member),
                };
                self.lives[id].activity = Activity::Hearing;
                Work::Tell(id, message.expect("the step was made for this message"))
            }
            Step::BeginServing(_) => {
                (self.lives[id].activity, self.lives[id].serving) =
                    (Activity::Hearing, Serving::Beginning);
                Work::BeginServing(id)
            }
            Step::Unload(_) => {
                (self.lives[id].activity, self.lives[id].role) = (Activity::Unloading, Role::Ended);
                self.news.moved(member);
                Work::Unload(id)
            }
            Step::Load(_) | Step::Build(_) | Step::Ask => self.begin_reviving(ticket, id),
        }
    }

    #[inline]
    fn begin_life(&mut self, ticket: Ticket, member: usize, role: Role) -> InstanceId {
        let id = InstanceId { member, number: self.calls.next_number() };
        self.lives.begin(id, role, ticket);
        id
    }

    fn begin_loading(&mut self, ticket: Ticket, member: usize, role: Role) -> Work {
        let (entry, occasion) = match self.reloads.candidate().filter(|_| role == Role::Candidate) {
            Some(candidate) => (candidate.entry(member, &self.members), Occasion::Candidate),
            None if self.reloads.is_restoring(member) => {
                (&self.members[member].entry, Occasion::WayBack)
            }
            None => (&self.members[member].entry, Occasion::Ordinary),
        };
        let settings = entry.settings();
        Work::Load(self.begin_life(ticket, member, role), settings, occasion)
    }

    fn begin_reviving(&mut self, ticket: Ticket, old: InstanceId) -> Work {
        let (member, life) = (old.member, &mut self.lives[old]);
        let id = InstanceId { member, number: self.calls.next_number() };
        (life.activity, life.health) = (Activity::Reviving, Health::Well(life.health.crashes()));
        self.lives.rename(old, id);
        self.mailboxes.forward(member, ticket, &mut self.calls);

        // The new worker is bound to all that matches now, so only notifications for those remain.
        let is_bound = self.mailboxes.is_bound(member);
        let bound = Vec::from_iter(self.resources.matching(member).filter(|_| is_bound));
        self.withdraw_messages(member, &|message| match &message.payload {
            Payload::Notify(resource, _) => bound.iter().all(|open| open.id() != resource.id()),
            Payload::Bind(_) | Payload::Unbind(_) => true,
            Payload::Settings(_) => false,
        });
        Work::Revive(old, id, self.members[member].entry.settings(), bound)
    }
}

fn role_for(load: &Step) -> Role {
    if matches!(load, Step::Build(_)) { Role::Candidate } else { Role::Current }
}
