//! Finds the dependencies that a crate has only in some builds, of which the compiler may not know.
//!
//! This only tells them from misspelt names, which is not worth a TOML parser in every build.

use std::collections::BTreeSet;
use std::{env, fs, path::Path};

/// The optional, target-specific and dev-dependencies, as Rust code spells them.
pub(super) fn conditional_dependencies() -> BTreeSet<String> {
    let folder = env::var_os("CARGO_MANIFEST_DIR");
    let text = folder.and_then(|it| fs::read_to_string(Path::new(&it).join("Cargo.toml")).ok());
    let mut found = BTreeSet::new();
    let (mut table, mut latest) = ("", None);
    for line in text.as_deref().unwrap_or_default().lines().map(str::trim) {
        if line.starts_with('#') {
            continue;
        }
        if let Some((header, _)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            table = header;
            latest = dependency(table);
        } else if let Some((key, _)) = line.split_once('=').filter(|(key, _)| !is_detail(key)) {
            latest = dependency(&format!("{table}.{key}"));
        }
        let is_optional = line.replace(' ', "").contains("optional=true");
        found.extend(latest.take_if(|it| it.is_conditional || is_optional).map(|it| it.name));
    }
    found
}

struct Dependency {
    name: String,
    /// Whether its table is for some builds only.
    is_conditional: bool,
}

/// The dependency that a dotted path is about, as in `target.'cfg(unix)'.dependencies.name.path`.
fn dependency(path: &str) -> Option<Dependency> {
    let keys = Vec::from_iter(path.split('.').map(|key| key.trim().trim_matches(['"', '\''])));
    let (name, is_conditional) = match keys[..] {
        ["dependencies", name, ..] => (name, false),
        ["dev-dependencies", name, ..] => (name, true),
        ["target", ..] => {
            let is_list = |two: &&[&str]| matches!(two[0], "dependencies" | "dev-dependencies");
            (keys.windows(2).find(is_list)?[1], true)
        }
        _ => return None,
    };
    Some(Dependency { name: name.replace('-', "_"), is_conditional })
}

/// Whether this is a key inside an inline table that began on an earlier line.
fn is_detail(key: &str) -> bool {
    const DETAILS: &[&str] = &[
        "version",
        "path",
        "git",
        "package",
        "workspace",
        "features",
        "default-features",
        "optional",
    ];
    key.contains([']', ',']) || DETAILS.contains(&key.trim())
}
