//! A program carries only the parts of a host that it reaches.

use ui_tests::Project;

/// Each part, with words that only its code has, and a way to reach it.
const PARTS: [(&str, &str, &str); 3] = [
    (
        "settings",
        "there is no setting `",
        r#"#[linkhost::extension(id = "set", name = "Set", start = "always", settings = u8)]
           #[derive(Default)]
           struct Set;"#,
    ),
    (
        "facets",
        "an input of the application's is left out",
        "host.dispatch(linkhost::facet::Transaction::new())?;",
    ),
    (
        "reloads",
        "so it was not built again for its new providers",
        "linkhost::block_on(host.apply(linkhost::Config::default()))?;",
    ),
];

#[test]
fn the_linker_drops_what_no_descriptor_and_no_call_reaches() {
    let project = Project::new(env!("CARGO_TARGET_TMPDIR"), "weight");
    project.package(
        "app",
        "weight",
        2024,
        "[features]\nhost = [\"linkhost/host\"]\n[dependencies]\nLINKHOST",
    );
    let parts_carried_with = |code: &str| {
        let program = format!(
            r#"linkhost::link_extensions!();
            #[linkhost::extension(id = "it", name = "It", start = "always")]
            #[derive(Default)]
            struct It;
            impl linkhost::Lifecycle for It {{}}
            fn main() -> Result<(), linkhost::BoxError> {{
                let host = linkhost::block_on(linkhost::Host::builder().strict().start())?;
                {code}
                Ok(linkhost::block_on(host.shutdown())?)
            }}"#
        );
        project.write("app/src/main.rs", &program);
        project.cargo(&["run", "--features=host"]);
        let binary = std::fs::read(project.program("debug", "weight")).unwrap();
        let binary = String::from_utf8_lossy(&binary);
        Vec::from_iter(PARTS.iter().filter(|part| binary.contains(part.1)).map(|part| part.0))
    };
    assert_eq!(parts_carried_with(""), [""; 0]);
    for (part, _, code) in PARTS {
        assert_eq!(parts_carried_with(code), [part]);
    }
}
