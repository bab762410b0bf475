//! What the application says about all of its extensions.

use linkhost_sdk::__private::{CapabilityInfo, Search};
use semver::Version;
use std::any::TypeId;

#[derive(Default)]
pub(crate) struct Rules {
    pub(crate) stated_order: Vec<String>,
    /// Each capability for which an order is stated, with one of its ids in turn.
    pub(crate) query_orders: Vec<(&'static CapabilityInfo, String)>,
    /// The capabilities that the application provides.
    pub(crate) provided: Vec<TypeId>,
    pub(crate) api: Option<Version>,
    pub(crate) search: Search,
}
