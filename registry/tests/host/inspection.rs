//! The `extensions` subcommand on hosts that the notebook does not have. It prints to the real
//! standard output, so each run is this test binary again.
#![cfg(feature = "cli")]

use crate::lifetimes::{Library, Rust};
use crate::stage::*;
use clap::Parser;
use linkhost_registry::{Config, block_on, cli::ExtensionsCommand};

#[path = "../common/runner.rs"]
mod runner;

const ARGUMENTS: &str = "LINKHOST_TEST_ARGUMENTS";
const HOSTILE: &str = "\"]; x [<b>\u{1b}[2J\\";

#[derive(Parser)]
struct Cli {
    #[command(flatten)]
    command: ExtensionsCommand,
}

#[test]
#[ignore = "the other tests here run it"]
fn application() {
    let Ok(arguments) = std::env::var(ARGUMENTS) else { return };
    let stage = Stage::default();
    stage.fault("load a", Fault::Fail);
    if std::path::Path::new("z-aborts").exists() {
        stage.on("load z", |_| std::process::abort());
    }
    let builder = chain(&stage).with::<Rust>().with::<Library>().with_instance(plain(HOSTILE));
    let is_lenient = std::path::Path::new("nothing-required").exists();
    let builder = if is_lenient { builder } else { builder.require("c") };
    let builder = builder.with_instance(
        plain("user").requires("rust", "*").optional("absent").conflicts("z", "<0.0.1"),
    );
    let builder = builder.with_instance(
        plain("signed").homepage("https://example.com").license("0BSD").keys(["MD001"]).order(7),
    );
    let builder = builder.with_instance(plain("sloppy").optional("signd"));
    let cli = Cli::parse_from(["extensions"].into_iter().chain(arguments.split(' ')));
    block_on(cli.command.run(builder, Some("app.toml".as_ref())));
}

/// The report, or `None` if the application crashed.
fn extensions(folder: &tempfile::TempDir, arguments: &str) -> Option<String> {
    let mut command = runner::runner_of(&std::env::current_exe().unwrap());
    command
        .args(["inspection::application", "--exact", "--ignored"])
        .env(ARGUMENTS, arguments)
        .env("NO_COLOR", "1");
    let output = command.current_dir(folder).output().unwrap();
    output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
}

#[track_caller]
fn assert_report(arguments: &str, parts: &[&str]) {
    let report = extensions(&tempfile::tempdir().unwrap(), arguments).unwrap();
    parts.iter().for_each(|part| assert!(report.contains(part), "no {part:?} in:\n{report}"));
    assert!(!report.contains('\u{1b}'));
}

#[test]
fn why_gives_the_whole_chain_either_way() {
    assert_report(
        "why c",
        &["blocked", "because: b: requires `a`", "because: a: `on_load` failed: planned failure"],
    );
    assert_report(
        "why library",
        &[
            "library is required by rust",
            "rust is required by user",
            "user is enabled, and runs from the start",
        ],
    );
}

#[test]
fn show_gives_the_homepage_and_the_licence() {
    assert_report(
        "show signed",
        &["homepage", "https://example.com", "license", "0BSD", "keys", "MD001", "order"],
    );
    assert_report("show rust", &[env!("CARGO_PKG_LICENSE")]);
}

#[test]
fn a_near_miss_in_an_optional_dependency_is_mentioned() {
    let note = "note: sloppy has `optional(\"signd\")`, which is not in this build; did you mean `signed`?";
    assert_report("why sloppy", &[note]);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("nothing-required"), "").unwrap();
    let report = extensions(&folder, "check").unwrap();
    assert!(report.contains(note) && report.matches("note:").count() == 1, "{report}");
}

#[test]
fn graphs_show_each_kind_of_relation_and_keep_text_as_text() {
    let edges = [
        "requires ^1.1\"]",
        "optional\", style=dashed",
        "conflicts <0.0.1\", color=red",
        "absent\\nnot in this build",
    ];
    assert_report(
        "graph",
        &[&edges[..], &[r#"label="\"]; x [<b>\\u{1b}[2J\\\n1.0.0, invalid""#]].concat(),
    );
    assert_report(
        "graph --format mermaid",
        &["-->|\"requires #94;1.1\"|", "-.->", "--x", "(\"#34;#93;#59; x #91;#60;b#62;#27;"],
    );
    assert_report("list", &["\\u{1b}[2J"]);
}

#[test]
fn an_extension_that_crashes_on_load_can_be_disabled() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("z-aborts"), "").unwrap();
    assert_eq!(extensions(&folder, "list"), None);
    extensions(&folder, "disable z").unwrap();
    assert!(!Config::load(folder.path().join("app.toml")).unwrap().is_enabled("z"));
    assert!(extensions(&folder, "list").unwrap().contains("disabled"));
}
