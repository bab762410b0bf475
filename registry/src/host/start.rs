//! Starting a host, and shutting it down.

use super::handle::Host;
use crate::core::{Core, Expectations};
use crate::plan::cannot_run;
use linkhost_sdk::Problems;

impl Host {
    /// Gives up the loads in flight, and unloads every extension in the reverse of the order in
    /// which they loaded. The error lists every hook that failed.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// host.shutdown().await?;
    /// assert!(host.all::<dyn Rule>().is_empty());
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// Afterwards queries are empty and changes are refused. Calling it again is harmless.
    pub async fn shutdown(&self) -> Result<(), Problems> {
        if self.driver.request(Core::shut_down).1.await.is_none() {
            return Ok(());
        }
        let problems = self.driver.lock().core.take_shutdown_problems();
        Problems::from_iter(problems).into_result()
    }

    /// Loads the extensions that run from the start, in a host that was only
    /// [built](crate::HostBuilder::build). Calling it again is harmless.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let builder = Host::builder().only::<dyn Rule>();
    /// let host = builder.build()?;
    /// assert!(host.all::<dyn Rule>().is_empty());
    ///
    /// host.start().await?;
    /// assert_eq!(host.all::<dyn Rule>().len(), 1);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// An extension that fails does not fail the start, unless it is
    /// [required](crate::HostBuilder::require) or the host is [strict](crate::HostBuilder::strict).
    /// After such an error the host has shut down.
    ///
    /// Dropping the future gives up the loads in flight and unloads the rest, and the host can be
    /// started again. [`shutdown`](Self::shutdown) waits for that, and reports what went wrong in it.
    pub async fn start(&self) -> Result<(), Problems> {
        self.start_after(|_| {}).await
    }

    pub(crate) async fn start_after(&self, first: fn(&mut Core)) -> Result<(), Problems> {
        let runtime = self.driver.options.executor.find_runtime();
        let (is_new, wait) = self.driver.request(|core| {
            first(core);
            runtime.and_then(|()| core.start())
        });
        if !is_new? || wait.await.is_none() {
            return Ok(());
        }
        self.driver.lock().core.check_open()?;

        let Expectations { required, is_strict } =
            self.driver.lock().core.setup().expectations.clone();
        let cannot_run = |id: &String| Some(cannot_run(id, self.info(id).ok()?.reason()?));
        let mut failures = Vec::from_iter(self.driver.root_problem.get().cloned());
        failures.extend(required.iter().filter_map(cannot_run));
        if is_strict {
            failures.extend(self.problems());
        }
        if !failures.is_empty() {
            failures.extend(self.shutdown().await.err().into_iter().flatten());
        }
        Problems::from_iter(failures).into_result()
    }
}
