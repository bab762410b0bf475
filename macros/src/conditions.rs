//! `#[cfg]` and `#[cfg_attr]` inside a macro's input, which the compiler leaves there undecided.
//!
//! A macro cannot evaluate a condition. So it calls itself twice, once as if the condition held and
//! once as if it did not, and the compiler keeps one call. The rest of the macro sees no condition.

use crate::tokens::{regrouped, split_at_commas, ungrouped};
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, FnArg, ItemTrait, Meta, TraitItem, parse_quote};

/// The code that `call` gives for each answer to the first condition that it meets, each under its
/// `cfg`. `None` if it meets none.
pub(crate) fn fork(call: impl Fn(&mut Assumption) -> TokenStream) -> Option<TokenStream> {
    let mut assumption = Assumption { condition: None, holds: true };
    let with = call(&mut assumption);
    let condition = assumption.condition.clone()?;
    let without = call(&mut Assumption { holds: false, ..assumption });
    Some(quote!(#[cfg(#condition)] #with #[cfg(not(#condition))] #without))
}

/// An answer to one condition.
pub(crate) struct Assumption {
    condition: Option<TokenStream>,
    holds: bool,
}

impl Assumption {
    /// Settles the condition on the entries of a list, and of the lists in it.
    pub(crate) fn settle_list(&mut self, list: TokenStream) -> TokenStream {
        let entries =
            split_at_commas(list).into_iter().filter_map(|entry| self.settle_entry(entry));
        quote!(#(#entries),*)
    }

    /// Settles the condition on a trait's items, and on the parameters of its methods.
    pub(crate) fn settle_trait(&mut self, mut definition: ItemTrait) -> ItemTrait {
        definition.items.retain_mut(|item| match item {
            TraitItem::Fn(method) => {
                let is_kept = self.keeps(&mut method.attrs);
                let inputs = std::mem::take(&mut method.sig.inputs).into_iter();
                method.sig.inputs = inputs.filter_map(|input| self.settle_input(input)).collect();
                is_kept
            }
            TraitItem::Const(constant) => self.keeps(&mut constant.attrs),
            TraitItem::Type(ty) => self.keeps(&mut ty.attrs),
            _ => true,
        });
        definition
    }

    fn settle_input(&mut self, mut input: FnArg) -> Option<FnArg> {
        let attributes = match &mut input {
            FnArg::Receiver(receiver) => &mut receiver.attrs,
            FnArg::Typed(typed) => &mut typed.attrs,
        };
        self.keeps(attributes).then_some(input)
    }

    fn settle_entry(&mut self, entry: Vec<TokenTree>) -> Option<TokenStream> {
        let split = |input: ParseStream<'_>| Ok((Attribute::parse_outer(input)?, input.parse()?));
        let whole = TokenStream::from_iter(entry);
        let (mut attributes, rest): (_, TokenStream) =
            split.parse2(whole.clone()).unwrap_or((Vec::new(), whole));
        if !self.keeps(&mut attributes) {
            return None;
        }
        let rest = match &*ungrouped(Vec::from_iter(rest.clone())) {
            [key @ TokenTree::Ident(_), TokenTree::Group(list)] => {
                let settled = regrouped(list, self.settle_list(list.stream()));
                quote!(#key #settled)
            }
            _ => rest,
        };
        Some(quote!(#(#attributes)* #rest))
    }

    /// Rewrites the attributes that have the condition, and says whether their owner remains.
    fn keeps(&mut self, attributes: &mut Vec<Attribute>) -> bool {
        let mut is_kept = true;
        for attribute in std::mem::take(attributes) {
            match self.consequences(&attribute) {
                None => attributes.push(attribute),
                Some(_) if attribute.path().is_ident("cfg") => is_kept &= self.holds,
                Some(added) if self.holds => attributes.extend(added),
                Some(_) => {}
            }
        }
        is_kept
    }

    /// If `attribute` has the condition, the attributes that follow that in it.
    fn consequences(&mut self, attribute: &Attribute) -> Option<Vec<Attribute>> {
        let Meta::List(list) = &attribute.meta else { return None };
        let mut parts =
            split_at_commas(list.tokens.clone()).into_iter().map(TokenStream::from_iter);
        let is_conditional =
            list.path.is_ident("cfg_attr") || list.path.is_ident("cfg") && parts.len() == 1;
        let condition = parts.next().filter(|_| is_conditional)?;
        let mut added = Vec::new();
        for part in parts {
            let meta: Meta = syn::parse2(part).ok()?;
            added.push(parse_quote!(#[#meta]));
        }
        let assumed = self.condition.get_or_insert_with(|| condition.clone());
        (assumed.to_string() == condition.to_string()).then_some(added)
    }
}
