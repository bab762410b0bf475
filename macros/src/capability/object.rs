//! Spells the `dyn` type of a trait, with its generic parameters and associated types.

use crate::errors::Errors;
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Generics, ItemTrait, ReturnType, TraitItem, TraitItemFn, Type};

pub(super) struct Object {
    pub(super) name: String,
    /// What follows `dyn`.
    pub(super) bound: TokenStream,
    pub(super) parameters: Vec<TokenStream>,
    pub(super) predicates: Vec<TokenStream>,
}

impl Object {
    /// `None` if the trait plainly has no `dyn` type. The compiler finds the rarer reasons.
    pub(super) fn of(definition: &ItemTrait, errors: &mut Errors) -> Option<Self> {
        let ident = &definition.ident;
        if !check_dyn_compatible(definition, errors) {
            return None;
        }
        let (mut parameters, mut arguments, mut predicates) = (vec![], vec![], vec![]);
        for parameter in &definition.generics.params {
            match parameter {
                // Capabilities are told apart by `TypeId`, which only `'static` types have.
                GenericParam::Lifetime(parameter) => {
                    let lifetime = &parameter.lifetime;
                    parameters.push(quote!(#lifetime: 'static));
                    arguments.push(quote!(#lifetime));
                }
                GenericParam::Type(syn::TypeParam { ident, bounds, .. }) => {
                    parameters.push(quote!(#ident: 'static + #bounds));
                    arguments.push(quote!(#ident));
                }
                GenericParam::Const(syn::ConstParam { ident, ty, .. }) => {
                    parameters.push(quote!(const #ident: #ty));
                    arguments.push(quote!(#ident));
                }
            }
        }
        for item in &definition.items {
            if let TraitItem::Type(syn::TraitItemType { ident, bounds, generics, .. }) = item
                && !requires_sized(generics)
            {
                let parameter = format_ident!("__{ident}");
                parameters.push(quote!(#parameter: 'static + #bounds));
                arguments.push(quote!(#ident = #parameter));
            }
        }
        let clauses = definition.generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        predicates.extend(
            clauses.map(ToTokens::to_token_stream).filter(|clause| !mentions(clause, "Self")),
        );
        let bound =
            if arguments.is_empty() { quote!(#ident) } else { quote!(#ident<#(#arguments),*>) };
        Some(Self { name: ident.to_string(), bound, parameters, predicates })
    }
}

/// Reports each method that cannot be called through `dyn`. The compiler would report it once for
/// every use of the `dyn` type in the generated code.
fn check_dyn_compatible(definition: &ItemTrait, errors: &mut Errors) -> bool {
    let mut compatible = true;
    for item in &definition.items {
        let obstacle = match item {
            TraitItem::Fn(method) if !requires_sized(&method.sig.generics) => {
                obstacle(method, is_rewritten(definition)).map(|why| (&method.sig.ident, why))
            }
            TraitItem::Const(constant) => {
                Some((&constant.ident, ("is a constant", "make it a method")))
            }
            _ => None,
        };
        if let Some((name, (flaw, fix))) = obstacle {
            let owner = &definition.ident;
            errors.add(name, format!("`{name}` {flaw}, so there can be no `dyn {owner}`"), fix);
            compatible = false;
        }
    }
    compatible
}

fn obstacle(method: &TraitItemFn, is_rewritten: bool) -> Option<(&'static str, &'static str)> {
    let signature = &method.sig;
    let returned = match &signature.output {
        ReturnType::Type(_, returned) => Some(&**returned),
        ReturnType::Default => None,
    };
    let takes_impl = mentions(&signature.inputs.to_token_stream(), "impl");
    if signature.receiver().is_none() {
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
    } else if matches!(returned, Some(Type::Path(returned)) if returned.path.is_ident("Self")) {
        Some(("returns `Self`", "return a `Box<dyn …>` instead, or add `where Self: Sized`"))
    } else {
        None
    }
}

/// Whether another attribute macro, such as `#[async_trait]`, may yet change the signatures.
fn is_rewritten(definition: &ItemTrait) -> bool {
    const INERT: &[&str] =
        &["doc", "allow", "expect", "warn", "deny", "must_use", "deprecated", "diagnostic"];
    let mut names = definition.attrs.iter().filter_map(|attr| attr.path().segments.first());
    names.any(|name| !INERT.iter().any(|inert| name.ident == inert))
}

pub(super) fn requires_sized(generics: &Generics) -> bool {
    let clause = generics.where_clause.to_token_stream();
    mentions(&clause, "Self") && mentions(&clause, "Sized")
}

pub(super) fn mentions(tokens: &TokenStream, word: &str) -> bool {
    tokens.clone().into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident == word,
        TokenTree::Group(group) => mentions(&group.stream(), word),
        _ => false,
    })
}
