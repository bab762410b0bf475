//! Explains why a trait has no `dyn` type. The compiler would report that once for every use of
//! the `dyn` type in the generated code. It is left to find the rarer reasons.

use super::object::requires_sized;
use crate::errors::Errors;
use crate::tokens::mentions;
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{
    Attribute, ItemTrait, ReturnType, Signature, TraitItem, Type, TypeParamBound, parse_quote,
};

/// Whether there is a `dyn` type afterwards. A method or a supertrait that is in the way is reported
/// and then set aside, so that the code which names the capability reports nothing more.
pub(super) fn make_dyn_compatible(definition: &mut ItemTrait, errors: &mut Errors) -> bool {
    let (owner, is_rewritten) = (definition.ident.clone(), is_rewritten(definition));
    let mut report = |name: &syn::Ident, (flaw, fix): (&str, &str)| {
        errors.add(name, format!("`{name}` {flaw}, so there can be no `dyn {owner}`"), fix);
    };
    for bound in std::mem::take(&mut definition.supertraits) {
        let fix = "remove it, and give the trait a method that does the same";
        match sized_supertrait(&bound) {
            Some(name) => report(name, ("needs the concrete type", fix)),
            None => definition.supertraits.push(bound),
        }
    }
    let mut compatible = true;
    for item in &mut definition.items {
        match item {
            TraitItem::Fn(method) if !is_conditional(&method.attrs) => {
                if let Some(obstacle) = obstacle(&method.sig, is_rewritten) {
                    report(&method.sig.ident, obstacle);
                    let sized = parse_quote!(Self: ::core::marker::Sized);
                    method.sig.generics.make_where_clause().predicates.push(sized);
                }
            }
            TraitItem::Const(constant) if !is_conditional(&constant.attrs) => {
                report(&constant.ident, ("is a constant", "make it a method"));
                compatible = false;
            }
            TraitItem::Type(ty) if is_conditional(&ty.attrs) && !requires_sized(&ty.generics) => {
                report(
                    &ty.ident,
                    (
                        "is under a `cfg`, which a macro cannot read",
                        "put the `cfg` on the whole trait",
                    ),
                );
                compatible = false;
            }
            _ => {}
        }
    }
    compatible
}

fn sized_supertrait(bound: &TypeParamBound) -> Option<&syn::Ident> {
    const NAMES: &[&str] =
        &["Clone", "Copy", "Default", "Eq", "Hash", "Ord", "PartialEq", "PartialOrd", "Sized"];
    let TypeParamBound::Trait(bound) = bound else { return None };
    let (first, last) = (&bound.path.segments.first()?.ident, bound.path.segments.last()?);
    // A trait of the user's own may be called `Hash`, and `PartialEq<str>` does not name `Self`.
    let is_standard = first == "std" || first == "core" || *first == last.ident && first != "Hash";
    let name = Some(&last.ident).filter(|_| is_standard && last.arguments.is_none())?;
    NAMES.iter().any(|known| name == known).then_some(name)
}

fn obstacle(signature: &Signature, is_rewritten: bool) -> Option<(&'static str, &'static str)> {
    let returned = match &signature.output {
        ReturnType::Type(_, returned) => Some(&**returned),
        ReturnType::Default => None,
    };
    let takes_impl = mentions(&signature.inputs.to_token_stream(), "impl");
    // Any bound on `Self`, such as `Clone`, may imply `Sized`.
    if names_self(signature.generics.where_clause.to_token_stream()) {
        None
    } else if signature.receiver().is_none() {
        Some(("takes no `self`", "give it `&self`, or add `where Self: Sized`"))
    } else if takes_impl || signature.generics.type_params().next().is_some() {
        Some(("is generic", "take a `&dyn` argument instead, or add `where Self: Sized`"))
    } else if is_rewritten {
        None
    } else if signature.asyncness.is_some() {
        Some((
            "is async",
            "put `#[async_trait]`, from the async-trait crate, on the trait and its impls",
        ))
    } else if matches!(returned, Some(Type::ImplTrait(_))) {
        Some(("returns `impl Trait`", "return a `Box<dyn …>` instead"))
    } else if names_self(returned.to_token_stream()) {
        Some(("returns `Self`", "return a `Box<dyn …>` instead, or add `where Self: Sized`"))
    } else if signature.inputs.iter().skip(1).any(|input| names_self(input.to_token_stream())) {
        Some(("takes another `Self`", "take a `&dyn` argument instead, or add `where Self: Sized`"))
    } else {
        None
    }
}

/// Whether `Self` is there other than as the owner of an associated type.
fn names_self(tokens: TokenStream) -> bool {
    let tokens = Vec::from_iter(tokens);
    (0..tokens.len()).any(|index| match &tokens[index..] {
        [TokenTree::Group(group), ..] => names_self(group.stream()),
        [_, TokenTree::Punct(one), TokenTree::Punct(two), TokenTree::Ident(_), ..]
            if [one.as_char(), two.as_char()] == [':'; 2] =>
        {
            false
        }
        [_, TokenTree::Ident(next), ..] if next == "as" => false,
        [TokenTree::Ident(word), ..] => word == "Self",
        _ => false,
    })
}

fn is_conditional(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| attribute.path().is_ident("cfg"))
}

/// Whether another attribute macro, such as `#[async_trait]`, may yet change the signatures.
fn is_rewritten(definition: &ItemTrait) -> bool {
    const INERT: &[&str] =
        &["doc", "allow", "expect", "warn", "deny", "must_use", "deprecated", "diagnostic"];
    let mut names = definition.attrs.iter().filter_map(|attr| attr.path().segments.first());
    names.any(|name| !INERT.iter().any(|inert| name.ident == inert))
}
