//! `#[capability]`: makes `dyn Trait` something that a host can be asked for.

mod compatibility;
mod object;
mod remote;
mod signature;

use crate::arguments::{Arguments, Key};
use crate::deprecation::quiet_if_deprecated;
use crate::errors::Errors;
use crate::{conditions, library, memory};
use object::Object;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{ItemTrait, parse_quote};

const KEYS: &[Key] = &[Key("remote"), Key("crate = my_app::sdk")];

pub(crate) fn expand(given: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let Ok(mut definition) = syn::parse2::<ItemTrait>(item.clone()) else {
        errors.add(
            quote!(capability),
            "`#[capability]` goes on a trait",
            "move it to the trait that extensions implement; their types take `#[extension]`",
        );
        return quote!(#item #errors);
    };
    let arguments = Arguments::parse(given.clone(), KEYS, &[], &mut errors);
    let sdk = arguments.sdk_path(&mut errors).unwrap_or_else(library::path);
    // Only a remote capability's methods are copied, so only there do their conditions matter.
    if arguments.attempted("remote") {
        let forked = conditions::fork(|assumption| {
            let definition = assumption.settle_trait(definition.clone());
            quote!(#[#sdk::__private::capability(#given)] #definition)
        });
        if let Some(forked) = forked {
            return forked;
        }
    }
    explain_missing_impl(&mut definition);
    let one_way = signature::take_one_way(&mut definition);
    if let Some(method) = one_way.first().filter(|_| !arguments.attempted("remote")) {
        errors.add(
            method,
            "only a remote capability has `#[one_way]` methods",
            "write `#[capability(remote)]`",
        );
    }
    let errors_before = errors.count();
    if !compatibility::make_dyn_compatible(&mut definition, &mut errors) {
        memory::note_broken_capability(&definition.ident);
        return quote!(#definition #errors);
    }
    let mut generated =
        quiet_if_deprecated(&definition.attrs, implement(&Object::of(&definition), &sdk));
    if let Some(remote) = arguments.get("remote").filter(|_| errors.count() == errors_before) {
        if !remote.is_flag() {
            remote.reject("no value", &mut errors);
        }
        let methods = errors
            .check_isolation(&remote.key)
            .then(|| signature::methods(&definition, &one_way, &mut errors));
        if let Some(methods) = methods.flatten() {
            generated.extend(quiet_if_deprecated(
                &[item],
                remote::implement(&definition, &methods, &sdk),
            ));
        }
    }
    quote!(#definition #generated #errors)
}

fn explain_missing_impl(definition: &mut ItemTrait) {
    let mut first_segments =
        definition.attrs.iter().filter_map(|attr| attr.path().segments.first());
    if !first_segments.any(|segment| segment.ident == "diagnostic") {
        let message =
            format!("`{{Self}}` does not implement the capability `{}`", definition.ident);
        let note = format!("add `impl {} for {{Self}} {{{{ … }}}}`", definition.ident);
        let label = "not implemented";
        definition.attrs.push(parse_quote! {
            #[diagnostic::on_unimplemented(message = #message, label = #label, note = #note)]
        });
    }
}

fn implement(object: &Object, sdk: &TokenStream) -> TokenStream {
    let Object { name, bound, parameters, predicates } = object;
    let shared = quote!(dyn #bound + __sdk::Send + __sdk::Sync);
    quote! {
        const _: () = {
            use #sdk::__private as __sdk;

            enum __Neighbour {}

            const __DECLARATION: &__sdk::Declaration = &__sdk::Declaration {
                name: #name,
                origin: __sdk::origin!(),
                neighbour: ::core::any::type_name::<__Neighbour>,
            };

            __sdk::enlist!(__sdk::CAPABILITIES, #name, __sdk::Declaration, __DECLARATION);

            impl<#(#parameters),*> __sdk::Capability for dyn #bound where #(#predicates),* {
                type Shared = #shared;
                const INFO: &'static __sdk::CapabilityInfo =
                    &__sdk::CapabilityInfo::of::<Self>(__DECLARATION);
            }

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
    }
}
