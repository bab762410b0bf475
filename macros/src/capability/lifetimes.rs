//! Rewrites the lifetimes in a signature, so that it can be the type of a function pointer.

use crate::tokens::regrouped;
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::Lifetime;

/// Puts what `choose` gives in place of each lifetime. It is given `None` for one that is left out.
/// Those in the signature of a `fn` or an `Fn` belong to that, and stay.
pub(super) fn rewritten(
    tokens: TokenStream,
    choose: &mut dyn FnMut(Option<Lifetime>) -> Lifetime,
) -> TokenStream {
    let (tokens, mut out) = (Vec::from_iter(tokens), TokenStream::new());
    let mut rest = &tokens[..];
    loop {
        let (written, length) = match rest {
            [] => return out,
            [TokenTree::Punct(tick), TokenTree::Ident(name), ..] if tick.as_char() == '\'' => {
                let lifetime = Lifetime { apostrophe: tick.span(), ident: name.clone() };
                (choose((name != "_").then_some(lifetime)).to_token_stream(), 2)
            }
            [TokenTree::Punct(and), next, ..] if and.as_char() == '&' && !is_lifetime(next) => {
                let lifetime = choose(None);
                (quote!(& #lifetime), 1)
            }
            [TokenTree::Ident(word), TokenTree::Group(_), after @ ..]
                if ["fn", "Fn", "FnMut", "FnOnce"].iter().any(|known| word == known) =>
            {
                let length = 2 + length_of_result(after);
                (rest[..length].iter().cloned().collect(), length)
            }
            [TokenTree::Group(group), ..] => {
                (regrouped(group, rewritten(group.stream(), choose)), 1)
            }
            [other, ..] => (other.to_token_stream(), 1),
        };
        out.extend(written);
        rest = &rest[length..];
    }
}

/// A lifetime that a `macro_rules!` passed on is in a group.
fn is_lifetime(token: &TokenTree) -> bool {
    match token {
        TokenTree::Punct(tick) => tick.as_char() == '\'',
        TokenTree::Group(group) => syn::parse2::<Lifetime>(group.stream()).is_ok(),
        _ => false,
    }
}

/// How many of the tokens are a `-> Type`.
fn length_of_result(tokens: &[TokenTree]) -> usize {
    let sign = |index: usize| match tokens.get(index) {
        Some(TokenTree::Punct(punct)) => punct.as_char(),
        _ => ' ',
    };
    if sign(0) != '-' {
        return 0;
    }
    let mut depth = 0;
    for index in 2..tokens.len() {
        match sign(index) {
            '<' => depth += 1,
            '>' if sign(index - 1) == '-' => {}
            '>' | ',' | '+' if depth == 0 => return index,
            '>' => depth -= 1,
            _ => {}
        }
    }
    tokens.len()
}

pub(super) fn forever() -> Lifetime {
    Lifetime::new("'static", Span::call_site())
}

/// The parameters of a function whose result may borrow from them all, for the lifetime `'__lent`.
#[derive(Default)]
pub(super) struct Lent {
    /// With every lifetime named.
    pub(super) types: Vec<TokenStream>,
    pub(super) lifetimes: Vec<Lifetime>,
}

impl Lent {
    /// `declared` are the lifetimes that the signature has names for.
    pub(super) fn new(types: impl Iterator<Item = TokenStream>, declared: Vec<Lifetime>) -> Self {
        let mut lifetimes = declared;
        let mut name = |written: Option<Lifetime>| {
            written.unwrap_or_else(|| {
                lifetimes
                    .push(Lifetime::new(&format!("'__lent{}", lifetimes.len()), Span::call_site()));
                lifetimes[lifetimes.len() - 1].clone()
            })
        };
        let types = types.map(|ty| rewritten(ty, &mut name)).collect();
        Self { types, lifetimes }
    }

    /// A pointer to such a function. It takes the arguments as a tuple, and then a marker whose type
    /// implies that each outlives `'__lent`, which a pointer has no other way to say.
    pub(super) fn pointer(&self, result: &TokenStream) -> TokenStream {
        let Self { types, lifetimes } = self;
        quote! {
            for<'__lent, #(#lifetimes),*> fn(
                (#(#types,)*),
                __sdk::PhantomData<&'__lent (#(&#lifetimes (),)*)>,
            ) -> #result
        }
    }
}
