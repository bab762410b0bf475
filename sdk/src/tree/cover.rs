//! A condition on a path, which covers all that anyone adds under it.

use super::entry::{Mention, Types, Untyped, wrong_type};
use crate::Manifest;
use crate::{Code, Problem};
use std::panic::Location;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Cover {
    /// The condition, and what its failure does.
    pub(super) guard: Untyped,
    pub(super) mentions: Vec<Arc<Mention>>,
    pub(super) location: &'static Location<'static>,
    /// It is known only once the cover is in a configuration.
    pub(super) owner: Option<Manifest>,
}

impl Cover {
    pub(super) fn blame(&self, problem: Problem) -> Problem {
        problem.made_by(self.owner.as_ref(), self.location)
    }

    /// Reports that nothing under `path` was built, because of `cause`.
    #[cold]
    pub(super) fn left_out(&self, path: &str, cause: Problem) -> Problem {
        self.blame(cause.prefixed(format_args!("the path `{path}` is left empty")))
    }

    pub(super) fn wrong_type(&self, path: &str, found: Types, wanted: Types) -> Problem {
        self.blame(wrong_type(&format!("a condition on `{path}` is for {found}"), wanted))
    }

    pub(super) fn misplaced(&self, path: &str, reason: &str) -> Problem {
        self.blame(Problem::new(
            Code::MissingItem,
            format!("a condition covers `{path}`, {reason}"),
        ))
    }
}
