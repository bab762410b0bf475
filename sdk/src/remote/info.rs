//! The list of a binary's remote capabilities.

use super::handle::Handle;
use super::message::{Endpoint, Served};
use super::proxy::{Proxy, Remote};
use crate::__private::{Export, Exports, Offer, list};
use crate::Manifest;
use crate::Provider;
use std::sync::Arc;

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
        REMOTES.iter().copied().find(|remote| remote.offer.info.key() == offer.info.key())
    }
}

list! {
    /// Every remote capability in the binary.
    REMOTES from LINKHOST_REMOTES: RemoteInfo
}
