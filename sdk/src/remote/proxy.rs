//! What makes a capability remote, and the proxy that its callers hold.

use super::codec::Returned;
use super::message::{Endpoint, Incoming, Outgoing, Reply, Wait};
use crate::__private::Offer;
use crate::Capability;
use crate::Problem;
use std::fmt::{self, Debug};
use std::sync::Arc;

/// A capability whose calls can cross to another process. `#[capability(remote)]` implements it.
///
/// Name it only in code that is generic over such capabilities:
///
/// ```
/// # use linkhost::{Problem, capability};
/// use linkhost::remote::{Handle, Remote};
///
/// #[capability(remote)]
/// pub trait Cursor {
///     fn next(&self) -> Result<Option<String>, Problem>;
/// }
///
/// fn share<C: Remote + ?Sized>(object: std::sync::Arc<C::Shared>) -> Handle<C> {
///     Handle::new(object)
/// }
/// # let _ = share::<dyn Cursor>;
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a remote capability",
    label = "cannot be called in another process",
    note = "put `#[capability(remote)]` on the trait, and on each supertrait but `Send`, `Sync` and `Debug`"
)]
pub trait Remote: Capability + Serves<Self::Shared> {
    #[doc(hidden)]
    fn proxy(proxy: Proxy) -> Arc<Self::Shared>;
}

/// Calls a capability's methods by name. `Object` may be a subtrait's, which Rust 1.85 cannot upcast.
pub trait Serves<Object: ?Sized> {
    /// `None` if the trait has no such method.
    fn serve(this: &Object, method: &str, arguments: &Incoming, wait: Wait<'_>) -> Option<Reply>;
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
