//! What cargo allows of packages and their manifests, in real projects.

use ui_tests::{Project, leave_out};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

fn empty(project: &Project, name: &str) {
    project.package(name, name, 2024, "");
    project.write(&format!("{name}/src/lib.rs"), "");
}

fn errors(project: &Project) -> String {
    String::from_utf8(project.try_cargo(&["build"]).stderr).unwrap()
}

#[test]
fn except_reads_any_layout_of_the_manifest_and_notices_a_change() {
    let project = Project::new(SCRATCH, "layouts");
    ["spread", "path", "dotted", "in-a-line"].into_iter().for_each(|name| empty(&project, name));
    let manifest = |dependency: &str| {
        let rest = format!(
            r#"description = """
            [dev-dependencies]
            quoted = "1" \"""""
            [dependencies]
            SDK
            {dependency}
            path = {{ path = "../path", optional = true }} # optional = false, remark = "
            [target]
            'cfg(target_os = "no.such")'.dependencies . dotted.path = '../dotted'
            "cfg(any())" = {{ dependencies = {{ in-a-line = {{ path = "../in-a-line" }} }} }}"#
        );
        project.package("app", "layouts", 2024, &rest);
    };
    let except = |names: &str| {
        let program = format!("linkhost_sdk::link_extensions!(except({names}));\nfn main() {{}}");
        project.write("app/src/main.rs", &program);
    };

    manifest("spread = {\n path = '../spread',\n 'features' = [],\n optional = true,\n}");
    if !project.try_cargo(&["metadata", "--no-deps"]).status.success() {
        leave_out("an inline table over several lines, which this cargo cannot read");
        manifest("spread = { path = '../spread', optional = true }");
    }
    except("quoted");
    let all = "its dependencies are `dotted`, `in_a_line`, `linkhost_sdk`, `path`, `spread`\n";
    assert!(errors(&project).contains(all), "{}", errors(&project));
    except("spread, path, dotted, in_a_line");
    project.cargo(&["build"]);
    manifest("");
    assert!(errors(&project).contains("`spread` is not a dependency"));
}

#[test]
fn crates_whose_names_differ_only_in_a_hyphen_are_two() {
    let project = Project::new(SCRATCH, "lookalikes");
    for (folder, name) in [("hyphen", "look-alike"), ("underscore", "look_alike")] {
        let manifest = format!("[lib]\nname = \"{folder}\"\n[dependencies]\nSDK");
        project.package(folder, name, 2024, &manifest);
        let extension = |ty, id| {
            format!(
                "#[linkhost_sdk::extension(id = {id:?}, name = \"It\", binds = \"\", start = \"always\")]\n\
                 #[derive(Default)]\nstruct {ty};\n"
            )
        };
        let code = extension("Own", folder) + &extension("Contested", "same");
        project.write(&format!("{folder}/src/lib.rs"), &code);
    }
    let manifest = "[dependencies]\nREGISTRY\nlook-alike.path = \"../hyphen\"\nlook_alike.path = \"../underscore\"";
    project.package("app", "lookalikes", 2024, manifest);
    let program = r#"
        use linkhost_registry::{Config, Host, HostBuilder, Status, block_on};
        linkhost_registry::link_extensions!();

        fn show(builder: HostBuilder) -> Config {
            let host = block_on(builder.pick("same", "look_alike").start()).unwrap();
            let running = host.infos().into_iter().filter(|info| info.status() == Status::Running);
            println!("{:?}", Vec::from_iter(running.map(|info| info.manifest().id().to_owned())));
            host.config()
        }

        fn main() {
            show(Host::builder().trust(["look-alike"]));
            let mut config = Config::default();
            config.set_approved("look_alike", true);
            show(Host::builder().trust(["another"]).config(config.clone()));
            let mut config = show(Host::builder().config(config).ask_consent(async |all| all));
            config.set_approved("look_alike", false);
            println!("{:?}", ["look-alike", "look_alike"].map(|name| config.is_approved(name)));
        }"#;
    project.write("app/src/main.rs", program);
    let expected =
        r#"["hyphen"] ["same", "underscore"] ["hyphen", "same", "underscore"] [true, false] "#;
    assert_eq!(project.cargo(&["run"]).replace('\n', " "), expected);
}

#[test]
fn a_dylib_that_hides_the_extensions_is_named_as_a_cause() {
    let project = Project::new(SCRATCH, "dylib");
    let manifest = "[lib]\ncrate-type = [\"dylib\"]\n[dependencies]\nREGISTRY\nSDK";
    // Cargo links a `dylib` to the shared standard library only if it is outside the workspace.
    project.package("other", "dylib-shared", 2024, manifest);
    project
        .write("other/src/lib.rs", "pub use {linkhost_registry as registry, linkhost_sdk as sdk};");
    project.package("app", "dylib", 2024, "[dependencies]\nSDK\ndylib-shared.path = \"../other\"");
    let program = r#"
        linkhost_sdk::link_extensions!();

        #[linkhost_sdk::extension(id = "hidden", name = "It", binds = "")]
        #[derive(Default)]
        struct It;

        fn main() {
            let builder = dylib_shared::registry::Host::builder;
            println!("{}", builder().build().unwrap().problems());
            println!("{}", builder().require("hidden").build().unwrap_err());
        }"#;
    project.write("app/src/main.rs", program);
    let report = project.cargo(&["run"]);
    let (nothing, required) = report.split_once("error[RequiredExtension]").expect(&report);
    assert!(nothing.contains("or linkhost is inside a Rust `dylib`"), "{report}");
    assert!(required.contains("if it is called, the cause is a Rust `dylib`"), "{report}");
}
