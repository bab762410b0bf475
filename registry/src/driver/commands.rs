//! Running a command, and the hold that keeps its extension up meanwhile.

use super::{Driver, Patience, Shared, reentrant};
use crate::core::{Core, InstanceId};
use crate::runtime::trace;
use futures_lite::future;
use linkhost_sdk::Problem;
use serde_json::Value;
use std::fmt::{self, Debug};
use std::sync::{Arc, Weak};

impl Driver {
    pub(crate) async fn run_command(
        self: &Arc<Self>,
        id: &str,
        argument: Value,
    ) -> Result<Value, Problem> {
        let start = |shared: &Shared, instance: InstanceId, index: usize| {
            let manifest = shared.core.blueprint(instance).manifest.clone();
            (manifest, shared.instances.command(instance, index, argument))
        };
        let (mut hold, (manifest, mut command)) =
            self.hold(|core| core.handler_of(id), start).await?;
        let executor = &self.options.executor;
        let command = future::poll_fn(move |cx| executor.enter(|| command.as_mut().poll(cx)));
        let result = trace::command(manifest.id(), id, command).await;
        hold.let_go(Patience::WhileTheyRun).await;
        result.map_err(|problem| problem.prefixed(format_args!("`{id}`")).about(&manifest))
    }

    /// Holds the member that `find` gives, and calls `then` at a moment when that is running.
    pub(crate) async fn hold<F, T>(
        self: &Arc<Self>,
        find: impl FnOnce(&Core) -> Result<(usize, F), Problem>,
        then: impl FnOnce(&Shared, InstanceId, F) -> T,
    ) -> Result<(Hold, T), Problem> {
        let (held, wait) =
            self.request(|core| find(core).and_then(|it| core.hold(it.0).map(|()| it)));
        let (member, found) = held?;
        let mut has_waited = wait.await.is_some();
        let mut hold = Hold { driver: Arc::downgrade(self), member };
        let problem = loop {
            {
                let locked = self.lock();
                match locked.core.usable(member) {
                    Ok(Some(instance)) => return Ok((hold, then(&locked, instance, found))),
                    Ok(None) if has_waited => {}
                    Ok(None) => {
                        break reentrant("start an extension")
                            .about(&locked.core.roster()[member].manifest);
                    }
                    Err(problem) => break problem,
                }
            }
            // Someone else has restarted it since.
            has_waited = self.request(|core| core.await_held(member)).1.await.is_some();
        };
        hold.let_go(Patience::WhileTheyRun).await;
        Err(problem)
    }
}

/// Keeps an extension running. Dropping it lets go too, without waiting for a slow `on_unload`.
///
/// ```
/// # use linkhost::{BoxError, Host, Status, block_on, extension};
/// # #[extension(id = "acme.rust", name = "Rust", syntax(name = "Rust", scope = "source.rust", suffixes("rs")))]
/// # #[derive(Default)] struct Rust;
/// # block_on(async {
/// # let host = Host::builder().skip_linked().with::<Rust>().start().await?;
/// let hold = host.hold("acme.rust").await?;
/// assert_eq!(host.info("acme.rust")?.status(), Status::Running);
///
/// hold.release().await;
/// assert_eq!(host.info("acme.rust")?.status(), Status::Dormant);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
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
            driver.request(|core| core.release(self.member)).1.with(patience).await;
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
