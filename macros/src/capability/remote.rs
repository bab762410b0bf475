//! The generated code of `#[capability(remote)]`: the proxy's impl, and the callee's dispatch.

use super::signature::{Method, Parameter, async_trait, with_numbered_parameters};
use crate::tokens::generated_at;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{ItemTrait, Path, TypeParamBound, spanned::Spanned};

pub(super) fn implement(
    definition: &ItemTrait,
    methods: &[Method],
    sdk: &TokenStream,
) -> TokenStream {
    let name = &definition.ident;
    let async_trait = async_trait(definition);
    let stubs = methods.iter().map(|method| stub(name, method));
    let arms = methods.iter().map(|method| arm(name, method));
    let parents: Vec<_> = supertraits(definition).collect();
    // The `for`s below defer the supertraits' bounds to this one place, where they are reported once.
    let mut checked = name.clone();
    checked.set_span(name.span().located_at(parents.first().map_or(name.span(), Spanned::span)));
    let object = quote_spanned!(checked.span()=> dyn #checked);
    let info = quote_spanned!(generated_at(&checked)=> __sdk::RemoteInfo::of::<#object>);
    let key = format!("::{name}@");
    quote! {
        #[allow(clippy::all, clippy::pedantic)]
        const _: () = {
            use #sdk::__private as __sdk;

            #async_trait
            impl #name for __sdk::Proxy where #(for<'deferred> __sdk::Proxy: #parents,)* {
                #(#stubs)*
            }

            #[diagnostic::do_not_recommend]
            impl __sdk::Remote for dyn #name
            where
                #(for<'deferred> __sdk::Proxy: #parents,)*
                #(for<'deferred> dyn #parents: __sdk::Serves<dyn #name + __sdk::Send + __sdk::Sync>,)*
            {
                fn proxy(__proxy: __sdk::Proxy) -> __sdk::Arc<Self::Shared> {
                    __sdk::Arc::new(__proxy)
                }
            }

            impl<__Object> __sdk::Serves<__Object> for dyn #name
            where
                __Object: ?::core::marker::Sized + #name + __sdk::Send + __sdk::Sync + 'static,
                #(dyn #parents: __sdk::Serves<__Object>,)*
            {
                fn serve(
                    __this: &__Object,
                    __method: &__sdk::str,
                    __arguments: &__sdk::Incoming,
                    __wait: __sdk::Wait<'_>,
                ) -> __sdk::Option<__sdk::Reply> {
                    match __method {
                        #(#arms)*
                        _ => __sdk::None #(.or_else(|| <dyn #parents as __sdk::Serves<__Object>>::serve(__this, __method, __arguments, __wait)))*,
                    }
                }
            }

            __sdk::enlist!(__sdk::LINKHOST_REMOTES, __sdk::RemoteInfo, &#info(
                ::core::concat!(::core::module_path!(), #key, ::core::env!("CARGO_PKG_VERSION")),
            ));
        };
    }
}

/// The supertraits whose methods must cross too.
fn supertraits(definition: &ItemTrait) -> impl Iterator<Item = &Path> {
    let paths = definition.supertraits.iter().filter_map(|bound| match bound {
        TypeParamBound::Trait(bound) => Some(&bound.path),
        _ => None,
    });
    paths.filter(|path| {
        !path
            .segments
            .last()
            .is_some_and(|last| ["Send", "Sync", "Debug"].iter().any(|own| last.ident == own))
    })
}

/// A supertrait may have the same name, in another module or another version of the crate.
fn wire_name(capability: &Ident, method: &Method) -> TokenStream {
    let name = format!("{capability}::{}@", method.signature.ident);
    quote!(::core::concat!(#name, ::core::module_path!(), "@", ::core::env!("CARGO_PKG_VERSION")))
}

fn result_codec(Method { one_way, returned, .. }: &Method) -> TokenStream {
    if *one_way {
        quote_spanned!(generated_at(returned)=> __sdk::unanswered::<#returned>())
    } else {
        quote_spanned!(generated_at(returned)=> __sdk::returned::<#returned>())
    }
}

impl Parameter {
    fn is_bytes(&self) -> bool {
        matches!(&*self.ty.to_token_stream().to_string().replace(' ', ""), "[u8]" | "Vec<u8>")
    }

    fn codec(&self) -> TokenStream {
        let ty = &self.ty;
        if self.is_bytes() {
            quote!(__sdk::bytes())
        } else {
            let inferred = quote_spanned!(ty.span()=> _);
            quote_spanned!(generated_at(ty)=> __sdk::argument::<#ty, #inferred>())
        }
    }

    /// Turns what was received into what the method takes.
    fn pass(&self, received: &Ident) -> TokenStream {
        let is_vector = self.is_bytes() && matches!(self.ty, syn::Type::Path(_));
        let (borrow, own) =
            (self.by_reference.then(|| quote!(&)), is_vector.then(|| quote!(.to_vec())));
        quote!(#borrow #received #own)
    }
}

fn stub(capability: &Ident, method: &Method) -> TokenStream {
    let (Method { parameters, .. }, result) = (method, result_codec(method));
    let (signature, variables) = with_numbered_parameters(&method.signature);
    let codecs = parameters.iter().map(Parameter::codec);
    let name = wire_name(capability, method);
    let call = match (method.one_way, signature.asyncness) {
        (true, _) => quote!(__sdk::Proxy::notify(self, #name, __message)),
        (false, Some(_)) => quote!(__sdk::Proxy::call_async(self, #name, __message).await),
        (false, None) => quote!(__sdk::Proxy::call(self, #name, __message)),
    };
    let mutable = (!variables.is_empty()).then(|| quote!(mut));
    quote! {
        #signature {
            let __message = {
                let #mutable __draft = <__sdk::Draft as ::core::default::Default>::default();
                #(if !__sdk::Draft::add(&mut __draft, |__message| (#codecs.write)(__message, &#variables)) {
                    __sdk::abandon(#variables);
                })*
                __sdk::Draft::finish(__draft)
            };
            let __reply = #call;
            (#result.read)(__reply)
        }
    }
}

fn arm(capability: &Ident, method: &Method) -> TokenStream {
    let (Method { signature, parameters, .. }, result) = (method, result_codec(method));
    let (name, function, variables) =
        (wire_name(capability, method), &signature.ident, with_numbered_parameters(signature).1);
    let codecs = parameters.iter().map(Parameter::codec);
    let indices = 0..parameters.len();
    let passed =
        parameters.iter().zip(&variables).map(|(parameter, variable)| parameter.pass(variable));
    let awaited = signature.asyncness.map(|_| quote!(.await));
    let body = quote!({
        #(let #variables = (#codecs.read)(__arguments, #indices)?;)*
        let __result = #capability::#function(__this, #(#passed),*) #awaited;
        (#result.write)(__result)
    });
    let reply = match signature.asyncness {
        Some(_) => quote!(__wait(__sdk::Box::pin(async #body))),
        None => quote!((|| #body)()),
    };
    quote!(#name => __sdk::Some(#reply),)
}
