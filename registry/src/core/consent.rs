//! Asks about the crates that are needed and not approved, one prompt at a time.

use super::{generation::Generation, halt::Halt, setup::Setup};
use crate::collections::{SortedMap, SortedSet};
use crate::extension::{Blueprint, ConsentRequest, Status};
use linkhost_sdk::{Code, Problem};

#[derive(Default)]
pub(super) struct Consent {
    /// The members in force that are needed and not approved.
    lacking: SortedSet<usize>,
    /// The crates that a prompt is open for.
    asking: Option<Vec<&'static str>>,
}

/// What a prompt has come to.
pub(super) struct Answer {
    asked: Vec<&'static str>,
    /// The requests that were approved, or why the handler gave no answer.
    approved: Result<Vec<ConsentRequest>, Problem>,
}

impl Consent {
    /// Whether that is a change.
    pub(super) fn set_lacking(&mut self, member: usize, is_lacking: bool) -> bool {
        if is_lacking { self.lacking.insert(member) } else { self.lacking.remove(&member) }
    }

    pub(super) fn lacking(&self) -> impl Iterator<Item = usize> {
        self.lacking.iter().copied()
    }

    /// Whether a prompt is open that none of these waits for.
    pub(super) fn asks_in_vain<'a>(
        &self,
        mut lacking: impl Iterator<Item = &'a Blueprint>,
    ) -> bool {
        self.asking.as_ref().is_some_and(|asked| !lacking.any(|one| asked.contains(&crate_of(one))))
    }

    /// The prompt for these members' crates. `None` while another is open.
    pub(super) fn ask(
        &mut self,
        lacking: &[usize],
        generation: &Generation,
        setup: &Setup,
    ) -> Option<Vec<ConsentRequest>> {
        if self.asking.is_some() {
            return None;
        }
        let roster = &generation.roster;
        let mut crates =
            SortedMap::from_iter(lacking.iter().map(|&at| (crate_of(&roster[at]), vec![])));
        for member in roster.in_load_order().into_iter().filter(|&at| !generation.trusts(at, setup))
        {
            let extensions = crates.get_mut(&crate_of(&roster[member]));
            extensions.into_iter().for_each(|all| all.push(roster[member].manifest.clone()));
        }
        self.asking = Some(crates.keys().copied().collect());
        let request = |(&crate_name, all): (_, &Vec<_>)| ConsentRequest {
            crate_name,
            extensions: all.clone(),
        };
        Some(crates.iter().map(request).collect())
    }

    /// The prompt is over. It was given up if there is nothing `approved`.
    pub(super) fn close(
        &mut self,
        approved: Option<Result<Vec<ConsentRequest>, Problem>>,
    ) -> Option<Answer> {
        Some(Answer { asked: self.asking.take()?, approved: approved? })
    }
}

impl Answer {
    pub(super) fn approved(&self) -> impl Iterator<Item = &'static str> {
        let names = self.approved.iter().flatten().map(|request| request.crate_name);
        names.filter(|name| self.asked.contains(name))
    }

    /// What becomes of an extension that is still not approved, if its crate was asked about.
    pub(super) fn refusal(&self, blueprint: &Blueprint) -> Option<Halt> {
        let name = self.asked.iter().find(|&&name| name == crate_of(blueprint))?;
        let refusal =
            Problem::new(Code::ConsentRefused, format!("its crate, {name}, was not approved"));
        let fix =
            format!("approve it when asked, or add {name:?} to `approved` in the configuration");
        let refusal =
            self.approved.as_ref().err().cloned().into_iter().fold(refusal, Problem::because);
        let reason = refusal.with_fix(fix).warning().about(&blueprint.manifest);
        Some(Halt { status: Status::Refused, reason })
    }
}

fn crate_of(blueprint: &Blueprint) -> &'static str {
    blueprint.crate_name().unwrap_or_default()
}
