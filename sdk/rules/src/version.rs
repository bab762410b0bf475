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
pub fn api_accepts(offered: &Version, wanted: &Version) -> bool {
    offered.major == wanted.major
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
    let numbers = core.split('.').map(|part| part.parse().ok());
    let mut numbers: Vec<u64> = numbers.collect::<Option<_>>()?;
    if numbers.iter().skip(3).any(|&extra| extra != 0) {
        return None;
    }
    numbers.resize(3, 0);
    Version::parse(&format!("{}.{}.{}{suffix}", numbers[0], numbers[1], numbers[2])).ok()
}
