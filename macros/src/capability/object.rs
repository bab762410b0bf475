//! Spells the `dyn` type of a trait, with its generic parameters and associated types.

use crate::tokens::mentions;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Generics, ItemTrait, TraitItem};

pub(super) struct Object {
    pub(super) name: String,
    /// What follows `dyn`.
    pub(super) bound: TokenStream,
    pub(super) parameters: Vec<TokenStream>,
    pub(super) predicates: Vec<TokenStream>,
}

impl Object {
    pub(super) fn of(definition: &ItemTrait) -> Self {
        let ident = &definition.ident;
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
        let clauses = definition.generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        predicates.extend(
            clauses.map(ToTokens::to_token_stream).filter(|clause| !mentions(clause, "Self")),
        );
        let bound =
            if arguments.is_empty() { quote!(#ident) } else { quote!(#ident<#(#arguments),*>) };
        Self { name: ident.to_string(), bound, parameters, predicates }
    }
}

pub(super) fn requires_sized(generics: &Generics) -> bool {
    let clause = generics.where_clause.to_token_stream();
    mentions(&clause, "Self") && mentions(&clause, "Sized")
}
