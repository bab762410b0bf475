//! The grammar that all attributes share: `key`, `key = value` and `key(list)`, between commas.
//!
//! Arguments are split before they are understood, so a mistake in one never hides the next.

use crate::errors::Errors;
use crate::library::Library;
use crate::strings::{string, unreadable_macro, unset_variable};
use crate::tokens::{parse, split_at_commas, ungrouped};
use linkhost_rules::{Violation, spelling};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Expr, Lit, LitStr, parse::Parse};

/// A key that an attribute accepts, given as an example of its use.
#[derive(Clone, Copy)]
pub(crate) struct Key(pub(crate) &'static str);

impl Key {
    fn name(self) -> &'static str {
        self.0.split([' ', '(']).next().unwrap_or_default()
    }

    /// Macros are built without optimisation, where this is far cheaper than comparing `name()`.
    fn is(self, word: &str) -> bool {
        self.0.starts_with(word) && self.name() == word
    }

    fn form(self) -> Form {
        match self.0.as_bytes()[self.name().len()..] {
            [b'(', ..] => Form::List,
            [b' ', b'=', b' ', b'"', ..] => Form::Text,
            _ => Form::Other,
        }
    }

    /// Each use of these declares one more thing.
    fn repeats(self) -> bool {
        matches!(self.name(), "syntax" | "command" | "data")
    }
}

/// What follows a key.
#[derive(PartialEq)]
enum Form {
    List,
    Text,
    Other,
}

/// What other libraries call a key.
const SYNONYMS: &[(&str, &str)] = &[("priority", "order"), ("rank", "order")];

pub(crate) struct Arguments {
    keys: &'static [Key],
    given: Vec<Argument>,
    /// Keys that the user tried to give. Calling them missing would be a second error.
    attempted: Vec<&'static str>,
    /// Keys that are like none that is known, each with the form of its value.
    strangers: Vec<(Ident, Form)>,
}

pub(crate) struct Argument {
    pub(crate) key: Ident,
    name: &'static str,
    example: &'static str,
    rest: Vec<TokenTree>,
}

pub(crate) enum Text {
    Known(LitStr),
    Constant(Box<Expr>),
}

impl ToTokens for Text {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self {
            Self::Known(text) => text.to_tokens(tokens),
            Self::Constant(constant) => constant.to_tokens(tokens),
        }
    }
}

impl Arguments {
    /// A key that is like no other is taken for one of those in `needed` that was left out.
    pub(crate) fn parse(
        tokens: TokenStream,
        keys: &'static [Key],
        needed: &[&str],
        errors: &mut Errors,
    ) -> Self {
        let mut arguments =
            Self { keys, given: Vec::new(), attempted: Vec::new(), strangers: Vec::new() };
        for entry in
            split_at_commas(tokens).into_iter().map(ungrouped).filter(|entry| !entry.is_empty())
        {
            for argument in arguments.split_at_missing_commas(entry, errors) {
                arguments.add(argument, errors);
            }
        }
        arguments.report_strangers(needed, errors);
        arguments
    }

    fn report_strangers(&mut self, needed: &[&str], errors: &mut Errors) {
        for (stranger, form) in std::mem::take(&mut self.strangers) {
            let mut missing = needed.iter().filter(|name| !self.attempted(name));
            let meant = missing.find_map(|name| self.key(name).filter(|key| key.form() == form));
            let fix = match meant {
                Some(key) => format!("did you mean `{}`, which is missing?", key.name()),
                None => {
                    let names = Vec::from_iter(self.keys.iter().map(|key| key.name()));
                    format!("the keys are `{}`", names.join("`, `"))
                }
            };
            self.attempted.extend(meant.map(Key::name));
            errors.add(&stranger, format!("unknown key `{stranger}`"), fix);
        }
    }

    fn split_at_missing_commas(
        &self,
        mut entry: Vec<TokenTree>,
        errors: &mut Errors,
    ) -> Vec<Vec<TokenTree>> {
        let mut arguments = Vec::new();
        let starts_argument = |tokens: &[TokenTree]| match tokens {
            [TokenTree::Punct(_), ..] => false,
            // As in `<Self as crate::Make>::make`.
            [_, _, TokenTree::Punct(next), ..] if next.as_char() != '=' => false,
            [_, TokenTree::Ident(word), ..] => self.key(&word.to_string()).is_some(),
            _ => false,
        };
        while let Some(last) = (0..entry.len()).find(|&index| starts_argument(&entry[index..])) {
            let next = entry.split_off(last + 1);
            errors.add(&next[0], format!("a comma is missing before `{}`", next[0]), "add it");
            arguments.push(std::mem::replace(&mut entry, next));
        }
        arguments.push(entry);
        arguments
    }

    fn add(&mut self, mut rest: Vec<TokenTree>, errors: &mut Errors) {
        let key = match rest.remove(0) {
            TokenTree::Ident(key) => key,
            other => {
                self.attempted.push(self.keys[0].name());
                let fix = format!("name each value, like `{}`", self.keys[0].0);
                return errors.add(other, "expected a key", fix);
            }
        };
        let typed = key.to_string();
        let Some(known) = self.key(&typed) else {
            let names = || self.keys.iter().map(|key| key.name());
            let synonym = || names().find(|&name| SYNONYMS.contains(&(&typed, name)));
            let Some(nearest) = spelling::nearest(&typed, names()).or_else(synonym) else {
                let form = match &rest[..] {
                    [TokenTree::Group(_), ..] => Form::List,
                    [_, value @ ..] if string(value).is_some() => Form::Text,
                    _ => Form::Other,
                };
                return self.strangers.push((key, form));
            };
            self.attempted.push(nearest);
            let fix = format!("did you mean `{nearest}`?");
            return errors.add(&key, format!("unknown key `{key}`"), fix);
        };
        if !known.repeats() && self.get(&typed).is_some() {
            return errors.add(&key, format!("`{key}` is given twice"), "keep one of them");
        }
        self.attempted.push(known.name());
        self.given.push(Argument { key, name: known.name(), example: known.0, rest });
    }

    fn key(&self, name: &str) -> Option<Key> {
        self.keys.iter().copied().find(|key| key.is(name))
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Argument> {
        self.given.iter().find(|argument| argument.name == name)
    }

    pub(crate) fn each(&self, name: &str) -> impl Iterator<Item = &Argument> {
        self.given.iter().filter(move |argument| argument.name == name)
    }

    /// Takes out the arguments with these keys, which are refused. They still count as attempted.
    pub(crate) fn withdraw(&mut self, names: &[&str]) -> Vec<Ident> {
        let mut keys = Vec::new();
        self.given.retain(|argument| {
            let is_refused = names.contains(&argument.name);
            keys.extend(is_refused.then(|| argument.key.clone()));
            !is_refused
        });
        keys
    }

    pub(crate) fn attempted(&self, name: &str) -> bool {
        self.attempted.contains(&name)
    }

    /// Like `get`, but reports on `owner` if the key was left out.
    pub(crate) fn require(
        &self,
        name: &str,
        owner: &Ident,
        errors: &mut Errors,
    ) -> Option<&Argument> {
        let key = self.key(name);
        if let Some(Key(example)) = key.filter(|_| !self.attempted(name)) {
            errors.add(
                owner,
                format!("`{name}` is missing"),
                format!("add a line like `{example}`"),
            );
        }
        self.get(name)
    }

    /// The path to the SDK, or `None` if the user's attempt to give one failed.
    pub(crate) fn sdk_path(&self, library: Library, errors: &mut Errors) -> Option<TokenStream> {
        match self.get("crate") {
            Some(argument) => {
                let in_quotes = || string(argument.assigned()?)?.parse().ok();
                let path = argument.value::<syn::Path>("a path", errors).or_else(in_quotes);
                path.map(|path| quote!(#path))
            }
            None => (!self.attempted("crate")).then(|| library.path()),
        }
    }
}

/// The path to the SDK, before the arguments are checked.
pub(crate) fn sdk_path(
    arguments: &TokenStream,
    keys: &'static [Key],
    library: Library,
) -> Option<TokenStream> {
    let reported_later = &mut Errors::default();
    Arguments::parse(arguments.clone(), keys, &[], reported_later).sdk_path(library, reported_later)
}

impl Argument {
    /// Whether the key stands alone.
    pub(crate) fn is_flag(&self) -> bool {
        self.rest.is_empty()
    }

    fn assigned(&self) -> Option<&[TokenTree]> {
        match self.rest.as_slice() {
            [TokenTree::Punct(sign), value @ ..] if sign.as_char() == '=' && !value.is_empty() => {
                Some(value)
            }
            _ => None,
        }
    }

    /// The tokens to blame for a wrong value.
    pub(crate) fn culprit(&self) -> TokenStream {
        match self.assigned() {
            Some(value) => value.iter().cloned().collect(),
            None if self.is_flag() => self.key.to_token_stream(),
            None => self.rest.iter().cloned().collect(),
        }
    }

    pub(crate) fn reject(&self, expected: &str, errors: &mut Errors) {
        self.misread(self.culprit(), format!("`{}` takes {expected}", self.key), errors);
    }

    /// Reports tokens that could not be understood, unless a macro among them is to blame.
    fn misread(&self, tokens: TokenStream, message: String, errors: &mut Errors) {
        let trees = Vec::from_iter(tokens.clone());
        if let Some(name) = unset_variable(&trees) {
            errors.add(
                &name,
                format!("the environment variable `{}` is not set at compile time", name.value()),
                "set it for the build, such as under `[env]` in .cargo/config.toml",
            );
        } else if let Some(name) = unreadable_macro(&trees).filter(|_| self.example.contains('"')) {
            errors.add(
                &name,
                format!("`{name}!` cannot be read here, so `{}` could not be checked", self.key),
                "write the text in its place; only `concat!`, `env!` and `stringify!` can be read",
            );
        } else {
            errors.add(tokens, message, format!("write it like `{}`", self.example));
        }
    }

    /// A constant expression for the compiler to check. A literal must be one that `fits`.
    pub(crate) fn constant(
        &self,
        expected: &str,
        fits: fn(&Lit) -> bool,
        errors: &mut Errors,
    ) -> Option<Expr> {
        if self.assigned().and_then(parse).is_some_and(|literal| !fits(&literal)) {
            self.reject(expected, errors);
            return None;
        }
        self.value(expected, errors)
    }

    /// A string that obeys `rule`, or else a constant, which only the compiler can read.
    pub(crate) fn text(
        &self,
        rule: fn(&str) -> Result<(), Violation>,
        errors: &mut Errors,
    ) -> Option<Text> {
        match self.assigned().and_then(string) {
            Some(_) => self.checked(rule, errors).map(Text::Known),
            None => self.constant("a string", |_| false, errors).map(Box::new).map(Text::Constant),
        }
    }

    pub(crate) fn value<T: Parse>(&self, expected: &str, errors: &mut Errors) -> Option<T> {
        let value = self.assigned().and_then(parse);
        value.or_else(|| {
            self.reject(expected, errors);
            None
        })
    }

    pub(crate) fn string(&self, errors: &mut Errors) -> Option<LitStr> {
        self.assigned().and_then(string).or_else(|| {
            let name = self.assigned().and_then(parse::<Ident>).map(|name| name.to_string());
            let expected = match name.is_some_and(|name| name == name.to_uppercase()) {
                true => "a literal, a `concat!` or an `env!`: a macro cannot check a `const`",
                false => "a string",
            };
            self.reject(expected, errors);
            None
        })
    }

    /// A string that obeys `rule`.
    pub(crate) fn checked<T>(
        &self,
        rule: fn(&str) -> Result<T, Violation>,
        errors: &mut Errors,
    ) -> Option<LitStr> {
        let text = self.string(errors)?;
        errors.check(&text, rule(&text.value())).map(|_| text)
    }

    /// One of the strings in `choices`, as the identifier that stands beside it.
    pub(crate) fn choice(&self, choices: &[(&str, &str)], errors: &mut Errors) -> Option<Ident> {
        let text = self.string(errors)?;
        let typed = text.value();
        let chosen = choices.iter().find(|(word, _)| *word == typed);
        if chosen.is_none() {
            let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
            let all = format!("the choices are \"{}\"", words.join("\", \""));
            let message = format!("{typed:?} is not a choice for `{}`", self.key);
            errors.add(&text, message, spelling::suggest(&typed, words, &all));
        }
        chosen.map(|(_, variant)| Ident::new(variant, text.span()))
    }

    /// What stands between the parentheses of `key(…)`.
    pub(crate) fn list(&self, errors: &mut Errors) -> Option<TokenStream> {
        match self.rest.as_slice() {
            [TokenTree::Group(list)] if list.delimiter() == Delimiter::Parenthesis => {
                Some(list.stream())
            }
            _ => {
                self.reject("a list in parentheses", errors);
                None
            }
        }
    }

    /// The entries of `key(a, b)`, each understood by `read`.
    pub(crate) fn entries<T>(
        &self,
        expected: &str,
        read: fn(&[TokenTree]) -> Option<T>,
        errors: &mut Errors,
    ) -> Vec<T> {
        let mut entries = Vec::new();
        for entry in split_at_commas(self.list(errors).unwrap_or_default()) {
            match read(&entry) {
                Some(understood) => entries.push(understood),
                None => self.misread(
                    TokenStream::from_iter(entry),
                    format!("expected {expected}"),
                    errors,
                ),
            }
        }
        entries
    }

    /// Whether this is `key()`.
    pub(crate) fn is_empty_list(&self) -> bool {
        matches!(self.rest.as_slice(), [TokenTree::Group(list)] if list.stream().is_empty())
    }
}
