//! How an expansion names our crates, whatever the user's manifest calls them.

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

pub struct Paths {
    /// The crate `chp-core`.
    pub core: TokenStream,
    /// The macro [`crate::expand`].
    pub expand: TokenStream,
}

impl Paths {
    /// For a user who depends on `chp-core` and `chp-macros` themselves.
    pub fn direct() -> Paths {
        let [core, macros] = ["chp-core", "chp-macros"].map(|package| match crate_name(package) {
            Ok(FoundCrate::Name(name)) => format_ident!("{name}"),
            _ => format_ident!("{}", package.replace('-', "_")),
        });
        Paths {
            core: quote!(::#core),
            expand: quote!(::#macros::expand),
        }
    }

    /// Reads back what [`ToTokens`] wrote.
    pub fn take(tokens: &mut impl Iterator<Item = TokenTree>) -> Option<Paths> {
        Some(Paths {
            core: inside(tokens.next()?)?,
            expand: inside(tokens.next()?)?,
        })
    }
}

impl ToTokens for Paths {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Paths { core, expand } = self;
        tokens.extend(quote!([#core] [#expand]));
    }
}

/// The tokens in a group.
pub fn inside(token: TokenTree) -> Option<TokenStream> {
    if let TokenTree::Group(group) = token {
        Some(group.stream())
    } else {
        None
    }
}
