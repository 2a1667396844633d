//! Writing a checked tree as data.

use chp_core::internal::{Row, Source, Syntax, rows};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use std::sync::Arc;

/// The file that these tokens were written in.
pub fn source_of(tokens: &TokenStream) -> Arc<Source> {
    let span = tokens
        .clone()
        .into_iter()
        .last()
        .map_or_else(proc_macro2::Span::call_site, |token| token.span());
    Source::rust_file(&span.file(), "")
}

/// A constant expression of type `Table`.
pub fn table(core: &TokenStream, source: &Source, syntax: &Syntax) -> TokenStream {
    let file = source.name();
    let rows = rows(syntax).into_iter().map(|Row(form, text, packed)| {
        let form = format_ident!("{form:?}");
        let packed = Literal::u128_unsuffixed(packed);
        quote!(Row(Form::#form, #text, #packed))
    });
    quote!({
        use #core::internal::{Form, Row, Table};
        Table {
            file: #file,
            package: match ::core::option_env!("CARGO_MANIFEST_DIR") {
                Some(folder) => folder,
                None => ".",
            },
            rows: &[#(#rows),*],
        }
    })
}
