//! Commands and holds: the application's ways of needing an extension.

use super::handle::Host;
use crate::limit::DroppedQuietly;
use crate::{
    engine::Engine,
    info::{CommandInfo, Status},
    live::Live,
    machine::Machine,
    trace,
};
use linkhost_sdk::{Code, Problem, Problems};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::fmt::{self, Debug};
use std::sync::{Arc, Weak};

impl Host {
    /// The commands of every extension that can run, by precedence. Listing starts nothing.
    pub fn commands(&self) -> Vec<CommandInfo> {
        self.snapshot().commands()
    }

    /// Runs a command, with its extension started for as long as that takes. Pass `()` to one that
    /// takes no argument, and ask for `serde_json::Value` to take any result.
    ///
    /// Commands run side by side, with a time limit only in a worker. Drop the future to cancel one. An
    /// unload or a shutdown cancels it too, at its next `.await`.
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
        let (member, index, manifest) = {
            let snapshot = self.engine.snapshot.load();
            let (member, index) = snapshot.handler_of(id)?;
            (member, index, snapshot.roster().members[member].manifest.clone())
        };
        let (hold, live) = self.hold_member(member).await?;
        // If the extension is unloaded in the meantime, this is the last reference to its instance.
        let live = DroppedQuietly(Some(live));
        let result = trace::command(manifest.id(), id, run(&live, index, argument)).await;
        drop(live);
        hold.release().await;
        let result =
            result.map_err(|problem| problem.prefixed(format_args!("`{id}`")).about(&manifest))?;
        serde_json::from_value(result).map_err(|error| unfit("reading the result", error))
    }

    /// Starts an extension, if it is dormant, and keeps it running until the hold ends.
    pub async fn hold(&self, id: &str) -> Result<Hold, Problem> {
        let member = self.engine.lock().member(id)?;
        Ok(self.hold_member(member).await?.0)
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

    async fn hold_member(&self, member: usize) -> Result<(Hold, Live), Problem> {
        let must_wait = {
            let mut machine = self.engine.lock();
            machine.check_open()?;
            machine.hold(member)
        };
        // One that is running is used at once, however long another's change is taking.
        if must_wait {
            self.engine.settle(|machine: &mut Machine| _ = machine.release(member)).await;
        }
        let hold = Hold { engine: Arc::downgrade(&self.engine), member };
        let live = self.engine.lock().instance(member);
        match live {
            Ok(live) => Ok((hold, live)),
            Err(problem) => {
                hold.release().await;
                Err(problem)
            }
        }
    }
}

async fn run(live: &Live, index: usize, argument: Value) -> Result<Value, Problem> {
    #[cfg(feature = "isolation")]
    if let Some(placement) = live.body::<crate::isolation::Placement>() {
        return placement.command(index, argument).await;
    }
    live.command(index, argument).await
}

/// Keeps an extension running. Dropping it lets go too, without waiting for a slow `on_unload`.
#[must_use = "dropping a hold lets the extension stop"]
pub struct Hold {
    engine: Weak<Engine>,
    member: usize,
}

impl Hold {
    /// Lets go, and returns once the extension has stopped, if nothing else needs it.
    pub async fn release(mut self) {
        if let Some(engine) = self.let_go() {
            engine.settle(|_| {}).await;
        }
    }

    fn let_go(&mut self) -> Option<Arc<Engine>> {
        let engine = std::mem::take(&mut self.engine).upgrade()?;
        let must_settle = engine.lock().release(self.member);
        must_settle.then_some(engine)
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.let_go().iter().for_each(Engine::settle_detached);
    }
}

impl Debug for Hold {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Hold").finish_non_exhaustive()
    }
}
