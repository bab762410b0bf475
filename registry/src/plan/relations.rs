//! Resolves what extensions say about each other. Nothing here depends on what is enabled, so
//! switching an extension off and on never changes the order.

use super::order::load_order;
use crate::blueprint::{Blueprint, id_key};
use crate::info::Status;
use linkhost_rules::{graph::Graph, id, spelling, version};
use linkhost_sdk::__private::{Relation, RelationKind};
use linkhost_sdk::{Code, Manifest, Problem};
use rustc_hash::{FxHashMap, FxHashSet};
use semver::Version;
use std::sync::Arc;

/// What the application says about all of its extensions.
#[derive(Default)]
pub(crate) struct Rules {
    pub(crate) stated_order: Vec<String>,
    pub(crate) api: Option<Version>,
    /// Whether the host has only the extensions that it is given.
    pub(crate) skips_linked: bool,
}

/// An extension that is listed, but takes no part in the plan.
pub(crate) struct Rejected {
    pub(crate) blueprint: Blueprint,
    pub(crate) status: Status,
    pub(crate) reason: Problem,
}

/// Members are known by their index in the list that was planned.
pub(crate) struct Plan {
    pub(super) by_id: Vec<usize>,
    pub(crate) order: Vec<usize>,
    /// Each member's position in `order`.
    pub(crate) ranks: Vec<usize>,
    pub(crate) requires: Graph,
    /// From each member to those that it yields to.
    pub(super) conflicts: Graph,
    named: FxHashSet<usize>,
    flaws: FxHashMap<usize, Vec<Problem>>,
}

/// Searching for a likely spelling costs a pass over all ids, so only this many get one.
const SUGGESTIONS: usize = 32;

impl Plan {
    pub(super) fn new(members: &[Blueprint], rejected: &[Rejected], rules: &Rules) -> Self {
        let manifest = |member: usize| &members[member].manifest;
        let mut by_id: Vec<_> = (0..members.len()).collect();
        by_id.sort_by(|&a, &b| members[a].compare_ids(&members[b]));
        let find = |id: &str| find(members, &by_id, id);

        let mut flaws = FxHashMap::<usize, Vec<Problem>>::default();
        let (mut required, mut optional, mut conflicts) = (Vec::new(), Vec::new(), Vec::new());
        for &member in by_id
            .iter()
            .filter(|&&member| !members[member].stands_alone || members[member].worker.is_some())
        {
            let mut own = Vec::from_iter(api_mismatch(manifest(member), rules));
            own.extend(members[member].isolation_flaw());
            for relation in manifest(member).relations() {
                match (relation.kind, find(&relation.id)) {
                    (RelationKind::Requires, None) => {
                        let known = if flaws.len() < SUGGESTIONS { members } else { &[] };
                        own.push(missing(&relation.id, manifest(member), known, rejected, rules));
                    }
                    (RelationKind::Requires, Some(target)) => {
                        required.push((member, target));
                        own.extend(wrong_version(relation, manifest(target)));
                    }
                    (RelationKind::Optional, Some(target)) => optional.push((member, target)),
                    (RelationKind::Conflicts, Some(target)) if fits(relation, manifest(target)) => {
                        conflicts.push((member, target));
                    }
                    (RelationKind::Optional | RelationKind::Conflicts, _) => {}
                }
            }
            if !own.is_empty() {
                flaws.insert(
                    member,
                    own.into_iter().map(|flaw| flaw.about(manifest(member))).collect(),
                );
            }
        }

        let stated: Vec<_> = rules.stated_order.iter().filter_map(|id| find(id)).collect();
        let order = load_order(&by_id, &stated, &required, &optional);
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &member)| ranks[member] = rank);
        if required.iter().any(|&(member, target)| ranks[member] < ranks[target]) {
            // Numbered by rank, the cycles do not depend on the order in which members came.
            let by_rank: Vec<_> =
                required.iter().map(|&(member, target)| (ranks[member], ranks[target])).collect();
            for cycle in Graph::new(order.len(), &by_rank).cycles() {
                add_cycle(
                    &Vec::from_iter(cycle.into_iter().map(|rank| order[rank])),
                    members,
                    &mut flaws,
                );
            }
        }
        let named = required.iter().chain(&conflicts).map(|&(_, target)| target).collect();
        let graph = |edges: &[_]| Graph::new(members.len(), edges);
        Self {
            by_id,
            order,
            ranks,
            requires: graph(&required),
            conflicts: graph(&conflicts),
            named,
            flaws,
        }
    }

    /// Whether another member's fate depends on this one's.
    pub(crate) fn is_depended_on(&self, member: usize) -> bool {
        self.named.contains(&member)
    }

    /// Why a member can never run among these members.
    pub(crate) fn flaws(&self, member: usize) -> &[Problem] {
        self.flaws.get(&member).map_or(&[], Vec::as_slice)
    }
}

pub(super) fn find(members: &[Blueprint], by_id: &[usize], id: &str) -> Option<usize> {
    let id = id::folded(id);
    let key = id_key(&id);
    by_id.binary_search_by(|&member| members[member].compare_id(key)).ok().map(|rank| by_id[rank])
}

fn fits(relation: &Relation, target: &Manifest) -> bool {
    // `*` is how a builder says "any", and in semver it would rule out pre-releases.
    relation.versions.as_deref().filter(|versions| versions.trim() != "*").is_none_or(|versions| {
        let parsed =
            version::parse_requirement(versions).ok().zip(version::parse(target.version()).ok());
        parsed.is_some_and(|(requirement, version)| requirement.matches(&version))
    })
}

fn wrong_version(relation: &Relation, target: &Manifest) -> Option<Problem> {
    let (id, wanted) =
        (target.id(), relation.versions.as_deref().filter(|_| !fits(relation, target))?);
    let message = format!(
        "requires `{id}` {wanted}, but this build has {}, at {}",
        target.version(),
        target.origin()
    );
    Some(Problem::new(Code::DependencyVersion, message).with_fix("update one of the two crates"))
}

fn missing(
    id: &str,
    asker: &Manifest,
    members: &[Blueprint],
    rejected: &[Rejected],
    rules: &Rules,
) -> Problem {
    if let Some(rejected) = rejected.iter().find(|rejected| rejected.blueprint.manifest.id() == id)
    {
        return unavailable(id, &rejected.reason);
    }
    let known =
        members.iter().map(|member| member.manifest.id()).filter(|&known| known != asker.id());
    let otherwise = match rules.skips_linked {
        true => format!("give the host `{id}` too, by `with::<T>()` or `with_instance`"),
        false => format!("add the crate that provides `{id}` to the application's Cargo.toml"),
    };
    let fix = match spelling::nearest(id, known) {
        Some(near) => format!("{otherwise}; or did you mean `{near}`?"),
        None => otherwise,
    };
    Problem::new(Code::MissingDependency, format!("requires `{id}`, which is not in this build"))
        .with_fix(fix)
}

pub(super) fn unavailable(id: &str, cause: &Problem) -> Problem {
    Problem::new(Code::DependencyUnavailable, format!("requires `{id}`, which cannot run"))
        .with_severity(cause.severity())
        .because(cause.clone())
}

fn api_mismatch(manifest: &Manifest, rules: &Rules) -> Option<Problem> {
    let wanted = version::parse_api(manifest.api()?).ok()?;
    let offered = rules.api.as_ref().filter(|offered| !version::api_accepts(offered, &wanted))?;
    let message = format!(
        "was written for version {wanted} of the application's API, and this is version {offered}"
    );
    let older = if wanted < *offered { "the extension" } else { "the application" };
    Some(Problem::new(Code::IncompatibleVersion, message).with_fix(format!("update {older}")))
}

fn add_cycle(cycle: &[usize], members: &[Blueprint], flaws: &mut FxHashMap<usize, Vec<Problem>>) {
    let ids: Vec<_> =
        cycle.iter().chain(cycle.first()).map(|&member| members[member].manifest.id()).collect();
    let message = Arc::<str>::from(format!("is on a cycle of requirements: {}", ids.join(" -> ")));
    for &member in cycle {
        let own = flaws.entry(member).or_default();
        if own.iter().all(|flaw| flaw.code() != Code::DependencyCycle) {
            let problem = Problem::new(Code::DependencyCycle, Arc::clone(&message));
            own.push(
                problem
                    .with_fix("make one of these requirements `optional`")
                    .about(&members[member].manifest),
            );
        }
    }
}
