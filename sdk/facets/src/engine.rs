//! How a host reaches the code that resolves facets and lays out the tree.

use crate::facet::{Contribution, State, Transaction};
use crate::tree::Tree;
use linkhost_core::{Manifest, Problem};

/// A host is handed this with the first contribution or transaction, so a program that has neither does
/// not carry the code. Until then its state is empty.
#[derive(Debug, Clone, Copy)]
pub struct Engine {
    /// [`State::update`].
    pub update: fn(&State, Transaction) -> Result<State, Problem>,
    /// Replaces the root if there is one, what the extensions give, and who is withdrawn.
    #[expect(clippy::type_complexity)]
    pub with_base:
        fn(&State, Option<Contribution>, Contribution, Vec<Manifest>) -> Result<State, Problem>,
    /// The inputs that are left out, and what is wrong with the tree.
    pub problems: fn(&State) -> Vec<Problem>,
}

impl Engine {
    /// To name this is to link it.
    pub const LINKED: Self = Self {
        update: State::update,
        with_base: State::with_base,
        problems: |state| state.left_out().chain(Tree::of(state).problems()).collect(),
    };
}
