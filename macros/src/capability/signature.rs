//! Reads the methods of a remote capability, and refuses what plainly cannot cross.

use super::object::requires_sized;
use crate::errors::Errors;
use crate::tokens::mentions;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::{
    Attribute, FnArg, ItemTrait, Path, ReceiverKind, ReturnType, Signature, TraitItem, TraitItemFn,
    Type, parse_quote,
};

pub(super) struct Method {
    pub(super) signature: Signature,
    pub(super) one_way: bool,
    pub(super) parameters: Vec<Parameter>,
    pub(super) returned: TokenStream,
}

pub(super) struct Parameter {
    /// Without its outer `&`.
    pub(super) ty: Type,
    pub(super) by_reference: bool,
}

/// Removes each `#[one_way]`, which only this macro understands, and gives the methods that had one.
pub(super) fn take_one_way(definition: &mut ItemTrait) -> Vec<syn::Ident> {
    let take = |item: &mut TraitItem| {
        let TraitItem::Fn(method) = item else { return None };
        let before = method.attrs.len();
        method.attrs.retain(|attr| !attr.path().is_ident("one_way"));
        (method.attrs.len() < before).then(|| method.sig.ident.clone())
    };
    definition.items.iter_mut().filter_map(take).collect()
}

/// `None` if anything was refused.
pub(super) fn methods(
    definition: &ItemTrait,
    one_way: &[syn::Ident],
    errors: &mut Errors,
) -> Option<Vec<Method>> {
    let before = errors.count();
    if !definition.generics.params.is_empty() {
        errors.add(
            &definition.generics,
            "a remote capability cannot be generic",
            "use concrete serde types",
        );
    }
    let mut methods = Vec::new();
    for item in &definition.items {
        match item {
            TraitItem::Fn(method)
                if requires_sized(&method.sig.generics) && method.default.is_some() => {}
            TraitItem::Fn(method)
                if mentions(&method.sig.generics.to_token_stream(), "async_trait") =>
            {
                let message = "`#[async_trait]` has already rewritten this method";
                errors.add(
                    &method.sig.ident,
                    message,
                    "put `#[capability(remote)]` above `#[async_trait]`",
                );
                return None;
            }
            TraitItem::Fn(method) => {
                methods.push(read(method, one_way.contains(&method.sig.ident), errors))
            }
            other => errors.add(
                other,
                "a remote capability can have only methods",
                "use a concrete serde type in its place",
            ),
        }
    }
    (errors.count() == before).then_some(methods)
}

fn read(method: &TraitItemFn, one_way: bool, errors: &mut Errors) -> Method {
    let signature = &method.sig;
    let name = &signature.ident;
    match signature.receiver() {
        Some(receiver) if matches!(receiver.kind, ReceiverKind::Reference(_, _, None)) => {}
        Some(receiver) => errors.add(
            receiver,
            "a remote method takes `&self`",
            "keep what changes in a `Mutex` or an atomic",
        ),
        None => {
            errors.add(name, "a remote method takes `&self`", "add it, or give the function a body")
        }
    }
    if !signature.generics.params.is_empty() {
        errors.add(
            &signature.generics,
            "a remote method cannot be generic",
            "leave lifetimes unnamed, and use concrete types",
        );
    }
    let returned = match &signature.output {
        ReturnType::Type(_, returned) => returned.to_token_stream(),
        ReturnType::Default => quote_spanned!(name.span()=> ()),
    };
    if one_way && signature.asyncness.is_some() {
        let message = "a `#[one_way]` method waits for no answer, so it is not async";
        errors.add(name, message, "make it a plain `fn` that returns `Result<(), E>`");
    }
    if borrows(&returned) {
        errors.add(
            &returned,
            "a borrowed result cannot cross to another process",
            "return an owned value, such as a `String`",
        );
    }
    let parameter = |input: &FnArg| match input {
        FnArg::Receiver(_) => None,
        FnArg::Typed(typed) => Some(match ungrouped(&typed.ty) {
            Type::Reference(reference) => {
                if reference.mutability.is_some() {
                    errors.add(
                        reference,
                        "a `&mut` argument cannot cross to another process",
                        "take the value, and return the changed one",
                    );
                }
                if let Some(lifetime) =
                    reference.lifetime.as_ref().filter(|it| it.ident == "static")
                {
                    errors.add(
                        lifetime,
                        "what comes from another process is not `'static`",
                        "remove the lifetime, or take an owned value",
                    );
                }
                if let Type::TraitObject(object) = ungrouped(&reference.elem) {
                    errors.add(
                        object,
                        "a `&dyn` argument cannot cross to another process",
                        "take a `Handle<dyn …>` of a remote capability",
                    );
                }
                Parameter { ty: ungrouped(&reference.elem).clone(), by_reference: true }
            }
            ty => Parameter { ty: ty.clone(), by_reference: false },
        }),
    };
    let parameters: Vec<_> = signature.inputs.iter().filter_map(parameter).collect();
    // Serde writes these as a list of numbers, which it cannot lend back as bytes.
    let lends_bytes =
        |ty: &&Type| ty.to_token_stream().to_string().replace(' ', "").contains("&[u8]");
    for ty in parameters.iter().map(|parameter| &parameter.ty).filter(lends_bytes) {
        errors.add(
            ty,
            "a `&[u8]` inside another type cannot cross to another process",
            "put a `Vec<u8>` in its place",
        );
    }
    Method { signature: signature.clone(), one_way, parameters, returned }
}

fn borrows(ty: &TokenStream) -> bool {
    ty.to_string().contains('&')
}

fn ungrouped(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => ungrouped(&group.elem),
        Type::Paren(group) => ungrouped(&group.elem),
        ty => ty,
    }
}

pub(super) fn async_trait(definition: &ItemTrait) -> Option<&Attribute> {
    let is_named =
        |path: &Path| path.segments.last().is_some_and(|last| last.ident == "async_trait");
    definition.attrs.iter().find(|attribute| is_named(attribute.path()))
}

/// The signature with a plain name for each parameter after `self`, and those names.
pub(super) fn with_numbered_parameters(signature: &Signature) -> (Signature, Vec<Ident>) {
    let (mut signature, mut variables) = (signature.clone(), Vec::new());
    for input in &mut signature.inputs {
        if let FnArg::Typed(typed) = input {
            let variable = format_ident!("__argument{}", variables.len());
            *typed.pat = parse_quote!(#variable);
            variables.push(variable);
        }
    }
    (signature, variables)
}
