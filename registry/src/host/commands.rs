//! Commands and holds: the application's ways of needing an extension.

use super::handle::Host;
use crate::driver::{Driver, Patience, Shared, reentrant};
use crate::info::{CommandInfo, Status};
use crate::loaded::limit;
use crate::trace;
use futures_lite::future;
use linkhost_sdk::{Code, Problem, Problems};
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::{self, Debug};
use std::sync::{Arc, Weak};
use std::time::Duration;

/// How long a finished command waits for its extension's stop while that is queued behind the hooks
/// of others. Quick ones then make no difference to what its caller finds.
const GRACE: Duration = Duration::from_millis(50);

impl Host {
    /// The commands of every extension that can run, by precedence. Listing starts nothing.
    pub fn commands(&self) -> Vec<CommandInfo> {
        self.driver.listing().commands()
    }

    /// Runs a command, with its extension started for as long as that takes. Pass `()` to one that
    /// takes no argument, and ask for `serde_json::Value` to take any result.
    ///
    /// Commands run side by side, with a time limit only in a worker. Drop the future to cancel one.
    /// An unload or a shutdown cancels it too, at its next `.await`. If nothing else needs the
    /// extension, this returns once that has stopped, unless its hooks are queued behind another's.
    pub async fn run_command<R: DeserializeOwned>(
        &self,
        id: &str,
        argument: impl Serialize,
    ) -> Result<R, Problem> {
        let unfit = |what: &str, error: serde_json::Error| {
            Problem::failure(Code::InvalidValue, format!("{what} of `{id}`"), error.into())
        };
        let argument =
            serde_json::to_value(argument).map_err(|error| unfit("writing the argument", error))?;
        let listing = self.driver.listing();
        let (member, index) = listing.handler_of(id)?;
        let manifest = listing.roster[member].manifest.clone();
        drop(listing);
        let start =
            |shared: &Shared| shared.instances.command(&shared.core, member, index, argument);
        let (mut hold, mut command) = self.hold_member(member, start).await?;
        let executor = &self.driver.options.executor;
        let command = future::poll_fn(move |cx| executor.enter(|| command.as_mut().poll(cx)));
        let result = trace::command(manifest.id(), id, command).await;
        hold.let_go(Patience::Leaves).await;
        let result =
            result.map_err(|problem| problem.prefixed(format_args!("`{id}`")).about(&manifest))?;
        serde_json::from_value(result).map_err(|error| unfit("reading the result", error))
    }

    /// Starts an extension, if it is dormant, and keeps it running until the hold ends.
    pub async fn hold(&self, id: &str) -> Result<Hold, Problem> {
        let member = self.driver.lock().core.member(id)?;
        Ok(self.hold_member(member, |_| {}).await?.0)
    }

    /// Starts and stops each dormant extension, shuts down, and gives all that went wrong.
    pub(crate) async fn check(self) -> Problems {
        for info in self.infos().iter().filter(|info| info.status() == Status::Dormant) {
            // A failure to start is among the host's problems afterwards.
            if let Ok(hold) = self.hold(info.id()).await {
                hold.release().await;
            }
        }
        let skipped = self
            .infos()
            .into_iter()
            .filter(|info| matches!(info.status(), Status::Refused | Status::Disabled));
        let unchecked =
            skipped.filter_map(|info| Some(info.reason()?.clone().prefixed("was not checked")));
        let problems = Vec::from_iter(self.problems().into_iter().chain(unchecked));
        problems.into_iter().chain(self.shutdown().await.err().into_iter().flatten()).collect()
    }

    /// Holds a member, and calls `then` at a moment when it is running.
    async fn hold_member<T>(
        &self,
        member: usize,
        then: impl FnOnce(&Shared) -> T,
    ) -> Result<(Hold, T), Problem> {
        let (held, wait) = self.driver.request(|core| core.hold(member));
        held?;
        let mut has_waited = wait.await.is_some();
        let mut hold = Hold { driver: Arc::downgrade(&self.driver), member };
        let problem = loop {
            {
                let locked = self.driver.lock();
                match locked.core.is_usable(member) {
                    Ok(true) => return Ok((hold, then(&locked))),
                    Ok(false) if has_waited => {}
                    Ok(false) => {
                        break reentrant("start an extension")
                            .about(&locked.core.roster()[member].manifest);
                    }
                    Err(problem) => break problem,
                }
            }
            // Someone else has restarted it since.
            has_waited = self.driver.request(|core| core.await_start(member)).1.await.is_some();
        };
        hold.let_go(Patience::Leaves).await;
        Err(problem)
    }
}

/// Keeps an extension running. Dropping it lets go too, without waiting for a slow `on_unload`.
#[must_use = "dropping a hold lets the extension stop"]
pub struct Hold {
    driver: Weak<Driver>,
    member: usize,
}

impl Hold {
    /// Lets go, and returns once the extension has stopped, if nothing else needs it.
    pub async fn release(mut self) {
        self.let_go(Patience::Waits).await;
    }

    async fn let_go(&mut self, patience: Patience) {
        if let Some(driver) = std::mem::take(&mut self.driver).upgrade() {
            let mut stop = driver.request(|core| core.release(self.member)).1;
            if limit::within(GRACE, &mut stop).await.is_none() {
                stop.with(patience).await;
            }
        }
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        if let Some(driver) = self.driver.upgrade() {
            drop(driver.request(|core| core.release(self.member)));
        }
    }
}

impl Debug for Hold {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Hold").finish_non_exhaustive()
    }
}
