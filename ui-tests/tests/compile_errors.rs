//! Each file under `ui/` is named after a mistake, and its `.stderr` is what the user reads.

#[test]
fn mistakes_give_the_recorded_errors() {
    trybuild::TestCases::new().compile_fail("tests/ui/*/*.rs");
}
