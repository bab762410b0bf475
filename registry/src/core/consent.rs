//! Asks about the crates that are needed and not approved, one prompt at a time.

use super::agenda::{Job, Subject, Work};
use super::member::{Halt, State};
use super::{Core, calls::Ticket, outcomes::Outcome};
use crate::{consent::ConsentRequest, info::Status};
use linkhost_sdk::{Code, Problem};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub(super) struct Consent {
    /// The members that are needed and not approved.
    pub(super) lacking: BTreeSet<usize>,
    /// The crates that a prompt is open for.
    asking: Option<BTreeSet<&'static str>>,
}

impl Core {
    pub(super) fn reconcile_consent(&mut self, member: usize) {
        let record = &self.members[member];
        if matches!(record.state, State::Unapproved) && record.is_needed {
            self.consent.lacking.insert(member);
        } else if !self.consent.lacking.remove(&member) {
            return;
        }
        let Some(asked) = &self.consent.asking else { return };
        let is_open_for = |&member: &usize| asked.contains(self.crate_of(member));
        if !(self.is_started() && self.consent.lacking.iter().any(is_open_for)) {
            self.agenda.given_up.push(Subject::Consent);
        }
    }

    /// `None` while another prompt is open.
    pub(super) fn begin_asking(&mut self, ticket: Ticket) -> Option<Job> {
        if self.consent.asking.is_some() {
            return None;
        }
        let lacking = self.consent.lacking.iter().map(|&member| self.crate_of(member));
        let mut crates = BTreeMap::from_iter(lacking.map(|name| (name, Vec::new())));
        for member in self.unapproved() {
            let extensions = crates.get_mut(self.crate_of(member));
            extensions.into_iter().for_each(|all| all.push(self.manifest(member).clone()));
        }
        self.consent.asking = Some(crates.keys().copied().collect());
        self.calls.owe(ticket);
        let request = |(crate_name, extensions)| ConsentRequest { crate_name, extensions };
        let work = Work::Ask(crates.into_iter().map(request).collect());
        Some(Job { subject: Subject::Consent, ticket, owner: self.calls.root(ticket), work })
    }

    pub(super) fn answered(&mut self, outcome: Outcome) {
        let asked = self.consent.asking.take().unwrap_or_default();
        let Outcome::Answered(answer) = outcome else { return };
        let members = self.unapproved();
        for approved in answer.iter().flatten().filter(|one| asked.contains(one.crate_name)) {
            self.edit_config(|config| config.set_approved(approved.crate_name, true));
        }
        for member in members {
            let (blueprint, name) = (&self.roster[member], self.crate_of(member));
            let record = &mut self.members[member];
            let was_refused = record.halt().is_some_and(|halt| halt.status == Status::Refused);
            let is_open = matches!(record.state, State::Unapproved) || was_refused;
            if is_open && self.setup.trusts(blueprint) {
                record.state = self.setup.first_state(blueprint);
                self.doubt(member);
            } else if is_open && asked.contains(name) {
                let reason = refusal(name, answer.as_ref().err()).about(&blueprint.manifest);
                self.halt(member, Halt { status: Status::Refused, reason });
            }
        }
        self.throw_away(answer);
        self.publish_now();
    }

    fn unapproved(&self) -> Vec<usize> {
        let mut members = self.roster.in_load_order();
        members.retain(|&member| !self.setup.trusts(&self.roster[member]));
        members
    }

    fn crate_of(&self, member: usize) -> &'static str {
        self.manifest(member).origin().crate_name().unwrap_or_default()
    }
}

/// `cause` is why the handler gave no answer, if it did not.
fn refusal(name: &str, cause: Option<&Problem>) -> Problem {
    let refusal =
        Problem::new(Code::ConsentRefused, format!("its crate, {name}, was not approved"));
    let fix = format!("approve it when asked, or add {name:?} to `approved` in the configuration");
    cause.cloned().into_iter().fold(refusal, Problem::because).with_fix(fix).warning()
}
