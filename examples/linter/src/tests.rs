//! Tests that need to be inside the binary. The rest are in `tests/cli.rs`.

use super::*;
use linter_api::{Document, Report};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

static CONSTRUCTED: AtomicUsize = AtomicUsize::new(0);

#[linkhost::extension(id = "counted", name = "Counted", capabilities(Rule))]
struct Counted;

impl Default for Counted {
    fn default() -> Self {
        CONSTRUCTED.fetch_add(1, SeqCst);
        Self
    }
}

impl Rule for Counted {
    fn check(&self, _: &Document, _: &mut Report) {}
}

#[test]
fn only_check_constructs_rules() {
    let constructed_after = |arguments: &str| {
        block_on(run(Cli::parse_from(arguments.split(' ')))).unwrap();
        CONSTRUCTED.load(SeqCst)
    };
    assert_eq!(constructed_after("linter rules"), 0);
    assert_eq!(constructed_after("linter explain counted"), 0);
    assert_eq!(constructed_after("linter check README.md README.md"), 1);
}
