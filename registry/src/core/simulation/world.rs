//! Stands in for the driver, and keeps its own account of what the core has had it do.

use super::cast::{self, IDS, TRUSTED, TYPES};
use crate::collections::SharedVec;
use crate::core::life::Role;
use crate::core::{
    Composition, Core, InlineJob, InstanceId, Job, Next, Occasion, Outcome, Payload, Reading,
    Setup, Subject, Ticket, View, Work,
};
use crate::extension::{Blueprint, Rejects, Report};
use crate::plan::Roster;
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
    /// A inline job that some thread is in the middle of.
    pub(super) inline_job: Option<InlineJob>,
    /// The calls whose events a subscriber is still hearing.
    pub(super) announcing: Vec<Ticket>,
    pub(super) reports: SharedVec<Report>,
    pub(super) calls: BTreeMap<Ticket, Asked>,
    pub(super) instances: BTreeMap<InstanceId, Instance>,
    /// The instances in the last snapshot.
    pub(super) shown: BTreeSet<InstanceId>,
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

pub(super) struct Flight {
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
    pub(super) blueprint: Blueprint,
    /// Whether it was made for a candidate that has not been swapped in.
    pub(super) is_on_trial: bool,
    /// When the call that loads it began.
    pub(super) asked: u64,
    pub(super) loaded: Option<u64>,
    /// The core's number for the end of its load. It counts as younger once it gains a provider.
    pub(super) first_age: Option<u64>,
    /// The instances that it requires by id.
    pub(super) uses: Vec<InstanceId>,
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
                Default::default(),
                Roster::new(
                    members,
                    Rejects::new(templates.into(), &[]).into(),
                    Default::default(),
                ),
            ),
            concurrent_hooks,
            flights: Vec::new(),
            inline_job: None,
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
        let (mut request, mut asked) = (Some(request), None);
        let ticket = self.core.request(None, &mut |core| asked = request.take().map(|it| it(core)));
        let asked = asked.expect("a request is made at once");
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
                Next::InlineJob(InlineJob::Publish) => self.publish(),
                Next::InlineJob(InlineJob::Close(calls)) => self.announcing.extend(calls),
                Next::InlineJob(inline_job) => {
                    assert!(self.inline_job.replace(inline_job).is_none())
                }
            }
        }
        for ticket in Vec::from_iter(self.calls.keys().copied()) {
            match self.core.collect(ticket).and_then(|_| self.calls.remove(&ticket)) {
                Some(Asked::Enable(member)) => _ = self.enabled.insert(member, true),
                Some(Asked::Hold(member)) => self.holds.push(member),
                _ => {}
            }
        }
        self.core.take_newly_answered();
        self.core.take_garbage();
    }

    /// Ends the inline job, or else the oldest delivery of events. False if there is neither.
    pub(super) fn finish_inline_job(&mut self, may_fail: bool) -> bool {
        let fails = |rng: &mut Rng| may_fail && rng.u8(..10) == 0;
        match self.inline_job.take() {
            Some(InlineJob::Read(_, members)) => {
                let read = |(member, _, _)| {
                    let reading =
                        Reading { settings: None, contribution: Some(Contribution::from([])) };
                    (member, if fails(&mut self.rng) { Err(failure()) } else { Ok(reading) })
                };
                self.core.have_read(members.into_iter().map(read).collect());
            }
            Some(InlineJob::Compose(composition)) => {
                match composition.contributors.iter().find(|one| one.is_present) {
                    Some(culprit) if fails(&mut self.rng) => {
                        self.core.blame(Some(culprit.member), failure(), Vec::new())
                    }
                    _ => self.compose(composition),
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
        let Flight { job: Job { subject, ticket, work }, is_given_up } = self.flights.remove(index);
        let gives_up = is_given_up && (!may_fail || self.rng.u8(..4) > 0);
        let result = if may_fail && self.rng.u8(..8) == 0 { Err(failure()) } else { Ok(()) };
        let outcome = match work {
            Work::Ask(_) if gives_up => Outcome::GivenUp(Vec::new()),
            Work::Ask(mut requests) => {
                requests.retain(|_| self.rng.u8(..4) > 0);
                Outcome::Answered(result.map(|()| requests))
            }
            Work::Load(id, ..) if gives_up || result.is_err() => {
                self.stop(id);
                result.map_or_else(Outcome::Failed, |()| Outcome::GivenUp(Vec::new()))
            }
            Work::Load(id, ..) => {
                self.now += 1;
                self.instance(id).loaded = Some(self.now);
                Outcome::Loaded(Duration::ZERO)
            }
            Work::Revive(_, id, ..) => {
                self.instance(id).has_crashed |= result.is_err();
                Outcome::Revived(result.map(|()| Vec::new()))
            }
            Work::BeginServing(_) => Outcome::Serving,
            Work::Tell(_, message) => Outcome::Told(message, result),
            Work::Unload(id) => {
                self.stop(id);
                Outcome::Unloaded(Vec::from_iter(result.err()))
            }
        };
        self.core.finish(subject, ticket, outcome);
        self.note_first_ages();
        self.advance();
    }

    /// Ends inline jobs, and the jobs that `which` picks, until there are no more.
    pub(super) fn finish_all(&mut self, which: impl Fn(&Self, &Flight) -> bool) {
        for round in 0.. {
            assert!(round < 1000, "jobs go on for ever");
            while self.finish_inline_job(false) {}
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
        !matches!(job.work, Work::BeginServing(_))
            && instance_of(job).is_some_and(|id| self.core.blueprint(id).has_hooks())
    }

    pub(super) fn instance(&mut self, id: InstanceId) -> &mut Instance {
        self.instances.get_mut(&id).expect("the job is for an instance")
    }

    /// The instance of a member that a load with this role can use.
    pub(super) fn usable(&self, member: usize, role: Role) -> Option<&Instance> {
        let find = |role| self.instances.get(&self.core.lives.find(member, role)?.id);
        let is_replaced = self.core.reloads.candidate().is_some_and(|it| it.replaces(member));
        find(if role == Role::Candidate && is_replaced { role } else { Role::Current })
    }

    fn start(&mut self, job: Job) {
        match &job.work {
            &Work::Load(id, ..) => {
                // A hook's request has a ticket that no caller saw. It began no earlier than this.
                let asked =
                    self.began.range(..=job.ticket).next_back().map_or(0, |(_, &began)| began);
                let (loaded, first_age, bound, has_crashed, has_tasks) = Default::default();
                let (role, blueprint) = (self.core.lives[id].role, self.core.blueprint(id).clone());
                let uses = self.requirements(id).filter_map(|at| Some(self.usable(at, role)?.id));
                let (uses, is_on_trial) = (uses.collect(), role == Role::Candidate);
                let instance = Instance {
                    id,
                    blueprint,
                    is_on_trial,
                    asked,
                    loaded,
                    first_age,
                    uses,
                    bound,
                    has_crashed,
                    has_tasks,
                };
                self.instances.insert(id, instance);
            }
            Work::Revive(old, id, _, bound) => {
                let instance = self.instances.remove(old).expect("it has crashed");
                let bound = bound.iter().map(|resource| resource.id()).collect();
                self.instances
                    .insert(*id, Instance { id: *id, bound, has_crashed: false, ..instance });
                self.stopped.push(*old);
                let users = self.instances.values_mut().flat_map(|user| &mut user.uses);
                users.filter(|used| *used == old).for_each(|used| *used = *id);
                if self.shown.remove(old) {
                    self.shown.insert(*id);
                }
            }
            Work::Tell(id, message) => match &message.payload {
                Payload::Bind(resource) => _ = self.instance(*id).bound.insert(resource.id()),
                Payload::Unbind(resource) => _ = self.instance(*id).bound.remove(&resource.id()),
                Payload::Notify(..) | Payload::Settings(_) => {}
            },
            Work::Ask(_) | Work::BeginServing(_) | Work::Unload(_) => {}
        }
        self.flights.push(Flight { job, is_given_up: false });
    }

    fn load_plain(&mut self, ticket: Ticket, batch: Vec<InstanceId>) {
        for &id in &batch {
            let work = Work::Load(id, None, Occasion::Ordinary);
            let job = Job { subject: Subject::Member(id.member), ticket, work };
            self.check_start(&job);
            self.start(job);
            self.flights.pop();
            self.now += 1;
            self.instance(id).loaded = Some(self.now);
        }
        let outcomes = batch.iter().map(|_| Outcome::Loaded(Duration::ZERO));
        self.core.finish_plain_loads(ticket, &batch, outcomes);
        self.note_first_ages();
    }

    fn note_first_ages(&mut self) {
        for instance in self.instances.values_mut().filter(|one| one.loaded.is_some()) {
            instance.first_age.get_or_insert(self.core.lives[instance.id].offered);
        }
    }

    fn stop(&mut self, id: InstanceId) {
        self.stopped.extend(self.instances.remove(&id).map(|instance| instance.id));
    }

    fn compose(&mut self, composition: Composition) {
        let built = self.core.lives.iter().filter(|life| life.role == Role::Candidate);
        let built = Vec::from_iter(built.map(|life| life.id));
        let before = Vec::from_iter(self.instances.keys().copied());
        if !self.core.composed(&composition.contributors) {
            return;
        }
        if composition.candidate.is_some() {
            built.iter().for_each(|&id| self.instance(id).is_on_trial = false);
            self.check_swap(&before, &built);
        }
        self.publish();
    }

    fn publish(&mut self) {
        self.core.take_moved();
        let (_, calls) = self.core.publish(&mut self.reports, true);
        self.announcing.extend(calls);
        let roster = self.core.roster();
        let shown = |member| self.core.shown(View::Running, roster, member);
        self.shown = (0..roster.len()).filter_map(shown).collect();
        self.check_snapshot();
    }
}

fn instance_of(job: &Job) -> Option<InstanceId> {
    match job.work {
        Work::Ask(_) => None,
        Work::Load(id, ..)
        | Work::Revive(_, id, ..)
        | Work::BeginServing(id)
        | Work::Tell(id, _)
        | Work::Unload(id) => Some(id),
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
            if let Some(candidate) = self.core.reloads.candidate() {
                eprintln!(
                    "changes {:?}, awaiting {:?}",
                    Vec::from_iter(candidate.changes.keys()),
                    candidate.awaits
                );
            }
            for (member, record) in self.core.members.iter() {
                let lives = self.core.lives.of(member).iter();
                let lives =
                    lives.map(|it| (it.role, it.activity, it.age, Vec::from_iter(it.waiters())));
                eprintln!(
                    "{member}: {}, {:?}, {:?}, {:?}",
                    record.report(self.core.lives.current(member)).status,
                    record.waiters,
                    Vec::from_iter(lives),
                    self.core.members.generation.plan.links(member),
                );
            }
        }
    }
}
