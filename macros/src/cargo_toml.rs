//! Reads from `Cargo.toml` what the compiler does not say: the dependencies that a crate has only
//! in some builds, and in an editor those that are renamed.
//!
//! No build's outcome rests on it but for telling a misspelt name, which is not worth a TOML parser.

use std::collections::BTreeSet;
use std::{env, fs, path::Path};

/// The optional, target-specific and dev-dependencies, as Rust code spells them.
pub(crate) fn conditional_dependencies() -> BTreeSet<String> {
    let lines = lines().into_iter();
    let conditional =
        lines.filter(|(of, line)| of.is_conditional || line.contains("optional=true"));
    conditional.map(|(of, _)| of.name).collect()
}

/// What the dependency on `library` is called, if it is renamed.
pub(crate) fn new_name_of(library: &str) -> Option<String> {
    let renames = format!("package=\"{library}\"");
    let is_renaming = |line: &str| line.replace('-', "_").replace('\'', "\"").contains(&renames);
    let (dependency, _) = lines().into_iter().find(|(_, line)| is_renaming(line))?;
    syn::parse_str::<syn::Ident>(&format!("r#{}", dependency.name)).ok().map(|_| dependency.name)
}

/// Each line that is about a dependency, without its spaces.
fn lines() -> Vec<(Dependency, String)> {
    let folder = env::var_os("CARGO_MANIFEST_DIR");
    let text = folder.and_then(|it| fs::read_to_string(Path::new(&it).join("Cargo.toml")).ok());
    let mut found = Vec::new();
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
        found.extend(latest.clone().map(|of| (of, line.replace(' ', ""))));
    }
    found
}

#[derive(Clone)]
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
