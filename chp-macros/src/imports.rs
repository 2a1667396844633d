//! `use` between models.
//!
//! A macro sees only its own tokens. So each model's module has a declarative macro that calls us
//! back with the model's tokens, and a model with `use` items calls those macros, one after
//! another, before it expands.

use crate::paths::{Paths, inside};
use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use std::hash::{DefaultHasher, Hash, Hasher};

/// A model's tokens, with those of the models that its `use` items have named so far.
#[derive(Clone)]
pub struct Linked {
    pub model: TokenStream,
    pub imports: Vec<Linked>,
}

/// Which models may `use` a model.
#[derive(Clone, Copy)]
pub enum Reach {
    OwnCrate,
    OtherCrates,
}

impl Reach {
    pub fn of(visibility: &TokenStream) -> Reach {
        if visibility.to_string() == "pub" {
            Reach::OtherCrates
        } else {
            Reach::OwnCrate
        }
    }
}

impl Linked {
    /// Reads back what [`ToTokens`] wrote.
    pub fn take(mut tokens: impl Iterator<Item = TokenTree>) -> Option<Linked> {
        let model = inside(tokens.next()?)?;
        let imports = tokens
            .map(|import| Linked::take(inside(import)?.into_iter()))
            .collect::<Option<_>>()?;
        Some(Linked { model, imports })
    }

    /// The model without what follows its last `use` item, if it has one.
    pub fn through_last_use(&self) -> Option<TokenStream> {
        let mut tokens: Vec<TokenTree> = self.model.clone().into_iter().collect();
        let TokenTree::Group(body) = tokens.pop()? else {
            return None;
        };
        let is_use = |token: &TokenTree| matches!(token, TokenTree::Ident(word) if word == "use");
        let is_end = |token: &TokenTree| matches!(token, TokenTree::Punct(p) if p.as_char() == ';');
        let items: Vec<TokenTree> = body.stream().into_iter().collect();
        let start = items.iter().rposition(is_use)?;
        let end = start + items[start..].iter().position(is_end)?;
        let kept = items[..=end].iter().cloned().collect();
        tokens.push(Group::new(body.delimiter(), kept).into());
        Some(tokens.into_iter().collect())
    }

    /// Asks the model at `path` to call us again with its tokens added.
    pub fn request(&self, paths: &Paths, path: &[Ident]) -> TokenStream {
        let expand = &paths.expand;
        // A path of one segment names a neighbour of this model, and we are inside the model's
        // module.
        let neighbour = (path.len() == 1).then(|| quote!(super::));
        quote!(#neighbour #(#path::)* __chp_tokens! { [#expand] #paths model #self })
    }

    /// The macro that answers such a request.
    pub fn replay(&self, paths: &Paths, name: &Ident, reach: Reach) -> TokenStream {
        // Exported macros share the root of the crate, so the name has to be unique there.
        let mut hasher = DefaultHasher::new();
        name.span().file().hash(&mut hasher);
        name.span().start().hash(&mut hasher);
        self.model.to_string().hash(&mut hasher);
        // A crate may include one file twice, for its proofs and for its firmware.
        paths.core.is_some().hash(&mut hasher);
        let unique = format_ident!("__chp_model_{:016x}", hasher.finish());
        let (export, visibility) = match reach {
            Reach::OtherCrates => (quote!(#[macro_export]), quote!(pub)),
            Reach::OwnCrate => (quote!(), quote!(pub(crate))),
        };
        quote! {
            #[doc(hidden)]
            #[allow(non_local_definitions, unused_macros)]
            #export
            macro_rules! #unique {
                ([$($expand:tt)*] $($request:tt)*) => { $($expand)*! { $($request)* { #self } } };
            }
            #[doc(hidden)]
            #[allow(unused_imports)]
            #visibility use #unique as __chp_tokens;
        }
    }
}

impl ToTokens for Linked {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Linked { model, imports } = self;
        tokens.extend(quote!({ #model } #({ #imports })*));
    }
}
