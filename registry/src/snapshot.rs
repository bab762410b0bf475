//! The immutable view that readers see.

use crate::blueprint::Blueprint;
use crate::catalog::Catalog;
use crate::info::{CommandInfo, ExtensionInfo, Standing, Status, SyntaxInfo};
use crate::plan::{Rejected, Roster};
use linkhost_sdk::__private::Chunks;
use linkhost_sdk::{Capability, Code, Problem, Provider, Providers, facet::State};
use std::fmt::{self, Debug};
use std::path::Path;
use std::sync::Arc;

/// A host's providers, statuses and state at one moment, for several reads that must agree.
///
/// It keeps the instances in it in memory, so do not hold it for long.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) view: Arc<View>,
    pub(crate) state: State,
}

pub(crate) struct View {
    pub(crate) catalog: Catalog,
    /// One for each member of the catalog's roster.
    pub(crate) standings: Chunks<Standing>,
    /// The further problems of extensions that failed for more than one.
    pub(crate) further_problems: Arc<[Problem]>,
}

impl View {
    /// What extensions see before any has loaded. The application has no host to ask yet.
    pub(crate) fn before_start(catalog: Catalog) -> Self {
        Self { catalog, standings: Chunks::default(), further_problems: Arc::default() }
    }
}

impl Snapshot {
    /// [`Host::all`](crate::Host::all), at this moment.
    #[inline]
    pub fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        Providers::from_list(self.view.catalog.all(C::INFO.type_id))
    }

    /// [`Host::first`](crate::Host::first), at this moment.
    pub fn first<C: Capability + ?Sized>(&self) -> Option<Provider<C>> {
        self.all().next()
    }

    /// [`Host::get`](crate::Host::get), at this moment.
    pub fn get<C: Capability + ?Sized>(&self, id: &str) -> Option<Provider<C>> {
        Provider::from_export(self.view.catalog.get(C::INFO.type_id, id)?)
    }

    /// [`Host::state`](crate::Host::state), at this moment.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// [`Host::infos`](crate::Host::infos), at this moment.
    pub fn infos(&self) -> Vec<ExtensionInfo> {
        let members = self.roster().plan.order.iter().map(|&member| self.member_info(member));
        members.chain(self.roster().rejected.iter().map(rejected_info)).collect()
    }

    /// [`Host::info`](crate::Host::info), at this moment.
    pub fn info(&self, id: &str) -> Result<ExtensionInfo, Problem> {
        let roster = self.roster();
        let found = roster.find(id).map(|member| self.member_info(member));
        found
            .or_else(|| roster.find_rejected(id).map(rejected_info))
            .ok_or_else(|| roster.unknown(id))
    }

    pub(crate) fn roster(&self) -> &Roster {
        self.view.catalog.roster()
    }

    pub(crate) fn member_info(&self, member: usize) -> ExtensionInfo {
        info(&self.roster().members[member], self.view.standings[member].clone())
    }

    /// What keeps extensions from running against the application's will, in load order.
    pub(crate) fn problems(&self) -> impl Iterator<Item = &Problem> {
        let roster = self.roster();
        let of_member = |member: &usize| {
            let Standing { status, reason, .. } = &self.view.standings[*member];
            match (status, roster.plan.flaws(*member)) {
                (Status::Blocked, flaws @ [_, ..]) => flaws,
                (Status::Blocked | Status::Failed, _) => reason.as_slice(),
                _ => &[],
            }
        };
        let of_members = roster.plan.order.iter().flat_map(of_member);
        of_members.chain(&*self.view.further_problems).chain(&roster.triggers.problems)
    }

    fn is_available(&self, member: usize) -> bool {
        self.view.standings[member].reason.is_none()
    }

    /// The member that handles a command, and the command's index among that member's.
    pub(crate) fn handler_of(&self, command: &str) -> Result<(usize, usize), Problem> {
        let triggers = &self.roster().triggers;
        let claims = triggers.claims_to(command);
        let claim = claims.iter().find(|(member, _)| self.is_available(*member)).or(claims.first());
        claim.copied().ok_or_else(|| {
            let fix = linkhost_rules::spelling::suggest(
                command,
                triggers.command_ids(),
                "add the extension that declares it",
            );
            Problem::new(
                Code::UnknownCommand,
                format!("no extension declares the command `{command}`"),
            )
            .with_fix(fix)
        })
    }

    pub(crate) fn commands(&self) -> Vec<CommandInfo> {
        let mut commands = Vec::new();
        for member in
            self.roster().by_precedence.iter().copied().filter(|&member| self.is_available(member))
        {
            let metadata = &self.roster().members[member].descriptor.metadata;
            let handled = metadata.commands.iter().filter(|command| {
                self.handler_of(command.id).is_ok_and(|(handler, _)| handler == member)
            });
            commands.extend(handled.map(|command| CommandInfo {
                id: command.id,
                title: command.title,
                extension: metadata.id,
            }));
        }
        commands
    }

    pub(crate) fn syntaxes(&self, for_file: Option<&Path>) -> Vec<SyntaxInfo> {
        let roster = self.roster();
        let metadata = |member: usize| &roster.members[member].descriptor.metadata;
        let found = match for_file {
            Some(path) => roster.triggers.syntaxes_for(&path.to_string_lossy()),
            None => roster
                .by_precedence
                .iter()
                .copied()
                .flat_map(|member| {
                    metadata(member).syntaxes.iter().map(move |syntax| (member, syntax))
                })
                .collect(),
        };
        let available = found.into_iter().filter(|(member, _)| self.is_available(*member));
        available
            .map(|(member, syntax)| SyntaxInfo {
                name: syntax.name,
                scope: syntax.scope,
                suffixes: syntax.suffixes,
                extension: metadata(member).id,
            })
            .collect()
    }
}

fn info(blueprint: &Blueprint, standing: Standing) -> ExtensionInfo {
    let capabilities = blueprint.offers().iter().map(|offer| offer.info.declaration.name).collect();
    ExtensionInfo {
        manifest: blueprint.manifest.clone(),
        capabilities,
        isolated: blueprint.worker.is_some(),
        standing,
    }
}

fn rejected_info(Rejected { blueprint, status, reason }: &Rejected) -> ExtensionInfo {
    let reason = Some(reason.clone());
    info(
        blueprint,
        Standing { status: *status, enabled: true, loaded: false, load_time: None, reason },
    )
}

impl Debug for Snapshot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let infos = self.infos();
        out.debug_map().entries(infos.iter().map(|info| (info.id(), info.status()))).finish()
    }
}
