//! The words for what keeps one extension from running beside the others.
#![allow(missing_docs)]

use super::{groups::Group, members::Members};
use crate::capability::CapabilityInfo;
use crate::manifest::private::{Relation, RelationKind};
use crate::{Code, Manifest, Problem, Severity};
use linkhost_rules::{spelling::Budget, version};

/// Each member of a cycle has the problem, so whole lists would make a report quadratic.
const MOST_IDS: usize = 24;

pub(super) fn fits(relation: &Relation, target: &Manifest) -> bool {
    // `*` is how a builder says "any", and in semver it would rule out pre-releases.
    relation.versions.as_deref().filter(|versions| versions.trim() != "*").is_none_or(|versions| {
        let parsed =
            version::parse_requirement(versions).ok().zip(version::parse(target.version()).ok());
        parsed.is_some_and(|(requirement, version)| match relation.kind {
            RelationKind::Conflicts => version::is_in_conflict(&requirement, &version),
            RelationKind::Requires | RelationKind::Optional => requirement.matches(&version),
        })
    })
}

pub(super) fn wrong_version(relation: &Relation, target: &Manifest) -> Option<Problem> {
    let (id, wanted) =
        (target.id(), relation.versions.as_deref().filter(|_| !fits(relation, target))?);
    let message = format!(
        "requires `{id}` {wanted}, but this build has {}, at {}",
        target.version(),
        target.origin()
    );
    let mut fix = "update one of the two crates".to_owned();
    if let Some(found) = version::parse(target.version()).ok().filter(|found| !found.pre.is_empty())
    {
        fix += &format!(
            "; as in Cargo.toml, a pre-release must be asked for by name, like \"^{found}\""
        );
    }
    Some(Problem::new(Code::DependencyVersion, message).with_fix(fix))
}

pub(super) fn missing(
    id: &str,
    asker: usize,
    members: &dyn Members,
    suggestions: &mut Budget,
) -> Problem {
    let known = (0..members.count()).filter(|&at| at != asker).map(|at| members.manifest(at).id());
    let fix = members.search().fix_for_required(id, suggestions.nearest(id, known));
    Problem::new(Code::MissingDependency, format!("requires `{id}`, which is not in this build"))
        .with_fix(fix)
}

pub fn unavailable(id: &str, cause: &Problem) -> Problem {
    Problem::new(Code::DependencyUnavailable, format!("requires `{id}`, which cannot run"))
        .with_severity(cause.severity())
        .because(cause.clone())
}

pub(super) fn no_provider(capability: &CapabilityInfo, members: &dyn Members) -> Problem {
    if let Some(rejected) = members.rejected_provider(capability.key()) {
        return no_provider_can_run(capability, &[rejected]);
    }
    let name = capability.declaration;
    let message = format!("requires `{name}`, which nothing else in this build provides");
    Problem::new(Code::MissingDependency, message).with_fix(members.search().fix_for_provider(name))
}

/// The cause is the first provider's that is an error, as the others may be switched off on purpose.
pub fn no_provider_can_run(capability: &CapabilityInfo, providers: &[(&str, &Problem)]) -> Problem {
    let ids = listed(&mut providers.iter().map(|(id, _)| *id), "`", ", ");
    let message =
        format!("requires `{}`, and no provider of it can run: {ids}", capability.declaration);
    let problem = Problem::new(Code::DependencyUnavailable, message);
    match providers.iter().min_by_key(|(_, cause)| cause.severity() != Severity::Error) {
        Some(&(_, cause)) => problem.with_severity(cause.severity()).because(cause.clone()),
        None => problem,
    }
}

pub(super) fn providers_come_later(group: &Group, member: usize, members: &dyn Members) -> Problem {
    let others = group.providers.iter().filter(|&&provider| provider != member);
    let ids = &mut others.map(|&provider| members.manifest(provider).id());
    let message = format!(
        "requires `{}`, but each of its providers is on a cycle of requirements with it: {}",
        group.capability.declaration,
        listed(ids, "`", ", ")
    );
    Problem::new(Code::DependencyCycle, message)
        .with_fix("make one of these requirements `optional`, or add another provider")
}

pub(super) fn cycle(ids: &mut dyn Iterator<Item = &str>) -> Problem {
    let message = format!("is on a cycle of requirements: {}", listed(ids, "", " -> "));
    Problem::new(Code::DependencyCycle, message)
        .with_fix("make one of these requirements `optional`")
}

pub(super) fn conflict(rival: &Manifest) -> Problem {
    let message = format!("conflicts with `{}` {}, and yields to it", rival.id(), rival.version());
    Problem::new(Code::Conflict, message).with_fix("disable or remove the one that you do not want")
}

/// `claims` have one id, and are at least two.
pub fn contested_id(claims: &[&Manifest]) -> Problem {
    let mut message = format!("{} extensions claim this id, so none of them loads", claims.len());
    claims.iter().for_each(|claim| message.push_str(&format!("\n{}", claim.origin())));
    Problem::new(Code::DuplicateId, message).about(claims[0])
}

pub fn contested_alias(owner: &Manifest, alias: &str, rival: &Manifest) -> Problem {
    let role = if rival.id() == alias { "the id" } else { "an alias" };
    let message = format!(
        "its alias `{alias}` has no effect, as that is {role} of `{}`, at {}",
        rival.id(),
        rival.origin()
    );
    Problem::new(Code::DuplicateId, message)
        .with_fix("remove the alias, or one of the two extensions")
        .about(owner)
}

pub(super) fn in_doubt(id: &str, candidates: &[usize], members: &dyn Members) -> Problem {
    let mut message = format!("requires `{id}`, which could mean any of these");
    candidates
        .iter()
        .for_each(|&at| message.push_str(&format!("\n{}", members.manifest(at).origin())));
    Problem::new(Code::DuplicateId, message).with_fix(
        "give one of them another id, or require a capability, like `requires(dyn Cache)`",
    )
}

/// The first few ids, the number of those that follow, and the last.
pub(crate) fn listed(ids: &mut dyn Iterator<Item = &str>, quote: &str, separator: &str) -> String {
    let quoted = |id| format!("{quote}{id}{quote}");
    let mut shown = Vec::from_iter((&mut *ids).take(MOST_IDS - 1).map(quoted));
    if let Some((skipped, last)) = ids.enumerate().last() {
        shown.extend((skipped > 0).then(|| format!("… {skipped} more")));
        shown.push(quoted(last));
    }
    shown.join(separator)
}
