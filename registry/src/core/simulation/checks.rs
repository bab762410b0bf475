//! The properties. Each message starts with the number that its property has in `architecture.md`.

use super::cast::{BYSTANDER, IDS, NAMES};
use super::moves::open;
use super::world::{Asked, Flight, Instance, World};
use crate::core::life::Role;
use crate::core::{Core, InstanceId, Job, Payload, Subject, Ticket, Work};
use crate::extension::Status;
use crate::plan::{Plan, Roster};
use linkhost_sdk::__private::{RelationKind, ResourceQuery, ResourceRequest};
use linkhost_sdk::Resource;
use std::collections::BTreeSet;

impl World {
    pub(super) fn check_now(&self) {
        let is_moving =
            self.inline_job.is_some() || !(self.flights.is_empty() && self.announcing.is_empty());
        let awaits_a_worker = self.instances.values().any(|instance| instance.has_crashed);
        assert!(
            is_moving || awaits_a_worker || self.calls.is_empty(),
            "1: a call waits for nothing"
        );

        for member in 1..self.core.roster().len() {
            let is_asked_for = self.calls.values().any(|asked| *asked == Asked::Enable(member));
            let is_enabled = is_asked_for || self.enabled.get(&member) != Some(&false);
            let record = &self.core.members[member];
            assert!(self.applies || record.entry.disabled.is_none() == is_enabled, "2: enabled");
            let coming = self.calls.values().filter(|asked| **asked == Asked::Hold(member)).count();
            let holds = self.holds.iter().filter(|&&held| held == member).count();
            let held = usize::from(self.core.reloads.holds(member));
            assert_eq!(record.holds as usize, coming + holds + held, "2: holds");
        }

        let may_act = |id| self.core.check_asker(Some(id)).is_ok();
        assert!(self.instances.values().all(|one| may_act(one.id)), "5: it is cut off too soon");
        assert!(!self.stopped.iter().rev().take(4).any(|&id| may_act(id)), "7: it can still act");
    }

    pub(super) fn check_start(&self, job: &Job) {
        assert!(self.flights.iter().all(|other| other.job.subject != job.subject), "4: overlap");
        let hooks = self.flights.iter().filter(|other| self.is_hook(&other.job)).count();
        assert!(!self.is_hook(job) || hooks < self.concurrent_hooks, "4: too many hooks");
        assert!(self.inline_job.is_none(), "a job starts before the state is whole");
        match &job.work {
            Work::Ask(_) => assert!(self.shutdown.is_none(), "9: a prompt during the shutdown"),
            Work::Revive(..) => {}
            Work::BeginServing(id) => {
                assert!(!self.instances[id].is_on_trial, "11: a candidate serves")
            }
            Work::Load(id, ..) => self.check_load(*id),
            Work::Tell(id, message) => self.check_message(&self.instances[id], &message.payload),
            Work::Unload(id) => self.check_unload(&self.instances[id], job.ticket),
        }
    }

    fn check_load(&self, id: InstanceId) {
        let (role, blueprint) = (self.core.lives[id].role, self.core.blueprint(id));
        let is_in_the_way = |other: &Instance| {
            let is_beside = (role == Role::Candidate) != other.is_on_trial;
            other.id.member == id.member
                && (blueprint.is_exclusive() || !(is_beside || role == Role::Candidate))
        };
        assert!(!self.instances.values().any(is_in_the_way), "6: its predecessor is still there");
        assert!(self.shutdown.is_none(), "9: a load during the shutdown");
        let candidate = self.core.reloads.candidate().filter(|_| role == Role::Candidate);
        let config = candidate.map_or(self.core.config(), |it| &it.generation.config);
        assert!(self.core.setup.trusts(config, blueprint), "it runs without consent");
        let has_loaded = |other| self.usable(other, role).is_some_and(|it| it.loaded.is_some());
        assert!(self.requirements(id).all(has_loaded), "it loads too soon");
        assert!(self.has_providers(id, has_loaded), "it loads unprovided");
    }

    fn check_message(&self, instance: &Instance, payload: &Payload) {
        assert!(!instance.is_on_trial, "11: a candidate's instance gets a message");
        let is_bound = |resource: &Resource| instance.bound.contains(&resource.id());
        match payload {
            Payload::Bind(resource) => assert!(!is_bound(resource), "it is bound twice"),
            Payload::Unbind(resource) => assert!(is_bound(resource), "it was not bound"),
            Payload::Notify(resource, notification) => {
                assert!(is_bound(resource), "it hears of what it is not bound to");
                let sender = Ticket(notification.name().parse().expect("that is its name"));
                let is_isolated = instance.blueprint.worker.is_some();
                assert!(
                    is_isolated || self.calls.contains_key(&sender),
                    "3: the sender has gone on"
                );
            }
            Payload::Settings(_) => {}
        }
    }

    fn check_unload(&self, instance: &Instance, ticket: Ticket) {
        let id = instance.id;
        assert!(!self.shown.contains(&id), "5: it is not withdrawn");
        assert!(instance.bound.is_empty() || instance.has_crashed, "5: it is not unbound");
        let uses_it = |other: &Instance| other.uses.contains(&id);
        assert!(!self.instances.values().any(uses_it), "5: a dependent is still there");
        // Even a user that is stopping has a provider to the end.
        let is_stranded = |user: &Instance| {
            let needs = user.blueprint.manifest.needs().iter();
            let mut needs = needs.filter(|need| need.kind == RelationKind::Requires);
            let is_unloading = |one: &Instance| self.core.is_unloading(one.id);
            user.id != id
                && needs.any(|need| {
                    let mut providers = self
                        .instances
                        .values()
                        .filter(|one| one.blueprint.provides(need.capability.key()));
                    instance.blueprint.provides(need.capability.key())
                        && !providers.any(|one| {
                            one.id != user.id && one.loaded.is_some() && !is_unloading(one)
                        })
                })
        };
        assert!(!self.instances.values().any(is_stranded), "5: it takes the last provider away");

        let may_have_used_it = |other: &Instance| match self.concurrent_hooks {
            1 => other.loaded > instance.loaded,
            _ => Some(other.asked) > instance.loaded,
        };
        // Where 5 and 8 disagree, 5 wins. The stops of earlier calls have their own order.
        let is_plainly_ordered = instance.first_age == Some(self.core.lives[id].age.number);
        let is_too_soon = self.instances.values().any(may_have_used_it) && is_plainly_ordered;
        assert!(!(is_too_soon && self.shutdown == Some(ticket)), "8: a later one is still there");
    }

    pub(super) fn check_snapshot(&self) {
        for instance in self.shown.iter().map(|id| &self.instances[id]) {
            assert!(!instance.is_on_trial, "11: the snapshot shows a candidate's instance");
            assert!(instance.loaded.is_some(), "it is shown before it has loaded");
            assert!(
                instance.uses.iter().all(|id| self.shown.contains(id)),
                "the snapshot mixes two sets"
            );
            let is_shown = |member| self.shown.iter().any(|id| id.member == member);
            assert!(self.has_providers(instance.id, is_shown), "it is shown without a provider");
        }
        let runs = self
            .reports
            .iter()
            .filter(|it| matches!(it.status, Status::Running | Status::Restarting));
        assert_eq!(runs.count(), self.shown.len(), "statuses and queries disagree");
    }

    /// Of the instances from `before` the swap, none stays whose dependency was `built` or is ending.
    pub(super) fn check_swap(&self, before: &[InstanceId], built: &[InstanceId]) {
        let plan = &self.core.members.generation.plan;
        let stays = |id: &&InstanceId| self.core.lives[**id].stop.is_none() && !built.contains(id);
        for kept in before.iter().filter(stays) {
            let is_new = |new: &InstanceId| plan.uses(kept.member, new.member);
            assert!(
                !built.iter().any(is_new),
                "10: it has kept an old provider, or lacks a new one"
            );
        }
        for (member, record) in self.core.members.iter() {
            let manifest = &self.core.roster()[member].manifest;
            let is_enabled = self.core.setup.is_enabled(self.core.config(), manifest);
            let is_vacant = self.core.roster()[member].is_vacant();
            assert!(is_vacant || record.entry.disabled.is_none() == is_enabled, "10: enabled");
        }
    }

    /// With every hook in flight hanging, a member that has none starts and stops.
    pub(super) fn check_that_no_hook_means_no_wait(&mut self) {
        let is_the_bystanders =
            |_: &Self, flight: &Flight| flight.job.subject == Subject::Member(0);
        if !self.core.is_started() {
            return;
        }
        let opening = self.call(|core| open(core, BYSTANDER));
        self.finish_all(is_the_bystanders);
        assert!(!self.calls.contains_key(&opening), "1: it waits for a hook that it does not need");
        assert_eq!(self.reports[0].status, Status::Running);
        let id = self.resources().last().expect("it was just opened").id();
        let closing =
            self.request(|core| drop(core.change_resource(ResourceRequest::Close { id })));
        self.finish_all(is_the_bystanders);
        assert!(!self.calls.contains_key(&closing), "1: it waits for a hook that it does not need");
    }

    /// The calls so far are answered even if every hook hangs that later ones ask for.
    pub(super) fn check_that_later_calls_hold_up_none(&mut self) {
        // A prompt takes no room, so a later hook may begin while the user thinks.
        if self.core.setup.trusted.is_some()
            || self.core.is_reloading()
            || self.instances.values().any(|one| one.has_crashed)
        {
            return;
        }
        self.finish_all(|world, flight| !world.is_hook(&flight.job));
        let first_later = self.ask_for_more();
        (0..3).for_each(|_| _ = self.ask_for_more());
        self.finish_all(|world, flight| {
            flight.job.ticket < first_later || !world.is_hook(&flight.job)
        });
        assert!(self.calls.range(..first_later).next().is_none(), "1: it waits for a later call");
    }

    /// What runs is what is needed, and is what a review of everything and a new plan would give.
    pub(super) fn check_at_rest(&mut self) {
        assert!(self.core.calls.is_empty(), "1: a call is never answered");
        assert_eq!(self.core.mailboxes.unheard(), 0, "3: a backlog");
        assert!(!self.core.is_changing(), "a change never ends");
        assert!(
            self.instances.values().all(|one| !one.is_on_trial),
            "11: a refused instance stays"
        );
        let most = 1 + IDS.len() + 3 * NAMES.len() + self.holds.len();
        assert!(self.core.members.len() <= most, "3: vacant places are not used again");
        let roster = Roster::clone(self.core.roster());
        let mut is_needed = vec![false; roster.len()];
        for member in roster.in_load_order().into_iter().rev() {
            let (blueprint, instance) = (&roster[member], self.usable(member, Role::Current));
            let is_enabled = self.core.setup.is_enabled(self.core.config(), &blueprint.manifest);
            assert_eq!(
                self.reports[member].enabled, is_enabled,
                "it is not as the configuration says"
            );
            let is_available = self.reports[member].reason.is_none() && self.core.is_started();
            let binds = |open: &Resource| {
                open.tags().iter().any(|tag| Some(&**tag) == blueprint.manifest.binds())
            };
            let matching = self.resources().into_iter().filter(|open| is_available && binds(open));
            let matching = BTreeSet::from_iter(matching.map(|open| open.id()));
            is_needed[member] |=
                !blueprint.is_on_demand() || self.holds.contains(&member) || !matching.is_empty();
            is_needed[member] &= is_available || instance.is_some_and(|one| !one.has_tasks);
            assert_eq!(instance.is_some(), is_needed[member], "what runs is not what is needed");
            if let Some(instance) = instance {
                assert!(
                    !blueprint.has_hooks() || instance.bound == matching,
                    "it is not bound as it should be"
                );
                let mut required = Vec::new();
                self.core.members.generation.plan.walk().requirements(member, &mut required);
                required.into_iter().for_each(|other| is_needed[other] = true);
            }
            assert_eq!(
                self.reports[member].status == Status::Running,
                is_available && is_needed[member]
            );
        }

        let statuses =
            |world: &Self| Vec::from_iter(world.reports.iter().map(|report| report.status));
        let before = statuses(self);
        self.request(|core| (0..roster.len()).for_each(|member| core.members.doubt(member)));
        self.come_to_rest();
        assert_eq!(statuses(self), before, "a review has missed someone");
        let mut planned_anew = roster.clone();
        Plan::new(&mut planned_anew, &self.core.setup.rules);
        assert_eq!(
            planned_anew.in_load_order(),
            roster.in_load_order(),
            "a newcomer is out of place"
        );
    }

    /// It ends although every load and prompt in flight hangs.
    pub(super) fn shut_down_and_check(&mut self) {
        let ticket = self.core.request(None, &mut Core::shut_down).expect("it is from outside");
        self.shutdown = Some(ticket);
        self.calls.insert(ticket, Asked::Other);
        self.advance();
        self.finish_all(|_, flight| {
            flight.is_given_up || !matches!(flight.job.work, Work::Load(..) | Work::Ask(_))
        });
        assert!(self.flights.is_empty(), "9: a load was not given up");
        assert!(self.instances.is_empty() && self.core.calls.is_empty(), "9: it is not over");
    }

    pub(super) fn resources(&self) -> Vec<Resource> {
        self.core.find_resources(&ResourceQuery::Selector(String::new())).expect("that is valid")
    }

    fn has_providers(&self, id: InstanceId, test: impl Fn(usize) -> bool) -> bool {
        let roster = self.core.roster_of(id);
        let needs = roster[id.member].manifest.needs().iter();
        needs.filter(|need| need.kind == RelationKind::Requires).all(|need| {
            let mut providers = roster.members_that(|one| one.provides(need.capability.key()));
            providers.any(|provider| provider != id.member && test(provider))
        })
    }

    /// From its declaration, and not from the core's plan.
    pub(super) fn requirements(&self, id: InstanceId) -> impl Iterator<Item = usize> {
        let roster = self.core.roster_of(id);
        let relations = roster[id.member].manifest.relations().iter();
        let required = relations.filter(|relation| relation.kind == RelationKind::Requires);
        required.filter_map(|relation| roster.find(&relation.id))
    }
}
