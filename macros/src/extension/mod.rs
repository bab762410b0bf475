//! `#[extension]`: finds the type, reads the attribute into a model, and writes the descriptor.

mod description;
mod instances;
mod lifetime;
mod model;
mod output;
mod relations;

use crate::arguments::{Arguments, sdk_path};
use crate::deprecation::quiet_if_deprecated;
use crate::errors::Errors;
use crate::strings::track_variables;
use crate::{conditions, memory};
use model::Extension;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::{Data, DeriveInput};

pub(crate) fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    if let Some(forked) = fork(&arguments, &item) {
        return forked;
    }
    let mut errors = Errors::default();
    let tracking = track_variables(arguments.clone());
    let generated = generate(arguments, &item, &mut errors);
    // The item is kept whatever went wrong, so that code which uses it reports nothing more.
    quote!(#item #generated #tracking #errors)
}

fn fork(arguments: &TokenStream, item: &TokenStream) -> Option<TokenStream> {
    // Spares most attributes a second parse.
    if !arguments.to_string().contains('#') {
        return None;
    }
    let sdk = sdk_path(arguments, model::KEYS)?;
    conditions::fork(|assumption| {
        let arguments = assumption.settle_list(arguments.clone());
        quote!(#[#sdk::__private::extension(#arguments)] #item)
    })
}

fn generate(
    arguments: TokenStream,
    item: &TokenStream,
    errors: &mut Errors,
) -> Option<TokenStream> {
    let input = syn::parse2::<DeriveInput>(item.clone()).ok();
    let Some(input) = input.filter(|input| !matches!(input.data, Data::Union(_))) else {
        errors.add(
            item_keyword(item),
            "`#[extension]` goes on a struct or an enum",
            "move it to the type that implements the capabilities",
        );
        return None;
    };
    let arguments =
        Arguments::parse(arguments, model::KEYS, &["id", "name", "capabilities"], errors);
    let extension = Extension::read(&input, &arguments, errors);
    if let Some(id) = &extension.id {
        memory::claim_id(id, &input.ident, errors);
    }
    let sdk = arguments.sdk_path(errors)?;
    if input.generics.params.is_empty() {
        return Some(quiet_if_deprecated(&input.attrs, output::descriptor(&extension, &sdk)));
    }
    errors.add(
        &input.generics,
        "an extension cannot be generic: the host would not know which type to construct",
        format!("put `#[extension]` on a plain struct that wraps one `{}<…>`", input.ident),
    );
    Some(output::stand_in(&input, &sdk))
}

/// The token that says what kind of item this is.
fn item_keyword(item: &TokenStream) -> Option<Ident> {
    item.clone().into_iter().find_map(|token| match token {
        TokenTree::Ident(word) if word != "pub" && word != "async" && word != "unsafe" => {
            Some(word)
        }
        _ => None,
    })
}
