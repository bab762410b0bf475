//! The generated data of an extension, which its manifest shows.

use super::pieces::{field, slice, some};
use crate::arguments::Text;
use crate::extension::lifetime::{Command, Syntax};
use crate::extension::model::Extension;
use crate::extension::relations::{Need, Relation, Relations};
use crate::tokens::generated_at;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Expr;

pub(super) fn metadata(extension: &Extension<'_>) -> TokenStream {
    let id = id(extension);
    let name = extension.name.as_ref().map_or_else(|| quote!(""), name);
    let description = extension.description.clone().unwrap_or_else(|| quote!(__sdk::None));
    let version = match &extension.version {
        Some(version) => quote!(#version),
        None => quote!(::core::env!("CARGO_PKG_VERSION")),
    };
    let fields = [
        field(
            "precedence",
            extension.precedence.as_ref().map(|level| quote!(__sdk::Precedence::#level)),
        ),
        field("order", extension.order.as_ref()),
        field("enabled", extension.enabled.as_ref()),
        field("on_demand", extension.lifetime.on_demand.then_some(true)),
        field("many", extension.instances.many.then_some(true)),
        field("exclusive", extension.instances.exclusive.then_some(true)),
        field("extras", extras(extension).map(some)),
    ];
    let Extension { derives_id, name_is_key, .. } = *extension;
    let deriving =
        (derives_id || name_is_key).then(|| quote!(.deriving(#derives_id, #name_is_key)));
    let usual = quote!(__sdk::Metadata::new(#id, #name, #version, #description, __sdk::origin!()) #deriving);
    match fields.iter().any(Option::is_some) {
        true => quote!(__sdk::Metadata { #(#fields)* ..#usual }),
        false => usual,
    }
}

fn id(extension: &Extension<'_>) -> TokenStream {
    match &extension.id {
        Some(id) => quote!(#id),
        None if extension.derives_id => {
            let name = &extension.item.name;
            let last = format!("::{name}");
            quote_spanned!(generated_at(name)=> __sdk::checked_path(::core::concat!(::core::module_path!(), #last)))
        }
        None => quote!(""),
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
    let Extension { relations: Relations { aliases, needs, by_id }, lifetime, data, .. } =
        extension;
    let names_another = !(aliases.is_empty() && needs.is_empty() && by_id.is_empty());
    let texts =
        |texts: &[syn::LitStr]| slice(texts.iter().map(|text| quote!(__sdk::Cow::Borrowed(#text))));
    let relations = by_id.iter().map(|Relation { kind, id, versions }| {
        let versions = versions.as_ref().map_or(quote!(__sdk::None), some);
        quote!(__sdk::Relation::#kind(#id, #versions))
    });
    let needs =
        needs.iter().map(|Need { kind, capability }| quote!(__sdk::Need::#kind::<#capability>()));
    let values = data
        .iter()
        .map(|value| quote_spanned!(generated_at(value)=> __sdk::datum(const { &(#value) })));
    let hook_time_limit = extension.hook_time_limit.as_ref().map(|limit| {
        quote_spanned!(generated_at(limit)=> {
            let __limit: ::core::time::Duration = #limit;
            __sdk::Some(__limit)
        })
    });
    let syntaxes = lifetime.syntaxes.iter().map(|Syntax { name, scope, suffixes }| {
        quote!(__sdk::SyntaxSpec { name: #name, scope: #scope, suffixes: &[#(#suffixes),*] })
    });
    let commands = (lifetime.commands.iter())
        .map(|Command { id, title, .. }| quote!(__sdk::CommandSpec { id: #id, title: #title }));
    let fields = [
        field("keys", texts(&extension.keys)),
        field("aliases", texts(aliases)),
        field("relations", slice(relations)),
        field("needs", slice(needs)),
        field("planner", names_another.then(|| some(quote!(__sdk::Planner::IT)))),
        field("data", slice(values)),
        field("author", extension.author.as_ref().map(some)),
        field("homepage", extension.homepage.as_ref().map(some)),
        field("license", extension.license.as_ref().map(some)),
        field("api", extension.api.as_ref().map(some)),
        field("hook_time_limit", hook_time_limit),
        field("worker", extension.worker.as_ref().map(some)),
        field("binds", lifetime.binds.as_ref().map(some)),
        field("syntaxes", slice(syntaxes)),
        field("commands", slice(commands)),
    ];
    fields.iter().any(Option::is_some).then(|| {
        let type_check = distinct_types(data);
        quote!(const {
            #type_check
            &__sdk::Extras { #(#fields)* ..__sdk::Extras::BLANK }
        })
    })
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
