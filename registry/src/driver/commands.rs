//! Running a command, and the hold that keeps its extension up meanwhile.

use super::{Driver, Patience, Shared, reentrant};
use crate::{loaded::limit, trace};
use futures_lite::future;
use linkhost_sdk::Problem;
use serde_json::Value;
use std::fmt::{self, Debug};
use std::sync::{Arc, Weak};
use std::time::Duration;

/// How long a finished command waits for its extension's stop while that is queued behind the hooks
/// of others. Quick ones then make no difference to what its caller finds.
const GRACE: Duration = Duration::from_millis(50);

impl Driver {
    pub(crate) async fn run_command(
        self: &Arc<Self>,
        id: &str,
        argument: Value,
    ) -> Result<Value, Problem> {
        let listing = self.current_listing();
        let (member, index) = listing.handler_of(id)?;
        let manifest = listing.roster[member].manifest.clone();
        drop(listing);
        let start =
            |shared: &Shared| shared.instances.command(&shared.core, member, index, argument);
        let (mut hold, mut command) = self.hold(member, start).await?;
        let executor = &self.options.executor;
        let command = future::poll_fn(move |cx| executor.enter(|| command.as_mut().poll(cx)));
        let result = trace::command(manifest.id(), id, command).await;
        hold.let_go(Patience::Leaves).await;
        result.map_err(|problem| problem.prefixed(format_args!("`{id}`")).about(&manifest))
    }

    /// Holds a member, and calls `then` at a moment when it is running.
    pub(crate) async fn hold<T>(
        self: &Arc<Self>,
        member: usize,
        then: impl FnOnce(&Shared) -> T,
    ) -> Result<(Hold, T), Problem> {
        let (held, wait) = self.request(|core| core.hold(member));
        held?;
        let mut has_waited = wait.await.is_some();
        let mut hold = Hold { driver: Arc::downgrade(self), member };
        let problem = loop {
            {
                let locked = self.lock();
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
            has_waited = self.request(|core| core.await_start(member)).1.await.is_some();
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
