//! The words for what keeps one extension from running beside the others.

use super::{links::Rules, needs::Choice, roster::Roster};
use linkhost_rules::{spelling::Budget, version};
use linkhost_sdk::__private::{CapabilityInfo, Relation, RelationKind};
use linkhost_sdk::{Code, Manifest, Problem, Severity};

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
    asker: &Manifest,
    roster: &Roster,
    rules: &Rules,
    suggestions: &mut Budget,
) -> Problem {
    if let Some(rejected) = roster.rejected.find(id) {
        return unavailable(id, &rejected.reason);
    }
    let known = roster.ids().filter(|&known| known != asker.id());
    let fix = rules.search.fix_for_required(id, suggestions.nearest(id, known));
    Problem::new(Code::MissingDependency, format!("requires `{id}`, which is not in this build"))
        .with_fix(fix)
}

pub(crate) fn unavailable(id: &str, cause: &Problem) -> Problem {
    Problem::new(Code::DependencyUnavailable, format!("requires `{id}`, which cannot run"))
        .with_severity(cause.severity())
        .because(cause.clone())
}

pub(super) fn no_provider(capability: &CapabilityInfo, roster: &Roster, rules: &Rules) -> Problem {
    let mut rejected = roster.rejected.iter();
    if let Some(one) = rejected.find(|one| one.blueprint.provides(capability.key())) {
        return no_provider_can_run(capability, [(one.blueprint.id(), &one.reason)].into_iter());
    }
    let name = capability.declaration.name;
    let message = format!("requires `dyn {name}`, which nothing else in this build provides");
    Problem::new(Code::MissingDependency, message).with_fix(rules.search.fix_for_provider(name))
}

/// The cause is the first provider's that is an error, as the others may be switched off on purpose.
pub(crate) fn no_provider_can_run<'a>(
    capability: &CapabilityInfo,
    providers: impl Iterator<Item = (&'a str, &'a Problem)> + Clone,
) -> Problem {
    let ids = listed(providers.clone().map(|(id, _)| id), "`", ", ");
    let name = capability.declaration.name;
    let message = format!("requires `dyn {name}`, and no provider of it can run: {ids}");
    let problem = Problem::new(Code::DependencyUnavailable, message);
    match providers.min_by_key(|(_, cause)| cause.severity() != Severity::Error) {
        Some((_, cause)) => problem.with_severity(cause.severity()).because(cause.clone()),
        None => problem,
    }
}

pub(super) fn providers_come_later(choice: &Choice, roster: &Roster) -> Problem {
    let ids = choice.providers.iter().map(|&provider| roster[provider].id());
    let message = format!(
        "requires `dyn {}`, but each of its providers is on a cycle of requirements with it: {}",
        choice.capability.declaration.name,
        listed(ids, "`", ", ")
    );
    Problem::new(Code::DependencyCycle, message)
        .with_fix("make one of these requirements `optional`, or add another provider")
}

pub(super) fn api_mismatch(manifest: &Manifest, rules: &Rules) -> Option<Problem> {
    let wanted = version::parse_api(manifest.api()?).ok()?;
    let offered = rules.api.as_ref().filter(|offered| !version::api_accepts(offered, &wanted))?;
    let message = format!(
        "was written for version {wanted} of the application's API, and this is version {offered}"
    );
    let older = if wanted < *offered { "the extension" } else { "the application" };
    Some(Problem::new(Code::IncompatibleVersion, message).with_fix(format!("update {older}")))
}

pub(super) fn cycle<'a>(ids: impl Iterator<Item = &'a str>) -> Problem {
    let message = format!("is on a cycle of requirements: {}", listed(ids, "", " -> "));
    Problem::new(Code::DependencyCycle, message)
        .with_fix("make one of these requirements `optional`")
}

pub(crate) fn conflict(rival: &Manifest) -> Problem {
    let message = format!("conflicts with `{}` {}, and yields to it", rival.id(), rival.version());
    Problem::new(Code::Conflict, message).with_fix("disable or remove the one that you do not want")
}

pub(crate) fn cannot_run(id: &str, reason: &Problem) -> Problem {
    let message = format!("the application requires `{id}`, which cannot run");
    Problem::new(Code::RequiredExtension, message).because(reason.clone())
}

/// The first few ids, the number of those that follow, and the last.
fn listed<'a>(mut ids: impl Iterator<Item = &'a str>, quote: &str, separator: &str) -> String {
    let quoted = |id| format!("{quote}{id}{quote}");
    let mut shown = Vec::from_iter(ids.by_ref().take(MOST_IDS - 1).map(quoted));
    if let Some((skipped, last)) = ids.enumerate().last() {
        shown.extend((skipped > 0).then(|| format!("… {skipped} more")));
        shown.push(quoted(last));
    }
    shown.join(separator)
}
