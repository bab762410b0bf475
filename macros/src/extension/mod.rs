//! `#[extension]`: finds the item, reads the attribute into a model, and writes the descriptor.

mod description;
mod fitness;
mod instances;
mod item;
mod lifetime;
mod model;
mod output;
mod relations;

use crate::arguments::{Arguments, sdk_path};
use crate::deprecation::quiet_if_deprecated;
use crate::errors::Errors;
use crate::library::Library;
use crate::strings::track_variables;
use crate::{conditions, memory};
use item::Item;
use model::Extension;
use proc_macro2::TokenStream;
use quote::quote;

pub(crate) fn expand(library: Library, arguments: TokenStream, item: TokenStream) -> TokenStream {
    // Most attributes have no condition and no `env!`, and are spared the search for them.
    let text = arguments.to_string();
    if let Some(forked) = text.contains('#').then(|| fork(library, &arguments, &item)).flatten() {
        return forked;
    }
    let tracking = text.contains('!').then(|| track_variables(arguments.clone()));
    let mut errors = Errors::default();
    let generated = generate(library, arguments, &item, &mut errors);
    // The item is kept whatever went wrong, so that code which uses it reports nothing more.
    let generated = generated.unwrap_or(item);
    quote!(#generated #tracking #errors)
}

fn fork(library: Library, arguments: &TokenStream, item: &TokenStream) -> Option<TokenStream> {
    let sdk = sdk_path(arguments, model::KEYS, library)?;
    conditions::fork(|assumption| {
        let arguments = assumption.settle_list(arguments.clone());
        quote!(#[#sdk::__private::extension(#arguments)] #item)
    })
}

/// The item, with its descriptor.
fn generate(
    library: Library,
    arguments: TokenStream,
    tokens: &TokenStream,
    errors: &mut Errors,
) -> Option<TokenStream> {
    let item = Item::read(tokens, errors)?;
    let mut arguments = Arguments::parse(arguments, model::KEYS, model::needed_keys(&item), errors);
    let is_fit = fitness::check(&item, &mut arguments, library, errors);
    let extension = Extension::read(&item, &arguments, library, errors);
    if let Some(id) = &extension.id {
        memory::claim_id(id, &item.name, &extension.spelled_capabilities(), errors);
    }
    let sdk = arguments.sdk_path(library, errors)?;
    let generated = match is_fit {
        true => output::descriptor(&extension, tokens, &sdk),
        false => output::stand_in(&item, &sdk)?,
    };
    let generated = quiet_if_deprecated(&item.attributes, generated);
    // The descriptor of a constant without a name has its own copy.
    let kept = (!item.is_anonymous()).then_some(tokens);
    Some(quote!(#kept #generated))
}
