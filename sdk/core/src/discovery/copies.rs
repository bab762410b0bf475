//! Finds capabilities that are in the binary more than once. To the compiler the copies are
//! unrelated traits, so a query for one would miss the other's providers.

use super::{CAPABILITIES, EXTENSIONS, Search};
use crate::capability::{CapabilityInfo, Declaration};
use crate::descriptor::private::{Descriptor, Offer};
use crate::{Code, Manifest, Problem};
use linkhost_rules::sort;

/// An extension, with what it provides.
type Offering<'a> = (&'a Manifest, &'a [Offer]);

/// The linked extensions that provide a copy of the capability, and that its queries therefore miss.
///
/// Two versions of a library may each have extensions of their own. So those do not count that are
/// in the capability's own crate, or in a crate of which another version provides this copy.
pub fn missed_providers(capability: &CapabilityInfo) -> Option<Problem> {
    let (own, key) = (capability.declaration, capability.key());
    let is_copy = |other: &Declaration| {
        other.name == own.name
            && other.origin.crate_name() == own.origin.crate_name()
            && (other.origin.crate_version() != own.origin.crate_version()
                || place(other) == place(own))
    };
    // The choices of a generic trait's types share its declaration, so only a second one is a copy.
    CAPABILITIES.iter().filter(|other| is_copy(other)).nth(1)?;
    let crate_of = |one: &Descriptor| one.metadata.origin.crate_name();
    let is_missed = |one: &&&Descriptor| {
        let has_twin =
            |twin: &&Descriptor| crate_of(twin) == crate_of(one) && twin.offer_of(key).is_some();
        let is_other = |offer: &Offer| {
            offer.info.declaration.key() != own.key() && is_copy(offer.info.declaration)
        };
        one.offers.iter().any(is_other)
            && crate_of(one) != own.origin.crate_name()
            && !EXTENSIONS.iter().any(has_twin)
    };
    let missed = Vec::from_iter(
        EXTENSIONS.iter().filter(is_missed).map(|one| Manifest::declared(&one.metadata)),
    );
    let mut message = format!("`{own}` at {} is not the one that these provide", own.origin);
    for at in sort::indices(missed.iter().map(|_| 0), &|a, b| missed[a].id().cmp(missed[b].id())) {
        message += &format!("\n{} at {}", missed[at].id(), missed[at].origin());
    }
    let fix = one_version(own.origin.crate_name().unwrap_or_default());
    (!missed.is_empty()).then(|| Problem::new(Code::CapabilityVersions, message).with_fix(fix))
}

/// One problem for each crate whose capabilities have copies.
pub fn copied_crates<'a>(
    extensions: impl Iterator<Item = Offering<'a>> + Clone,
    search: Search,
) -> Vec<Problem> {
    // Miri cannot read the linker's lists, and a host that skips them has to run there.
    let skips_linked = search == Search::Given;
    let linked = if skips_linked && cfg!(miri) { &[][..] } else { &CAPABILITIES[..] };
    let mut linked = linked.to_vec();
    sort::by_key(&mut linked, |one| (one.origin.crate_name(), one.name, one.origin));
    let report = |declared: &[&Declaration]| {
        let name = declared[0].origin.crate_name().unwrap_or_default();
        let problem =
            versions(name, declared, extensions.clone()).or_else(|| copies(name, declared))?;
        let is_in_use = || extensions.clone().any(|(_, offers)| provides_from(offers, name, None));
        (!skips_linked || is_in_use()).then_some(problem)
    };
    linked
        .chunk_by(|a, b| a.origin.crate_name() == b.origin.crate_name())
        .filter_map(report)
        .collect()
}

fn provides_from(offers: &[Offer], crate_name: &str, version: Option<&str>) -> bool {
    offers.iter().map(|offer| offer.info.declaration.origin).any(|origin| {
        origin.crate_name() == Some(crate_name)
            && version.is_none_or(|_| origin.crate_version() == version)
    })
}

fn versions<'a>(
    name: &str,
    declared: &[&Declaration],
    extensions: impl Iterator<Item = Offering<'a>> + Clone,
) -> Option<Problem> {
    let mut versions = Vec::from_iter(declared.iter().filter_map(|one| one.origin.crate_version()));
    sort::by(&mut versions, Ord::cmp);
    versions.dedup();
    if versions.len() < 2 {
        return None;
    }
    let mut message = format!(
        "the crate {name} is linked in {} versions, and a query sees the providers of only one",
        versions.len()
    );
    for version in versions {
        let users =
            extensions.clone().filter(|(_, offers)| provides_from(offers, name, Some(version)));
        let users =
            Vec::from_iter(users.map(|(user, _)| format!("{} at {}", user.id(), user.origin())));
        let users = if users.is_empty() { "no extension".to_owned() } else { users.join(", ") };
        message.push_str(&format!("\n{version}: {users}"));
    }
    Some(Problem::new(Code::CapabilityVersions, message).with_fix(one_version(name)))
}

fn one_version(name: &str) -> String {
    format!(
        "make all depend on one version; `cargo tree --duplicates` shows who needs which {name}"
    )
}

/// `declared` is of one version of one crate, and is sorted by name.
fn copies(name: &str, declared: &[&Declaration]) -> Option<Problem> {
    let mut places = Vec::new();
    for namesakes in declared.chunk_by(|a, b| a.name == b.name).filter(|all| all.len() > 1) {
        let mut namesakes = namesakes.to_vec();
        sort::by_key(&mut namesakes, |one| place(one));
        for copies in namesakes.chunk_by(|a, b| place(a) == place(b)).filter(|all| all.len() > 1) {
            places.extend(copies.iter().map(|one| format!("\n`{}` at {}", one.name, one.origin)));
        }
    }
    sort::by(&mut places, Ord::cmp);
    places.dedup();
    if places.is_empty() {
        return None;
    }
    let message = format!(
        "the capabilities of the crate {name} are compiled more than once, and a query sees the providers of only one copy{}",
        String::from_iter(places)
    );
    Some(Problem::new(Code::CapabilityVersions, message).with_fix(format!(
        "leave one copy in the binary:\n\
         - if {name} is its own dev-dependency, or a dev-dependency needs it, its unit tests have two: move this test to `tests/`\n\
         - if its library and a binary both have the module, use the library's\n\
         - if it comes from two paths or repositories, keep one; `cargo tree --duplicates` shows them"
    )))
}

/// What the copies of a trait share: its file's name, and its path inside the crate. The crate's
/// own name differs between a library and a binary, and the folder and line between two sources.
fn place(declaration: &Declaration) -> impl Ord + use<> {
    let inside = (declaration.neighbour)().1.split_once("::").map(|(_, inside)| inside);
    (declaration.origin.file().rsplit(['/', '\\']).next(), inside)
}
