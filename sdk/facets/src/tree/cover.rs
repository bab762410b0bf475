//! The words for what goes wrong with a condition on a path.

use super::entry::{Cover, Types, wrong_type};
use linkhost_core::{Code, Problem};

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
