//! The `extensions` subcommand in applications whose global arguments have its ids and flags.
#![cfg(feature = "cli")]

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use linkhost_registry::cli::ExtensionsCommand;

/// The application's matches, and the subcommand's `Debug` text. It is the same however it is mounted.
#[track_caller]
fn parse(global: &Arg, line: &str) -> (ArgMatches, String) {
    let extensions = Command::new("extensions");
    let mounts = [
        ExtensionsCommand::augment_args(extensions.clone()),
        extensions.defer(ExtensionsCommand::augment_args),
    ];
    let [eager, deferred] = mounts.map(|extensions| {
        let app = Command::new("app").arg(global.clone().global(true)).subcommand(extensions);
        app.clone().debug_assert();
        let matches = app.try_get_matches_from(format!("app {line}").split(' ')).unwrap();
        let ours = ExtensionsCommand::from_arg_matches(matches.subcommand().unwrap().1).unwrap();
        (matches, format!("{ours:?}"))
    });
    assert_eq!(eager.1, deferred.1);
    eager
}

/// What `line` means in an application that is not in its way.
fn meaning(line: &str) -> String {
    parse(&Arg::new("other").long("other"), line).1
}

fn number(id: &'static str) -> Arg {
    Arg::new(id).value_parser(value_parser!(u8))
}

#[test]
fn an_argument_with_the_same_id_or_flag_keeps_its_value_and_leaves_ours() {
    let lines = ["list", "--json list", "show a --json", "why a", "enable a", "disable a", "graph"];
    for name in ["id", "json", "format"] {
        for (global, flag) in [
            (number(name).long("theirs"), "--theirs".to_owned()),
            (number(name).long(name), format!("--{name}")),
            (number("theirs").long(name), format!("--{name}")),
            (number("theirs").long(name).short('t'), "-t".to_owned()),
            (number("theirs").long("theirs").alias(name), format!("--{name}")),
        ] {
            let id = global.get_id().as_str();
            for line in lines.into_iter().chain(["graph --format mermaid --json"]) {
                let line = format!("extensions {line}");
                let (theirs, ours) = parse(&global, &line);
                assert_eq!((theirs.get_one::<u8>(id), ours), (None, meaning(&line)));
                let (theirs, ours) = parse(&global, &format!("{flag} 7 {line}"));
                assert_eq!((theirs.get_one(id), ours), (Some(&7_u8), meaning(&line)));
            }
        }
    }
}

#[test]
fn only_the_flag_that_clashes_gives_way() {
    let global = number("format").long("format").short('f');
    for line in ["extensions list --format 7", "extensions graph -f 7 --format mermaid"] {
        assert_eq!(parse(&global, line).0.get_one("format"), Some(&7_u8));
    }
}

#[test]
fn an_applications_json_switch_is_ours_too() {
    let [text, json] = ["extensions list", "extensions list --json"].map(meaning);
    assert_ne!(text, json);
    for (id, action) in
        [("json", ArgAction::SetTrue), ("theirs", ArgAction::SetTrue), ("json", ArgAction::Count)]
    {
        let global = Arg::new(id).long("json").short('j').action(action);
        assert_eq!(parse(&global, "extensions list").1, text);
        for line in ["--json extensions list", "extensions -j list", "extensions list --json"] {
            let (theirs, ours) = parse(&global, line);
            assert_eq!(theirs.value_source(id), Some(clap::parser::ValueSource::CommandLine));
            assert_eq!(ours, json);
        }
    }
}

#[test]
fn help_shows_the_flags_and_not_their_ids() {
    let global = number("format").long("format").global(true);
    let json = Arg::new("json").long("json").action(ArgAction::SetTrue).global(true);
    let app = ExtensionsCommand::augment_args(Command::new("app").args([global, json]));
    let help = |action| app.clone().try_get_matches_from(["app", action, "--help"]).unwrap_err();
    let help = format!("{}{}", help("graph"), help("show"));
    for part in ["Draw the dependencies", "--format <FORMAT>", "[default: dot]", "<ID>", "--json"] {
        assert!(help.contains(part) && !help.contains("linkhost"), "{help}");
    }
}
