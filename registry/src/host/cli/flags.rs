//! Fits the subcommand's flags in beside an application's global arguments.
//!
//! clap shares a global argument's value with every argument of the same id, whatever its type, and
//! panics when two have the same flag. So our ids are prefixed, and clashes are settled once the
//! application's arguments have come down to our command.

use super::graph;
use clap::builder::{EnumValueParser, OsStr, Str};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, parser::ValueSource};

pub(super) const ID: &str = "linkhost-id";
const FORMAT: &str = "linkhost-format";
const JSON: &str = "linkhost-json";
/// A hidden argument, whose value is the id of the application's own `--json` switch.
const THEIR_JSON: &str = "linkhost-their-json";

/// Whether `--json` was given.
#[derive(Debug, Clone, Copy)]
pub(super) struct Json(pub(super) bool);

impl Args for Json {
    fn augment_args(command: Command) -> Command {
        let json = Arg::new(JSON).long("json").global(true).action(ArgAction::SetTrue);
        // The application's arguments are here already if it deferred this call, and else come later.
        settle_json(command.arg(json.help("Print the report as JSON"))).defer(settle_json)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Json {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        // The application may have taken its value out of `matches`, but not out of the action's.
        let matches = matches.subcommand().map_or(matches, |(_, action)| action);
        let theirs = matches.try_get_one::<String>(THEIR_JSON).ok().flatten();
        let id = theirs.map_or(JSON, String::as_str);
        Ok(Self(match matches.try_get_one::<bool>(id) {
            Ok(value) => value == Some(&true),
            Err(_) => matches.value_source(id) == Some(ValueSource::CommandLine),
        }))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// An application's `--json` switch stands for ours. Any other `--json` gives way.
fn settle_json(command: Command) -> Command {
    let Some(theirs) = rival(&command, JSON, "json") else { return command };
    if !matches!(theirs.get_action(), ArgAction::SetTrue | ArgAction::Count) {
        return claim(command, JSON, "json", "linkhost-shadowed-json");
    }
    let pointer = Arg::new(THEIR_JSON).long(THEIR_JSON).global(true).hide(true);
    let pointer = pointer.default_value(OsStr::from(Str::from(theirs.get_id().clone())));
    command.mut_args(|arg| if arg.get_id() == JSON { pointer.clone() } else { arg })
}

/// The language that `--format` names. After `graph`, that flag is always the graph's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Format(pub(super) graph::Format);

impl Args for Format {
    fn augment_args(command: Command) -> Command {
        let format = Arg::new(FORMAT).long("format").value_name("FORMAT").default_value("dot");
        let format = format.value_parser(EnumValueParser::<graph::Format>::new());
        command
            .arg(format.help("The language to draw in"))
            .defer(|command| claim(command, FORMAT, "format", "linkhost-shadowed-format"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Format {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.get_one(FORMAT).copied().unwrap_or_default()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// Keeps the flag `long` for the argument `ours`, in this command and below it.
fn claim(command: Command, ours: &str, long: &str, spare: &'static str) -> Command {
    let Some(theirs) = rival(&command, ours, long).map(|arg| arg.get_id().clone()) else {
        return command;
    };
    command.mut_arg(theirs, |arg| match arg.get_long() == Some(long) {
        // clap cannot remove an argument, and one with no flag would be a positional.
        true if arg.get_short().is_none() => arg.long(spare).hide(true),
        true => arg.long(None),
        false => arg.alias(None),
    })
}

/// The application's global argument that answers to the flag `long`.
fn rival<'a>(command: &'a Command, ours: &str, long: &str) -> Option<&'a Arg> {
    command.get_arguments().filter(|arg| arg.is_global_set() && arg.get_id() != ours).find(|arg| {
        arg.get_long() == Some(long) || arg.get_all_aliases().is_some_and(|all| all.contains(&long))
    })
}
