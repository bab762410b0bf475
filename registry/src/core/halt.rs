//! Why a member stays stopped until it is retried: a failure, a refusal or an unload.

use crate::extension::Status;
use linkhost_sdk::{Code, Manifest, Problem, Problems};

#[derive(Clone)]
pub(super) struct Halt {
    pub(super) status: Status,
    pub(super) reason: Problem,
}

impl Halt {
    pub(super) fn failed(manifest: &Manifest, problem: Problem) -> Self {
        let each = Problems::from(problem.clone()).into_iter().map(|one| one.about(manifest));
        Self { status: Status::Failed, reason: Problem::of_all(each).unwrap_or(problem) }
    }

    pub(super) fn unloaded(manifest: &Manifest) -> Self {
        let reason =
            Problem::new(Code::Unloaded, "was unloaded").with_fix("enable it to load it again");
        Self { status: Status::Unloaded, reason: reason.warning().about(manifest) }
    }
}
