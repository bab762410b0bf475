//! What the attribute stands on. Only as much is parsed as is needed, since macros run unoptimised.

use crate::errors::Errors;
use crate::tokens::item_keyword;
use proc_macro2::{Ident, TokenStream};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, FnArg, Generics, ItemConst, Signature, Token, Type, Visibility};

pub(super) struct Item {
    pub(super) attributes: Vec<Attribute>,
    /// `_` for a constant that has none.
    pub(super) name: Ident,
    pub(super) shape: Shape,
}

pub(super) enum Shape {
    Type(Generics),
    Function,
    /// With its parameters.
    AsyncFunction(Vec<FnArg>),
    Constant(Box<Type>),
}

impl Item {
    pub(super) fn read(tokens: &TokenStream, errors: &mut Errors) -> Option<Self> {
        let item = Self::parse.parse2(tokens.clone()).ok();
        if item.is_none() {
            let keyword = item_keyword(tokens);
            let (message, fix) = match keyword.as_ref().is_some_and(|word| word == "static") {
                true => (
                    "`#[extension]` cannot go on a `static`, as the registry and each host keep a value of their own",
                    "write `const` in place of `static`; to share one value, keep it in a plain `static`, and give the `const` a field that refers to it",
                ),
                false => (
                    "`#[extension]` goes on a struct, an enum, a free function or a constant",
                    "move it to the item that provides the capabilities",
                ),
            };
            errors.add(keyword, message, fix);
        }
        item
    }

    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let attributes = Attribute::parse_outer(input)?;
        input.parse::<Visibility>()?;
        let (name, shape) = if input.peek(Token![struct]) || input.peek(Token![enum]) {
            input.parse::<proc_macro2::TokenTree>()?;
            (input.parse()?, Shape::Type(generics(input)?))
        } else if input.peek(Token![const]) && (input.peek3(Token![:])) {
            let ItemConst { ident, ty, .. } = input.parse()?;
            (ident, Shape::Constant(ty))
        } else {
            let signature: Signature = input.parse()?;
            if signature.receiver().is_some() {
                return Err(input.error("a method"));
            }
            let parameters = signature.asyncness.map(|_| signature.inputs.into_iter().collect());
            (signature.ident, parameters.map_or(Shape::Function, Shape::AsyncFunction))
        };
        input.parse::<TokenStream>()?;
        Ok(Self { attributes, name, shape })
    }

    pub(super) fn is_type(&self) -> bool {
        matches!(self.shape, Shape::Type(_))
    }

    pub(super) fn is_anonymous(&self) -> bool {
        self.name == "_"
    }
}

/// With the `where` clause, which in a tuple struct follows the fields.
fn generics(input: ParseStream<'_>) -> syn::Result<Generics> {
    let mut generics: Generics = input.parse()?;
    if input.peek(syn::token::Paren) {
        input.parse::<proc_macro2::TokenTree>()?;
    }
    generics.where_clause = input.parse()?;
    Ok(generics)
}
