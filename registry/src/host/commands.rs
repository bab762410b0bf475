//! Commands and holds: the application's ways of needing an extension.

use super::handle::Host;
use crate::driver::Hold;
use linkhost_sdk::__private::{command_argument, command_result};
use linkhost_sdk::{CommandInfo, Problem, Problems, Status};
use serde::{Serialize, de::DeserializeOwned};

impl Host {
    /// The commands of every extension that can run, by precedence. Listing starts nothing.
    pub fn commands(&self) -> Vec<CommandInfo> {
        self.driver.listing().commands()
    }

    /// Runs a command, with its extension started for as long as that takes. Pass `()` to one that
    /// takes no argument, and ask for `serde_json::Value` to take any result.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Host, block_on, extension};
    /// # block_on(async {
    /// #[extension(
    ///     id = "acme.text",
    ///     name = "Text",
    ///     command(id = "acme.tidy", title = "Tidy", run = Self::tidy),
    /// )]
    /// #[derive(Default)]
    /// struct Text;
    ///
    /// impl Text {
    ///     async fn tidy(&self, _: &Context, text: String) -> Result<String, BoxError> {
    ///         Ok(text.trim().to_owned())
    ///     }
    /// }
    ///
    /// # let host = Host::builder().skip_linked().with::<Text>().start().await?;
    /// let tidied: String = host.run_command("acme.tidy", " a ").await?;
    /// assert_eq!(tidied, "a");
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// Commands run side by side, with a time limit only in a worker. Drop the future to cancel one.
    /// An unload or a shutdown cancels it too, at its next `.await`. If nothing else needs the
    /// extension, this returns once that has stopped, unless that is queued behind another's hook which
    /// has to wait for something.
    ///
    /// If two extensions declare one id, that is a problem, and the first by precedence handles it.
    /// From a hook or a subscriber, a command whose extension would have to start is the error
    /// [`Reentrant`](crate::Code::Reentrant).
    pub async fn run_command<R: DeserializeOwned>(
        &self,
        id: &str,
        argument: impl Serialize,
    ) -> Result<R, Problem> {
        let argument = command_argument(id, argument)?;
        command_result(id, self.driver.run_command(id, argument).await?)
    }

    /// Starts an extension, if it is dormant, and keeps it running until the hold ends.
    ///
    /// From a hook or a subscriber, a hold that would have to start it is the error
    /// [`Reentrant`](crate::Code::Reentrant).
    pub async fn hold(&self, id: &str) -> Result<Hold, Problem> {
        Ok(self.driver.hold(|core| Ok((core.member(id)?, ())), |_, _, ()| {}).await?.0)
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
}
