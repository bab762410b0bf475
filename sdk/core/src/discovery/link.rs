//! The call that keeps the dependencies in the binary.

/// Links every dependency of the calling crate, so that the extensions in them are found.
///
/// Rust does not link a dependency that no code names. Call this once in the root of the
/// application, of each integration test, and of any crate that bundles extensions.
///
/// ```
/// linkhost::link_extensions!();
/// ```
///
/// It reads the dependencies from the compiler's command line, so features, renames, targets and
/// dev-dependencies are accounted for. It covers only the direct dependencies of the crate that
/// calls it. Under rust-analyzer it links nothing.
///
/// # Leaving a crate out
///
/// A dependency that is unlinked on purpose, such as one of two that set a global allocator, goes
/// in `except`, spelled as in Rust code:
///
/// ```
/// linkhost::link_extensions!(except(linkme));
/// ```
///
/// It is still linked if other code names it, in this crate or in a dependency.
///
/// A name that is no dependency is a compile error. One that `Cargo.toml` has only for some builds,
/// as an optional, target-specific or dev-dependency, is accepted in all of them. If such a
/// crate's library has a name other than its key there, put a `#[cfg]` on the whole call.
///
/// # Naming the crates yourself
///
/// `link_extensions!(acme_hello, acme_bye)` links those and no others. If a build system gives the
/// macro no list of dependencies, the build fails and asks for this form.
///
/// # A crate that depends on itself
///
/// A crate that is its own dev-dependency (`path = "."`) has two copies in its unit tests, and so
/// two of each extension and capability. Move the tests that start a host to `tests/`.
///
/// # Tools and settings that drop an extension
///
/// - cargo-machete and cargo-shear call an extension's crate unused, and their `--fix` deletes it.
///   List it as `ignored` under `[package.metadata.cargo-machete]` or `[package.metadata.cargo-shear]`.
/// - A dependency that is only a `cdylib` is never linked. Give it `crate-type = ["cdylib", "rlib"]`.
///
/// # Kinds of output
///
/// The same extensions are found in the same order in dev and release builds, with thin and fat
/// LTO, stripped, with 1 and 256 codegen units, under lld, bfd, gold and mold, and in a `cdylib`.
///
/// In a Rust `dylib`, linkhost sees only the extensions that are in that library too.
///
/// A `staticlib` that is linked from C has no extensions unless it is built with fat LTO or linked
/// whole:
///
/// ```sh
/// cc main.c -Wl,--whole-archive libapp.a -Wl,--no-whole-archive
/// ```
#[macro_export]
macro_rules! link_extensions {
    ($($crates:tt)*) => {
        $crate::__private::link_dependencies!($($crates)*);

        const _: () = {
            use $crate::__private::{LinkCall, enlist};

            enlist!($crate::__private::LINKHOST_LINK_CALLS, LinkCall, &LinkCall);
        };
    };
}
