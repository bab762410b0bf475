//! `linkhost` names the other crates' exports one by one, and must miss none.

fn words(source: &str) -> impl Iterator<Item = &str> {
    let (source, _hidden) = source.split_once("pub mod __private").unwrap_or((source, ""));
    let statements =
        source.split("\npub ").skip(1).filter_map(|rest| rest.split([';', '(', '<']).next());
    statements.flat_map(|statement| statement.split([',', '{', '}', ' ', '\n']))
}

#[test]
fn it_has_all_that_the_sdk_and_the_registry_export() {
    let own = Vec::from_iter(
        words(include_str!("../../src/lib.rs")).filter_map(|it| it.rsplit("::").next()),
    );
    let others =
        [include_str!("../../../src/lib.rs"), include_str!("../../../../registry/src/lib.rs")];
    let names = others.into_iter().flat_map(words).filter_map(|word| word.rsplit("::").next());
    let names = Vec::from_iter(names.filter(|name| !["fn", "mod"].contains(name)));
    assert!(names.contains(&"Host") && names.contains(&"Context") && names.contains(&"block_on"));
    let missing = Vec::from_iter(names.into_iter().filter(|name| !own.contains(name)));
    assert!(missing.is_empty(), "{missing:?}");
}
