//! Builds real projects, to show that the linker never shows.

use std::collections::BTreeSet;
use std::process::Command;
use ui_tests::{Project, leave_out, stdout};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

/// Lists the providers in query order, and then the problems.
const REPORT: &str = r#"
pub fn report(builder: linkhost_registry::HostBuilder) -> String {
    match linkhost_registry::block_on(builder.start()) {
        Ok(host) => {
            let found = host.all::<dyn api::Named>().map(|one| format!("{} ", one.provided_by().id()));
            found.chain(host.problems().iter().map(ToString::to_string)).collect()
        }
        Err(problems) => problems.to_string(),
    }
}
"#;

const MAIN: &str = r#"
linkhost_registry::link_extensions!();

fn main() {
    let builder = linkhost_registry::Host::builder();
    print!("{}", report(match std::env::args().nth(1) {
        Some(choice) => builder.pick("same", choice),
        None => builder,
    }));
}
"#;

/// Windows has backslashes in the paths of a report.
fn with_slashes(report: String) -> String {
    report.replace('\\', "/")
}

fn api(project: &Project, folder: &str, name: &str) {
    project.package(folder, name, 2024, "[lib]\nname = \"api\"\n[dependencies]\nSDK");
    project.write(
        &format!("{folder}/src/lib.rs"),
        "#[linkhost_sdk::capability]\npub trait Named {}\n",
    );
}

fn extension(
    project: &Project,
    name: &str,
    id: &str,
    api: &str,
    more_manifest: &str,
    more_code: &str,
) {
    project.package(
        name,
        name,
        2021,
        &format!("[dependencies]\nSDK\napi = {{ {api} }}\n{more_manifest}"),
    );
    let code = format!(
        "#[linkhost_sdk::extension(id = {id:?}, name = \"It\", capabilities(api::Named))]\n\
         #[derive(Default)]\nstruct It;\nimpl api::Named for It {{}}\n{more_code}"
    );
    project.write(&format!("{name}/src/lib.rs"), &code);
}

/// An application with every kind of dependency.
fn zoo() -> Project {
    let project = Project::new(SCRATCH, "zoo");
    api(&project, "api", "zoo-api");
    let api = r#"path = "../api", package = "zoo-api""#;
    for name in ["plain", "optional", "renamed", "here", "elsewhere", "dev", "carried"] {
        extension(&project, name, name, api, "", "");
    }
    extension(&project, "lib-name", "lib-name", api, "[lib]\nname = \"quite_other\"", "");
    extension(
        &project,
        "bundle",
        "bundle",
        api,
        r#"carried = { path = "../carried" }"#,
        "linkhost_sdk::link_extensions!();",
    );
    let manifest = format!(
        r#"
        [lib]
        name = "zoo_lib"
        crate-type = ["cdylib", "rlib", "staticlib"]
        [features]
        default = ["host"]
        host = ["linkhost/host"]
        [dependencies]
        LINKHOST
        api = {{ {api} }}
        plain = {{ path = "../plain" }}
        optional = {{ path = "../optional", optional = true }}
        async = {{ path = "../renamed", package = "renamed" }}
        lib-name = {{ path = "../lib-name" }}
        bundle = {{ path = "../bundle" }}
        [target.'cfg(all())'.dependencies]
        here = {{ path = "../here" }}
        [target.'cfg(any())'.dependencies]
        elsewhere = {{ path = "../elsewhere" }}
        [dev-dependencies]
        dev = {{ path = "../dev" }}
        "#
    );
    project.package("app", "zoo", 2024, &manifest);
    // A user's dev build is incremental, which splits a crate into many more object files.
    let as_a_user = ["plain", "renamed", "here", "carried", "lib-name", "bundle", "zoo"]
        .map(|name| format!("dev.package.{name}.incremental = true\n"));
    // This gives the libraries both machine code and bitcode, so one build of them serves every
    // kind of LTO. The last `-Clto` is the one that counts.
    let profiles = format!("[profile]\nrelease.lto = \"thin\"\n{}", as_a_user.concat());
    project.write(".cargo/config.toml", &profiles);
    let main = r#"
        linkhost::link_extensions!();
        fn main() {
            #[cfg(feature = "host")]
            print!("{}", zoo_lib::report(linkhost::Host::builder()));
            #[cfg(not(feature = "host"))]
            linkhost::all::<dyn api::Named>().iter().for_each(|one| print!("{} ", one.provided_by().id()));
        }
    "#;
    project.write("app/src/main.rs", main);
    let with_dev = r#"assert_eq!(zoo_lib::report(linkhost_registry::Host::builder()), "bundle carried dev here lib-name plain renamed ");"#;
    let library = format!(
        "//! ```\n//! linkhost_registry::link_extensions!();\n//! {with_dev}\n//! ```\n\
         #![cfg(feature = \"host\")]\nlinkhost_registry::link_extensions!();\n{REPORT}\n\
         #[unsafe(no_mangle)]\npub extern \"C\" fn list() {{ println!(\"{{}}\", report(linkhost_registry::Host::builder())); }}"
    );
    let test = format!("linkhost::link_extensions!();\n#[test]\nfn sees_dev() {{ {with_dev} }}");
    for (path, code) in [("app/src/lib.rs", library), ("app/tests/dev.rs", test)] {
        project.write(path, &code.replace("linkhost_registry", "linkhost"));
    }
    project
}

#[cfg(target_os = "linux")]
fn rustc_path(name: &str) -> std::path::PathBuf {
    stdout(Command::new("rustc").args(["--print", name]).output().unwrap()).trim().into()
}

#[test]
fn every_kind_of_dependency_is_found_in_one_order_however_it_is_built() {
    const EXPECTED: &str = "bundle carried here lib-name plain renamed ";
    let zoo = zoo();
    let run = |profile: &str, flags: &[&str]| {
        // A host reads the same list, and takes minutes to optimise in so many ways.
        let build: &[&str] = if profile == "debug" {
            &["--"]
        } else {
            &["--release", "--no-default-features", "--"]
        };
        zoo.cargo(&[&["rustc", "-p", "zoo", "--bin", "zoo"], build, flags].concat());
        stdout(Command::new(zoo.program(profile, "zoo")).output().unwrap())
    };
    assert_eq!(run("debug", &[]), EXPECTED);
    let caches = ui_tests::files_under(&zoo.target().join("debug/incremental"));
    assert!(caches.iter().any(|file| file.to_string_lossy().contains("carried-")));
    assert_eq!(run("debug", &["-Ccodegen-units=1"]), EXPECTED);

    for flag in ["-Cstrip=symbols", "-Ccodegen-units=1", "-Ccodegen-units=256"] {
        assert_eq!(run("release", &["-Clto=off", flag]), EXPECTED, "with {flag}");
    }
    let sizes = ["-Clto=off", "-Clto=thin", "-Clto=fat"].map(|flag| {
        assert_eq!(run("release", &[flag]), EXPECTED, "with {flag}");
        zoo.program("release", "zoo").metadata().unwrap().len()
    });
    assert_eq!(BTreeSet::from(sizes).len(), 3, "a flag had no effect");

    #[cfg(target_os = "linux")]
    {
        let binary = zoo.program("debug", "zoo");
        let is_from_lld =
            || std::fs::read(&binary).unwrap().windows(11).any(|bytes| bytes == b"Linker: LLD");
        let own_lld = rustc_path("target-libdir").join("../bin/gcc-ld");
        if own_lld.join("ld.lld").exists() {
            let own_lld = format!("-Clink-arg=-B{}", own_lld.display());
            assert_eq!(run("debug", &[&own_lld, "-Clink-arg=-fuse-ld=lld"]), EXPECTED);
            assert!(is_from_lld());
        } else {
            leave_out("linking with lld, as this compiler comes without it");
        }
        // Not every machine has the others, so `.ci/run` installs and names them.
        let others = std::env::var("LINKHOST_TEST_LINKERS").unwrap_or_default();
        for linker in others.split_whitespace().chain(["bfd"]) {
            assert_eq!(
                run("debug", &[&format!("-Clink-arg=-fuse-ld={linker}")]),
                EXPECTED,
                "with {linker}"
            );
            assert!(!is_from_lld());
        }

        zoo.cargo(&["build", "--lib"]);
        let program = zoo.target().join("from-c");
        let source = program.with_extension("c");
        std::fs::write(&source, "void list(void);\nint main(void) { list(); }\n").unwrap();
        for library in ["debug/libzoo_lib.so", "debug/libzoo_lib.a"] {
            let mut cc = Command::new("cc");
            cc.arg(format!("-Wl,-rpath,{}/debug", zoo.target().display()));
            cc.arg(&source).arg("-Wl,--whole-archive").arg(zoo.target().join(library));
            stdout(
                cc.args(["-Wl,--no-whole-archive", "-lm", "-o"]).arg(&program).output().unwrap(),
            );
            assert_eq!(
                stdout(Command::new(&program).output().unwrap()),
                format!("{EXPECTED}\n"),
                "from {library}"
            );
        }
    }

    assert_eq!(
        zoo.cargo(&["run", "--features", "optional"]),
        "bundle carried here lib-name optional plain renamed "
    );
    assert_eq!(
        zoo.cargo(&["test"]).matches("1 passed").count(),
        2,
        "the integration test and the doctest"
    );
}

#[test]
fn no_extension_at_all_is_fine_and_crates_can_be_named_by_hand() {
    let project = Project::new(SCRATCH, "bare");
    api(&project, "api", "bare-api");
    let api = r#"path = "../api", package = "bare-api""#;
    extension(&project, "named", "named", api, "", "");
    extension(&project, "unnamed", "unnamed", api, "", "");
    let manifest = format!(
        "[dependencies]\nREGISTRY\nSDK\napi = {{ {api} }}\nnamed.path = \"../named\"\nunnamed.path = \"../unnamed\""
    );
    project.package("app", "bare", 2024, &manifest);
    let program = |link: &str, builder: &str| {
        format!(
            "{link}{REPORT}fn main() {{ print!(\"{{}}\", report(linkhost_registry::Host::builder(){builder})); }}"
        )
    };
    project.write("app/src/bin/unlinked.rs", &program("", ""));
    project.write("app/src/bin/none.rs", &program("linkhost_registry::link_extensions!(api);", ""));
    project.write(
        "app/src/bin/by-hand.rs",
        &program("linkhost_registry::link_extensions!(named);", ""),
    );
    project.write("app/src/bin/forgot.rs", &program("", ".require(\"named\")"));
    let needy = r#"
        #[linkhost_sdk::extension(id = "a", name = "A", binds = "source", requires("named"))]
        #[derive(Default)]
        struct ById;
        #[linkhost_sdk::extension(id = "b", name = "B", binds = "source", requires(dyn api::Named))]
        #[derive(Default)]
        struct ByCapability;
    "#;
    project.write("app/src/bin/needy.rs", &program(needy, ""));

    assert!(project.cargo(&["run", "--bin", "unlinked"]).starts_with("warning[NothingLinked]"));
    assert_eq!(project.cargo(&["run", "--bin", "none"]), "");
    assert_eq!(project.cargo(&["run", "--bin", "by-hand"]), "named ");
    let report = project.cargo(&["run", "--bin", "forgot"]);
    assert!(report.starts_with("error[RequiredExtension]"), "{report}");
    assert_names_each_cause(&report);
    let report = project.cargo(&["run", "--bin", "needy"]);
    let problems = Vec::from_iter(report.split("error[MissingDependency]").skip(1));
    assert_eq!(problems.len(), 2, "{report}");
    problems.into_iter().for_each(assert_names_each_cause);
}

#[track_caller]
fn assert_names_each_cause(problem: &str) {
    let (_, fix) = problem.split_once("\n  fix: ").expect(problem);
    for cause in [
        "cargo-shear",
        "cargo-machete",
        "cargo feature",
        "feature unification",
        "link_extensions!()",
        "`cdylib`",
        "`dylib`",
        "--whole-archive",
    ] {
        assert!(fix.contains(cause), "{problem}");
    }
}

#[test]
fn a_crate_can_be_left_out_and_a_misspelt_one_is_an_error() {
    let project = Project::new(SCRATCH, "except");
    api(&project, "api", "except-api");
    let api = r#"path = "../api", package = "except-api""#;
    let allocator = "#[global_allocator]\nstatic HEAP: std::alloc::System = std::alloc::System;";
    extension(&project, "one-heap", "one", api, "", allocator);
    extension(&project, "other-heap", "other", api, "", allocator);
    for name in ["off", "off-too", "for-tests", "for-others", "for-build"] {
        project.package(name, name, 2024, "");
        project.write(&format!("{name}/src/lib.rs"), "");
    }
    let manifest = format!(
        r#"
        [dependencies]
        REGISTRY
        api = {{ {api} }}
        one-heap.path = "../one-heap"
        heap = {{ path = "../other-heap", package = "other-heap" }}
        # gone = {{ path = "../gone", optional = true }}
        off = {{ path = "../off", features = [
        ], optional = true }}
        [dependencies.off-too]
        path = "../off-too"
        optional = true
        [dev-dependencies]
        for-tests.path = "../for-tests"
        [target.'cfg(target_feature = "no.such")'.dependencies]
        "for-others" = {{ path = "../for-others" }}
        [build-dependencies]
        for-build.path = "../for-build"
        "#
    );
    project.package("app", "except", 2024, &manifest);
    let program = |list: &str| REPORT.to_owned() + &MAIN.replace("!();", &format!("!({list});"));
    project.write("app/src/bin/all.rs", &program(""));
    project.write(
        "app/src/bin/some.rs",
        &program("except(heap, off, off_too, for_tests, for_others)"),
    );
    project
        .write("app/src/bin/slips.rs", &program("except(other_heap, gone, for_build, for_test)"));
    let errors =
        |name| String::from_utf8(project.try_cargo(&["build", "--bin", name]).stderr).unwrap();

    assert_eq!(project.cargo(&["run", "--bin", "some"]), "one ");
    assert!(errors("all").contains("conflicts with global allocator"));
    let slips = errors("slips");
    for part in [
        "`other_heap` is not a dependency",
        "`gone` is not",
        "`for_build` is not",
        "its dependencies are `api`, `for_others`, `for_tests`, `heap`,",
        "did you mean `for_tests`?",
        "due to 4 previous errors",
    ] {
        assert!(slips.contains(part), "{slips}");
    }
}

#[test]
fn two_copies_of_a_capability_are_reported_and_namesakes_are_not() {
    const LIBRARY: &str = r#"
        #[linkhost_sdk::capability]
        pub trait Named {}

        #[linkhost_sdk::extension(id = "own", name = "It", capabilities(Named))]
        #[derive(Default)]
        pub struct It;
        impl Named for It {}

        macro_rules! namesakes {
            ($($place:ident)*) => { $(pub fn $place() { #[linkhost_sdk::capability] trait Named {} })* };
        }
        namesakes!(here there);

        linkhost_sdk::link_extensions!();

        #[test]
        fn unit() {
            use linkhost_registry::Host;
            for builder in [Host::builder(), Host::builder().skip_linked().with::<copies::It>()] {
                println!("{}", builder.build().unwrap().problems());
            }
            assert!(Host::builder().skip_linked().build().unwrap().problems().is_empty());
        }
    "#;
    const INTEGRATION: &str = r#"
        linkhost_sdk::link_extensions!();

        #[linkhost_sdk::capability]
        trait Named {}

        #[test]
        fn integration() {
            let host = linkhost_registry::block_on(linkhost_registry::Host::builder().strict().start());
            let own = host.unwrap().first::<dyn copies::Named>().unwrap();
            let manifest = own.provided_by();
            assert_eq!((manifest.homepage(), manifest.license()), (Some("https://example.com"), None));
        }
    "#;
    let project = Project::new(SCRATCH, "copies");
    let manifest = "homepage = \"https://example.com\"\n[dependencies]\nSDK\n\
                    [dev-dependencies]\nREGISTRY\ncopies.path = \".\"";
    project.package("app", "copies", 2024, manifest);
    project.write("app/src/lib.rs", LIBRARY);
    project.write("app/tests/outside.rs", INTEGRATION);

    let report = with_slashes(project.cargo(&["test", "--tests", "--", "--nocapture"]));
    for part in [
        "error[CapabilityVersions]: the capabilities of the crate copies are compiled more than once",
        "`Named` at app/src/lib.rs:2 ",
        "is its own dev-dependency",
        "1 passed",
    ] {
        assert_eq!(report.matches(part).count(), 2, "{report}");
    }
}

#[test]
fn what_cargo_drops_or_adds_has_the_remedy_that_the_manual_gives() {
    let project = Project::new(SCRATCH, "remedies");
    api(&project, "api", "remedies-api");
    let api = r#"path = "../api", package = "remedies-api""#;
    extension(&project, "only-c", "only-c", api, "[lib]\ncrate-type = [\"cdylib\"]", "");
    extension(
        &project,
        "also-rust",
        "also-rust",
        api,
        "[lib]\ncrate-type = [\"cdylib\", \"rlib\"]",
        "",
    );
    extension(&project, "unified", "unified", api, "", "");
    let optional = r#"unified = { path = "../unified", optional = true }"#;
    extension(&project, "pack", "pack", api, optional, "linkhost_sdk::link_extensions!();");
    let wants_more = "[dependencies]\npack = { path = \"../pack\", features = [\"unified\"] }";
    project.package("sibling", "sibling", 2024, wants_more);
    project.write("sibling/src/lib.rs", "");
    project
        .write("Cargo.toml", "[workspace]\nresolver = \"3\"\nmembers = [\"app\", \"sibling\"]\n");
    let extensions = ["only-c", "also-rust", "pack"]
        .map(|name| format!("{name}.path = \"../{name}\"\n"))
        .concat();
    let manifest = format!("[dependencies]\nREGISTRY\napi = {{ {api} }}\n{extensions}");
    project.package("app", "remedies", 2024, &manifest);
    project.write("app/src/main.rs", &format!("{REPORT}{MAIN}"));
    let build = |packages: &str| {
        project.cargo(&["build", packages]);
        stdout(Command::new(project.program("debug", "remedies")).output().unwrap())
    };

    assert_eq!(build("--workspace"), "also-rust pack unified ");
    assert_eq!(build("--package=remedies"), "also-rust pack ");
}

#[test]
fn clashes_between_crates_are_reported_with_both_sides() {
    let project = Project::new(SCRATCH, "clash");
    api(&project, "api", "clash-api@2.0.0");
    api(&project, "other", "clash-api@1.0.0");
    let api = r#"path = "../api", package = "clash-api""#;
    extension(&project, "left", "same", api, "", "");
    extension(&project, "right", "same", api, "", "");
    extension(
        &project,
        "outdated",
        "outdated",
        r#"path = "../other", package = "clash-api""#,
        "",
        "",
    );
    let extensions =
        ["left", "right", "outdated"].map(|name| format!("{name}.path = \"../{name}\"\n")).concat();
    project.package(
        "app",
        "clash",
        2024,
        &format!("[dependencies]\nREGISTRY\napi = {{ {api} }}\n{extensions}"),
    );
    project.write("app/src/main.rs", &format!("{REPORT}{MAIN}"));

    let report = with_slashes(project.cargo(&["run"]));
    assert!(report.starts_with("error[DuplicateId] same"), "{report}");
    for detail in [
        "left/src/lib.rs:1 (crate left 1.0.0)",
        "right/src/lib.rs:1 (crate right 1.0.0)",
        "error[CapabilityVersions]: the crate clash-api is linked in 2 versions",
        "1.0.0: outdated at outdated/src/lib.rs:1",
    ] {
        assert!(report.contains(detail), "{report}");
    }
    let picked = project.cargo(&["run", "--", "right"]);
    assert!(picked.starts_with("same ") && !picked.contains("DuplicateId"), "{picked}");
    assert!(project.cargo(&["run", "--", "neither"]).contains("`neither` was picked"));
}

#[test]
fn cargo_refuses_two_versions_of_the_sdk() {
    let project = Project::new(SCRATCH, "two-sdks");
    let manifest =
        std::fs::read_to_string(ui_tests::checkout().join("sdk/core/Cargo.toml")).unwrap();
    let links = manifest.lines().find(|line| line.starts_with("links")).unwrap();
    project.package("other", "linkhost-sdk@99.0.0", 2024, links);
    project.write("other/build.rs", "fn main() {}");
    project.write("other/src/lib.rs", "");
    project.package(
        "app",
        "two-sdks",
        2024,
        "[dependencies]\nSDK\nnewer = { path = \"../other\", package = \"linkhost-sdk\" }",
    );
    project.write("app/src/main.rs", "fn main() {}");

    let output = project.try_cargo(&["check"]);
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(
        !output.status.success() && error.contains("links to the native library `linkhost-sdk`"),
        "{error}"
    );
}

#[test]
fn generated_code_is_clean_under_strict_lints_and_odd_surroundings() {
    let project = Project::new(SCRATCH, "strict");
    let sdk = ui_tests::checkout().join("sdk");
    let dependencies = format!(
        "[dependencies]\nsdk = {{ path = {sdk:?}, package = \"linkhost-sdk\", features = [\"isolation\"] }}\nasync-trait = \"0.1\""
    );
    project.package("app", "strict", 2021, &dependencies);
    project.write("app/src/lib.rs", include_str!("fixtures/strict.rs"));
    let version = |program: &str, flags: &[&str]| {
        Command::new(program).args(flags).arg("--version").output().ok().map(|run| run.stdout)
    };
    if version("clippy-driver", &["--rustc"]) == version("rustc", &[]) {
        project.cargo(&["clippy", "--", "-Dwarnings", "-Dclippy::pedantic"]);
    } else {
        leave_out("clippy's lints, as this compiler comes without clippy");
        project.cargo(&["rustc", "--package=strict", "--profile=check", "--", "-Dwarnings"]);
    }
}

#[test]
fn generated_code_compiles_with_every_lint_of_rustc_forbidden() {
    let help = stdout(Command::new("rustc").args(["-W", "help"]).output().unwrap());
    let rows = help.lines().map(|line| Vec::from_iter(line.split_whitespace()));
    let mut lints: Vec<_> = rows
        .filter(|row| matches!(row[..], [_, "allow" | "warn" | "deny" | "forbid", ..]))
        .map(|row| row[0].replace('-', "_"))
        .collect();

    let project = Project::new(SCRATCH, "forbidding");
    let sdk = ui_tests::checkout().join("sdk");
    let manifest =
        format!("[dependencies]\nlinkhost-sdk = {{ path = {sdk:?}, features = [\"isolation\"] }}");
    project.package("app", "forbidding", 2024, &manifest);
    let check = |lints: &[String], code: &str| {
        project.write("app/src/lib.rs", &format!("#![forbid({})]\n{code}", lints.join(",\n")));
        project.try_cargo(&["check"])
    };
    // No library can forbid a lint that is unstable, or is for programs. The refusal names those.
    loop {
        let (plain, before) = (check(&lints, "//! Plain.\nuse linkhost_sdk as _;"), lints.len());
        if plain.status.success() {
            break;
        }
        let refusal = String::from_utf8(plain.stderr).unwrap();
        lints.retain(|lint| !refusal.contains(&format!("`{lint}`")));
        assert!(lints.len() < before, "{refusal}");
    }
    assert!(lints.len() > 200, "{lints:?}");
    stdout(check(&lints, include_str!("fixtures/forbidding.rs")));
}

#[test]
fn a_new_value_of_a_variable_in_an_attribute_causes_a_rebuild() {
    let project = Project::new(SCRATCH, "variable");
    project.package("app", "variable", 2024, "[dependencies]\nSDK");
    let code = "#[linkhost_sdk::extension(id = env!(\"ACME_ID\"), name = \"It\", binds = \"source\")]\n\
                #[derive(Default)]\nstruct It;\n\
                fn main() { print!(\"{}\", <It as linkhost_sdk::Extension>::DESCRIPTOR.metadata.id); }";
    project.write("app/src/main.rs", code);
    for id in ["first", "second"] {
        assert_eq!(project.cargo(&["run", "--config", &format!("env.ACME_ID = {id:?}")]), id);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_compile_that_names_no_dependency_fails_unless_it_is_an_editors() {
    let project = Project::new(SCRATCH, "no-cargo");
    project.package("app", "no-cargo", 2024, "[dependencies]\nSDK");
    project
        .write("app/src/lib.rs", "extern crate linkhost_sdk;\nlinkhost_sdk::link_extensions!();");
    let messages = project.cargo(&["build", "--message-format=json"]);
    let sdk = messages
        .split('"')
        .find(|text| text.contains("liblinkhost_sdk-") && text.ends_with(".rlib"))
        .unwrap();
    let sdk = std::path::Path::new(sdk);
    let folder = project.target().join("no-cargo");
    std::fs::remove_dir_all(&folder).ok();
    std::fs::create_dir(&folder).unwrap();
    for kind in ["rlib", "rmeta"] {
        std::fs::copy(
            sdk.with_extension(kind),
            folder.join(sdk.file_name().unwrap()).with_extension(kind),
        )
        .unwrap();
    }

    let sysroot = rustc_path("sysroot");
    let inherited = std::env::var("LD_LIBRARY_PATH").unwrap_or_default();
    let libraries = format!("{}/lib:{inherited}", sysroot.display());
    let compile_as = |name: &str| {
        let copy = folder.join(name);
        // Another process copies it: a file that this one has had open for writing may not start.
        stdout(Command::new("cp").arg(sysroot.join("bin/rustc")).arg(&copy).output().unwrap());
        let mut rustc = Command::new(copy);
        rustc.env("LD_LIBRARY_PATH", &libraries).current_dir(&folder);
        rustc
            .args(["--crate-type=lib", "--emit=metadata", "-Lcrate=."])
            .arg(format!("-Ldependency={}", sdk.parent().unwrap().display()));
        rustc.arg(format!("{SCRATCH}/projects/no-cargo/app/src/lib.rs")).output().unwrap()
    };
    let error = String::from_utf8(compile_as("rustc").stderr).unwrap();
    assert!(
        error.contains("cannot list this crate's dependencies")
            && error.contains("link_extensions!(acme_hello"),
        "{error}"
    );
    stdout(compile_as("rust-analyzer-proc-macro-srv"));
}
