//! The generated code: a descriptor, and its entry in the list.
//!
//! Each bound is required in one place, on the user's own token, so one mistake gives one error.

mod hosted;
mod metadata;
mod pieces;
mod providing;

use super::item::{Item, Shape};
use super::model::Extension;
use crate::tokens::{mentions, replaced};
use pieces::with_elided_lifetimes;
use proc_macro2::TokenStream;
use providing::Providing;
use quote::quote;

/// `tokens` are those of the item.
pub(super) fn descriptor(
    extension: &Extension<'_>,
    tokens: &TokenStream,
    sdk: &TokenStream,
) -> TokenStream {
    let Item { name, shape, .. } = extension.item;
    let metadata = metadata::metadata(extension);
    let Providing { items, offers, construct, hooks } = Providing::of(extension, tokens);
    // The offers come first, as after a branch in a user's expression they would not be `'static`.
    let usual = quote!(__sdk::Descriptor::new(&[#(#offers),*], #metadata, #construct, __hooks));
    let descriptor = match hosted::parts(extension) {
        Some(parts) => quote!(&__sdk::Descriptor { #parts ..#usual }),
        None => quote!(&#usual),
    };
    let descriptor = quote!({ let __hooks = #hooks; #descriptor });
    let (implementation, entry) = match shape {
        Shape::Type(generics) => {
            let ty = with_elided_lifetimes(name, generics);
            let implementation = quote! {
                impl __sdk::Extension for #ty {
                    const DESCRIPTOR: &'static __sdk::Descriptor = #descriptor;
                }
            };
            (Some(implementation), quote!(<#ty as __sdk::Extension>::DESCRIPTOR))
        }
        Shape::Constant(ty) => {
            let own = quote!(type __Self = #ty;);
            let mentions_self = mentions(&descriptor, "Self");
            (mentions_self.then_some(own), replaced(descriptor, "Self", &quote!(__Self)))
        }
        Shape::Function | Shape::AsyncFunction(_) => (None, descriptor),
    };
    quote! {
        const _: () = {
            use #sdk::__private::{self as __sdk, Hookless as _};

            #items
            #implementation

            __sdk::enlist!(__sdk::LINKHOST_EXTENSIONS, __sdk::Descriptor, #entry);
        };
    }
}

/// Lets code that names a refused type as an extension compile without more errors.
pub(super) fn stand_in(Item { name, shape, .. }: &Item, sdk: &TokenStream) -> Option<TokenStream> {
    let Shape::Type(generics) = shape else { return None };
    let (parameters, arguments, bounds) = generics.split_for_impl();
    Some(quote! {
        impl #parameters #sdk::Extension for #name #arguments #bounds {
            const DESCRIPTOR: &'static #sdk::__private::Descriptor = &#sdk::__private::Descriptor::BLANK;
        }
    })
}
