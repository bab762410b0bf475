//! Reads the compiler's command line. A macro runs in the compiler's process, whose `--extern`
//! arguments already account for features, renames and targets.

use proc_macro2::Ident;
use std::collections::BTreeSet;
use std::{env, fs};

/// The crates that the compiler was given.
pub(super) fn dependencies() -> Result<BTreeSet<String>, String> {
    let arguments = compiler_arguments()?;
    let mut arguments = arguments.iter();
    let mut names = BTreeSet::new();
    while let Some(argument) = arguments.next() {
        let spec = match argument.as_str() {
            "--extern" => arguments.next().map(String::as_str),
            other => other.strip_prefix("--extern="),
        };
        names.extend(spec.and_then(crate_name).map(str::to_owned));
    }
    if names.is_empty() {
        // This macro came from some dependency, so an empty list cannot be the truth.
        return Err("the compiler's command line has no `--extern` argument".to_owned());
    }
    Ok(names)
}

/// The name in `[options:]name[=path]`, unless it is a part of the standard library.
fn crate_name(spec: &str) -> Option<&str> {
    let head = spec.split('=').next()?;
    let (options, name) = head.rsplit_once(':').unwrap_or(("", head));
    let is_standard =
        name == "proc_macro" || options.split(',').any(|option| option == "noprelude");
    let is_nameable = syn::parse_str::<Ident>(&format!("r#{name}")).is_ok();
    (is_nameable && !is_standard).then_some(name)
}

/// The process's arguments, with each `@file` replaced by its lines.
fn compiler_arguments() -> Result<Vec<String>, String> {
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
pub(super) fn runs_in_rust_analyzer() -> bool {
    let program = env::current_exe().unwrap_or_default();
    program.file_name().is_some_and(|name| name.to_string_lossy().starts_with("rust-analyzer"))
}
