//! The two ends of a remote capability: the proxy that callers hold, and the object that serves it.

use super::codec::Returned;
use super::handle::Handle;
use super::message::{Endpoint, Incoming, Outgoing, Reply, Served, Wait};
use crate::capability::Capability;
use crate::manifest::Manifest;
use crate::problem::Problem;
use crate::provider::{Export, Exports, Offer, Provider};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// A capability whose calls can cross to another process. `#[capability(remote)]` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a remote capability",
    label = "cannot be called in another process",
    note = "put `#[capability(remote)]` on the trait, and on each supertrait but `Send`, `Sync` and `Debug`"
)]
pub trait Remote: Capability {
    #[doc(hidden)]
    fn proxy(proxy: Proxy) -> Arc<Self::Shared>;

    /// `None` if the trait has no such method.
    #[doc(hidden)]
    fn serve(
        this: &Self::Shared,
        method: &str,
        arguments: &Incoming,
        wait: Wait<'_>,
    ) -> Option<Reply>;
}

/// The offer of an extension that is `isolated`, which compiles only for a remote capability.
pub const fn remote_offer<C: Remote + ?Sized>() -> Offer {
    Offer::of::<C>()
}

/// Implements every remote capability, by sending each call to an endpoint.
pub struct Proxy(pub(super) Arc<dyn Endpoint>);

#[allow(missing_docs)]
impl Proxy {
    pub fn call(&self, method: &'static str, arguments: Reply) -> Result<Incoming, Problem> {
        self.0.call(method, arguments?)
    }

    pub async fn call_async(
        &self,
        method: &'static str,
        arguments: Reply,
    ) -> Result<Incoming, Problem> {
        Arc::clone(&self.0).call_async(method, arguments?).await
    }

    /// Gives what the callee would have replied for `Ok(())`.
    pub fn notify(&self, method: &'static str, arguments: Reply) -> Result<Incoming, Problem> {
        self.0.notify(method, arguments?)?;
        let Outgoing { bytes, .. } = Returned::write(Ok::<(), Problem>(()))?;
        Ok(Incoming { bytes, objects: Vec::new() })
    }
}

impl Debug for Proxy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Proxy")
    }
}

/// A provider, ready to be served, and whose it is.
type Provided = (Manifest, Arc<dyn Served>);

/// What a host needs to carry a capability that it does not know by type.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct RemoteInfo {
    /// The same in every process of one binary.
    pub key: &'static str,
    pub offer: Offer,
    pub add_proxy: fn(&mut Exports<'_>, Arc<dyn Endpoint>),
    pub served: fn(Export) -> Option<Provided>,
}

#[allow(missing_docs)]
impl RemoteInfo {
    pub const fn of<C: Remote + ?Sized>(key: &'static str) -> Self {
        Self {
            key,
            offer: Offer::of::<C>(),
            add_proxy: |exports, endpoint| exports.add(C::proxy(Proxy(endpoint))),
            served: |export| {
                let provider = Provider::<C>::from_export(export)?;
                Some((
                    provider.provided_by().clone(),
                    Arc::new(Handle::<C>::new(provider.to_arc())),
                ))
            },
        }
    }

    pub fn find(offer: &Offer) -> Option<&'static Self> {
        REMOTES.iter().find(|remote| remote.offer.info.type_id == offer.info.type_id)
    }
}

/// Every remote capability in the binary.
#[linkme::distributed_slice]
pub static REMOTES: [RemoteInfo];
