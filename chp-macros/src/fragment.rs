//! A program or formula as an expression.

use crate::errors::compile_errors;
use crate::paths::Paths;
use crate::table::{source_of, table};
use chp_core::internal::{Grammar, Parsed, fragment, parse};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

pub fn expand(paths: &Paths, input: TokenStream, grammar: Grammar) -> TokenStream {
    let Some(core) = &paths.core else {
        let message = "the `chp!` of `chp-monitor` reads only models\n\
                       help: write `model name { … }`, with `#[monitor]` on a process in it";
        return quote!(::core::compile_error! { #message });
    };
    let source = source_of(&input);
    let Parsed {
        syntax,
        faults,
        splices,
        ..
    } = parse(&source, input.clone(), grammar);
    let checked = fragment(
        &source,
        syntax.clone(),
        faults,
        None,
        |elaborator, syntax| match grammar {
            Grammar::Program => elaborator.program(syntax).map(drop),
            _ => elaborator.formula(syntax).map(drop),
        },
    );
    let build = match grammar {
        Grammar::Program => quote!(program),
        _ => quote!(formula),
    };
    let values = splices.iter().map(|ident| {
        let borrowed = quote_spanned!(ident.span()=> &#ident);
        quote!(#core::Splice::to_value(#borrowed))
    });
    // After an error the expression keeps its type and its splices, so that no other error or
    // warning follows.
    let (errors, table) = match checked {
        Ok(_) => (TokenStream::new(), table(core, &source, &syntax)),
        Err(error) => (
            compile_errors(input, error.diagnostics()),
            quote!(#core::internal::Table { file: "", package: "", rows: &[] }),
        ),
    };
    quote!({
        #errors
        static __CHP_TABLE: #core::internal::Table = #table;
        __CHP_TABLE.#build(&[#(#values),*])
    })
}
