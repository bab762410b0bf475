//! Spells the `dyn` type of a trait, with its generic parameters and associated types.

use crate::tokens::mentions;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Generics, ItemTrait, TraitItem};

pub(super) struct Object {
    pub(super) name: String,
    /// What follows `dyn`, or the whole of a struct's or an enum's type.
    pub(super) bound: TokenStream,
    pub(super) parameters: Vec<TokenStream>,
    pub(super) predicates: Vec<TokenStream>,
}

impl Object {
    pub(super) fn of(definition: &ItemTrait) -> Self {
        let ident = &definition.ident;
        let Self { mut parameters, predicates, .. } = Self::of_type(ident, &definition.generics);
        let mut arguments = arguments(&definition.generics);
        for item in &definition.items {
            let TraitItem::Type(syn::TraitItemType { ident, bounds, generics, .. }) = item else {
                continue;
            };
            if !requires_sized(generics) {
                let parameter = format_ident!("__{ident}");
                let bounds =
                    bounds.iter().filter(|bound| !mentions(&bound.to_token_stream(), "Self"));
                parameters.push(quote!(#parameter: 'static #(+ #bounds)*));
                arguments.push(quote!(#ident = #parameter));
            }
        }
        Self { name: ident.to_string(), bound: applied(ident, &arguments), parameters, predicates }
    }

    pub(super) fn of_type(ident: &Ident, generics: &Generics) -> Self {
        let parameter = |parameter: &GenericParam| match parameter {
            // Capabilities are told apart by `TypeId`, which only `'static` types have.
            GenericParam::Lifetime(syn::LifetimeParam { lifetime, .. }) => {
                quote!(#lifetime: 'static)
            }
            GenericParam::Type(syn::TypeParam { ident, bounds, .. }) => {
                quote!(#ident: 'static + #bounds)
            }
            GenericParam::Const(syn::ConstParam { ident, ty, .. }) => quote!(const #ident: #ty),
        };
        let mut predicates = Vec::new();
        if let Some(clause) = &generics.where_clause {
            predicates = clause.predicates.iter().map(ToTokens::to_token_stream).collect();
            predicates.retain(|predicate| !mentions(predicate, "Self"));
        }
        Self {
            name: ident.to_string(),
            bound: applied(ident, &arguments(generics)),
            parameters: generics.params.iter().map(parameter).collect(),
            predicates,
        }
    }
}

fn arguments(generics: &Generics) -> Vec<TokenStream> {
    let argument = |parameter: &GenericParam| match parameter {
        GenericParam::Lifetime(parameter) => parameter.lifetime.to_token_stream(),
        GenericParam::Type(parameter) => parameter.ident.to_token_stream(),
        GenericParam::Const(parameter) => parameter.ident.to_token_stream(),
    };
    generics.params.iter().map(argument).collect()
}

fn applied(ident: &Ident, arguments: &[TokenStream]) -> TokenStream {
    if arguments.is_empty() { quote!(#ident) } else { quote!(#ident<#(#arguments),*>) }
}

pub(super) fn requires_sized(generics: &Generics) -> bool {
    let clause = generics.where_clause.to_token_stream();
    mentions(&clause, "Self") && mentions(&clause, "Sized")
}
