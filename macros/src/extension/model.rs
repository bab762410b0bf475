//! What the attribute says, checked. A value that fails its check is reported and left out.

use super::{description, instances::Instances, lifetime::Lifetime, relations::Relations};
use crate::arguments::{Argument, Arguments, Key, Text};
use crate::errors::Errors;
use crate::memory;
use crate::tokens::{parse, spelled};
use linkhost_rules::{check_label, id, version};
use proc_macro2::{Ident, TokenStream};
use syn::{DeriveInput, Expr, ExprClosure, ExprPath, Lit, LitStr, Path, Type};

pub(super) const KEYS: &[Key] = &[
    Key(r#"id = "acme.hello""#),
    Key(r#"name = "Hello""#),
    Key(r#"version = "1.2.0""#),
    Key(r#"description = "Greets people""#),
    Key(r#"author = "Acme""#),
    Key(r#"homepage = "https://example.com/hello""#),
    Key(r#"license = "MIT OR Apache-2.0""#),
    Key("capabilities(Greeter, Formatter)"),
    Key("contributes = my_function"),
    Key(r#"precedence = "high""#),
    Key("constructor = Self::new"),
    Key("settings = MySettings"),
    Key("data = Severity::Warn"),
    Key("enabled = false"),
    Key(r#"aliases("acme.old-name")"#),
    Key("hook_time_limit = Duration::from_secs(60)"),
    Key(r#"requires("acme.core" = "^1.1", dyn Cache)"#),
    Key(r#"optional("acme.themes")"#),
    Key(r#"conflicts("acme.legacy" = "<2")"#),
    Key(r#"api = "1.2""#),
    Key(r#"binds = "source.rust""#),
    Key(r#"syntax(name = "Rust", scope = "source.rust", suffixes("rs"))"#),
    Key(r#"command(id = "acme.reset", title = "Reset", run = Self::reset)"#),
    Key(r#"start = "on-demand""#),
    Key(r#"instances = "many""#),
    Key("exclusive"),
    Key(r#"isolated = "shared-worker""#),
    Key("crate = my_app::sdk"),
];

const PRECEDENCES: &[(&str, &str)] = &[
    ("highest", "Highest"),
    ("high", "High"),
    ("default", "Default"),
    ("low", "Low"),
    ("lowest", "Lowest"),
];

pub(super) struct Extension<'a> {
    pub(super) ty: &'a Ident,
    pub(super) id: Option<LitStr>,
    pub(super) name: Option<Text>,
    pub(super) version: Option<LitStr>,
    pub(super) description: Option<TokenStream>,
    pub(super) author: Option<Text>,
    pub(super) homepage: Option<Text>,
    pub(super) license: Option<Text>,
    pub(super) api: Option<LitStr>,
    pub(super) precedence: Option<Ident>,
    pub(super) capabilities: Vec<Path>,
    pub(super) contributes: Option<ExprPath>,
    pub(super) construction: Construction,
    pub(super) settings: Option<Type>,
    pub(super) data: Vec<Expr>,
    pub(super) enabled: Option<Expr>,
    pub(super) hook_time_limit: Option<Expr>,
    pub(super) relations: Relations,
    pub(super) lifetime: Lifetime,
    pub(super) instances: Instances,
    /// The name of its worker, which is empty for one of its own.
    pub(super) worker: Option<LitStr>,
}

pub(super) enum Construction {
    ByDefault,
    By(ExprPath),
    Closure(ExprClosure),
    /// The `constructor` key has a mistake, so a missing `Default` is no second one.
    Unknown,
}

impl<'a> Extension<'a> {
    pub(super) fn read(input: &'a DeriveInput, arguments: &Arguments, errors: &mut Errors) -> Self {
        let ty = &input.ident;
        let get = |key| arguments.get(key);
        let id = arguments.require("id", ty, errors).and_then(|id| id.checked(id::check, errors));
        let name = arguments.require("name", ty, errors);
        check_adds_something(ty, arguments, errors);
        Self {
            ty,
            name: name.and_then(|name| name.text(|text| check_label("name", text), errors)),
            version: get("version").and_then(|given| given.checked(version::parse, errors)),
            description: description::read(&input.attrs, arguments, errors),
            author: get("author").and_then(|given| given.text(|_| Ok(()), errors)),
            homepage: get("homepage").and_then(|given| given.text(|_| Ok(()), errors)),
            license: get("license").and_then(|given| given.text(|_| Ok(()), errors)),
            api: get("api").and_then(|given| given.checked(version::parse_api, errors)),
            precedence: get("precedence").and_then(|given| given.choice(PRECEDENCES, errors)),
            capabilities: get("capabilities").map_or(Vec::new(), |list| capabilities(list, errors)),
            contributes: get("contributes").and_then(|given| given.value("a function", errors)),
            construction: match get("constructor").and_then(|given| construction(given, errors)) {
                Some(construction) => construction,
                None if arguments.attempted("constructor") => Construction::Unknown,
                None => Construction::ByDefault,
            },
            settings: get("settings").and_then(|given| given.value("a type", errors)),
            data: arguments
                .each("data")
                .filter_map(|given| given.value("a constant", errors))
                .collect(),
            enabled: get("enabled").and_then(|given| {
                given.constant("`true` or `false`", |it| matches!(it, Lit::Bool(_)), errors)
            }),
            hook_time_limit: get("hook_time_limit")
                .and_then(|given| given.constant("a `Duration`", |_| false, errors)),
            relations: Relations::read(id.as_ref(), arguments, errors),
            lifetime: Lifetime::read(arguments, errors),
            instances: Instances::read(arguments, errors),
            worker: get("isolated").and_then(|given| worker(given, errors)),
            id,
        }
    }
}

fn check_adds_something(ty: &Ident, arguments: &Arguments, errors: &mut Errors) {
    let empty_list = arguments.get("capabilities").filter(|list| list.is_empty_list());
    let has_capabilities = arguments.attempted("capabilities") && empty_list.is_none();
    let others = ["contributes", "command", "syntax", "binds"];
    if !has_capabilities && !others.iter().any(|key| arguments.attempted(key)) {
        errors.add(
            empty_list.map_or(ty, |list| &list.key),
            format!("`{ty}` has no capability, so the application could never use it"),
            "list the traits that it implements, like `capabilities(Greeter)`, or add `contributes = my_function`",
        );
    }
}

fn worker(isolated: &Argument, errors: &mut Errors) -> Option<LitStr> {
    match (errors.check_isolation(&isolated.key), isolated.is_flag()) {
        (false, _) => None,
        (true, true) => Some(LitStr::new("", isolated.key.span())),
        (true, false) => isolated.checked(id::check, errors),
    }
}

fn capabilities(list: &Argument, errors: &mut Errors) -> Vec<Path> {
    let mut paths = list.entries("the name of a trait", parse::<Path>, errors);
    let mut seen = Vec::new();
    paths.retain(|path| {
        let text = spelled(path);
        let repeated = seen.contains(&text);
        if repeated {
            errors.add(path, format!("the capability `{text}` is listed twice"), "remove this one");
        }
        seen.push(text);
        !repeated && !memory::is_broken_capability(path)
    });
    paths
}

fn construction(given: &Argument, errors: &mut Errors) -> Option<Construction> {
    const EXPECTED: &str = "a function, or a closure of the context that is not async";
    match given.value(EXPECTED, errors)? {
        Expr::Closure(closure) if closure.asyncness.is_none() && closure.inputs.len() == 1 => {
            Some(Construction::Closure(closure))
        }
        _ => given.value(EXPECTED, errors).map(Construction::By),
    }
}
