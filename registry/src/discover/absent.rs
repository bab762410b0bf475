//! The fixes for a required extension that was not found.

use crate::plan::Rules;

const CAUSES: &str = "\
if it should be there already:
- cargo-shear or cargo-machete removed it as unused: put it back, and list it in that tool's `ignored`
- its cargo feature is off, or on only by feature unification in a workspace build: turn it on in this package
- `link_extensions!()` is not called in the crate that depends on it, or has it in `except`
- it is only a `cdylib`: add \"rlib\" to its `crate-type`
- this program is a staticlib: link it with `--whole-archive`, or build it with fat LTO";

/// For one that is required by its id, which may be a slip for `near`.
pub(crate) fn by_id(id: &str, near: Option<&str>, rules: &Rules) -> String {
    let near = near.map_or(String::new(), |near| format!("; or did you mean `{near}`?"));
    match rules.skips_linked {
        true => format!("give the host `{id}` too, by `with::<T>()` or `with_instance`{near}"),
        false => format!(
            "add the crate that provides `{id}` to the application's Cargo.toml{near}\n{CAUSES}"
        ),
    }
}

/// For any provider of the capability `name`.
pub(crate) fn by_capability(name: &str, rules: &Rules) -> String {
    let provide = format!("or call `.provide::<dyn {name}>(…)` on the host's builder");
    match rules.skips_linked {
        true => format!("give the host an extension that has this capability, {provide}"),
        false => format!(
            "add a crate that provides it to the application's Cargo.toml, {provide}\n{CAUSES}"
        ),
    }
}
