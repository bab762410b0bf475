//! A host's extensions and their plan. It is replaced whole when one is added.

use super::relations::{self, Plan, Rejected, Rules};
use super::triggers::Triggers;
use crate::blueprint::Blueprint;
use linkhost_rules::spelling;
use linkhost_sdk::{Code, Problem};
use std::sync::Arc;

pub(crate) struct Roster {
    /// A member keeps its index for as long as the host lives.
    pub(crate) members: Vec<Blueprint>,
    pub(crate) rejected: Arc<[Rejected]>,
    pub(crate) plan: Plan,
    /// The members in query order.
    pub(crate) by_precedence: Vec<usize>,
    pub(crate) triggers: Triggers,
}

impl Roster {
    pub(crate) fn new(members: Vec<Blueprint>, rejected: Arc<[Rejected]>, rules: &Rules) -> Self {
        let plan = Plan::new(&members, &rejected, rules);
        let mut by_precedence = plan.order.clone();
        by_precedence.sort_by_key(|&member| members[member].precedence);
        let triggers = Triggers::new(&members, &by_precedence);
        Self { members, rejected, plan, by_precedence, triggers }
    }

    pub(crate) fn find(&self, id: &str) -> Option<usize> {
        relations::find(&self.members, &self.plan.by_id, id)
    }

    pub(crate) fn find_rejected(&self, id: &str) -> Option<&Rejected> {
        self.rejected
            .iter()
            .find(|rejected| rejected.blueprint.manifest.id().eq_ignore_ascii_case(id))
    }

    /// Like `find`, with the reason why there is no such member.
    pub(crate) fn require(&self, id: &str) -> Result<usize, Problem> {
        self.find(id).ok_or_else(|| {
            self.find_rejected(id)
                .map_or_else(|| self.unknown(id), |rejected| rejected.reason.clone())
        })
    }

    pub(crate) fn unknown(&self, id: &str) -> Problem {
        let fix = spelling::suggest(
            id,
            self.ids(),
            "check the id, that its crate is a dependency, and that `link_extensions!()` is called",
        );
        Problem::new(Code::UnknownId, format!("this build has no extension `{id}`")).with_fix(fix)
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = &str> {
        self.members.iter().map(|member| member.manifest.id())
    }
}
