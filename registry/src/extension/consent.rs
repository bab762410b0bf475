//! Asking before an untrusted crate's extensions run.

use linkhost_sdk::{__private::BoxFuture, Manifest};
use std::sync::Arc;

/// A crate whose extensions are about to run for the first time, and are not yet approved.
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
