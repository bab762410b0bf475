//! The generated code of each kind of capability: its declaration, and its impl of `Capability`.

use super::{maker::Maker, object::Object};
use crate::tokens::generated_at;
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::DeriveInput;

/// A trait whose instances are shared.
pub(super) fn shared(object: &Object, sdk: &TokenStream) -> TokenStream {
    let Object { bound, parameters, predicates, .. } = object;
    let shared = quote!(dyn #bound + __sdk::Send + __sdk::Sync);
    let cast = quote! {
        impl<#(#parameters,)* __Type> __sdk::ProvidedBy<__Type> for dyn #bound
        where
            __Type: #bound + __sdk::Send + __sdk::Sync + 'static,
            #(#predicates),*
        {
            fn share(value: __sdk::Arc<__Type>) -> __sdk::Arc<#shared> {
                value
            }
        }
    };
    declare(object, "Trait", &quote!(dyn #bound), &shared, &cast, sdk)
}

/// A trait whose instances are made for each use.
pub(super) fn maker(object: &Object, maker: &Maker, sdk: &TokenStream) -> TokenStream {
    let (shared, items) = maker.implement(object);
    let bound = &object.bound;
    declare(object, "Maker", &quote!(dyn #bound), &shared, &items, sdk)
}

/// A struct or an enum.
pub(super) fn value(input: &DeriveInput, sdk: &TokenStream) -> TokenStream {
    let mut object = Object::of_type(&input.ident, &input.generics);
    let ty = object.bound.clone();
    // The `for` defers this bound to the list, where it is reported once.
    object.predicates.push(quote!(for<'deferred> #ty: __sdk::ThreadSafe));
    let Object { parameters, predicates, .. } = &object;
    let items = quote! {
        impl<#(#parameters),*> __sdk::ProvidedBy<#ty> for #ty where #(#predicates),* {
            fn share(value: __sdk::Arc<Self>) -> __sdk::Arc<Self> {
                value
            }
        }
    };
    declare(&object, "Value", &ty, &ty, &items, sdk)
}

fn declare(
    object: &Object,
    kind: &str,
    capability: &TokenStream,
    shared: &TokenStream,
    more_items: &TokenStream,
    sdk: &TokenStream,
) -> TokenStream {
    let Object { name, parameters, predicates, .. } = object;
    let list_type = match kind {
        "Value" => {
            quote_spanned!(generated_at(capability)=> <#capability as __sdk::SharedValue>::List)
        }
        _ => quote!(__sdk::StaticList<#capability, #shared>),
    };
    let kind = format_ident!("{kind}");
    let list = match parameters.is_empty() {
        true => quote! {
            static __LIST: #list_type = __sdk::StaticList::new();
            &__LIST
        },
        false => quote! {
            static __LISTS: __sdk::Family = __sdk::Family::new();
            __LISTS.list::<Self>()
        },
    };
    quote! {
        const _: () = {
            use #sdk::__private as __sdk;

            enum __Neighbour {}

            const __DECLARATION: &__sdk::Declaration = &__sdk::Declaration {
                name: #name,
                kind: __sdk::Kind::#kind,
                origin: __sdk::origin!(),
                neighbour: __sdk::Declaration::identify::<__Neighbour>,
            };

            __sdk::enlist!(__sdk::LINKHOST_CAPABILITIES, __sdk::Declaration, __DECLARATION);

            impl<#(#parameters),*> __sdk::Capability for #capability where #(#predicates),* {
                type Shared = #shared;
                const INFO: &'static __sdk::CapabilityInfo =
                    &__sdk::CapabilityInfo::of::<Self>(__DECLARATION);

                #[inline]
                fn static_list() -> &'static __sdk::StaticList<Self, Self::Shared> {
                    #list
                }
            }

            #more_items
        };
    }
}
