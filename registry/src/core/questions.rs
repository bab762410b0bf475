//! What the core can be asked without any change.

use super::member::{Activity, InstanceId, Life, Sight};
use super::{Core, Stage, calls::Ticket};
use crate::blueprint::Blueprint;
use linkhost_rules::spelling::Budget;
use linkhost_sdk::{Code, Problem, Problems, Settings, Severity};
use rustc_hash::FxHashSet;

/// How many letters may be unheard before a hook or a subscriber, which cannot wait, is refused.
const MAX_LETTERS: usize = 100_000;

/// Which providers a context is shown.
pub(crate) enum Outlook {
    Running,
    /// It loads beside others, for this call. See [`Core::may_see`].
    Loading(Ticket),
    /// It also sees those that are stopping too, and its dependencies.
    Stopping,
    /// It is no part of a new set that is on trial, and sees the old. With the call, if it loads
    /// beside others.
    Standing(Option<Ticket>),
    /// It sees those that retire after it.
    Retiring,
}

impl Core {
    pub(crate) fn member(&self, id: &str) -> Result<usize, Problem> {
        self.check_open()?;
        self.standing_roster().require(id, &mut Budget::default())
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
            match self.standing_roster().require(id, suggestions) {
                Ok(member) => members.push(member),
                Err(problem) => problems.push(problem),
            }
        }
        Problems::from_iter(problems).into_result().map(|()| members)
    }

    pub(crate) fn check_open(&self) -> Result<(), Problem> {
        match &self.stage {
            Stage::ShutDown(reason) => Err(reason.clone().with_severity(Severity::Error)),
            _ => Ok(()),
        }
    }

    pub(crate) fn is_shut_down(&self) -> bool {
        matches!(self.stage, Stage::ShutDown(_))
    }

    /// Whether the application, or an instance's context, may change anything.
    pub(crate) fn check_asker(&self, asker: Option<InstanceId>) -> Result<(), Problem> {
        let Some(instance) = asker else { return self.check_open() };
        self.life(instance).map(drop).ok_or_else(|| {
            let message = "this context's instance has stopped, so it changes nothing";
            let fix =
                "end the work that holds it: start that with `cx.spawn`, or stop it in `on_unload`";
            let manifest =
                self.members.get(instance.member).map(|_| self.manifest(instance.member));
            Problem::new(Code::Unloaded, message).with_fix(fix).about_any(manifest)
        })
    }

    pub(crate) fn check_room_for_letters(&self) -> Result<(), Problem> {
        if self.agenda.letters < MAX_LETTERS {
            return Ok(());
        }
        let message = format!("{MAX_LETTERS} binds and notifications are waiting to be heard");
        Err(Problem::new(Code::Overloaded, message).with_fix(
            "send from a task, which waits for each; look for hooks that set each other off",
        ))
    }

    /// How a request to run this member turned out. Being switched off, or waiting for one that
    /// is, is the application's own doing and no error.
    pub(crate) fn outcome(&self, member: usize) -> Result<(), Problem> {
        let is_error = |reason: &&Problem| {
            reason.severity() == Severity::Error
                || !matches!(reason.code(), Code::Disabled | Code::DependencyUnavailable)
        };
        let reason = self.members[member].obstacle().filter(is_error);
        reason.map_or(Ok(()), |reason| Err(reason.clone().with_severity(Severity::Error)))
    }

    /// Whether a member that is held runs now, or why it will not.
    pub(crate) fn is_usable(&self, member: usize) -> Result<bool, Problem> {
        match (self.members[member].obstacle(), &self.stage) {
            _ if self.bench.serves(member) => Ok(true),
            (Some(reason), _) => Err(reason.clone().with_severity(Severity::Error)),
            (None, Stage::Built) => Err(Problem::new(Code::NotStarted, "the host has not started")
                .with_fix("await `host.start()` first")),
            (None, _) => Ok(self.members[member].is_running()),
        }
    }

    /// The member's settings if they have been read, or an error if its code may not run.
    pub(crate) fn settings(&self, member: usize) -> Result<Option<Settings>, Problem> {
        if !self.trusts(&self.standing_roster()[member]) {
            let message = "its crate is not approved, so its settings cannot be read";
            return Err(Problem::new(Code::ConsentRefused, message).about(self.manifest(member)));
        }
        let part = self.trial.as_ref().and_then(|trial| trial.parts.get(&member));
        let reading = part.map_or(&self.members[member].reading, |part| &part.reading);
        Ok(reading.as_ref().and_then(|reading| reading.settings.clone()))
    }

    /// Whether the extension's code may run without asking.
    pub(crate) fn trusts(&self, blueprint: &Blueprint) -> bool {
        self.setup.trusts(blueprint)
    }

    pub(crate) fn sight(&self, member: usize) -> Sight {
        self.members[member].sight
    }

    pub(crate) fn outlook(&self, asker: InstanceId) -> Outlook {
        let (life, member) = (self.life(asker), asker.member);
        let loading = match life.map(|life| life.activity) {
            Some(Activity::Loading(ticket)) if self.runs_hooks_side_by_side() => Some(ticket),
            _ => None,
        };
        match life {
            _ if self.bench.life(asker).is_some() => match self.bench.is_retiring(member) {
                true => Outlook::Retiring,
                false => Outlook::Standing(None),
            },
            Some(_) if self.members[member].is_leaving() => Outlook::Stopping,
            _ if self.has_trial() && !(life.is_some() && self.is_on_trial(member)) => {
                Outlook::Standing(loading)
            }
            _ => loading.map_or(Outlook::Running, Outlook::Loading),
        }
    }

    /// Whether a load beside others may see a running member. That must not depend on who is faster.
    pub(crate) fn may_see(&self, loading: usize, ticket: Ticket, other: usize) -> bool {
        self.members[other].life().is_some_and(|life| life.age.loaded < ticket.0.get())
            || (self.bench.serves(other) && !self.is_on_trial(loading))
            || self.plan.links(loading).dependencies().any(|dependency| dependency == other)
    }

    pub(crate) fn requirements(&self, member: usize) -> impl Iterator<Item = usize> {
        self.plan.links(member).requirements()
    }

    /// The member, and all that it requires at any remove.
    pub(crate) fn with_requirements(&self, member: usize) -> FxHashSet<usize> {
        let (mut found, mut pending) = (FxHashSet::default(), vec![member]);
        while let Some(member) = pending.pop() {
            if found.insert(member) {
                pending.extend(self.requirements(member));
            }
        }
        found
    }

    pub(crate) fn is_unloading(&self, instance: InstanceId) -> bool {
        self.life(instance).is_some_and(|life| life.activity == Activity::Unloading)
    }

    /// Each reason for which the member is needed, and then why those who require it are.
    #[cfg(feature = "cli")]
    pub(crate) fn needs_of(&self, member: usize) -> Vec<String> {
        let mut seen = vec![false; self.members.len()];
        let (mut reasons, mut pending) = (Vec::new(), vec![member]);
        while let Some(member) = pending.pop() {
            let id = self.roster[member].id();
            if !self.roster[member].is_on_demand() {
                reasons.push(format!("{id} is enabled, and runs from the start"));
                continue;
            }
            let bound = self.resources_matching(member);
            reasons.extend(bound.iter().map(|open| format!("{id} is bound to `{}`", open.name())));
            if self.members[member].holds > 0 {
                reasons.push(format!("{id} is held by the application or a command"));
            }
            let dependents = self.plan.links(member).requirers();
            for dependent in dependents.filter(|&other| self.members[other].is_needed) {
                reasons.push(format!("{id} is required by {}", self.roster[dependent].id()));
                pending
                    .extend((!std::mem::replace(&mut seen[dependent], true)).then_some(dependent));
            }
        }
        reasons
    }

    fn life(&self, instance: InstanceId) -> Option<&Life> {
        let life = self.members.get(instance.member)?.life();
        life.filter(|life| life.number == instance.number).or_else(|| self.bench.life(instance))
    }
}
