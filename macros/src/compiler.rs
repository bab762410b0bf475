//! Reads the compiler's command line. A macro runs in the compiler's process, whose `--extern`
//! arguments already account for features, renames and targets.

use proc_macro2::Ident;
use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs};

/// A crate that the compiler was given.
pub(crate) struct Dependency {
    /// As the crate's code spells it.
    pub(crate) name: String,
    /// The name that it has itself, which differs if it is renamed.
    pub(crate) library: String,
}

/// The crates that the compiler was given, sorted by name, or why they are not known.
pub(crate) fn dependencies() -> Result<&'static [Dependency], &'static str> {
    static ALL: LazyLock<Result<Vec<Dependency>, String>> = LazyLock::new(read_dependencies);
    ALL.as_deref().map_err(String::as_str)
}

fn read_dependencies() -> Result<Vec<Dependency>, String> {
    let arguments = compiler_arguments()?;
    let mut arguments = arguments.iter();
    let mut all = Vec::<Dependency>::new();
    while let Some(argument) = arguments.next() {
        let spec = match argument.as_str() {
            "--extern" => arguments.next().map(String::as_str),
            other => other.strip_prefix("--extern="),
        };
        let Some(new) = spec.and_then(dependency) else { continue };
        if let Err(place) = all.binary_search_by(|old| old.name.cmp(&new.name)) {
            all.insert(place, new);
        }
    }
    if all.is_empty() {
        // This macro came from some dependency, so an empty list cannot be the truth.
        return Err("the compiler's command line has no `--extern` argument".to_owned());
    }
    Ok(all)
}

/// Reads `[options:]name[=path]`, unless it is a part of the standard library.
fn dependency(spec: &str) -> Option<Dependency> {
    let (head, path) = spec.split_once('=').unwrap_or((spec, ""));
    let (options, name) = head.rsplit_once(':').unwrap_or(("", head));
    let is_standard =
        name == "proc_macro" || options.split(',').any(|option| option == "noprelude");
    let is_nameable = syn::parse_str::<Ident>(&format!("r#{name}")).is_ok();
    let file = Path::new(path).file_stem().and_then(|stem| stem.to_str()?.strip_prefix("lib"));
    let library = file.and_then(|file| file.split('-').next()).unwrap_or(name);
    (is_nameable && !is_standard)
        .then(|| Dependency { name: name.to_owned(), library: library.to_owned() })
}

/// The process's arguments, with each `@file` replaced by its lines.
pub(crate) fn compiler_arguments() -> Result<Vec<String>, String> {
    let mut arguments = Vec::new();
    for argument in env::args_os().skip(1) {
        let argument = argument.to_string_lossy();
        match argument.strip_prefix('@') {
            Some(path) => {
                let lines = fs::read_to_string(path).map_err(|error| {
                    format!("the argument file {path:?} is unreadable: {error}")
                })?;
                arguments.extend(lines.lines().map(str::to_owned));
            }
            None => arguments.push(argument.into_owned()),
        }
    }
    Ok(arguments)
}

/// An editor links nothing, and its macro server has no compiler arguments to read.
pub(crate) fn runs_in_rust_analyzer() -> bool {
    let program = env::current_exe().unwrap_or_default();
    program.file_name().is_some_and(|name| name.to_string_lossy().starts_with("rust-analyzer"))
}
