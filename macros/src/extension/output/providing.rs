//! The generated code by which each shape of extension provides its capabilities.

use super::pieces::with_elided_lifetimes;
use crate::extension::item::Shape;
use crate::extension::model::{Construction, Extension};
use crate::tokens::{generated_at, replaced};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{FnArg, ItemConst, Path, Type, spanned::Spanned};

pub(super) struct Providing {
    /// What stands beside the descriptor.
    pub(super) items: Option<TokenStream>,
    pub(super) offers: Vec<TokenStream>,
    /// It can read the value of `hooks` as `__hooks`.
    pub(super) construct: TokenStream,
    pub(super) hooks: TokenStream,
}

impl Providing {
    /// `tokens` are those of the item.
    pub(super) fn of(extension: &Extension<'_>, tokens: &TokenStream) -> Self {
        let name = &extension.item.name;
        match &extension.item.shape {
            Shape::Type(generics) if extension.is_made => {
                Self::maker(extension, &with_elided_lifetimes(name, generics))
            }
            Shape::Type(_) => Self::shared(extension),
            Shape::Constant(ty) => Self::constant(extension, ty, tokens),
            Shape::Function => Self::stateless(extension, &quote!(function), |_| quote!(#name)),
            Shape::AsyncFunction(parameters) => {
                Self::stateless(extension, &quote!(async_function), |_| boxing(name, parameters))
            }
        }
    }

    fn shared(extension: &Extension<'_>) -> Self {
        let ty = &extension.item.name;
        let by_function = |function: TokenStream| {
            let inferred = quote_spanned!(function.span()=> _, _, _);
            quote!(__sdk::Starter(|__cx| __sdk::by_function::<#ty, #inferred>(#function, __cx)).construct())
        };
        let construct = match &extension.construction {
            Construction::ByDefault => {
                let needs_instance = match extension.lifetime.commands.is_empty() {
                    true => quote!(__hooks.is_some()),
                    false => quote!(true),
                };
                quote_spanned!(generated_at(ty)=> __sdk::by_default::<#ty>(#needs_instance))
            }
            Construction::By(function) => by_function(quote!(#function)),
            Construction::InContext(closure) => {
                by_function(quote_spanned!(closure.span()=> __sdk::given_a_context(#closure)))
            }
            Construction::Unknown => quote!(__sdk::Construct::Stateless),
        };
        let casts = casts(&extension.capabilities, &quote!(self), false);
        let items = quote! {
            // The `for` defers this bound to the constructor, where it is reported once.
            #[diagnostic::do_not_recommend]
            impl __sdk::Erased for #ty where for<'deferred> #ty: __sdk::ThreadSafe {
                #[inline]
                fn export(self: __sdk::Arc<Self>, __exports: &mut __sdk::Exports<'_>) {
                    #casts
                }
            }
        };
        Self {
            items: Some(items),
            offers: shared_offers(extension),
            construct,
            hooks: hooks_of(ty),
        }
    }

    fn constant(extension: &Extension<'_>, ty: &Type, tokens: &TokenStream) -> Self {
        let mut name = extension.item.name.clone();
        let anonymous = extension.item.is_anonymous().then(|| syn::parse2(tokens.clone()).ok());
        let items = anonymous.flatten().map(|constant: ItemConst| {
            name = Ident::new("__VALUE", name.span());
            ItemConst { ident: name.clone(), ..constant }.to_token_stream()
        });
        let mut offers = shared_offers(extension);
        let export = match (&extension.capabilities[..], extension.provides_itself) {
            ([], true) => quote!(__sdk::as_itself),
            (capabilities, provides_itself) => {
                let casts = casts(capabilities, &quote!(__this), provides_itself);
                let itself = provides_itself.then(|| quote!(__exports.add(__this);));
                quote!(|__this, __exports| { #casts #itself })
            }
        };
        offers.extend(extension.provides_itself.then(|| offer(extension, ty)));
        // A function compiles faster than a closure.
        let items = quote! {
            #items

            fn __construct() -> __sdk::Arc<dyn __sdk::Erased> {
                __sdk::constant::<#ty>(#name, #export)
            }
        };
        let construct = quote!(__sdk::Construct::Plain(__construct));
        Self { items: Some(items), offers, construct, hooks: hooks_of(ty) }
    }

    fn maker(extension: &Extension<'_>, ty: &TokenStream) -> Self {
        let name = &extension.item.name;
        let function = |capability: &TokenStream| match &extension.construction {
            Construction::ByDefault => {
                let fresh = quote_spanned!(generated_at(name)=> __sdk::fresh::<#ty>());
                let boxed = quote_spanned!(generated_at(capability)=> __sdk::Box::new(#fresh));
                quote!(|_, _| __sdk::Ok(#boxed))
            }
            Construction::By(function) => {
                // `Self` would be bound to one lifetime, and each instance has its own.
                let function = replaced(function.to_token_stream(), "Self", ty);
                let made = quote_spanned!(generated_at(&function)=>
                    __sdk::make::<_, #ty, _, _, _, _, _, _>(__sdk::PhantomData::<#capability>, __arguments, #function)
                );
                let boxed = quote_spanned!(generated_at(capability)=> __sdk::Box::new(__made));
                quote!(|__arguments, _| match #made {
                    __sdk::Ok(__made) => __sdk::Ok(#boxed),
                    __sdk::Err(__error) => __sdk::Err(__error),
                })
            }
            Construction::InContext(_) | Construction::Unknown => {
                quote!(|_, _| ::core::unreachable!())
            }
        };
        let hooks = hooks_of(ty);
        let items = quote_spanned!(generated_at(name)=> const _: () = ::core::assert!(
            #hooks.is_none(),
            "the hooks of this type would never run, as its instances belong to whoever makes them; remove its `impl Lifecycle`, and use its constructor and `Drop`",
        ););
        Self { items: Some(items), ..Self::stateless(extension, &quote!(maker), function) }
    }

    /// Each offer is made by `Offer::kind`, of what `function` gives for its `dyn` type.
    fn stateless(
        extension: &Extension<'_>,
        kind: &TokenStream,
        function: impl Fn(&TokenStream) -> TokenStream,
    ) -> Self {
        let offer = |path: &Path| {
            let capability = object(path);
            let function = function(&capability);
            let offer = quote!(__sdk::Offer::#kind::<#capability, _>(&[#function]));
            match extension.worker {
                Some(_) => quote!({ __sdk::remote_offer::<#capability>(); #offer }),
                None => offer,
            }
        };
        let offers = extension.capabilities.iter().map(offer).collect();
        Self {
            items: None,
            offers,
            construct: quote!(__sdk::Construct::Stateless),
            hooks: quote!(__sdk::None),
        }
    }
}

fn object(path: &Path) -> TokenStream {
    quote_spanned!(path.span()=> dyn #path)
}

fn shared_offers(extension: &Extension<'_>) -> Vec<TokenStream> {
    extension.capabilities.iter().map(|path| offer(extension, object(path))).collect()
}

fn offer(extension: &Extension<'_>, capability: impl ToTokens) -> TokenStream {
    let span = generated_at(&capability);
    match extension.worker {
        Some(_) => quote!(__sdk::remote_offer::<#capability>()),
        None => quote_spanned!(span=> __sdk::Offer::shared::<#capability>()),
    }
}

/// Adds `this`, an `Arc`, to the exports as each capability.
fn casts(capabilities: &[Path], this: &TokenStream, is_used_later: bool) -> TokenStream {
    let cast = |(capability, count): (&Path, usize)| {
        let this = replaced(quote_spanned!(generated_at(capability)=> THIS), "THIS", this);
        // Moving the last one spares most extensions the code to clone and drop an `Arc` of them.
        let this = match count == capabilities.len() && !is_used_later {
            true => this,
            false => quote_spanned!(generated_at(capability)=> #this.clone()),
        };
        quote!(__exports.add::<dyn #capability + __sdk::Send + __sdk::Sync>(#this);)
    };
    capabilities.iter().zip(1..).map(cast).collect()
}

fn hooks_of(ty: impl ToTokens) -> TokenStream {
    quote!(__sdk::HookProbe::<#ty, _>::HOOKS)
}

/// A closure that spreads a tuple over an async function, and boxes its future.
fn boxing(name: &Ident, parameters: &[FnArg]) -> TokenStream {
    let variable = |(parameter, index): (&FnArg, usize)| {
        format_ident!("__argument{index}", span = generated_at(parameter))
    };
    let variables = Vec::from_iter(parameters.iter().zip(0..).map(variable));
    quote_spanned!(generated_at(name)=> |(#(#variables,)*), _| __sdk::Box::pin(#name(#(#variables),*)))
}
