//! Finds capabilities that are in the binary more than once. To the compiler the copies are
//! unrelated traits, so a query for one would miss the other's providers.

use crate::blueprint::Blueprint;
use linkhost_sdk::__private::{CAPABILITIES, Declaration};
use linkhost_sdk::{Code, Problem};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// One problem for each crate whose capabilities have copies.
pub(super) fn find(admitted: &[Blueprint], skips_linked: bool) -> Vec<Problem> {
    // Miri cannot read the linker's lists, and a host that skips them has to run there.
    let linked = if skips_linked && cfg!(miri) { &[][..] } else { &CAPABILITIES[..] };
    let mut crates = BTreeMap::<_, Vec<_>>::new();
    for &declaration in linked {
        crates.entry(declaration.origin.crate_name()).or_default().push(declaration);
    }
    let report = |(name, mut declared): (Option<&str>, Vec<&'static Declaration>)| {
        let name = name.unwrap_or_default();
        declared.sort_unstable_by_key(|one| (one.name, one.origin));
        let problem = versions(name, &declared, admitted).or_else(|| copies(name, &declared))?;
        let is_in_use = || admitted.iter().any(|one| provides_from(one, name, None));
        (!skips_linked || is_in_use()).then_some(problem)
    };
    crates.into_iter().filter_map(report).collect()
}

fn provides_from(extension: &Blueprint, crate_name: &str, version: Option<&str>) -> bool {
    extension.offers().iter().map(|offer| offer.info.declaration.origin).any(|origin| {
        origin.crate_name() == Some(crate_name)
            && version.is_none_or(|_| origin.crate_version() == version)
    })
}

fn versions(name: &str, declared: &[&Declaration], admitted: &[Blueprint]) -> Option<Problem> {
    let versions =
        BTreeSet::from_iter(declared.iter().filter_map(|one| one.origin.crate_version()));
    if versions.len() < 2 {
        return None;
    }
    let mut message = format!(
        "the crate {name} is linked in {} versions, and a query sees the providers of only one",
        versions.len()
    );
    for version in versions {
        let users = admitted.iter().filter(|one| provides_from(one, name, Some(version)));
        let users = Vec::from_iter(
            users.map(|user| format!("{} at {}", user.id(), user.manifest.origin())),
        );
        let users = if users.is_empty() { "no extension".to_owned() } else { users.join(", ") };
        message.push_str(&format!("\n{version}: {users}"));
    }
    Some(Problem::new(Code::CapabilityVersions, message).with_fix(format!(
        "make all depend on one version; `cargo tree --duplicates` shows who needs which {name}"
    )))
}

/// `declared` is of one version of one crate, and is sorted by name.
fn copies(name: &str, declared: &[&Declaration]) -> Option<Problem> {
    let mut places = BTreeSet::new();
    for namesakes in declared.chunk_by(|a, b| a.name == b.name).filter(|all| all.len() > 1) {
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        namesakes.iter().for_each(|one| alike.entry(place(one)).or_default().push(one));
        for copies in alike.values().filter(|copies| copies.len() > 1) {
            places.extend(copies.iter().map(|one| format!("\n`{}` at {}", one.name, one.origin)));
        }
    }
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
    let inside = (declaration.neighbour)().split_once("::").map(|(_, inside)| inside);
    (Path::new(declaration.origin.file()).file_name(), inside)
}
