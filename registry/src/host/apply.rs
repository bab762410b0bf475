//! Changing over to a new configuration.

use super::handle::Host;
use crate::{applied::Applied, config::Config, core::Application, driver::reentrant};
use linkhost_sdk::Problems;
use std::sync::Arc;

impl Host {
    /// Changes over to a new configuration: all of it, or nothing.
    ///
    /// It checks the entries that differ, and builds new instances of those and of all that require
    /// them, beside the old. Then it swaps the two sets in one snapshot, and stops the old. Queries
    /// and commands are served by the old set until then, and binds and notifications wait.
    ///
    /// If any of those extensions fails or cannot run, the new instances are unloaded, the old ones
    /// and [`config`](Self::config) stand, and the error lists every cause. Being disabled, or blocked
    /// by one that is disabled on purpose, is no failure, unless the extension is [required](crate::HostBuilder::require)
    /// or the host is [strict](crate::HostBuilder::strict). Dropping the future before the swap has
    /// the same effect. So has a call that changes one of those extensions in the meantime, and then
    /// the error is [`Cancelled`](crate::Code::Cancelled). A second `apply` waits for the first.
    ///
    /// An extension that is `exclusive` or isolated stops before any new instance is made, and so do
    /// its dependents. If the change fails, they are started again on their old settings.
    ///
    /// Subscribers hear `Loaded` for each new instance at the swap, and then `Unloaded` for each old
    /// one. They hear nothing of new instances that never came into force.
    ///
    /// The contributions of an extension that is switched on join before it loads, and so ahead of
    /// the swap. Approvals are added, and never taken away. An instance that was handed to the host
    /// cannot be made again, so it is an error if the change would have to.
    ///
    /// What a new instance does in `on_load`, such as setting a field or opening a file, is not
    /// taken back. A caller that took its providers before the swap can still call them after their
    /// `on_unload`.
    ///
    /// An extension that has failed gets another try only if its entry differs. Otherwise, call
    /// [`retry`](Self::retry).
    ///
    /// Other calls go on in the meantime. From a hook or a subscriber, this one is the error
    /// [`Reentrant`](crate::Code::Reentrant).
    pub async fn apply(&self, config: Config) -> Result<Applied, Problems> {
        let unable = || reentrant("apply a configuration");
        if self.driver.is_waiting_for_this_thread() {
            return Err(unable().into());
        }
        let answer = Arc::default();
        let expectations = self.owner.expectations.clone();
        let mut next = Some(Application { config, expectations, answer: Arc::clone(&answer) });
        while let Some(application) = next {
            let place = |blueprint: &mut _| self.driver.options.isolation.place(blueprint);
            let (postponed, wait) = self.driver.request(|core| core.apply(application, &place));
            next = postponed?;
            wait.await.ok_or_else(unable)?;
        }
        answer.get().cloned().expect("a call ends after its trial")
    }
}
