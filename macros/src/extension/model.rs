//! What the attribute says, checked. A value that fails its check is reported and left out.

use super::item::{Item, Shape};
use super::{description, instances::Instances, lifetime::Lifetime, relations::Relations};
use crate::arguments::{Argument, Arguments, Key, Text};
use crate::errors::Errors;
use crate::library::Library;
use crate::memory;
use crate::strings::string;
use crate::tokens::{parse, spelled};
use linkhost_rules::{check_label, id, relation, version};
use proc_macro2::{Ident, TokenStream};
use syn::ext::IdentExt;
use syn::{Expr, ExprClosure, ExprGroup, ExprParen, ExprPath, Lit, LitStr, Path, Type};

pub(super) const KEYS: &[Key] = &[
    Key(r#"id = "acme.hello""#),
    Key(r#"name = "Hello""#),
    Key(r#"version = "1.2.0""#),
    Key(r#"description = "Greets people""#),
    Key(r#"author = "Acme""#),
    Key(r#"homepage = "https://example.com/hello""#),
    Key(r#"license = "MIT OR Apache-2.0""#),
    Key("capabilities(Greeter, Formatter)"),
    Key("makes(Check)"),
    Key(r#"keys("rs", "MD001")"#),
    Key("order = 10"),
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
    Key("crate = my_app::linkhost"),
];

const PRECEDENCES: &[(&str, &str)] = &[
    ("highest", "Highest"),
    ("high", "High"),
    ("default", "Default"),
    ("low", "Low"),
    ("lowest", "Lowest"),
];

pub(super) struct Extension<'a> {
    pub(super) item: &'a Item,
    pub(super) id: Option<LitStr>,
    /// Whether the id comes from the item's path.
    pub(super) derives_id: bool,
    pub(super) name: Option<Text>,
    pub(super) name_is_key: bool,
    pub(super) keys: Vec<LitStr>,
    pub(super) order: Option<Expr>,
    pub(super) version: Option<LitStr>,
    pub(super) description: Option<TokenStream>,
    pub(super) author: Option<Text>,
    pub(super) homepage: Option<Text>,
    pub(super) license: Option<Text>,
    pub(super) api: Option<LitStr>,
    pub(super) precedence: Option<Ident>,
    pub(super) capabilities: Vec<Path>,
    /// Whether those are the ones in `makes`.
    pub(super) is_made: bool,
    /// Whether it is a constant that provides its own type.
    pub(super) provides_itself: bool,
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
    /// A path, or a closure that is not given the context.
    By(Box<Expr>),
    InContext(ExprClosure),
    /// The `constructor` key has a mistake, so a missing `Default` is no second one.
    Unknown,
}

/// The keys that the item cannot do without.
pub(super) fn needed_keys(item: &Item) -> &'static [&'static str] {
    match item.shape {
        Shape::Type(_) => &["id", "name", "capabilities"],
        Shape::Function | Shape::AsyncFunction(_) => &["capabilities"],
        Shape::Constant(_) if item.is_anonymous() => &["id"],
        Shape::Constant(_) => &[],
    }
}

impl<'a> Extension<'a> {
    pub(super) fn read(
        item: &'a Item,
        arguments: &Arguments,
        library: Library,
        errors: &mut Errors,
    ) -> Self {
        let get = |key| arguments.get(key);
        let [id, name] = ["id", "name"].map(|key| match needed_keys(item).contains(&key) {
            true => arguments.require(key, &item.name, errors),
            false => get(key),
        });
        let id = id.and_then(|id| id.checked(id::check, errors));
        let is_named = !item.is_type() && !item.is_anonymous();
        let own_name = (is_named && !arguments.attempted("name"))
            .then(|| LitStr::new(&item.name.unraw().to_string(), item.name.span()));
        let is_made = get("makes").is_some();
        let mut listed = get("makes")
            .or(get("capabilities"))
            .map_or(Vec::new(), |list| capabilities(list, errors));
        let provides_itself = match &item.shape {
            Shape::Constant(ty) => {
                let (before, own) = (listed.len(), spelled(ty));
                listed.retain(|path| spelled(path) != own);
                listed.len() < before
                    || !arguments.attempted("capabilities") && !arguments.attempted("makes")
            }
            _ => false,
        };
        if !provides_itself {
            check_adds_something(&item.name, arguments, errors);
        }
        Self {
            item,
            derives_id: is_named && !arguments.attempted("id"),
            name_is_key: own_name.is_some(),
            keys: get("keys").map_or(Vec::new(), |list| keys(list, own_name.as_ref(), errors)),
            name: match name {
                Some(name) => name.text(|text| check_label("name", text), errors),
                None => own_name.or(id.clone()).map(Text::Known),
            },
            order: get("order").and_then(|given| {
                given.constant("a whole number", |it| matches!(it, Lit::Int(_)), errors)
            }),
            capabilities: listed,
            is_made,
            provides_itself,
            version: get("version").and_then(|given| given.checked(version::parse, errors)),
            description: description::read(&item.attributes, arguments, errors),
            author: get("author").and_then(|given| given.text(|_| Ok(()), errors)),
            homepage: get("homepage").and_then(|given| given.text(|_| Ok(()), errors)),
            license: get("license").and_then(|given| given.text(|_| Ok(()), errors)),
            api: get("api").and_then(|given| given.checked(version::parse_api, errors)),
            precedence: get("precedence").and_then(|given| given.choice(PRECEDENCES, errors)),
            contributes: get("contributes").and_then(|given| given.value("a function", errors)),
            construction: match get("constructor")
                .and_then(|given| construction(given, is_made, library, errors))
            {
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
            worker: get("isolated").and_then(|given| worker(given, library, errors)),
            id,
        }
    }

    pub(super) fn spelled_capabilities(&self) -> Vec<String> {
        let own = match &self.item.shape {
            Shape::Constant(ty) if self.provides_itself => Some(spelled(ty)),
            _ => None,
        };
        self.capabilities.iter().map(spelled).chain(own).collect()
    }
}

fn keys(list: &Argument, own_name: Option<&LitStr>, errors: &mut Errors) -> Vec<LitStr> {
    let mut keys = list.entries("a key in quotes", string, errors);
    for (index, key) in keys.iter().enumerate() {
        if keys[..index].iter().any(|earlier| earlier.value() == key.value()) {
            errors.report(key, relation::repeated_key(&key.value()));
        }
    }
    keys.retain(|key| own_name.is_none_or(|own| own.value() != key.value()));
    keys
}

fn check_adds_something(ty: &Ident, arguments: &Arguments, errors: &mut Errors) {
    let list = arguments.get("makes").or(arguments.get("capabilities"));
    let empty_list = list.filter(|list| list.is_empty_list());
    let has_capabilities = (arguments.attempted("capabilities") || arguments.attempted("makes"))
        && empty_list.is_none();
    let others = ["contributes", "command", "syntax", "binds", "start"];
    if !has_capabilities && !others.iter().any(|key| arguments.attempted(key)) {
        errors.add(
            empty_list.map_or(ty, |list| &list.key),
            format!("`{ty}` has no capability, so the application could never use it"),
            match arguments.attempted("constructor") {
                true => "list the traits that it provides, like `capabilities(Greeter)`; if it only runs a task, say `start = \"always\"`",
                false => "list the traits that it provides, like `capabilities(Greeter)`",
            },
        );
    }
}

fn worker(isolated: &Argument, library: Library, errors: &mut Errors) -> Option<LitStr> {
    match (library.check_isolation(&isolated.key, errors), isolated.is_flag()) {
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

fn construction(
    given: &Argument,
    is_made: bool,
    library: Library,
    errors: &mut Errors,
) -> Option<Construction> {
    const EXPECTED: &str = "a function, or a closure that is not async";
    let mut value = given.value(EXPECTED, errors)?;
    // A `macro_rules!` passes an expression on in a group.
    while let Expr::Group(ExprGroup { expr, .. }) | Expr::Paren(ExprParen { expr, .. }) = value {
        value = *expr;
    }
    match &value {
        Expr::Path(_) => {}
        Expr::Closure(closure)
            if closure.asyncness.is_none() && (is_made || closure.inputs.is_empty()) => {}
        Expr::Closure(closure) if closure.asyncness.is_none() && closure.inputs.len() == 1 => {
            if library != Library::WithoutHost {
                return Some(Construction::InContext(closure.clone()));
            }
            // An earlier key may have asked for the feature already.
            if errors.count() == 0 {
                library.report_feature(
                    &closure.inputs,
                    "a constructor that takes the context",
                    "host",
                    errors,
                );
            }
            return None;
        }
        _ => {
            given.reject(EXPECTED, errors);
            return None;
        }
    }
    Some(Construction::By(Box::new(value)))
}
