//! Stands in for the driver, and keeps its own account of what the core has had it do.

use super::cast::{self, IDS, TRUSTED, TYPES};
use crate::core::{
    Chore, Core, InstanceId, Job, Message, Next, Outcome, Reading, Setup, Side, Subject, Ticket,
    Work,
};
use crate::{
    info::Report,
    plan::{Rejects, Roster},
    shared_vec::SharedVec,
};
use fastrand::Rng;
use linkhost_sdk::{Code, Problem, ResourceId, facet::Contribution};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub(super) struct World {
    pub(super) seed: u64,
    pub(super) rng: Rng,
    pub(super) core: Core,
    pub(super) concurrent_hooks: usize,
    pub(super) flights: Vec<Flight>,
    /// A chore that some thread is in the middle of.
    pub(super) chore: Option<Chore>,
    /// The calls whose events a subscriber is still hearing.
    pub(super) announcing: Vec<Ticket>,
    pub(super) reports: SharedVec<Report>,
    pub(super) calls: BTreeMap<Ticket, Asked>,
    pub(super) instances: BTreeMap<Place, Instance>,
    /// The numbers of the instances in the last snapshot.
    pub(super) shown: BTreeSet<u64>,
    /// Whether new configurations are applied in this history.
    pub(super) applies: bool,
    pub(super) stopped: Vec<InstanceId>,
    pub(super) holds: Vec<usize>,
    /// Whether each member is enabled, leaving aside the calls that may yet be dropped.
    pub(super) enabled: BTreeMap<usize, bool>,
    pub(super) shutdown: Option<Ticket>,
    /// Counts calls and finished loads.
    pub(super) now: u64,
    pub(super) began: BTreeMap<Ticket, u64>,
}

/// Where the driver would keep an instance.
pub(super) type Place = (usize, Side);

pub(super) struct Flight {
    pub(super) place: Option<Place>,
    pub(super) job: Job,
    pub(super) is_given_up: bool,
}

/// What a call that is not answered has asked for, as far as the checks care.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Asked {
    Enable(usize),
    Hold(usize),
    Open(ResourceId),
    Notify,
    Other,
    /// Its caller has gone.
    Dropped,
}

pub(super) struct Instance {
    pub(super) id: InstanceId,
    /// When the call that loads it began.
    pub(super) asked: u64,
    pub(super) loaded: Option<u64>,
    /// The instances that it requires by id.
    pub(super) uses: Vec<u64>,
    pub(super) bound: BTreeSet<ResourceId>,
    pub(super) has_crashed: bool,
    pub(super) has_tasks: bool,
}

pub(super) fn failure() -> Problem {
    Problem::new(Code::HookFailed, "planned")
}

impl World {
    pub(super) fn new(seed: u64, concurrent_hooks: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let ids = Vec::from_iter(IDS.into_iter().filter(|_| rng.u8(..6) > 0));
        let mut members = vec![cast::bystander()];
        members.extend(ids.into_iter().map(|id| cast::random(&mut rng, id)));
        let templates = TYPES.map(|id| cast::template(&mut rng, id));
        let setup = Setup {
            trusted: (rng.u8(..5) == 0).then(|| vec![TRUSTED.to_owned()]),
            concurrent_hooks: Some(concurrent_hooks),
            ..Setup::default()
        };
        let mut world = Self {
            seed,
            rng,
            core: Core::new(
                setup,
                Roster::new(
                    members,
                    Rejects::new(templates.into(), &[]).into(),
                    Default::default(),
                ),
            ),
            concurrent_hooks,
            flights: Vec::new(),
            chore: None,
            announcing: Vec::new(),
            reports: SharedVec::default(),
            calls: BTreeMap::new(),
            instances: BTreeMap::new(),
            shown: BTreeSet::new(),
            applies: seed % 2 == 1,
            stopped: Vec::new(),
            holds: Vec::new(),
            enabled: BTreeMap::new(),
            shutdown: None,
            now: 0,
            began: BTreeMap::new(),
        };
        world.request(Core::introduce);
        world.request(|core| drop(core.start()));
        world
    }

    /// Makes a call from outside any hook.
    pub(super) fn call(&mut self, request: impl FnOnce(&mut Core) -> Asked) -> Ticket {
        let (asked, ticket) = self.core.request(None, request);
        let ticket = ticket.expect("a call from outside has a ticket");
        self.now += 1;
        self.began.insert(ticket, self.now);
        self.calls.insert(ticket, asked);
        self.advance();
        ticket
    }

    /// Makes a call whose particulars no check cares about.
    pub(super) fn request(&mut self, request: impl FnOnce(&mut Core)) -> Ticket {
        self.call(|core| {
            request(core);
            Asked::Other
        })
    }

    /// Takes all that the core has to give, and hands out the answers.
    pub(super) fn advance(&mut self) {
        let own = self.rng.choice(Vec::from_iter(self.calls.keys().copied()));
        while let Some(next) = self.core.next(own) {
            match next {
                Next::GiveUp(subject) => {
                    let flights = self.flights.iter_mut().filter(|one| one.job.subject == subject);
                    flights.for_each(|flight| flight.is_given_up = true);
                }
                Next::Job(job) => {
                    self.check_start(&job);
                    self.start(job);
                }
                Next::PlainLoads(ticket, members) => self.load_plain(ticket, members),
                Next::Chore(Chore::Publish) => self.publish(),
                Next::Chore(Chore::Close(calls)) => self.announcing.extend(calls),
                Next::Chore(chore) => assert!(self.chore.replace(chore).is_none()),
            }
        }
        for ticket in Vec::from_iter(self.calls.keys().copied()) {
            match self.core.collect(ticket).and_then(|_| self.calls.remove(&ticket)) {
                Some(Asked::Enable(member)) => _ = self.enabled.insert(member, true),
                Some(Asked::Hold(member)) => self.holds.push(member),
                _ => {}
            }
        }
        self.core.newly_answered().for_each(drop);
        self.core.take_litter();
    }

    /// Ends the chore, or else the oldest delivery of events. False if there is neither.
    pub(super) fn finish_chore(&mut self, may_fail: bool) -> bool {
        let fails = |rng: &mut Rng| may_fail && rng.u8(..10) == 0;
        match self.chore.take() {
            Some(Chore::Read(members)) => {
                let read = |(member, _, _)| {
                    let reading =
                        Reading { settings: None, contribution: Some(Contribution::from([])) };
                    (member, if fails(&mut self.rng) { Err(failure()) } else { Ok(reading) })
                };
                self.core.have_read(members.into_iter().map(read).collect());
            }
            Some(Chore::Compose(composition)) => {
                match composition.contributors.iter().find(|one| one.is_present) {
                    Some(culprit) if fails(&mut self.rng) => {
                        self.core.blame(culprit.member, failure(), Vec::new())
                    }
                    _ if self.core.composed() => self.publish(),
                    _ => {}
                }
            }
            _ if self.announcing.is_empty() => return false,
            _ => self.core.pay(self.announcing.remove(0)),
        }
        self.advance();
        true
    }

    /// Ends a job. One that was given up may have been about to end anyway.
    pub(super) fn finish_job(&mut self, index: usize, may_fail: bool) {
        let Flight { job: Job { subject, ticket, work, .. }, is_given_up, place } =
            self.flights.remove(index);
        let place = place.unwrap_or_default();
        let gives_up = is_given_up && (!may_fail || self.rng.u8(..4) > 0);
        let result = if may_fail && self.rng.u8(..8) == 0 { Err(failure()) } else { Ok(()) };
        let outcome = match work {
            Work::Ask(_) if gives_up => Outcome::GivenUp(Vec::new()),
            Work::Ask(mut requests) => {
                requests.retain(|_| self.rng.u8(..4) > 0);
                Outcome::Answered(result.map(|()| requests))
            }
            Work::Load(..) if gives_up || result.is_err() => {
                self.stop(place);
                result.map_or_else(Outcome::Failed, |()| Outcome::GivenUp(Vec::new()))
            }
            Work::Load(..) => {
                self.now += 1;
                self.instance(place).loaded = Some(self.now);
                Outcome::Loaded(Duration::ZERO)
            }
            Work::Revive(..) => {
                self.instance(place).has_crashed |= result.is_err();
                Outcome::Revived(result.map(|()| Vec::new()))
            }
            Work::Tell(_, letter) => Outcome::Told(letter, result),
            Work::Unload(_) => {
                self.stop(place);
                Outcome::Unloaded(Vec::from_iter(result.err()))
            }
        };
        self.core.finish(subject, ticket, outcome);
        self.advance();
    }

    /// Ends chores, and the jobs that `which` picks, until there are no more.
    pub(super) fn finish_all(&mut self, which: impl Fn(&Self, &Flight) -> bool) {
        for round in 0.. {
            assert!(round < 1000, "jobs go on for ever");
            while self.finish_chore(false) {}
            let picked = (0..self.flights.len()).filter(|&at| which(self, &self.flights[at]));
            let Some(index) = self.rng.choice(Vec::from_iter(picked)) else { return };
            self.finish_job(index, false);
        }
    }

    pub(super) fn come_to_rest(&mut self) {
        self.finish_all(|_, _| true);
        for instance in Vec::from_iter(self.instances.values().map(|instance| instance.id)) {
            self.request(|core| core.revive(instance));
        }
        self.finish_all(|_, _| true);
    }

    pub(super) fn is_hook(&self, job: &Job) -> bool {
        matches!(job.subject, Subject::Member(member) if self.core.members[member].traits.has_hooks)
    }

    pub(super) fn instance(&mut self, place: Place) -> &mut Instance {
        self.instances.get_mut(&place).expect("the job is for an instance")
    }

    /// The member's instance, unless that is on the bench.
    pub(super) fn current(&self, member: usize) -> Option<&Instance> {
        self.instances.get(&(member, self.core.side(member)))
    }

    pub(super) fn place_of(&self, job: &Job) -> Option<Place> {
        let Subject::Member(member) = job.subject else { return None };
        Some((member, self.core.side_of_job(member)))
    }

    fn start(&mut self, job: Job) {
        let place = self.place_of(&job);
        let at = place.unwrap_or_default();
        match &job.work {
            Work::Load(id, _) => {
                // A hook's request has a ticket that no caller saw. It began no earlier than this.
                let asked =
                    self.began.range(..=job.ticket).next_back().map_or(0, |(_, &began)| began);
                let (loaded, bound, has_crashed, has_tasks) = Default::default();
                let number = |other| Some(self.current(other)?.id.number);
                let uses = self.requirements(id.member).filter_map(number).collect();
                let instance =
                    Instance { id: *id, asked, loaded, uses, bound, has_crashed, has_tasks };
                self.instances.insert(at, instance);
            }
            Work::Revive(id, _, bound) => {
                let instance = self.instance(at);
                let old = std::mem::replace(&mut instance.id, *id);
                instance.bound = bound.iter().map(|resource| resource.id()).collect();
                instance.has_crashed = false;
                self.stopped.push(old);
                let users = self.instances.values_mut().flat_map(|user| &mut user.uses);
                users.filter(|used| **used == old.number).for_each(|used| *used = id.number);
            }
            Work::Tell(_, letter) => match &letter.message {
                Message::Bind(resource) => _ = self.instance(at).bound.insert(resource.id()),
                Message::Unbind(resource) => _ = self.instance(at).bound.remove(&resource.id()),
                Message::Notify(..) | Message::Settings(_) => {}
            },
            Work::Ask(_) | Work::Unload(_) => {}
        }
        self.flights.push(Flight { job, place, is_given_up: false });
    }

    fn load_plain(&mut self, ticket: Ticket, members: Vec<usize>) {
        for &member in &members {
            let number = self.core.members[member].life().map_or(0, |life| life.number);
            let work = Work::Load(InstanceId { member, number }, None);
            let job = Job { subject: Subject::Member(member), ticket, owner: ticket, work };
            self.check_start(&job);
            self.start(job);
            self.flights.pop();
            self.now += 1;
            self.instance((member, self.core.side(member))).loaded = Some(self.now);
        }
        let outcomes = members.into_iter().map(|member| (member, Outcome::Loaded(Duration::ZERO)));
        self.core.finish_plain_loads(ticket, outcomes);
    }

    fn stop(&mut self, place: Place) {
        self.stopped.extend(self.instances.remove(&place).map(|instance| instance.id));
    }

    fn publish(&mut self) {
        self.core.take_moved();
        let publication = self.core.publish(&mut self.reports, true);
        self.announcing.extend(publication.calls);
        let shown = |member| Some(&self.instances[&(member, self.core.standing_side(member)?)]);
        let members = 0..self.core.standing_roster().len();
        self.shown = members.filter_map(shown).map(|instance| instance.id.number).collect();
        self.check_snapshot();
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let jobs = self.flights.iter().map(|Flight { job, .. }| (job.subject, job.ticket));
            eprintln!(
                "seed {}: jobs {:?}, calls {:?}",
                self.seed,
                Vec::from_iter(jobs),
                self.calls
            );
            if let Some(trial) = &self.core.trial {
                eprintln!("on trial: {:?}, pending {:?}", trial.parts.keys(), trial.pending);
            }
            eprintln!("instances: {:?}", self.instances.keys());
            for (member, record) in self.core.members.iter().enumerate() {
                let (links, activity) =
                    (self.core.plan.links(member), record.life().map(|life| life.activity));
                let (status, waiters) = (record.status(), &record.waiters);
                eprintln!(
                    "{member}: {status}, {activity:?}, {waiters:?}, after {:?} and {:?}",
                    links.requires, links.follows
                );
            }
        }
    }
}
