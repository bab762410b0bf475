//! `#[capability(function)]`: implements the trait for a pointer to a function like its method.

use super::lifetimes::{Lent, forever, rewritten};
use super::object::{Object, requires_sized};
use super::signature::{async_trait, with_numbered_parameters};
use crate::errors::Errors;
use crate::tokens::mentions;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{FnArg, ItemTrait, Lifetime, ReceiverKind, ReturnType, Signature, TraitItem};

pub(super) fn implement(
    definition: &ItemTrait,
    key: &Ident,
    object: &Object,
    sdk: &TokenStream,
    errors: &mut Errors,
) -> Option<TokenStream> {
    let method = the_method(definition, key, errors)?;
    let Object { bound, parameters, predicates, .. } = object;
    let (signature, variables) = with_numbered_parameters(method);
    let async_trait = async_trait(definition).filter(|_| method.asyncness.is_some());
    let (declared, result) = lifetimes_and_result(method);
    let (kind, pointer, call) = match async_trait {
        None => {
            let types = parameter_types(method);
            let pointer = quote!(for<#(#declared),*> fn(#(#types),*) -> #result);
            (quote!(FunctionCapability), pointer, quote!((self.0)(#(#variables),*)))
        }
        Some(attribute) => {
            let send =
                (!mentions(&attribute.to_token_stream(), "Send")).then(|| quote!(+ __sdk::Send));
            let future =
                quote!(__sdk::Pin<__sdk::Box<dyn __sdk::Future<Output = #result> #send + '__lent>>);
            let pointer = Lent::new(parameter_types(method), declared).pointer(&future);
            let call = quote!((self.0)((#(#variables,)*), __sdk::PhantomData).await);
            (quote!(AsyncFunctionCapability), pointer, call)
        }
    };
    Some(quote! {
        const _: () = {
            use #sdk::__private as __sdk;

            struct __Function<__Pointer>(__Pointer);

            impl<__Pointer> ::core::fmt::Debug for __Function<__Pointer> {
                fn fmt(&self, __out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    __out.write_str("a function")
                }
            }

            #async_trait
            impl<#(#parameters),*> #bound for __Function<#pointer> where #(#predicates),* {
                #signature {
                    #call
                }
            }

            impl<#(#parameters),*> __sdk::Pointed<#pointer> for dyn #bound where #(#predicates),* {
                fn share(__function: #pointer) -> __sdk::Arc<Self::Shared> {
                    __sdk::Arc::new(__Function(__function))
                }
            }

            impl<#(#parameters),*> __sdk::#kind<#pointer> for dyn #bound where #(#predicates),* {}
        };
    })
}

/// The one method that a function stands for. Others may be there if they have a body.
fn the_method<'a>(
    definition: &'a ItemTrait,
    key: &Ident,
    errors: &mut Errors,
) -> Option<&'a Signature> {
    let before = errors.count();
    let mut methods = Vec::new();
    for item in &definition.items {
        match item {
            TraitItem::Fn(method)
                if method.default.is_some() && requires_sized(&method.sig.generics) => {}
            TraitItem::Fn(method) => methods.push(method),
            TraitItem::Type(ty) => errors.add(
                &ty.ident,
                format!("a function cannot choose the type `{}`", ty.ident),
                "make it a type parameter of the trait",
            ),
            _ => {}
        }
    }
    if methods.iter().any(|method| method.default.is_none()) {
        methods.retain(|method| method.default.is_none());
    }
    match methods[..] {
        [] => errors.add(
            key,
            format!("`{}` has no method for a function to stand for", definition.ident),
            "add one, like `fn call(&self, text: &str) -> String;`",
        ),
        [method] => check(&method.sig, errors),
        [first, second, ..] => errors.add(
            &second.sig.ident,
            format!(
                "a function can stand for only one method, and `{}` is one already",
                first.sig.ident
            ),
            "leave only that one without a body, or remove `function`",
        ),
    }
    (errors.count() == before).then(|| &methods[0].sig)
}

fn check(method: &Signature, errors: &mut Errors) {
    let name = &method.ident;
    let receiver = method.receiver();
    if !receiver.is_some_and(|it| matches!(it.kind, ReceiverKind::Reference(_, _, None))) {
        errors.add(
            receiver.map_or(name.to_token_stream(), ToTokens::to_token_stream),
            "the method that a function stands for takes `&self`",
            "write `&self`; for instances that change, write `make = fn() -> Self` in place of `function`",
        );
    } else if mentions(&method.generics.to_token_stream(), "async_trait") {
        let fix = "put `#[capability(function)]` above `#[async_trait]`";
        errors.add(name, "`#[async_trait]` has already rewritten this method", fix);
    }
}

fn parameter_types(method: &Signature) -> impl Iterator<Item = TokenStream> {
    method.inputs.iter().filter_map(|input| match input {
        FnArg::Receiver(_) => None,
        FnArg::Typed(typed) => Some(typed.ty.to_token_stream()),
    })
}

/// The method's lifetimes that its parameters have, and its result. A function has no `self` to
/// borrow from, so any other lifetime in that is `'static`.
fn lifetimes_and_result(method: &Signature) -> (Vec<Lifetime>, TokenStream) {
    let types = TokenStream::from_iter(parameter_types(method));
    let (lent, others): (Vec<_>, Vec<_>) = (method.generics.lifetimes())
        .map(|parameter| parameter.lifetime.clone())
        .partition(|lifetime| mentions(&types, &lifetime.ident.to_string()));
    let result = match &method.output {
        ReturnType::Type(_, result) => result.to_token_stream(),
        ReturnType::Default => quote!(()),
    };
    let mut choose =
        |written: Option<_>| written.filter(|it| !others.contains(it)).unwrap_or_else(forever);
    (lent, rewritten(result, &mut choose))
}
