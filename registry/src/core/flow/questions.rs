//! What the core can be asked without any change.

use crate::collections::SharedVec;
use crate::config::Layers;
use crate::core::generation::Generation;
use crate::core::life::{Activity, InstanceId, Life, Role};
use crate::core::member::is_a_switch;
use crate::core::{BACKLOG, Core, Setup, Stage};
use crate::extension::{Blueprint, Report};
use crate::plan::Roster;
use linkhost_rules::spelling::Budget;
use linkhost_sdk::__private::ResourceQuery;
use linkhost_sdk::{Code, Problem, Problems, Resource, ResourceId, Settings, Severity};
use std::sync::Arc;

impl Core {
    pub(crate) fn setup(&self) -> &Setup {
        &self.setup
    }

    pub(crate) fn roster(&self) -> &Arc<Roster> {
        &self.members.generation.roster
    }

    pub(crate) fn config(&self) -> &Layers {
        &self.members.generation.config
    }

    /// What an instance is of, whatever has become of its place.
    pub(crate) fn blueprint(&self, id: InstanceId) -> &Blueprint {
        &self.roster_of(id)[id.member]
    }

    pub(crate) fn roster_of(&self, id: InstanceId) -> &Arc<Roster> {
        match self.lives.get(id).and_then(|life| life.stop.as_ref()) {
            Some(stop) => &stop.roster,
            None => &self.generation_of(id).roster,
        }
    }

    pub(super) fn generation_of(&self, id: InstanceId) -> &Generation {
        self.generation_for(self.lives.get(id).map_or(Role::Current, |life| life.role))
    }

    #[inline]
    pub(super) fn generation_for(&self, role: Role) -> &Generation {
        let candidate = self.reloads.candidate().filter(|_| role == Role::Candidate);
        candidate.map_or(&self.members.generation, |candidate| &candidate.generation)
    }

    pub(crate) fn member(&self, id: &str) -> Result<usize, Problem> {
        self.check_open()?;
        self.roster().require(id, &mut Budget::default())
    }

    /// Each [`member`](Self::member), or all that is wrong with the ids.
    pub(crate) fn members<'a>(
        &self,
        ids: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<usize>, Problems> {
        let (mut members, mut problems, suggestions) =
            (Vec::new(), Vec::new(), &mut Budget::default());
        for id in ids {
            self.check_open()?;
            match self.roster().require(id, suggestions) {
                Ok(member) => members.push(member),
                Err(problem) => problems.push(problem),
            }
        }
        Problems::from_iter(problems).into_result().map(|()| members)
    }

    pub(crate) fn handler_of(&self, command: &str) -> Result<(usize, usize), Problem> {
        self.roster().handler_of(command, |member| self.members[member].is_available())
    }

    /// Whether the host takes requests.
    pub(crate) fn check_open(&self) -> Result<(), Problem> {
        match self.is_shut_down() {
            true => Err(Problem::new(Code::ShutDown, "the host has shut down")),
            false => self.check_pace(self.calls.is_running_away()),
        }
    }

    /// Whether code that does not wait for its messages may send more.
    pub(crate) fn check_room_for_messages(&self) -> Result<(), Problem> {
        self.check_pace(self.mailboxes.unheard() >= BACKLOG || self.calls.is_running_away())
    }

    fn check_pace(&self, is_too_far_ahead: bool) -> Result<(), Problem> {
        if !is_too_far_ahead {
            return Ok(());
        }
        let message = format!("hooks and tasks have got {BACKLOG} requests ahead of the host");
        let fix = "look for hooks that set each other off, and for one that holds up a busy task";
        Err(Problem::new(Code::Overloaded, message).with_fix(fix))
    }

    pub(crate) fn is_shut_down(&self) -> bool {
        matches!(self.stage, Stage::ShutDown(_))
    }

    pub(in crate::core) fn is_started(&self) -> bool {
        matches!(self.stage, Stage::Starting(_) | Stage::Started)
    }

    pub(crate) fn runs_hooks_side_by_side(&self) -> bool {
        self.agenda.is_side_by_side()
    }

    /// Whether the application, or an instance's context, may change anything.
    pub(crate) fn check_asker(&self, asker: Option<InstanceId>) -> Result<(), Problem> {
        let Some(instance) = asker else { return self.check_open() };
        self.lives.get(instance).map(drop).ok_or_else(|| {
            let message = "this context's instance has stopped, so it changes nothing";
            let fix =
                "end the work that holds it: start that with `cx.spawn`, or stop it in `on_unload`";
            Problem::new(Code::Unloaded, message).with_fix(fix)
        })
    }

    /// How a request to run this member turned out. Being switched off, or waiting for one that
    /// is, is the application's own doing and no error.
    pub(crate) fn outcome(&self, member: usize) -> Result<(), Problem> {
        let reason = self.members[member].verdict.obstacle().filter(|&reason| !is_a_switch(reason));
        reason.map_or(Ok(()), |reason| Err(reason.clone().with_severity(Severity::Error)))
    }

    /// The instance of a member that is held, if that runs now, or why it will not.
    pub(crate) fn usable(&self, member: usize) -> Result<Option<InstanceId>, Problem> {
        match (self.members[member].verdict.obstacle(), &self.stage) {
            (Some(reason), _) => Err(reason.clone().with_severity(Severity::Error)),
            (None, Stage::Built) => Err(Problem::new(Code::NotStarted, "the host has not started")
                .with_fix("await `host.start()` first")),
            (None, _) => {
                Ok(self.lives.current(member).filter(|_| self.is_running(member)).map(|it| it.id))
            }
        }
    }

    pub(super) fn is_running(&self, member: usize) -> bool {
        self.members[member].should_run() && self.lives.is_up(member)
    }

    /// Whether a load or a revival is in flight or to come, once the host has started.
    pub(super) fn is_coming(&self, member: usize) -> bool {
        match self.lives.current(member).filter(|life| !life.is_loading()) {
            Some(life) => life.is_reviving(),
            None => self.members[member].should_run(),
        }
    }

    /// The member's settings if they have been read, or an error if its code may not run.
    pub(crate) fn settings(&self, member: usize) -> Result<Option<Settings>, Problem> {
        if !self.members.generation.trusts(member, &self.setup) {
            let message = "its crate is not approved, so its settings cannot be read";
            let problem = Problem::new(Code::ConsentRefused, message);
            return Err(problem.about(&self.roster()[member].manifest));
        }
        Ok(self.members[member].entry.settings())
    }

    /// Whether the extension's code may run without asking.
    #[cfg(feature = "schema")]
    pub(crate) fn trusts(&self, blueprint: &Blueprint) -> bool {
        self.setup.trusts(self.config(), blueprint)
    }

    /// Makes the reports of the last snapshot those of the next.
    pub(crate) fn update_reports(&self, reports: &mut SharedVec<Report>) {
        let report = &mut |member: usize| self.members[member].report(self.lives.current(member));
        self.news.update(reports, self.members.len(), report);
    }

    /// The roster and the reports of the candidate, if the instance is one of its own.
    pub(crate) fn candidates_reports(
        &self,
        asker: InstanceId,
    ) -> Option<(Arc<Roster>, SharedVec<Report>)> {
        self.lives.get(asker).filter(|life| life.role == Role::Candidate)?;
        let (candidate, members) = (self.reloads.candidate()?, &self.members);
        let report = &mut |member: usize| {
            let (verdict, life) =
                (candidate.verdict(member, members), candidate.life(member, self.facts()));
            candidate.entry(member, members).report(
                verdict,
                candidate.should_run(member, members),
                life,
            )
        };
        Some((Arc::clone(&candidate.generation.roster), SharedVec::from_fn(members.len(), report)))
    }

    /// The members that should run and do not, as of the last publication.
    pub(crate) fn down(&self) -> Arc<[usize]> {
        Arc::clone(self.news.down())
    }

    /// Whether what a context sees may differ from the snapshot.
    pub(crate) fn is_changing(&self) -> bool {
        (self.agenda.has_work() || self.lives.is_any_leaving() || self.news.has_changes())
            || self.is_reloading()
    }

    pub(crate) fn is_reloading(&self) -> bool {
        self.reloads.ticket().is_some()
    }

    /// Whether the snapshot's facet state is behind the facts.
    pub(crate) fn state_is_stale(&self) -> bool {
        self.contributions.is_stale()
    }

    pub(crate) fn is_unloading(&self, id: InstanceId) -> bool {
        self.lives.get(id).is_some_and(|life: &Life| life.activity == Activity::Unloading)
    }

    pub(crate) fn find_resources(&self, query: &ResourceQuery) -> Result<Vec<Resource>, Problem> {
        self.resources.find(query)
    }

    pub(crate) fn members_matching(&self, id: ResourceId) -> Vec<usize> {
        self.resources.members_matching(id)
    }

    /// Each reason for which the member is needed, and then why those who require it are.
    #[cfg(feature = "cli")]
    pub(crate) fn needs_of(&self, member: usize) -> Vec<String> {
        let (roster, mut seen) = (self.roster(), vec![false; self.members.len()]);
        let (mut reasons, mut pending) = (Vec::new(), vec![member]);
        while let Some(member) = pending.pop() {
            let id = roster[member].id();
            if !roster[member].is_on_demand() {
                reasons.push(format!("{id} is enabled, and runs from the start"));
                continue;
            }
            let bound = self.resources.matching(member);
            reasons.extend(bound.map(|open| format!("{id} is bound to `{}`", open.name())));
            if self.members[member].holds > 0 {
                reasons.push(format!("{id} is held by the application or a command"));
            }
            let mut dependents = Vec::new();
            self.members.generation.plan.walk().requirers(member, &mut dependents);
            for dependent in dependents.into_iter().filter(|&at| self.members[at].is_needed) {
                reasons.push(format!("{id} is required by {}", roster[dependent].id()));
                pending
                    .extend((!std::mem::replace(&mut seen[dependent], true)).then_some(dependent));
            }
        }
        reasons
    }
}
