//! Each file under `ui/ours` and `ui/rustc` is named after a mistake, and its `.stderr` is what the
//! user reads. `TRYBUILD=overwrite cargo test -p ui-tests-light` records them.
//!
//! trybuild builds them with only this package's dependencies, and so without the feature `host`.

use trybuild::TestCases;

#[test]
fn mistakes_are_reported_in_our_words() {
    TestCases::new().compile_fail("tests/ui/ours/*.rs");
}

#[rustversion::attr(
    not(stable(1.95)),
    ignore = "these records have rustc's own wording, which is that of Rust 1.95"
)]
#[test]
fn mistakes_are_reported_by_rustc_with_our_help() {
    TestCases::new().compile_fail("tests/ui/rustc/*.rs");
}

#[test]
fn the_printed_fixes_work() {
    TestCases::new().pass("tests/ui/pass/*.rs");
}
