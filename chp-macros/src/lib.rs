//! Communicating hybrid programs inline in Rust, checked while compiling.
//!
//! These macros need `chp-core` as a dependency, and no solver. With `chp-prove`, use the ones that
//! it exports. `#[monitor]` also needs `chp-monitor`.

mod errors;
mod fragment;
mod imports;
mod models;
mod monitor;
mod names;
mod paths;
mod table;

use chp_core::internal::Grammar;
use paths::Paths;
use proc_macro::TokenStream;
use quote::quote;

/// A module for each `model`, or else a `chp_core::Program`.
///
/// ```
/// use chp_macros::chp;
///
/// chp! {
///     model handshake {
///         var x;
///         chan a;
///         process sender { a ! 1 }
///         theorem delivered { [sender || a ? x] x == 1 }
///     }
/// }
///
/// # fn main() {
/// let value = 1;
/// assert_eq!(handshake::sender(), chp! { a ! #value });
/// # }
/// ```
#[proc_macro]
pub fn chp(input: TokenStream) -> TokenStream {
    models_or_program(&Paths::direct(), input.into()).into()
}

/// A `chp_core::Formula`.
///
/// ```
/// use chp_macros::{chp, formula};
///
/// let step = chp! { x := x + 1 };
/// assert_eq!(formula! { [#step] x > 0 }.to_string(), "[x := x + 1] x > 0");
/// ```
#[proc_macro]
pub fn formula(input: TokenStream) -> TokenStream {
    fragment::expand(&Paths::direct(), input.into(), Grammar::Formula).into()
}

/// The entry for callers that say where the crates are: the macros of `chp-prove` and
/// `chp-monitor`, and models that replay their tokens.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: TokenStream) -> TokenStream {
    requested_expansion(input.into())
        .unwrap_or_else(|| quote!(::core::compile_error!("call `chp!` or `formula!` instead");))
        .into()
}

fn requested_expansion(input: proc_macro2::TokenStream) -> Option<proc_macro2::TokenStream> {
    let mut tokens = input.into_iter();
    let paths = Paths::take(&mut tokens)?;
    Some(match tokens.next()?.to_string().as_str() {
        "chp" => models_or_program(&paths, tokens.collect()),
        "formula" => fragment::expand(&paths, tokens.collect(), Grammar::Formula),
        _ => models::resume(&paths, imports::Linked::take(tokens)?),
    })
}

fn models_or_program(paths: &Paths, input: proc_macro2::TokenStream) -> proc_macro2::TokenStream {
    if models::are_in(&input) {
        models::expand(paths, input)
    } else {
        fragment::expand(paths, input, Grammar::Program)
    }
}
