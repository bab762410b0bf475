//! `#[capability]`: makes a `dyn Trait` or a type something that can be asked for.

mod compatibility;
mod function;
mod lifetimes;
mod maker;
mod object;
mod output;
mod remote;
mod signature;

use crate::arguments::{Argument, Arguments, Key};
use crate::deprecation::quiet_if_deprecated;
use crate::errors::Errors;
use crate::library::Library;
use crate::tokens::item_keyword;
use crate::{conditions, memory};
use maker::Maker;
use object::Object;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, ItemTrait, parse_quote};

const KEYS: &[Key] = &[
    Key("function"),
    Key("make = fn(&Schema) -> Self"),
    Key("remote"),
    Key("crate = my_app::linkhost"),
];

pub(crate) fn expand(library: Library, given: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let arguments = Arguments::parse(given.clone(), KEYS, &[], &mut errors);
    let sdk = arguments.sdk_path(library, &mut errors).unwrap_or_else(|| library.path());
    let Ok(mut definition) = syn::parse2::<ItemTrait>(item.clone()) else {
        let generated = on_type(&item, arguments, &sdk, &mut errors);
        return quote!(#item #generated #errors);
    };
    // Only where methods are copied do their conditions matter.
    if arguments.attempted("remote") || arguments.attempted("function") {
        let forked = conditions::fork(|assumption| {
            let definition = assumption.settle_trait(definition.clone());
            quote!(#[#sdk::__private::capability(#given)] #definition)
        });
        if let Some(forked) = forked {
            return forked;
        }
    }
    let generated = on_trait(&mut definition, &arguments, library, &sdk, &mut errors);
    quote!(#definition #generated #errors)
}

fn on_type(
    item: &TokenStream,
    mut arguments: Arguments,
    sdk: &TokenStream,
    errors: &mut Errors,
) -> Option<TokenStream> {
    let input = syn::parse2::<DeriveInput>(item.clone()).ok();
    let Some(input) = input.filter(|input| !matches!(input.data, Data::Union(_))) else {
        errors.add(
            item_keyword(item),
            "`#[capability]` goes on a trait, a struct or an enum",
            "move it to what extensions provide; they themselves take `#[extension]`",
        );
        return None;
    };
    for key in arguments.withdraw(&["function", "make", "remote"]) {
        let message =
            format!("`{key}` is for a trait, and the providers of `{}` are values", input.ident);
        errors.add(&key, message, format!("remove `{key}`"));
    }
    memory::note_capability(&input.ident);
    Some(quiet_if_deprecated(&input.attrs, output::value(&input, sdk)))
}

fn on_trait(
    definition: &mut ItemTrait,
    arguments: &Arguments,
    library: Library,
    sdk: &TokenStream,
    errors: &mut Errors,
) -> Option<TokenStream> {
    let original = definition.clone();
    memory::note_capability(&definition.ident);
    explain_missing_impl(definition);
    let one_way = signature::take_one_way(definition);
    if let Some(method) = one_way.first().filter(|_| !arguments.attempted("remote")) {
        errors.add(
            method,
            "only a remote capability has `#[one_way]` methods",
            "write `#[capability(remote)]`",
        );
    }
    let errors_before = errors.count();
    if !compatibility::make_dyn_compatible(definition, errors) {
        memory::note_broken_capability(&definition.ident);
        return None;
    }
    let object = Object::of(definition);
    let is_sound = errors.count() == errors_before;
    let [function, remote] = ["function", "remote"].map(|key| flag(arguments, key, errors));

    if let Some(make) = arguments.get("make") {
        for Argument { key, .. } in function.into_iter().chain(remote) {
            let message =
                format!("`{key}` is for shared providers, and `make` for fresh instances");
            errors.add(key, message, "keep one of them");
        }
        let maker = Maker::read(make, definition, errors);
        let generated = output::maker(&object, maker.as_ref().unwrap_or(&Maker::default()), sdk);
        if maker.is_none() {
            memory::note_broken_capability(&definition.ident);
        }
        return Some(quiet_if_deprecated(&definition.attrs, generated));
    }

    let mut generated = quiet_if_deprecated(&definition.attrs, output::shared(&object, sdk));
    if let Some(function) = function {
        match is_sound.then(|| function::implement(definition, &function.key, &object, sdk, errors))
        {
            Some(Some(code)) => generated.extend(quiet_if_deprecated(&[&original], code)),
            _ => memory::note_broken_capability(&definition.ident),
        }
    }
    let is_remote =
        remote.is_some_and(|remote| is_sound && library.check_isolation(&remote.key, errors));
    // The `cfg!` spares a build without the feature from generating this code.
    if cfg!(feature = "isolation") && is_remote {
        let methods = signature::methods(definition, &one_way, errors);
        let code = methods.map(|methods| remote::implement(definition, &methods, sdk));
        generated.extend(code.map(|code| quiet_if_deprecated(&[&original], code)));
    }
    Some(generated)
}

fn flag<'a>(arguments: &'a Arguments, key: &str, errors: &mut Errors) -> Option<&'a Argument> {
    arguments.get(key).inspect(|given| {
        if !given.is_flag() {
            given.reject("no value", errors);
        }
    })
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
