//! Hands the engine its next step, and takes the result back.

use super::slot::Delivery;
use super::state::{Errand, Machine, News, Task};
use crate::blueprint::Blueprint;
use crate::consent::ConsentRequest;
use crate::info::Status;
use crate::live::{Live, Order};
use linkhost_sdk::__private::{Descriptor, ExportList};
use linkhost_sdk::{Code, Manifest, Problem, Settings, facet::Contribution};
use std::time::Duration;

/// Work that runs extensions' or the application's code, and so is done outside the machine.
pub(crate) enum Step {
    Ask {
        requests: Vec<ConsentRequest>,
        members: Vec<usize>,
    },
    Prepare(Vec<Preparation>),
    /// With the new contributions, if they have changed.
    Publish(Option<Vec<Contributor>>),
    Load(usize, Box<Order>),
    /// A load that is no more than a call of `Default`. Most are, and it needs no context and
    /// no time limit.
    LoadPlain(usize, &'static Descriptor),
    Deliver(usize, Live, Delivery),
    Configure(Box<Errand>, Option<Live>),
    Unload(usize, Manifest, Live),
    /// With the resources to bind again.
    #[cfg(feature = "isolation")]
    Restart(usize, Live, Vec<linkhost_sdk::Resource>),
    Discard(Vec<Box<dyn Send>>),
}

pub(crate) struct Preparation {
    pub(crate) member: usize,
    pub(crate) blueprint: Blueprint,
}

pub(crate) struct Prepared {
    pub(crate) settings: Option<Settings>,
    pub(crate) contribution: Option<Contribution>,
}

pub(crate) struct Contributor {
    pub(crate) member: usize,
    pub(crate) manifest: Manifest,
    pub(crate) contribution: Contribution,
    /// If not, it is only withdrawn, and may return.
    pub(crate) is_present: bool,
    pub(crate) is_new: bool,
}

impl Machine {
    /// Whether [`next_step`](Self::next_step) may have anything to give.
    pub(crate) fn has_work(&self) -> bool {
        self.stale
            || self.stale_afterwards
            || self.unpublished.any
            || !self.demands.is_empty()
            || !(self.agenda.is_empty()
                && self.addressees.is_empty()
                && self.errands.is_empty()
                && self.discards.is_empty())
    }

    pub(crate) fn next_step(&mut self) -> Option<Step> {
        self.review_if_due();
        // An instance hears all that was sent to it before it is unloaded.
        if !matches!(self.agenda.front(), Some(Task::Ask | Task::Prepare | Task::Publish))
            && let Some(step) = self.next_delivery()
        {
            return Some(step);
        }
        if let Some(task) = self.agenda.pop_front() {
            return Some(self.begin(task));
        }
        if self.unpublished.any {
            return Some(Step::Publish(self.changed_contributors()));
        }
        if let Some(errand) = self.errands.pop_front() {
            let live = self.slots[errand.member].live.clone();
            return Some(Step::Configure(Box::new(errand), live));
        }
        (!self.discards.is_empty()).then(|| Step::Discard(std::mem::take(&mut self.discards)))
    }

    fn next_delivery(&mut self) -> Option<Step> {
        while let Some(member) = self.addressees.pop_front() {
            let slot = &mut self.slots[member];
            if let Some(live) = slot.live.clone().filter(|_| slot.recovery().is_none())
                && let Some(delivery) = slot.extras().inbox.pop_front()
            {
                // A notification from a resource that has since closed may be all that kept it running.
                let was_the_need = matches!(delivery, Delivery::Notify(..))
                    && slot.on_demand
                    && slot.demand() == 0;
                self.demands.extend(was_the_need.then_some(member));
                return Some(Step::Deliver(member, live, delivery));
            }
        }
        None
    }

    fn begin(&mut self, task: Task) -> Step {
        #[cfg(feature = "isolation")]
        if let Task::Load(member) | Task::Restart(member) = task
            && let Some(crashed) = self.crashed_dependency(member)
        {
            self.agenda.push_front(task);
            return self.begin_restart(crashed);
        }
        match task {
            Task::Ask => self.begin_asking(),
            Task::Prepare => {
                let unprepared = self.roster.plan.order.iter().filter(|&&member| {
                    let slot = &self.slots[member];
                    slot.available && slot.consented && !slot.prepared
                });
                Step::Prepare(
                    unprepared
                        .map(|&member| Preparation {
                            member,
                            blueprint: self.roster.members[member].clone(),
                        })
                        .collect(),
                )
            }
            Task::Publish => Step::Publish(self.changed_contributors()),
            Task::Load(member) => {
                let slot = &mut self.slots[member];
                slot.busy = true;
                let blueprint = &self.roster.members[member];
                if blueprint.is_plain() {
                    return Step::LoadPlain(member, blueprint.descriptor);
                }
                let body = slot.extras.as_mut().and_then(|extras| extras.body.take());
                let settings = slot.settings().cloned();
                Step::Load(member, Box::new(Order { blueprint: blueprint.clone(), body, settings }))
            }
            #[cfg(feature = "isolation")]
            Task::Restart(member) => self.begin_restart(member),
            Task::Unload(member) => {
                self.draft.iter_mut().for_each(|draft| draft.remove(member));
                let slot = &mut self.slots[member];
                (slot.busy, slot.reachable) = (true, false);
                slot.exports = ExportList::default();
                self.unpublished.add(member);
                if let Some(extras) =
                    slot.extras.as_mut().filter(|extras| extras.recovery.is_some())
                {
                    extras.recovery = None;
                    extras.inbox.clear();
                }
                let live = slot.live.take().expect("only a loaded member is unloaded");
                Step::Unload(member, self.manifest(member).clone(), live)
            }
        }
    }

    fn begin_asking(&self) -> Step {
        let order = self.roster.plan.order.iter().copied();
        let unapproved = order.filter(|&member| !self.slots[member].consented);
        let members: Vec<_> =
            unapproved.clone().filter(|&member| self.slots[member].needed).collect();
        let crate_of =
            |member: usize| self.manifest(member).origin().crate_name().unwrap_or_default();
        let mut crates: Vec<_> = members.iter().map(|&member| crate_of(member)).collect();
        crates.sort_unstable();
        crates.dedup();
        let mut requests: Vec<_> = crates
            .iter()
            .map(|&crate_name| ConsentRequest { crate_name, extensions: Vec::new() })
            .collect();
        for member in unapproved {
            if let Ok(request) = crates.binary_search(&crate_of(member)) {
                requests[request].extensions.push(self.manifest(member).clone());
            }
        }
        Step::Ask { requests, members }
    }

    /// `cause` is why the handler gave no answer, if it did not.
    pub(crate) fn answered(
        &mut self,
        request: &ConsentRequest,
        approved: bool,
        cause: Option<&Problem>,
    ) {
        let name = request.crate_name;
        if approved {
            self.setup.config.set_approved(name, true);
        }
        for member in Vec::from_iter(
            request.extensions.iter().filter_map(|asked| self.roster.find(asked.id())),
        ) {
            self.slots[member].consented = approved;
            if !approved {
                let refusal = Problem::new(
                    Code::ConsentRefused,
                    format!("its crate, {name}, was not approved"),
                );
                let refusal = cause.cloned().into_iter().fold(refusal, Problem::because);
                self.halt(
                    member,
                    Status::Refused,
                    refusal.with_fix(format!("approve it when asked, or add {name:?} to `approved` in the configuration")).warning(),
                );
            } else if matches!(self.slots[member].halted, Some((Status::Refused, _))) {
                self.resume(member);
            }
        }
        self.stale = true;
    }

    pub(crate) fn prepared(&mut self, member: usize, outcome: Result<Prepared, Vec<Problem>>) {
        self.stale = true;
        let manifest = self.manifest(member).clone();
        let slot = &mut self.slots[member];
        match outcome {
            Ok(Prepared { settings, contribution }) => {
                slot.prepared = true;
                let extras = slot.extras();
                let old = (
                    std::mem::replace(&mut extras.settings, settings),
                    std::mem::replace(&mut extras.contribution, contribution),
                );
                self.discards.push(Box::new(old));
            }
            Err(mut problems) => {
                slot.extras().further_problems =
                    problems.drain(1..).map(|problem| problem.about(&manifest)).collect();
                self.halt(member, Status::Failed, problems.remove(0));
            }
        }
    }

    pub(crate) fn loaded(
        &mut self,
        member: usize,
        live: Live,
        exports: ExportList,
        took: Duration,
    ) {
        let slot = &mut self.slots[member];
        (slot.live, slot.exports, slot.load_time) = (Some(live), exports, Some(took));
        (slot.busy, slot.reachable) = (false, slot.available);
        if let Some(draft) = self.draft.as_mut().filter(|_| slot.reachable) {
            draft.insert(member, &slot.exports);
        }
        if let Some(extras) = &slot.extras {
            self.addressees.extend(std::iter::repeat_n(member, extras.inbox.len()));
        }
        self.news.push(News::Loaded(member));
        self.unpublished.add(member);
        self.ahead = true;
    }

    /// A load that was given up halts nothing: the next need starts it afresh.
    pub(crate) fn abandoned(&mut self, member: usize) {
        self.slots[member].busy = false;
        self.stale = true;
    }

    pub(crate) fn failed(&mut self, member: usize, problem: Problem) {
        self.halt(member, Status::Failed, problem);
        let slot = &mut self.slots[member];
        slot.busy = false;
        // A review for each of many failures would make start-up quadratic.
        if slot.extras.is_some() || slot.live.is_some() || self.roster.plan.is_depended_on(member) {
            self.stale = true;
        } else {
            self.stale_afterwards = true;
        }
    }

    pub(crate) fn unloaded(&mut self, member: usize, problems: Vec<Problem>) {
        self.slots[member].busy = false;
        // Its worker may have died at the last moment, which must not trouble the next instance.
        self.slots[member].extras.iter_mut().for_each(|extras| extras.recovery = None);
        self.unpublished.add(member);
        for problem in problems {
            let problem = self.incident(Some(member), problem);
            if self.shut_down.is_some() {
                self.shutdown_problems.push(problem);
            } else if self.slots[member].halted.is_some() {
                self.slots[member].extras().unload_problems.push(problem);
            }
        }
        self.news.push(News::Unloaded(member));
        if self.slots[member].resumes_after_unload {
            self.resume(member);
        }
    }

    /// Makes settings current that the member has accepted.
    pub(crate) fn configured(&mut self, Errand { member, settings, .. }: Errand) {
        let given = settings.source().clone();
        self.setup.config.set_settings(self.roster.members[member].manifest.id(), given);
        let slot = &mut self.slots[member];
        self.discards.push(Box::new(slot.extras().settings.replace(settings)));
        if slot.halted.as_ref().is_some_and(|(_, reason)| reason.code() == Code::InvalidSettings) {
            self.resume(member);
        }
    }

    pub(crate) fn hook_failed(&mut self, member: usize, problem: Problem) {
        let problem = self.incident(Some(member), problem);
        self.shutdown_problems.extend(self.shut_down.as_ref().map(|_| problem));
    }

    /// The state does not resolve, and no one's inputs are to blame.
    pub(crate) fn state_is_stuck(&mut self, problem: Problem) {
        if self.shut_down.is_none() {
            self.incident(None, problem.prefixed("the state keeps its old contributions"));
        }
    }

    /// An executor dropped the engine's work in the middle of a step.
    pub(crate) fn step_was_dropped(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.busy = false);
        self.stale = true;
    }

    /// Reports a problem that stops nothing.
    fn incident(&mut self, member: Option<usize>, problem: Problem) -> Problem {
        let problem = problem.about_any(member.map(|member| self.manifest(member)));
        self.news.push(News::Problem(problem.clone()));
        self.unpublished.any = true;
        problem
    }
}
