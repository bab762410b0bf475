//! What the planner asks about those that it plans.

use crate::{Manifest, Problem, discovery::Search};
use std::any::TypeId;

/// The extensions that are planned together.
#[allow(missing_docs)]
pub trait Members {
    fn count(&self) -> usize;
    fn manifest(&self, member: usize) -> &Manifest;
    fn provides(&self, member: usize, capability: TypeId) -> bool;
    /// All that an id in a relation means.
    fn named(&self, id: &str) -> Vec<usize>;
    fn search(&self) -> Search;

    /// Why a member can never run, whoever else is there.
    fn own_flaws(&self, _member: usize) -> Vec<Problem> {
        Vec::new()
    }

    /// Has the last word on what is wrong with a member's requirement of this id.
    fn reword(&self, _member: usize, _id: &str, flaw: Problem) -> Problem {
        flaw
    }

    /// Whether the application provides a capability itself.
    fn is_assured(&self, _capability: TypeId) -> bool {
        false
    }

    /// Why no member has this id, though an extension does.
    fn rejected(&self, _id: &str) -> Option<&Problem> {
        None
    }

    /// The id of a provider that is no member, and why.
    fn rejected_provider(&self, _capability: TypeId) -> Option<(&str, &Problem)> {
        None
    }
}
