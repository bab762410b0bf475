//! `#[capability(make = fn(…) -> Self)]`: the type of the providers, whose `make` gives an instance.

use super::lifetimes::{Lent, forever, rewritten};
use super::object::Object;
use crate::arguments::Argument;
use crate::errors::Errors;
use crate::tokens::{mentions, replaced};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, ItemTrait, ReturnType, Type, TypeFnPtr};

/// The default stands in for one that has a mistake.
#[derive(Default)]
pub(super) struct Maker {
    parameters: Lent,
    /// The `Result<Self, E>`, if making can fail.
    result: Option<TokenStream>,
    /// Whether the trait is `'static`, so that no instance borrows.
    never_borrows: bool,
}

impl Maker {
    pub(super) fn read(
        make: &Argument,
        definition: &ItemTrait,
        errors: &mut Errors,
    ) -> Option<Self> {
        let signature: TypeFnPtr = make.value("the signature of a constructor", errors)?;
        let result = match &signature.output {
            ReturnType::Type(_, ty) if ty.to_token_stream().to_string() == "Self" => None,
            ReturnType::Type(_, ty) if is_result_of_self(ty) => {
                Some(rewritten(ty.to_token_stream(), &mut |written| {
                    written.unwrap_or_else(forever)
                }))
            }
            other => {
                let culprit = match other {
                    ReturnType::Type(_, ty) => ty.to_token_stream(),
                    ReturnType::Default => signature.to_token_stream(),
                };
                let fix =
                    "end it with `-> Self`, or with `-> Result<Self, E>` if making one can fail";
                errors.add(culprit, "the signature in `make` has to give an instance", fix);
                return None;
            }
        };
        let mut declared = Vec::new();
        if let Some(binder) = &signature.lifetimes {
            for parameter in &binder.lifetimes {
                if let GenericParam::Lifetime(parameter) = parameter {
                    declared.push(parameter.lifetime.clone());
                }
            }
        }
        let types = signature.inputs.iter().map(|input| input.ty.to_token_stream());
        let never_borrows = definition.supertraits.iter().any(|bound| {
            let bound = bound.to_token_stream().to_string();
            bound == "'static" || bound.rsplit([' ', ':']).next() == Some("Any")
        });
        Some(Self { parameters: Lent::new(types, declared), result, never_borrows })
    }

    /// The type of the providers, and the items that define it.
    pub(super) fn implement(&self, object: &Object) -> (TokenStream, TokenStream) {
        let Object { bound, parameters, predicates, .. } = object;
        let Lent { types, lifetimes } = &self.parameters;
        let lent = if self.never_borrows { quote!('static) } else { quote!('__lent) };
        let instance = quote!(__sdk::Box<dyn #bound + #lent>);
        let variables =
            Vec::from_iter((0..types.len()).map(|index| format_ident!("__argument{index}")));
        let call = quote!((self.0)((#(#variables,)*), __sdk::PhantomData));
        let (pointed, result, body) = match &self.result {
            Some(result) => {
                let result = replaced(result.clone(), "Self", &instance);
                (result.clone(), result, call)
            }
            None => (
                quote!(__sdk::Result<#instance, __sdk::Infallible>),
                instance,
                quote!(let __sdk::Ok(__made) = #call; __made),
            ),
        };
        let pointer = self.parameters.pointer(&pointed);
        // A constructor that takes nothing is served by the library's own impl.
        let items =
            Vec::from_iter((0..types.len()).map(|index| format_ident!("__Argument{index}")));
        let spread = (!types.is_empty()).then(|| {
            quote! {
                #[diagnostic::do_not_recommend]
                impl<#(#parameters,)* #(#items,)* __Output, __Function>
                    __sdk::Spread<__Function, (#(#items,)*), __Output, [(); 0]> for dyn #bound
                where
                    __Function: ::core::ops::FnOnce(#(#items),*) -> __Output,
                    #(#predicates),*
                {
                    fn spread(__function: __Function, (#(#variables,)*): (#(#items,)*)) -> __Output {
                        __function(#(#variables),*)
                    }
                }
            }
        });
        let items = quote! {
            /// Makes instances of the capability.
            #[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::marker::Copy)]
            pub struct __Maker<__Pointer>(__Pointer);

            impl<#(#parameters),*> __Maker<#pointer> where #(#predicates),* {
                /// Makes a fresh instance.
                #[allow(clippy::all, clippy::pedantic)]
                pub fn make<'__lent, #(#lifetimes: '__lent),*>(&self, #(#variables: #types),*) -> #result {
                    #body
                }
            }

            impl<#(#parameters),*> __sdk::Pointed<#pointer> for dyn #bound where #(#predicates),* {
                fn share(__function: #pointer) -> __sdk::Arc<Self::Shared> {
                    __sdk::Arc::new(__Maker(__function))
                }
            }

            impl<#(#parameters),*> __sdk::MakerCapability<#pointer> for dyn #bound where #(#predicates),* {}

            #spread
        };
        (quote!(__Maker<#pointer>), items)
    }
}

/// Takes an alias such as `io::Result<Self>` too.
fn is_result_of_self(ty: &Type) -> bool {
    match ty {
        Type::Group(group) => is_result_of_self(&group.elem),
        Type::Path(path) => path.path.segments.last().is_some_and(|last| {
            let arguments = last.arguments.to_token_stream();
            let first = arguments.clone().into_iter().nth(1);
            let is_wrapper =
                ["Option", "Box", "Rc", "Arc", "Vec"].iter().any(|name| last.ident == name);
            !is_wrapper && mentions(&TokenStream::from_iter(first), "Self")
        }),
        _ => false,
    }
}
