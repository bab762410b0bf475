//! The static registry across real crates.

use std::collections::BTreeSet;
use ui_tests::{Project, checkout};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

fn rule(library: &str, id: &str) -> String {
    format!(
        "#[{library}::extension(id = {id:?}, name = \"It\", capabilities(api::Rule))]\n\
         #[derive(Default)]\npub struct It;\nimpl api::Rule for It {{}}\n"
    )
}

fn api(project: &Project, folder: &str, package: &str, more: &str) {
    project.package(folder, package, 2024, "[lib]\nname = \"api\"\n[dependencies]\nLINKHOST");
    let code = "extern crate self as api;\n#[linkhost::capability]\npub trait Rule {}\n\
                pub fn rules() -> String {\n\
                    let ids = |all: &[linkhost::Provider<dyn Rule>]| all.iter().map(|it| format!(\"{} \", it.provided_by().id())).collect();\n\
                    linkhost::try_all().map_or_else(|problems| problems.to_string(), ids)\n\
                }\n";
    project.write(&format!("{folder}/src/lib.rs"), &format!("{code}{more}"));
}

#[test]
fn the_smallest_program_has_few_dependencies() {
    let project = Project::new(SCRATCH, "smallest");
    project.package("app", "smallest", 2024, "[dependencies]\nLINKHOST");
    project.write("app/src/main.rs", "fn main() {}");
    let tree = project.cargo(&["tree", "--edges=normal,build", "--prefix=none"]);
    let crates =
        BTreeSet::from_iter(tree.lines().skip(1).map(|line| line.trim_end_matches(" (*)")));
    assert!(crates.len() <= 12 && !tree.contains("serde"), "{crates:#?}");
}

#[test]
fn extensions_of_either_crate_are_in_the_registry_and_in_a_host() {
    let project = Project::new(SCRATCH, "mixed");
    api(&project, "api", "mixed-api", "");
    let api = "[dependencies]\nmixed-api.path = \"../api\"";
    project.package("light", "mixed-light", 2021, &format!("{api}\nLINKHOST"));
    project.write("light/src/lib.rs", &rule("linkhost", "light"));
    project.package("old", "mixed-old", 2021, &format!("{api}\nSDK"));
    project.write("old/src/lib.rs", &rule("linkhost_sdk", "old"));
    // Its `linkhost` has no host, and its hooks must still be found.
    project.package("hooked", "mixed-hooked", 2021, &format!("{api}\nLINKHOST\nSDK"));
    let hooks = "impl linkhost_sdk::Lifecycle for It {\n\
                 async fn on_unload(&self) -> Result<(), linkhost::BoxError> { Ok(print!(\"unloaded\")) } }";
    project.write("hooked/src/lib.rs", &(rule("linkhost", "hooked") + hooks));
    let others =
        ["light", "old", "hooked"].map(|name| format!("mixed-{name}.path = \"../{name}\"\n"));
    project.package("app", "mixed", 2024, &format!("{api}\nREGISTRY\n{}", others.concat()));
    let main = r#"
        use linkhost_registry::{Host, block_on};
        fn main() {
            println!("{}", api::rules());
            let host = block_on(Host::builder().strict().start()).unwrap();
            host.all::<dyn api::Rule>().for_each(|rule| print!("{} ", rule.provided_by().id()));
            block_on(host.shutdown()).unwrap();
        }"#;
    for (name, list) in [("plain", "except(mixed_hooked)"), ("hooked", "")] {
        project.write(
            &format!("app/src/bin/mixed-{name}.rs"),
            &format!("linkhost_registry::link_extensions!({list});{main}"),
        );
    }

    assert_eq!(project.cargo(&["run", "--bin=mixed-plain"]), "light old \nlight old ");
    let report = project.cargo(&["run", "--bin=mixed-hooked"]);
    assert!(
        report.starts_with("error[NeedsHost] hooked: needs a host, as it has hooks"),
        "{report}"
    );
    assert!(report.ends_with("\nhooked light old unloaded"), "{report}");
}

#[test]
fn two_versions_of_a_library_keep_apart_until_an_extension_is_missed() {
    let project = Project::new(SCRATCH, "versions");
    api(&project, "api", "versions-api@2.0.0", &rule("linkhost", "line-length"));
    api(&project, "other", "versions-api@1.0.0", &rule("linkhost", "line-length"));
    let old = "package = \"versions-api\", path = \"../other\"";
    project.package(
        "outdated",
        "outdated",
        2024,
        &format!("[dependencies]\nLINKHOST\napi = {{ {old} }}"),
    );
    project.write("outdated/src/lib.rs", &rule("linkhost", "outdated"));
    let front = checkout().join("sdk/linkhost");
    let manifest = format!(
        "[dependencies]\nversions-api.path = \"../api\"\nold = {{ {old} }}\noutdated = {{ path = \"../outdated\", optional = true }}\n\
         linkhost = {{ path = {front:?}, features = [\"host\"] }}"
    );
    project.package("app", "versions", 2024, &manifest);
    let main = r#"
        linkhost::link_extensions!();
        fn main() {
            let host = linkhost::Host::builder().only::<dyn api::Rule>().build().unwrap();
            print!("{}|{}|{}", old::rules(), api::rules(), host.problems());
        }"#;
    project.write("app/src/main.rs", main);

    assert_eq!(project.cargo(&["run"]), "line-length |line-length |no problems");
    let report = project.cargo(&["run", "--features=outdated"]);
    let [old, new, host] = Vec::from_iter(report.split('|'))[..] else { panic!("{report}") };
    assert_eq!((old, new), ("line-length outdated ", host));
    assert!(new.starts_with("error[CapabilityVersions]") && new.contains("outdated at "), "{new}");
}

#[test]
fn a_key_that_needs_the_host_compiles_with_the_feature_that_its_error_names() {
    let project = Project::new(SCRATCH, "feature");
    let case = checkout().join("ui-tests/light/tests/ui/ours/host_keys");
    let error = std::fs::read_to_string(case.with_extension("stderr")).unwrap();
    let addition = error.split('`').find(|part| part.starts_with("features")).unwrap();
    let front = checkout().join("sdk/linkhost");
    project.package(
        "app",
        "feature",
        2024,
        &format!("[dependencies]\nlinkhost = {{ path = {front:?}, {addition} }}"),
    );
    project.write("app/src/main.rs", &std::fs::read_to_string(case.with_extension("rs")).unwrap());
    project.cargo(&["check"]);
}
