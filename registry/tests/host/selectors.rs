//! Which resources a selector matches.

use crate::stage::*;
use linkhost_registry::{Code, block_on};

fn selects(selector: &str, tags: &[&str]) -> bool {
    let host = start_with([]);
    block_on(host.resources().open("it", tags)).unwrap();
    !host.resources().matching(selector).unwrap().is_empty()
}

#[test]
fn comma_is_or_space_is_and_and_minus_excludes() {
    for (selector, tags, expected) in [
        ("", &[][..], true),
        ("source", &["source.rust"], true),
        ("source.c", &["source.cpp"], false),
        ("source.rust", &["source"], false),
        ("rust", &["source.rust"], false),
        ("text.markdown plugin.sync", &["plugin.sync", "text.markdown.gfm"], true),
        ("text.markdown plugin.sync", &["text.markdown"], false),
        ("a b, c", &["c"], true),
        ("source -source.c", &["source.c++"], true),
        ("source -source.c", &["source.c.header"], false),
        ("-test", &[], true),
    ] {
        assert_eq!(selects(selector, tags), expected, "{selector:?} on {tags:?}");
    }
}

#[test]
fn malformed_selectors_and_tags_are_errors() {
    let host = start_with([]);
    for selector in
        ["a,", ",a", "a,,b", "a..b", ".a", "a.", "(a)", "a | b", "a - b", "--a", "A", "a.*"]
    {
        assert_eq!(
            host.resources().matching(selector).unwrap_err().code(),
            Code::InvalidTag,
            "{selector:?}"
        );
    }
    for tag in ["", "a b", "a,b", "-a", "a..b"] {
        assert_eq!(
            block_on(host.resources().open("it", &["fine", tag])).unwrap_err().code(),
            Code::InvalidTag,
            "{tag:?}"
        );
    }
    assert!(host.resources().matching("").unwrap().is_empty());
}

// The peer is slow to build, and nothing here depends on the system.
#[cfg(unix)]
mod beside_syntect {
    use super::*;
    use proptest::prelude::*;
    use syntect::parsing::Scope;

    fn atoms(most: usize) -> impl Strategy<Value = Vec<&'static str>> {
        prop::collection::vec(prop::sample::select(&["c", "cpp", "c++"][..]), 1..=most)
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn a_term_matches_a_tag_as_a_syntect_scope_prefix_does(tag in atoms(8), shared in 0..8_usize, tail in atoms(1)) {
            let term = [&tag[..shared.min(tag.len())], &tail].concat().join(".");
            let tag = tag.join(".");
            let expected = Scope::new(&term).unwrap().is_prefix_of(Scope::new(&tag).unwrap());
            prop_assert_eq!(selects(&term, &[&tag]), expected);
        }
    }
}
