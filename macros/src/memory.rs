//! What the macros have seen of the crate so far, for as long as the compiler runs.
//!
//! Generated code could pass this on only with an exported macro, which a function body cannot
//! define without a lint.

use crate::errors::Errors;
use proc_macro2::Ident;
use std::collections::HashMap;
use std::env;
use std::sync::{LazyLock, Mutex, MutexGuard};
use syn::{LitStr, Path};

#[derive(Default)]
struct Memory {
    /// The extensions that have each id.
    owners: HashMap<String, Vec<Owner>>,
    capabilities: Vec<String>,
    /// The traits that have been reported for having no `dyn` type.
    broken: Vec<String>,
}

struct Owner {
    name: String,
    /// The segments of each one's path.
    capabilities: Vec<Vec<String>>,
}

/// `None` in an editor's macro server, which sees many crates, and each of them many times.
fn memory() -> Option<MutexGuard<'static, Memory>> {
    static MEMORY: LazyLock<Option<Mutex<Memory>>> = LazyLock::new(|| {
        let mut arguments = env::args_os();
        arguments.any(|one| one.to_string_lossy().starts_with("--crate-name")).then(Mutex::default)
    });
    MEMORY.as_ref()?.lock().ok()
}

/// Reports an id that another extension in the crate has, unless the two share no capability. A macro
/// knows those only by their spelling, so what it cannot tell is found at run time.
pub(crate) fn claim_id(id: &LitStr, name: &Ident, capabilities: &[String], errors: &mut Errors) {
    let Some(mut memory) = memory() else { return };
    let Memory { owners, capabilities: declared, .. } = &mut *memory;
    let segments = |path: &String| {
        let is_telling = |segment: &&str| !matches!(*segment, "" | "crate" | "self" | "super");
        path.split("::").filter(is_telling).map(str::to_owned).collect()
    };
    let new =
        Owner { name: name.to_string(), capabilities: capabilities.iter().map(segments).collect() };
    let is_same = |a: &Vec<String>, b: &Vec<String>| {
        let namesakes = declared.iter().filter(|&name| Some(name) == a.last()).count();
        (a.ends_with(b) || b.ends_with(a)) && namesakes < 2
    };
    let clashes = |old: &&Owner| {
        let shares =
            old.capabilities.iter().any(|a| new.capabilities.iter().any(|b| is_same(a, b)));
        shares || old.capabilities.is_empty() || new.capabilities.is_empty()
    };
    let earlier = owners.entry(id.value()).or_default();
    if let Some(old) = earlier.iter().find(clashes) {
        errors.add(
            id,
            format!("`{}` in this crate already has the id {:?}", old.name, id.value()),
            "give each extension its own id; if their capabilities only have the same name, write the paths of those",
        );
    }
    earlier.push(new);
}

pub(crate) fn note_capability(name: &Ident) {
    if let Some(mut memory) = memory() {
        memory.capabilities.push(name.to_string());
    }
}

pub(crate) fn note_broken_capability(name: &Ident) {
    if let Some(mut memory) = memory() {
        memory.broken.push(name.to_string());
    }
}

/// Whether generated code that names this trait would only repeat an error.
pub(crate) fn is_broken_capability(path: &Path) -> bool {
    let is_named = |name: &String| path.segments.last().is_some_and(|last| last.ident == name);
    memory().is_some_and(|memory| memory.broken.iter().any(is_named))
}
