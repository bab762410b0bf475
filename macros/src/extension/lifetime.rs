//! The keys that decide when an extension runs: `binds`, `syntax`, `command` and `start`.

use crate::arguments::{Argument, Arguments, Key};
use crate::errors::Errors;
use crate::strings::string;
use linkhost_rules::{check_label, id, relation, tag};
use syn::{ExprPath, LitStr};

const SYNTAX_KEYS: &[Key] =
    &[Key(r#"name = "Rust""#), Key(r#"scope = "source.rust""#), Key(r#"suffixes("rs", "rs.in")"#)];
const COMMAND_KEYS: &[Key] =
    &[Key(r#"id = "acme.reset""#), Key(r#"title = "Reset""#), Key("run = Self::reset")];
const STARTS: &[(&str, &str)] = &[("always", "Always"), ("on-demand", "OnDemand")];

pub(super) struct Lifetime {
    pub(super) on_demand: bool,
    pub(super) binds: Option<LitStr>,
    pub(super) syntaxes: Vec<Syntax>,
    pub(super) commands: Vec<Command>,
}

pub(super) struct Syntax {
    pub(super) name: LitStr,
    pub(super) scope: LitStr,
    pub(super) suffixes: Vec<LitStr>,
}

pub(super) struct Command {
    pub(super) id: LitStr,
    pub(super) title: LitStr,
    pub(super) run: ExprPath,
}

impl Lifetime {
    pub(super) fn read(arguments: &Arguments, errors: &mut Errors) -> Self {
        let has_trigger = ["binds", "syntax", "command"].iter().any(|key| arguments.attempted(key));
        let start = arguments.get("start").and_then(|start| start.choice(STARTS, errors));
        let lifetime = Self {
            on_demand: start.map_or(has_trigger, |start| start == "OnDemand"),
            binds: arguments
                .get("binds")
                .and_then(|binds| binds.checked(tag::parse_selector, errors)),
            syntaxes: arguments
                .each("syntax")
                .filter_map(|given| Syntax::read(given, errors))
                .collect(),
            commands: arguments
                .each("command")
                .filter_map(|given| Command::read(given, errors))
                .collect(),
        };
        for (index, Command { id, .. }) in lifetime.commands.iter().enumerate() {
            if lifetime.commands[..index].iter().any(|earlier| earlier.id.value() == id.value()) {
                errors.report(id, relation::repeated_command(&id.value()));
            }
        }
        lifetime
    }
}

impl Syntax {
    fn read(syntax: &Argument, errors: &mut Errors) -> Option<Self> {
        let fields = Arguments::parse(
            syntax.list(errors)?,
            SYNTAX_KEYS,
            &["name", "scope", "suffixes"],
            errors,
        );
        let name = label(&fields, "name", syntax, errors);
        let scope = fields.require("scope", &syntax.key, errors);
        let scope = scope.and_then(|scope| scope.checked(tag::parse, errors));
        let suffixes = fields.require("suffixes", &syntax.key, errors)?;
        let suffixes = suffixes.entries("a file suffix in quotes", string, errors);
        for suffix in &suffixes {
            errors.check(suffix, tag::check_suffix(&suffix.value()));
        }
        Some(Self { name: name?, scope: scope?, suffixes })
    }
}

impl Command {
    fn read(command: &Argument, errors: &mut Errors) -> Option<Self> {
        let fields =
            Arguments::parse(command.list(errors)?, COMMAND_KEYS, &["id", "title", "run"], errors);
        let id = fields.require("id", &command.key, errors);
        let id = id.and_then(|id| id.checked(id::check, errors));
        let title = label(&fields, "title", command, errors);
        if !fields.attempted("run") {
            errors.add(
                &command.key,
                "this command has no handler",
                "add `run = Self::reset`, naming an `async fn reset(&self, cx: &Context) -> Result<(), BoxError>`",
            );
        }
        let run = fields.get("run")?.value("a method", errors);
        Some(Self { id: id?, title: title?, run: run? })
    }
}

fn label(fields: &Arguments, key: &str, owner: &Argument, errors: &mut Errors) -> Option<LitStr> {
    let text = fields.require(key, &owner.key, errors)?.string(errors)?;
    errors.check(&text, check_label(key, &text.value())).map(|()| text)
}
