//! Versions, version requirements and application API versions.

use crate::Violation;
use semver::{Version, VersionReq};

/// Parses an extension's version.
pub fn parse(text: &str) -> Result<Version, Violation> {
    Version::parse(text).map_err(|error| {
        let fix = match respell(text) {
            Some(valid) => format!("write \"{valid}\""),
            None => "write major.minor.patch, like \"1.2.0\"".to_owned(),
        };
        Violation::new(format!("the version {text:?} is not semver: {error}"), fix)
    })
}

/// Parses a requirement on another extension's version.
pub fn parse_requirement(text: &str) -> Result<VersionReq, Violation> {
    VersionReq::parse(text).map_err(|error| {
        Violation::new(
            format!("{text:?} is not a version requirement: {error}"),
            "write it as in Cargo.toml, like \"^1.2\", \">=1, <3\" or \"*\"",
        )
    })
}

/// Whether `version` is among those that a conflict names.
///
/// Cargo's rule keeps pre-releases out of a range so that none is chosen by accident, which here would
/// let a rival run. So one counts as the release that it leads to, unless the range tells them apart.
pub fn is_in_conflict(range: &VersionReq, version: &Version) -> bool {
    let release = Version::new(version.major, version.minor, version.patch);
    let tells_apart = range.comparators.iter().any(|bound| {
        !bound.pre.is_empty()
            && (bound.major, bound.minor, bound.patch)
                == (release.major, Some(release.minor), Some(release.patch))
    });
    range.matches(if tells_apart { version } else { &release })
}

/// Parses an application API version, in which the patch number may be left out.
pub fn parse_api(text: &str) -> Result<Version, Violation> {
    Version::parse(text).or_else(|_| Version::parse(&format!("{text}.0"))).map_err(|_| {
        Violation::new(
            format!("{text:?} is not an API version"),
            "write major.minor or major.minor.patch, like \"1.2\"",
        )
    })
}

/// Whether an extension written for the API version `wanted` runs on a host that has `offered`.
///
/// A pre-release counts as its release, so that a release candidate runs the extensions for it.
/// Below 1.0, where the patch number counts, so does the order of two pre-releases.
pub fn api_accepts(offered: &Version, wanted: &Version) -> bool {
    let is_too_early =
        wanted.major == 0 && !wanted.pre.is_empty() && offered.cmp_precedence(wanted).is_lt();
    offered.major == wanted.major
        && !is_too_early
        && match (offered.major, offered.minor) {
            (0, 0) => wanted.minor == 0 && wanted.patch == offered.patch,
            (0, minor) => wanted.minor == minor && wanted.patch <= offered.patch,
            (_, minor) => wanted.minor <= minor,
        }
}

/// The valid version that `text` was plainly meant to be.
fn respell(text: &str) -> Option<Version> {
    let text = text.trim().trim_start_matches(['v', 'V', '=', '^']);
    let (core, suffix) = text.split_at(text.find(['-', '+']).unwrap_or(text.len()));
    let mut numbers = [0_u64; 3];
    for (index, part) in core.split('.').enumerate() {
        match (numbers.get_mut(index), part.parse().ok()?) {
            (Some(slot), number) => *slot = number,
            (None, 0) => {}
            (None, _) => return None,
        }
    }
    Version::parse(&format!("{}.{}.{}{suffix}", numbers[0], numbers[1], numbers[2])).ok()
}
