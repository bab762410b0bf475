//! Changing over to a new configuration.

use super::handle::Host;
use crate::config::Config;
use crate::core::{Applied, ReloadRequest};
use crate::driver::reentrant;
use linkhost_sdk::Problems;

impl Host {
    /// Changes over to a new configuration: all of it, or nothing.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # use serde_json::json;
    /// # #[capability] pub trait Layout { fn width(&self) -> u32; }
    /// # #[derive(Default, serde::Serialize, serde::Deserialize)] struct Options { width: u32 }
    /// # #[extension(id = "wrap", name = "Wrap", capabilities(Layout), settings = Options, constructor = |cx| cx.settings().map(Self))]
    /// # struct Wrap(std::sync::Arc<Options>);
    /// # impl Layout for Wrap { fn width(&self) -> u32 { self.0.width } }
    /// # block_on(async {
    /// # let host = Host::builder().skip_linked().with::<Wrap>().start().await?;
    /// let mut config = host.config();
    /// config.set_settings("wrap", json!({ "width": 100 }));
    /// assert_eq!(host.apply(config.clone()).await?.replaced(), ["wrap"]);
    ///
    /// config.set_settings("wrap", json!({ "width": "wide" }));
    /// assert!(host.apply(config).await.is_err());
    /// assert_eq!(host.first::<dyn Layout>().unwrap().width(), 100);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// After `Ok`, what runs is what a new host would run with this configuration. The extensions
    /// that differ are built anew beside the old ones, and so are all that depend on them. The two
    /// sets are then swapped in one snapshot, and the old one stops. Until then, and for good after
    /// an error, nothing shows the new set. The error lists every cause.
    ///
    /// An extension that has failed or was unloaded gets another try. If it fails again with the same
    /// entry, that is an error only if it is [required](crate::HostBuilder::require) or the host is
    /// [strict](crate::HostBuilder::strict). So it is with one that is blocked by a dependency which
    /// is disabled on purpose.
    ///
    /// An `exclusive` or isolated extension stops first, with its users, and returns if the reload
    /// fails. An instance that was handed to the host cannot be made again, so it is an error if the
    /// reload would have to. Approvals are added, and never taken away.
    ///
    /// Reloads take effect in the order in which they were asked, and other calls go on meanwhile.
    /// One that changes an extension which is being built ends the reload, with the error
    /// [`Cancelled`](crate::Code::Cancelled). So does dropping the future before the swap. From a hook
    /// or a subscriber, this is the error [`Reentrant`](crate::Code::Reentrant).
    pub async fn apply(&self, config: Config) -> Result<Applied, Problems> {
        self.reload(ReloadRequest::Apply(config)).await
    }

    /// Builds these extensions and their users anew, under the same configuration, as for a renewed
    /// certificate or a rotated log. It is a reload like [`apply`](Self::apply): all or nothing, and
    /// with no gap, where [`restart`](Self::restart) stops the old instance first.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, extension};
    /// # #[extension(id = "gw.tls", name = "TLS", start = "always")] #[derive(Default)] struct Tls;
    /// # block_on(async {
    /// # let host = Host::builder().skip_linked().with::<Tls>().start().await?;
    /// assert_eq!(host.refresh(["gw.tls"]).await?.replaced(), ["gw.tls"]);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// The id of an extension with `instances = "many"` stands for all its instances.
    pub async fn refresh(
        &self,
        ids: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Applied, Problems> {
        let ids = ids.into_iter().map(|id| id.as_ref().to_owned()).collect();
        self.reload(ReloadRequest::Refresh(ids)).await
    }

    async fn reload(&self, request: ReloadRequest) -> Result<Applied, Problems> {
        if self.driver.is_waiting_for_this_thread() {
            return Err(reentrant("apply a configuration").into());
        }
        let (reload, wait) = self.driver.request(|core| core.reload(request));
        // A task or a command cannot wait once its own extension is stopping.
        if wait.await.is_none() {
            self.driver.request(|core| core.withdraw_reload(reload.ticket)).1.await;
        }
        reload.take_answer()
    }
}
