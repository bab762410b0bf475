//! The generated code: a descriptor, its entry in the list, and the casts to each capability.
//!
//! Each bound is required in one place, on the user's own token, so one mistake gives one error.

use super::lifetime::{Command, Syntax};
use super::model::{Construction, Extension};
use super::relations::{Need, Relation, Relations};
use crate::arguments::Text;
use crate::tokens::generated_at;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{DeriveInput, Expr, LitStr, spanned::Spanned};

pub(super) fn descriptor(extension: &Extension<'_>, sdk: &TokenStream) -> TokenStream {
    let ty = extension.ty;
    let id = extension.id.as_ref().map(LitStr::value).unwrap_or_default();
    let metadata = metadata(extension);
    let behaviour = behaviour(extension);
    let exports = extension.capabilities.iter().zip(1..).map(|(capability, count)| {
        // Moving the last one spares most extensions the code to clone and drop an `Arc` of them.
        let this = match count == extension.capabilities.len() {
            true => quote_spanned!(generated_at(capability)=> __this),
            false => quote_spanned!(generated_at(capability)=> __this.clone()),
        };
        quote!(__exports.add::<dyn #capability + __sdk::Send + __sdk::Sync>(#this);)
    });
    quote! {
        const _: () = {
            use #sdk::__private as __sdk;

            // The `for` defers this bound to the constructor, where it is reported once.
            #[diagnostic::do_not_recommend]
            impl __sdk::Erased for #ty where for<'deferred> #ty: __sdk::ThreadSafe {
                fn export(self: __sdk::Arc<Self>, __exports: &mut __sdk::Exports<'_>) {
                    let __this = self;
                    #(#exports)*
                }
            }

            impl __sdk::Extension for #ty {
                const DESCRIPTOR: &'static __sdk::Descriptor = {
                    use __sdk::Absent as _;
                    &__sdk::Descriptor { metadata: #metadata, #behaviour }
                };
            }

            __sdk::enlist!(__sdk::EXTENSIONS, #id, __sdk::Descriptor, <#ty as __sdk::Extension>::DESCRIPTOR);
        };
    }
}

/// Lets code that names a rejected generic type as an extension compile without more errors.
pub(super) fn stand_in(input: &DeriveInput, sdk: &TokenStream) -> TokenStream {
    let ty = &input.ident;
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        impl #parameters #sdk::Extension for #ty #arguments #bounds {
            const DESCRIPTOR: &'static #sdk::__private::Descriptor = &#sdk::__private::Descriptor::BLANK;
        }
    }
}

fn metadata(extension: &Extension<'_>) -> TokenStream {
    let lifetime = &extension.lifetime;
    let id = extension.id.as_ref().map_or_else(|| quote!(""), ToTokens::to_token_stream);
    let name = extension.name.as_ref().map_or_else(|| quote!(""), name);
    let description = extension.description.clone().unwrap_or_else(|| quote!(__sdk::None));
    let version = match &extension.version {
        Some(version) => quote!(#version),
        None => quote!(::core::env!("CARGO_PKG_VERSION")),
    };
    let relations = extension.relations.by_id.iter().map(|Relation { kind, id, versions }| {
        let versions = versions.as_ref().map_or(quote!(__sdk::None), some);
        quote!(__sdk::Relation::#kind(#id, #versions))
    });
    let syntaxes = lifetime.syntaxes.iter().map(|Syntax { name, scope, suffixes }| {
        quote!(__sdk::SyntaxSpec { name: #name, scope: #scope, suffixes: &[#(#suffixes),*] })
    });
    let commands = lifetime
        .commands
        .iter()
        .map(|Command { id, title, .. }| quote!(__sdk::CommandSpec { id: #id, title: #title }));
    let fields = [
        field("author", extension.author.as_ref().map(some)),
        field("api", extension.api.as_ref().map(some)),
        field(
            "precedence",
            extension.precedence.as_ref().map(|level| quote!(__sdk::Precedence::#level)),
        ),
        field("enabled", extension.enabled.as_ref()),
        field("on_demand", lifetime.on_demand.then_some(true)),
        field("many", extension.instances.many.then_some(true)),
        field("exclusive", extension.instances.exclusive.then_some(true)),
        field("binds", lifetime.binds.as_ref().map(some)),
        field("worker", extension.worker.as_ref().map(some)),
        field("relations", slice(relations)),
        field("syntaxes", slice(syntaxes)),
        field("commands", slice(commands)),
        field("extras", extras(extension).map(some)),
    ];
    let usual = quote!(__sdk::Metadata::new(#id, #name, #version, #description, __sdk::origin!()));
    match fields.iter().any(Option::is_some) {
        true => quote!(__sdk::Metadata { #(#fields)* ..#usual }),
        false => usual,
    }
}

fn name(name: &Text) -> TokenStream {
    let Text::Constant(constant) = name else { return quote!(#name) };
    quote_spanned!(generated_at(constant)=> {
        let __name: &::core::primitive::str = #constant;
        ::core::assert!(!__sdk::is_blank(__name), "the name is blank; write it as people should see it");
        __name
    })
}

fn extras(extension: &Extension<'_>) -> Option<TokenStream> {
    let Extension { relations, data, hook_time_limit, homepage, license, .. } = extension;
    let Relations { aliases, needs, .. } = relations;
    let has_no_list = aliases.is_empty() && needs.is_empty() && data.is_empty();
    if has_no_list && hook_time_limit.is_none() && homepage.is_none() && license.is_none() {
        return None;
    }
    let [homepage, license] =
        [homepage, license].map(|text| text.as_ref().map_or(quote!(__sdk::None), some));
    let needs =
        needs.iter().map(|Need { kind, capability }| quote!(__sdk::Need::#kind::<#capability>()));
    let hook_time_limit = hook_time_limit.as_ref().map_or(quote!(__sdk::None), |limit| {
        quote_spanned!(generated_at(limit)=> {
            let __limit: ::core::time::Duration = #limit;
            __sdk::Some(__limit)
        })
    });
    let type_check = distinct_types(data);
    let data = data
        .iter()
        .map(|value| quote_spanned!(generated_at(value)=> __sdk::datum(const { &(#value) })));
    Some(quote!(const {
        #type_check
        &__sdk::Extras {
            aliases: &[#(__sdk::Cow::Borrowed(#aliases)),*],
            needs: &[#(#needs),*],
            data: &[#(#data),*],
            hook_time_limit: #hook_time_limit,
            homepage: #homepage,
            license: #license,
        }
    }))
}

/// A closure that is never called, and that compiles only if no two values have one type.
fn distinct_types(data: &[Expr]) -> Option<TokenStream> {
    let checks = data.iter().enumerate().flat_map(|(index, later)| {
        data[..index].iter().map(move |earlier| {
            quote_spanned!(generated_at(later)=> __sdk::Pair(&(#earlier), &(#later)).differ();)
        })
    });
    (data.len() > 1).then(|| {
        quote!(let _ = || {
            use __sdk::Different as _;
            #(#checks)*
        };)
    })
}

fn behaviour(extension: &Extension<'_>) -> TokenStream {
    let ty = extension.ty;
    let by_function = |function: TokenStream| {
        let inferred = quote_spanned!(function.span()=> _, _, _);
        quote!(__sdk::Maker(|__cx| __sdk::by_function::<#ty, #inferred>(#function, __cx)).construct())
    };
    let construct = match &extension.construction {
        Construction::ByDefault => Some(
            quote_spanned!(generated_at(ty)=> __sdk::Construct::Plain(__sdk::by_default::<#ty>)),
        ),
        Construction::By(function) => Some(by_function(quote!(#function))),
        Construction::Closure(closure) => {
            Some(by_function(quote_spanned!(closure.span()=> __sdk::given_a_context(#closure))))
        }
        Construction::Unknown => None,
    };
    let settings = extension.settings.as_ref().map(|settings| {
        some(quote! {
            __sdk::SettingsSpec::plain::<#settings>(__sdk::Probe::<#settings>::VALIDATE)
                .with_defaults(__sdk::Probe::<#settings>::DEFAULTS)
                .with_schema(__sdk::Probe::<#settings>::SCHEMA)
        })
    });
    let contributes = extension
        .contributes
        .as_ref()
        .map(|function| some(quote!(|| __sdk::contributions(#function))));
    let handlers = extension.lifetime.commands.iter().map(|Command { run, .. }| {
        let inferred = quote_spanned!(run.span()=> _, _);
        quote!(|__this, __cx, __argument| __sdk::run_handler::<#ty, #inferred>(#run, __this, __cx, __argument))
    });
    let offers = extension.capabilities.iter().map(|path| {
        let object = quote_spanned!(path.span()=> dyn #path);
        match extension.worker {
            Some(_) => quote!(__sdk::remote_offer::<#object>()),
            None => quote!(__sdk::Offer::of::<#object>()),
        }
    });
    let fields = [
        field("offers", slice(offers)),
        field("construct", construct),
        field("settings", settings),
        field("contributes", contributes),
        field("handlers", slice(handlers)),
    ];
    quote!(hooks: __sdk::Probe::<#ty>::HOOKS, #(#fields)* ..__sdk::Descriptor::BLANK)
}

fn field(name: &str, value: Option<impl ToTokens>) -> Option<TokenStream> {
    value.map(|value| {
        let name = format_ident!("{name}");
        quote!(#name: #value,)
    })
}

fn some(value: impl ToTokens) -> TokenStream {
    quote!(__sdk::Some(#value))
}

fn slice(items: impl ExactSizeIterator<Item = TokenStream>) -> Option<TokenStream> {
    (items.len() > 0).then(|| quote!(&[#(#items),*]))
}
