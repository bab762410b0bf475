//! What the authors of an application's extensions depend on, and what they forget.

use std::fs;
use std::process::Command;
use ui_tests::{Project, checkout, stdout};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

const IT: &str = "#[derive(Default)]\nstruct It;\nimpl Rule for It {}";

/// The code of the manual's block that follows `lead`.
fn block_after(lead: &str) -> String {
    let page = fs::read_to_string(checkout().join("docs/authors.md")).unwrap();
    let block = page.split_once(lead).expect(lead).1.split("```").nth(1).unwrap();
    block.lines().skip(1).map(|line| format!("{line}\n")).collect()
}

#[test]
fn the_api_crate_is_enough_and_so_is_a_renamed_dependency() {
    let project = Project::new(SCRATCH, "one-crate");
    project.package("api", "acme-api", 2024, "[dependencies]\nLINKHOST");
    let wrapper = block_after("## A macro of your own");
    project.write("api/src/lib.rs", &(block_after("## The API crate") + &wrapper));

    let api = "[dependencies]\nacme-api.path = \"../api\"";
    project.package("globbed", "globbed", 2021, api);
    project.write("globbed/src/lib.rs", &block_after("An extension then"));
    project.package("wrapped", "wrapped", 2021, api);
    project.write(
        "wrapped/src/lib.rs",
        "acme_api::rule!(\"wrapped\", \"Wrapped\", It);\nimpl acme_api::Rule for It {}",
    );
    let sdk = checkout().join("sdk");
    let renamed = format!("{api}\nplug-in = {{ path = {sdk:?}, package = \"linkhost-sdk\" }}");
    project.package("renamed", "renamed-sdk", 2021, &renamed);
    project.write(
        "renamed/src/lib.rs",
        &format!(
            "use acme_api::Rule;\nmod linkhost_sdk {{}}\n#[plug_in::capability]\ntrait Own {{}}\n\
             #[plug_in::extension(id = \"renamed\", name = \"It\", capabilities(Rule))]\n{IT}"
        ),
    );

    let front = sdk.join("linkhost");
    let aliased = format!("{api}\nplugins = {{ path = {front:?}, package = \"linkhost\" }}");
    project.package("aliased", "aliased", 2021, &aliased);
    project.write(
        "aliased/src/lib.rs",
        &format!("use acme_api::Rule;\n#[plugins::extension(id = \"aliased\", name = \"It\", capabilities(Rule))]\n{IT}"),
    );
    project.package("older", "older", 2021, "[dependencies]\nSDK");
    project.write("older/src/lib.rs", "pub use linkhost_sdk::{self, extension};");
    project.package("via-sdk", "via-sdk", 2021, &format!("{api}\nolder.path = \"../older\""));
    project.write(
        "via-sdk/src/lib.rs",
        &format!("use {{acme_api::Rule, older::*}};\n#[extension(id = \"via-sdk\", name = \"It\", capabilities(Rule))]\n{IT}"),
    );

    let others = "aliased.path = \"../aliased\"\nvia-sdk.path = \"../via-sdk\"\nglobbed.path = \"../globbed\"\nwrapped.path = \"../wrapped\"\nrenamed-sdk.path = \"../renamed\"";
    project.package("app", "one-crate", 2024, &format!("{api}\nREGISTRY\n{others}"));
    project.write(
        "app/src/main.rs",
        r#"linkhost_registry::link_extensions!();
        fn main() {
            let host = linkhost_registry::block_on(linkhost_registry::Host::builder().start()).unwrap();
            host.all::<dyn acme_api::Rule>().for_each(|rule| print!("{} ", rule.provided_by().id()));
        }"#,
    );
    assert_eq!(project.cargo(&["run"]), "acme.short-lines aliased renamed via-sdk wrapped ");
}

#[test]
fn a_patch_joins_a_copy_from_git_with_one_from_a_path() {
    let repository = tempfile::tempdir().unwrap();
    let git = |arguments: &[&str]| {
        let identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
        stdout(
            Command::new("git")
                .args(identity)
                .args(arguments)
                .current_dir(&repository)
                .output()
                .unwrap(),
        )
    };
    let manifest = "[package]\nname = \"linkhost\"\nversion = \"0.1.0\"\nlinks = \"linkhost-sdk\"\n[lib]\npath = \"build.rs\"";
    fs::write(repository.path().join("Cargo.toml"), manifest).unwrap();
    fs::write(repository.path().join("build.rs"), "fn main() {}").unwrap();
    for arguments in [&["init"][..], &["add", "."], &["commit", "--message=Add"]] {
        git(arguments);
    }
    let url = format!("file://{}", repository.path().display()).replace('\\', "/");

    let project = Project::new(SCRATCH, "patched");
    project.package("other", "by-git", 2024, &format!("[dependencies]\nlinkhost.git = {url:?}"));
    project.write("other/src/lib.rs", "#[linkhost::capability]\npub trait Rule {}");
    project.package("app", "patched", 2024, "[dependencies]\nLINKHOST\nby-git.path = \"../other\"");
    project.write("app/src/lib.rs", "");
    let error = String::from_utf8(project.try_cargo(&["check"]).stderr).unwrap();
    assert!(error.contains("links to the native library `linkhost-sdk`"), "{error}");

    let patch = block_after("## One copy of linkhost")
        .replace("https://example.com/linkhost.git", &url)
        .replace("../linkhost", &checkout().display().to_string().replace('\\', "/"));
    project.write(
        "Cargo.toml",
        &format!("[workspace]\nresolver = \"3\"\nmembers = [\"app\"]\n{patch}"),
    );
    project.cargo(&["check"]);
}

#[test]
fn a_forgotten_call_comes_first_wherever_something_is_not_found() {
    const PROGRAM: &str = r#"
        use linkhost_registry::{Config, Host, block_on, cli::ExtensionsCommand};
        use linkhost_sdk::{Context, Problem, extension};

        #[extension(id = "own", name = "Own", binds = "", start = "always")]
        #[derive(Default)]
        struct Own;

        #[extension(id = "by-id", name = "It", binds = "", enabled = false, requires("far"))]
        #[derive(Default)]
        struct ById;

        #[extension(id = "by-trait", name = "It", binds = "", enabled = false, requires(dyn api::Rule))]
        #[derive(Default)]
        struct ByTrait;

        #[extension(id = "late", name = "It", binds = "", start = "always", enabled = false, constructor = Self::new)]
        struct Late;

        impl Late {
            fn new(cx: &Context) -> Result<Self, Problem> {
                cx.require::<dyn api::Rule>().map(|_| Self)
            }
        }

        #[derive(clap::Parser)]
        struct Cli {
            #[command(flatten)]
            command: ExtensionsCommand,
        }

        fn main() {
            if std::env::args().len() > 1 {
                block_on(<Cli as clap::Parser>::parse().command.run(Host::builder(), None));
                return;
            }
            let host = block_on(Host::builder().strict().start()).unwrap();
            host.info("far").inspect_err(|problem| println!("{problem}")).ok();
            Host::builder().require("far").build().inspect_err(|problems| println!("{problems}")).ok();
            let mut config = Config::default();
            ["far", "by-id", "by-trait", "late"].into_iter().for_each(|id| config.set_enabled(id, true));
            println!("{}", block_on(Host::builder().config(config).start()).unwrap().problems());
        }
    "#;
    const NOT_CALLED: &str = "`link_extensions!()` is not called, so";
    let project = Project::new(SCRATCH, "forgotten");
    project.package("api", "forgotten-api", 2024, "[lib]\nname = \"api\"\n[dependencies]\nSDK");
    project.write("api/src/lib.rs", "#[linkhost_sdk::capability]\npub trait Rule {}");
    let api = "[dependencies]\nSDK\nforgotten-api.path = \"../api\"";
    project.package("far", "far", 2024, api);
    project.write(
        "far/src/lib.rs",
        &format!("use api::Rule;\n#[linkhost_sdk::extension(id = \"far\", name = \"It\", capabilities(Rule))]\n{IT}"),
    );
    let registry = checkout().join("registry");
    let manifest = format!(
        "{api}\nfar.path = \"../far\"\nclap = {{ version = \"4\", features = [\"derive\"] }}\n\
         linkhost-registry = {{ path = {registry:?}, features = [\"cli\"] }}"
    );
    project.package("app", "forgotten", 2024, &manifest);
    project.write("app/src/bin/forgetful.rs", PROGRAM);
    project.write(
        "app/src/bin/mended.rs",
        &format!("linkhost_registry::link_extensions!();{PROGRAM}"),
    );
    let run =
        |name, arguments: &[&str]| project.cargo(&[&["run", "--bin", name], arguments].concat());

    let report = run("forgetful", &[]);
    let fixes = Vec::from_iter(report.split("\n  fix: ").skip(1));
    assert_eq!(fixes.len(), 6, "{report}");
    assert!(fixes.iter().all(|fix| fix.starts_with(NOT_CALLED)), "{report}");
    assert!(fixes[0].contains("that its cargo feature is on"), "{report}");
    assert_eq!(run("mended", &[]), "no problems\n");
    for command in ["list", "check"] {
        assert!(run("forgetful", &[command]).starts_with(&format!("note: {NOT_CALLED}")));
        assert!(!run("mended", &[command]).contains("link_extensions"));
    }
    assert!(run("forgetful", &["list", "--json"]).starts_with('['));
}
