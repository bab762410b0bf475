//! The part of a snapshot that describes the extensions. It holds no instance, so reading it for a
//! while keeps none from being dropped.

use crate::collections::SharedVec;
use crate::extension::{
    Blueprint, CommandInfo, ExtensionInfo, Rejected, Report, Status, SyntaxInfo,
};
use crate::plan::Roster;
use linkhost_sdk::{__private::SyntaxSpec, Code, Problem, Problems, Severity};
use std::fmt::{self, Debug};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Listing {
    pub(crate) roster: Arc<Roster>,
    /// One for each member.
    pub(crate) reports: SharedVec<Report>,
}

impl Listing {
    pub(crate) fn infos(&self) -> Vec<ExtensionInfo> {
        let members = self.roster.in_load_order().into_iter().map(|at| self.member_info(at));
        members.chain(self.roster.rejected.iter().map(rejected_info)).collect()
    }

    pub(crate) fn info(&self, id: &str) -> Result<ExtensionInfo, Problem> {
        let found = self.roster.find(id).map(|member| self.member_info(member));
        found
            .or_else(|| self.roster.rejected.find(id).map(rejected_info))
            .ok_or_else(|| self.roster.unknown(id))
    }

    pub(crate) fn member_info(&self, member: usize) -> ExtensionInfo {
        info(&self.roster[member], self.reports[member].clone())
    }

    /// What keeps extensions from running against the application's will, in load order.
    pub(crate) fn problems(&self) -> impl Iterator<Item = &Problem> {
        let reports = self.roster.in_load_order().into_iter().map(|member| &self.reports[member]);
        let stuck = reports.filter(|one| matches!(one.status, Status::Blocked | Status::Failed));
        stuck
            .filter_map(|report| report.reason.as_ref())
            .chain(&self.roster.triggers.problems)
            .chain(&self.roster.aliases.problems)
    }

    /// One error for each of these members, in load order.
    pub(crate) fn why_down(&self, members: &[usize]) -> Problems {
        let mut members = members.to_vec();
        self.roster.sort(&mut members);
        let why = |member: usize| {
            let Report { status, reason, .. } = &self.reports[member];
            let on_its_way = || match status {
                Status::Restarting => {
                    Problem::new(Code::WorkerUnavailable, "its worker is restarting")
                }
                _ => Problem::new(Code::NotStarted, "has not started yet"),
            };
            let reason = reason.clone().unwrap_or_else(on_its_way);
            reason.about(&self.roster[member].manifest).with_severity(Severity::Error)
        };
        members.into_iter().map(why).collect()
    }

    pub(crate) fn commands(&self) -> Vec<CommandInfo> {
        let mut commands = Vec::new();
        for member in self.available_with_triggers() {
            let manifest = &self.roster[member].manifest;
            let handled = manifest.commands().iter().filter(|command| {
                self.roster
                    .handler_of(command.id, |at| self.is_available(at))
                    .is_ok_and(|(handler, _)| handler == member)
            });
            commands.extend(handled.map(|command| {
                CommandInfo::new(command.id, command.title, manifest.id().to_owned())
            }));
        }
        commands
    }

    pub(crate) fn syntaxes(&self) -> Vec<SyntaxInfo> {
        let of_member = |member: usize| {
            let syntaxes = self.roster[member].manifest.syntaxes().iter().copied();
            syntaxes.map(move |syntax| self.syntax_info(member, syntax))
        };
        self.available_with_triggers().into_iter().flat_map(of_member).collect()
    }

    pub(crate) fn syntaxes_for(&self, file: &Path) -> Vec<SyntaxInfo> {
        let found = self.roster.triggers.syntaxes_for(&file.to_string_lossy()).into_iter();
        let available = found.filter(|(member, _)| self.is_available(*member));
        available.map(|(member, syntax)| self.syntax_info(member, syntax)).collect()
    }

    fn syntax_info(&self, member: usize, syntax: SyntaxSpec) -> SyntaxInfo {
        let SyntaxSpec { name, scope, suffixes } = syntax;
        SyntaxInfo { name, scope, suffixes, extension: self.roster[member].id().to_owned() }
    }

    fn available_with_triggers(&self) -> Vec<usize> {
        let members = self.roster.members_that(Blueprint::has_triggers);
        self.roster.by_precedence(members.filter(|&member| self.is_available(member)))
    }

    fn is_available(&self, member: usize) -> bool {
        self.reports[member].reason.is_none()
    }
}

fn info(blueprint: &Blueprint, report: Report) -> ExtensionInfo {
    let capabilities = blueprint.offers().iter().map(|offer| offer.info.declaration.name);
    ExtensionInfo::new(
        blueprint.manifest.clone(),
        capabilities.collect(),
        blueprint.worker.is_some(),
        report,
    )
}

fn rejected_info(Rejected { blueprint, status, reason }: &Rejected) -> ExtensionInfo {
    let reason = Some(reason.clone());
    info(
        blueprint,
        Report { status: *status, enabled: true, loaded: false, load_time: None, reason },
    )
}

impl Debug for Listing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let infos = self.infos();
        out.debug_map().entries(infos.iter().map(|info| (info.id(), info.status()))).finish()
    }
}
