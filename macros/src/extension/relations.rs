//! The keys that name extensions and what they provide: `requires`, `optional`, `conflicts` and
//! `aliases`.

use crate::arguments::{Argument, Arguments};
use crate::errors::Errors;
use crate::strings::string;
use crate::tokens::{parse, spelled};
use linkhost_rules::{relation, version};
use proc_macro2::{Ident, TokenTree};
use syn::{LitStr, Type};

#[derive(Default)]
pub(super) struct Relations {
    pub(super) by_id: Vec<Relation>,
    pub(super) needs: Vec<Need>,
    pub(super) aliases: Vec<LitStr>,
}

pub(super) struct Relation {
    /// The key, which is also the name of the function that makes this kind of relation.
    pub(super) kind: Ident,
    pub(super) id: LitStr,
    pub(super) versions: Option<LitStr>,
}

pub(super) struct Need {
    /// The key, as in a [`Relation`].
    pub(super) kind: Ident,
    pub(super) capability: Type,
}

enum Target {
    Id(LitStr),
    Provider(Box<Type>),
}

impl Relations {
    pub(super) fn read(own: Option<&LitStr>, arguments: &Arguments, errors: &mut Errors) -> Self {
        let own = own.map(LitStr::value).unwrap_or_default();
        let mut relations = Self::default();
        for key in ["requires", "optional", "conflicts"] {
            let Some(list) = arguments.get(key) else { continue };
            let expected = match key {
                "conflicts" => "an id in quotes",
                _ => "an id in quotes, or a capability such as `dyn Cache`",
            };
            for (target, versions) in list.entries(expected, entry, errors) {
                let kind = list.key.clone();
                match target {
                    Target::Id(id) => {
                        relations.relate(&own, Relation { kind, id, versions }, errors)
                    }
                    Target::Provider(ty) => {
                        relations.need(Need { kind, capability: *ty }, versions, errors);
                    }
                }
            }
        }
        if let Some(list) = arguments.get("aliases") {
            relations.read_aliases(&own, list, errors);
        }
        relations
    }

    fn targets(&self) -> Vec<String> {
        self.by_id.iter().map(|relation| relation.id.value()).collect()
    }

    fn relate(&mut self, own: &str, new: Relation, errors: &mut Errors) {
        let earlier = self.targets();
        let earlier = earlier.iter().map(String::as_str);
        errors.check(&new.id, relation::check_target(own, earlier, &new.id.value()));
        match &new.versions {
            Some(versions) if new.kind == "optional" => errors.add(
                versions,
                "an optional dependency only orders the load, so it takes no version",
                "remove the version, or rule out versions with `conflicts`",
            ),
            Some(versions) => {
                errors.check(versions, version::parse_requirement(&versions.value()));
            }
            None => {}
        }
        self.by_id.push(new);
    }

    fn need(&mut self, new: Need, versions: Option<LitStr>, errors: &mut Errors) {
        let (ty, name) = (&new.capability, capability_name(&new.capability));
        if new.kind == "conflicts" {
            errors.add(
                ty,
                "`conflicts` takes ids, not capabilities",
                "put the id of each extension that this one yields to in quotes, like `conflicts(\"acme.legacy\")`",
            );
        } else if matches!(ty, Type::Path(_)) && !name.contains(char::is_uppercase) {
            errors.add(
                ty,
                format!("`{name}` is neither a capability nor an id in quotes"),
                format!("write \"{name}\" if it is an id"),
            );
        } else if let Some(versions) = versions {
            errors.add(
                versions,
                format!("any provider of `{name}` will do, so it takes no version"),
                "remove the version, or name one extension, like `requires(\"acme.core\" = \"^1.1\")`",
            );
        } else if self.needs.iter().any(|earlier| capability_name(&earlier.capability) == name) {
            errors.report(ty, relation::repeated_need(&name));
        } else {
            self.needs.push(new);
        }
    }

    fn read_aliases(&mut self, own: &str, list: &Argument, errors: &mut Errors) {
        self.aliases = list.entries("an id in quotes", string, errors);
        let (values, targets) =
            (Vec::from_iter(self.aliases.iter().map(LitStr::value)), self.targets());
        for (index, alias) in self.aliases.iter().enumerate() {
            let [earlier, targets] =
                [&values[..index], &targets].map(|ids| ids.iter().map(String::as_str));
            errors.check(alias, relation::check_alias(own, earlier, targets, &values[index]));
        }
    }
}

fn capability_name(ty: &Type) -> String {
    match ty {
        Type::TraitObject(object) => format!("dyn {}", spelled(&object.bounds)),
        other => spelled(other),
    }
}

/// A target, perhaps with `= "versions"`.
fn entry(tokens: &[TokenTree]) -> Option<(Target, Option<LitStr>)> {
    if let Some(target) = target(tokens) {
        return Some((target, None));
    }
    let is_equals =
        |token: &TokenTree| matches!(token, TokenTree::Punct(sign) if sign.as_char() == '=');
    let equals = tokens.iter().rposition(is_equals)?;
    Some((target(&tokens[..equals])?, Some(string(&tokens[equals + 1..])?)))
}

fn target(tokens: &[TokenTree]) -> Option<Target> {
    string(tokens).map(Target::Id).or_else(|| {
        let ty = match parse(tokens)? {
            Type::Group(group) => group.elem,
            ty => Box::new(ty),
        };
        matches!(*ty, Type::TraitObject(_) | Type::Path(_)).then_some(Target::Provider(ty))
    })
}
