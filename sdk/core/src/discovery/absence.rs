//! The fixes for an extension that was looked for and not found.

use super::LINK_CALLS;
use crate::capability::Declaration;

const CAUSES: &str = "\
if it should be there already:
- its cargo feature is off, or on only by feature unification in a workspace build: turn it on in this package
- cargo-shear or cargo-machete removed it as unused: put it back, and list it in that tool's `ignored`
- `link_extensions!()` is not called in the crate that depends on it, or has it in `except`
- it is only a `cdylib`: add \"rlib\" to its `crate-type`
- linkhost is inside a Rust `dylib`, and sees only what is in that library: link it as an rlib
- this program is a staticlib: link it with `--whole-archive`, or build it with fat LTO";

const NOT_CALLED: &str = "\
`link_extensions!()` is not called, so the extensions of a dependency that no code names are left out; call it in the crate's root
if it is called, the cause is a Rust `dylib` that has linkhost inside and hides the rest of the program from it; link that as an rlib";

/// Where extensions were looked for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Search {
    /// By a host, among all in the binary.
    #[default]
    Linked,
    /// By the static registry, among all in the binary.
    Static,
    /// By a host, among the providers of some capabilities and what those require.
    Selected,
    /// Only among those that a host was given.
    Given,
}

impl Search {
    /// Says so if the binary has no `link_extensions!()`. That may be right, so it is no problem.
    pub fn forgotten_call(self) -> Option<&'static str> {
        (self != Self::Given && LINK_CALLS.is_empty()).then_some(NOT_CALLED)
    }

    /// `fix`, after the likeliest cause of all.
    pub fn fix(self, fix: &str) -> String {
        self.forgotten_call()
            .map_or_else(|| fix.to_owned(), |first| format!("{first}\nor else: {fix}"))
    }

    /// For an id that was asked for, which may be a slip for `near`.
    pub fn fix_for_unknown(self, near: Option<&str>) -> String {
        self.fix(&match (near, self) {
            (Some(near), _) => format!("did you mean `{near}`?"),
            (None, Self::Given) => "check the id, and that the host is given it".to_owned(),
            (None, _) => "check the id, that its crate is a dependency, that its cargo feature is on, and that `link_extensions!()` names it".to_owned(),
        })
    }

    /// For an id that is required, which may be a slip for `near`.
    pub fn fix_for_required(self, id: &str, near: Option<&str>) -> String {
        let near = near.map_or(String::new(), |near| format!("; or did you mean `{near}`?"));
        self.fix(&match self {
            Self::Given => {
                format!("give the host `{id}` too, by `with::<T>()` or `with_instance`{near}")
            }
            _ => format!(
                "add the crate that provides `{id}` to the application's Cargo.toml{near}\n{CAUSES}"
            ),
        })
    }

    /// For any provider of a capability.
    pub fn fix_for_provider(self, capability: &Declaration) -> String {
        let builder = if self == Self::Static {
            "a host's builder, and ask that host"
        } else {
            "the host's builder"
        };
        let provide = format!("or call `.provide::<{capability}>(…)` on {builder}");
        self.fix(&match self {
            Self::Given => {
                format!("give the host an extension that has this capability, {provide}")
            }
            _ => format!(
                "add a crate that provides it to the application's Cargo.toml, {provide}\n{CAUSES}"
            ),
        })
    }
}
