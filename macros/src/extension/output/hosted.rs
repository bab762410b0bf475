//! The generated parts that only a host uses: settings, contributions and commands.

use super::pieces::{field, some};
use crate::extension::{lifetime::Command, model::Extension};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

/// Fields of the descriptor.
pub(super) fn parts(extension: &Extension<'_>) -> Option<TokenStream> {
    let Extension { settings, contributes, lifetime, .. } = extension;
    let settings = settings.as_ref().map(|settings| {
        some(quote!(const {
            use __sdk::Absent as _;
            &__sdk::SettingsSpec::plain::<#settings>(__sdk::Probe::<#settings>::VALIDATE)
                .with_defaults(__sdk::Probe::<#settings>::DEFAULTS)
                .with_schema(__sdk::Probe::<#settings>::SCHEMA)
        }))
    });
    let additions = (contributes.is_some() || !lifetime.commands.is_empty()).then(|| {
        let contributes = (contributes.as_ref())
            .map_or(quote!(__sdk::None), |function| some(quote!(|| __sdk::contributions(#function))));
        let handlers = lifetime.commands.iter().map(|Command { run, .. }| {
            let inferred = quote_spanned!(run.span()=> _, _);
            quote!(|__this, __cx, __argument| __sdk::run_handler::<Self, #inferred>(#run, __this, __cx, __argument))
        });
        some(quote!(const { &__sdk::Additions { contributes: #contributes, handlers: &[#(#handlers),*] } }))
    });
    let fields = [field("settings", settings), field("additions", additions)];
    fields.iter().any(Option::is_some).then(|| quote!(#(#fields)*))
}
