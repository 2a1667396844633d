//! How an expansion names our crates, whatever the user's manifest calls them.

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

pub struct Paths {
    /// The crate `chp-core`. Firmware lacks it, and gets only the monitors of a model.
    pub core: Option<TokenStream>,
    /// The macro [`crate::expand`].
    pub expand: TokenStream,
    /// The run time of monitors, if the user depends on it.
    pub monitor: Option<TokenStream>,
}

impl Paths {
    /// For a user who depends on `chp-core` and `chp-macros` themselves.
    pub fn direct() -> Paths {
        let [core, macros] = ["chp-core", "chp-macros"].map(|package| {
            dependency(package).unwrap_or_else(|| format_ident!("{}", package.replace('-', "_")))
        });
        Paths {
            core: Some(quote!(::#core)),
            expand: quote!(::#macros::expand),
            monitor: dependency("chp-monitor").map(|monitor| quote!(::#monitor::__private)),
        }
    }

    /// Reads back what [`ToTokens`] wrote.
    pub fn take(tokens: &mut impl Iterator<Item = TokenTree>) -> Option<Paths> {
        let given = |path: TokenStream| (!path.is_empty()).then_some(path);
        Some(Paths {
            core: given(inside(tokens.next()?)?),
            expand: inside(tokens.next()?)?,
            monitor: given(inside(tokens.next()?)?),
        })
    }
}

impl ToTokens for Paths {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Paths {
            core,
            expand,
            monitor,
        } = self;
        tokens.extend(quote!([#core] [#expand] [#monitor]));
    }
}

/// The name under which the user's manifest lists a package.
fn dependency(package: &str) -> Option<Ident> {
    match crate_name(package) {
        Ok(FoundCrate::Name(name)) => Some(format_ident!("{name}")),
        _ => None,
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
