//! Switching, loading and unloading extensions.

use super::handle::Host;
use crate::{blueprint::Candidate, instance::Instance};
use linkhost_sdk::{Extension, Problem, Problems};

impl Host {
    /// Switches an extension on, and its dependents return with it. One that has no instance is
    /// loaded, if it is needed.
    ///
    /// It is an error if the extension then fails, is refused, or is blocked by anything but a
    /// disabled dependency. It stays switched on all the same.
    pub async fn enable(&self, id: &str) -> Result<(), Problem> {
        self.set_enabled([(id, true)]).await.map_err(first)
    }

    /// Switches an extension off, which withdraws it and its dependents from every query.
    ///
    /// It keeps its instance, unless that runs on demand and no hold or command is using it.
    pub async fn disable(&self, id: &str) -> Result<(), Problem> {
        self.set_enabled([(id, false)]).await.map_err(first)
    }

    /// Switches several extensions in one step, in any order. If an id is unknown, none changes.
    pub async fn set_enabled<S: AsRef<str>>(
        &self,
        changes: impl IntoIterator<Item = (S, bool)>,
    ) -> Result<(), Problems> {
        let changes = Vec::from_iter(
            changes.into_iter().map(|(id, enabled)| (id.as_ref().to_owned(), enabled)),
        );
        let (members, changed) = {
            let mut machine = self.engine.lock();
            let found: Vec<_> =
                changes.iter().map(|(id, enabled)| Ok((machine.member(id)?, *enabled))).collect();
            found
                .iter()
                .filter_map(|found| found.clone().err())
                .collect::<Problems>()
                .into_result()?;
            let members: Vec<_> = found.into_iter().flatten().collect();
            let changed: Vec<_> = members
                .iter()
                .copied()
                .filter(|&(member, enabled)| machine.set_enabled(member, enabled))
                .collect();
            (members, changed)
        };
        self.engine
            .settle(|machine| {
                // Only switching on starts work that can be given up.
                for &(member, _) in changed.iter().filter(|(_, enabled)| *enabled) {
                    machine.set_enabled(member, false);
                }
            })
            .await;
        let enabled = members.iter().filter(|(_, enabled)| *enabled);
        enabled
            .filter_map(|&(member, _)| self.engine.outcome(member).err())
            .collect::<Problems>()
            .into_result()
    }

    /// Gives an extension that failed, was refused or was unloaded another try.
    pub async fn retry(&self, id: &str) -> Result<(), Problem> {
        let (member, halted) = {
            let mut machine = self.engine.lock();
            let member = machine.member(id)?;
            (member, machine.retry(member))
        };
        self.engine.settle(|machine| machine.undo_retry(member, halted)).await;
        self.engine.outcome(member)
    }

    /// Adds an extension to the running host, as if it had been there at the start. It may take
    /// the place of one that has failed or was unloaded.
    ///
    /// If it is blocked or fails to load, that is the error, and it stays listed with that status.
    pub async fn load<T: Extension>(&self) -> Result<(), Problem> {
        self.admit(T::DESCRIPTOR.into()).await
    }

    /// Like [`load`](Self::load), for an extension that is already constructed. If it breaks a
    /// rule, the first such problem is the error, and it is not listed.
    pub async fn load_instance(&self, instance: impl Into<Instance>) -> Result<(), Problem> {
        let Instance { candidate, flaws } = instance.into();
        flaws.into_iter().collect::<Problems>().into_result().map_err(first)?;
        self.admit(candidate).await
    }

    async fn admit(&self, candidate: Candidate) -> Result<(), Problem> {
        let admitted = self.engine.lock().admit(candidate);
        self.engine
            .settle(|machine| admitted.iter().for_each(|&member| machine.unload(member)))
            .await;
        self.engine.outcome(admitted?)
    }

    /// Unloads an extension and drops its instance, after those of its dependents. It stays listed,
    /// and [`enable`](Self::enable) loads it again. The error lists what failed in its own unload.
    pub async fn unload(&self, id: &str) -> Result<(), Problems> {
        let member = {
            let mut machine = self.engine.lock();
            let member = machine.member(id)?;
            machine.unload(member);
            member
        };
        self.engine.settle(|_| {}).await;
        let problems = self.engine.lock().take_unload_problems(member);
        problems.into_iter().collect::<Problems>().into_result()
    }

    /// Unloads every extension, in reverse load order. The error lists every hook that failed.
    ///
    /// Afterwards queries are empty and changes are refused. Calling it again is harmless.
    pub async fn shutdown(&self) -> Result<(), Problems> {
        self.engine.lock().shut_down();
        self.engine.interrupt();
        self.engine.settle(|_| {}).await;
        let problems = self.engine.lock().take_shutdown_problems();
        problems.into_iter().collect::<Problems>().into_result()
    }
}

fn first(problems: Problems) -> Problem {
    problems[0].clone()
}
