//! What the feature `isolation` adds to a host's builder.

use super::builder::HostBuilder;
use crate::isolation::{Limits, flaw, workers};
use linkhost_rules::id;

// Each method repeats the module's `cfg`, whose badge `linkhost` would not show.
impl HostBuilder {
    /// Runs an extension in a worker process of its own. See [`isolation`](crate::isolation).
    ///
    /// ```
    /// # use linkhost::Host;
    /// let builder = Host::builder().isolate("acme.pdf").isolate_in("acme.png", "images");
    /// ```
    ///
    /// An id that is not in the build fails the start. An extension with a capability that is not
    /// remote is blocked.
    #[cfg(feature = "isolation")]
    pub fn isolate(self, id: &str) -> Self {
        self.isolate_in(id, "")
    }

    /// Like [`isolate`](Self::isolate), in the worker that all with this name share. The empty
    /// name is shared with nobody.
    #[cfg(feature = "isolation")]
    pub fn isolate_in(mut self, id: &str, worker: impl Into<String>) -> Self {
        self.setup.isolation.named.insert(id::folded(id).into_owned(), worker.into());
        self
    }

    /// Sets the limits on workers and on calls to them.
    #[cfg(feature = "isolation")]
    pub fn worker_limits(mut self, limits: Limits) -> Self {
        self.options.workers = Some(workers(limits));
        self
    }

    pub(super) fn equip_for_workers(&mut self) {
        self.setup.isolation.check = Some(flaw);
        self.options.workers.get_or_insert_with(|| workers(Limits::default()));
    }
}
