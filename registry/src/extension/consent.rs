//! Asking before an untrusted crate's extensions run.

use linkhost_sdk::{__private::BoxFuture, Manifest};
use std::sync::Arc;

/// A crate whose extensions are about to run for the first time, and are not yet approved.
///
/// The handler of [`HostBuilder::ask_consent`](crate::HostBuilder::ask_consent) gives back those that it approves.
///
/// ```
/// # use linkhost::{BoxError, Host, Status, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let builder = Host::builder().only::<dyn Rule>();
/// use linkhost::ConsentRequest;
///
/// // A real application asks its user here.
/// async fn prompt(mut requests: Vec<ConsentRequest>) -> Vec<ConsentRequest> {
///     requests.retain(|request| request.crate_name().starts_with("acme-"));
///     requests
/// }
///
/// let host = builder.trust(["my-app"]).ask_consent(prompt).start().await?;
/// assert_eq!(host.info("short")?.status(), Status::Refused);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone)]
pub struct ConsentRequest {
    pub(crate) crate_name: &'static str,
    pub(crate) extensions: Vec<Manifest>,
}

impl ConsentRequest {
    /// The crate. An approval covers all of its extensions, in every version.
    pub fn crate_name(&self) -> &str {
        self.crate_name
    }

    /// All of its extensions, in load order.
    pub fn extensions(&self) -> &[Manifest] {
        &self.extensions
    }
}

pub(crate) type Handler =
    Arc<dyn Fn(Vec<ConsentRequest>) -> BoxFuture<'static, Vec<ConsentRequest>> + Send + Sync>;
