//! A candidate's own facet state.

use crate::core::Contributor;
use linkhost_sdk::facet::{State, Transaction};
use std::sync::Arc;

/// The state as a candidate's instances have it: the one in force, with the candidate's contributions
/// and with what they have dispatched.
#[derive(Clone)]
pub(super) struct Fork {
    pub(super) generation: u64,
    /// `None` if they are those in force.
    pub(super) contributors: Option<Arc<[Contributor]>>,
    pub(super) transactions: Vec<Arc<Transaction>>,
    /// The state in force when it was last worked out, and the result.
    pub(super) latest: (State, State),
}
