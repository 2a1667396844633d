//! `#[monitor]`: from the contract of a process to a type that checks it, message by message.

mod channels;
mod conjuncts;
mod interface;
mod memory;
mod process;
mod refusal;
mod translate;
mod types;

use crate::names::rust_name;
use crate::paths::Paths;
use chp_core::Location;
use chp_core::internal::{Diagnostic, Header, Library, ModelId};
use proc_macro2::TokenStream;
use quote::quote;
use refusal::Refusal;
use types::Enums;

/// A module for each of these items that has `#[monitor]`, and the enums that they take.
pub fn monitors(
    paths: &Paths,
    library: &Library,
    model: ModelId,
    definitions: &[(usize, &Header)],
    faults: &mut Vec<Diagnostic>,
) -> TokenStream {
    // The contracts of a model with errors may lack parts.
    if !faults.is_empty() {
        return TokenStream::new();
    }
    let items = library.items(model);
    let monitored: Vec<_> = definitions
        .iter()
        .filter_map(|&(index, header)| Some((index, header, items[index].monitor()?)))
        .collect();
    let name_of = |index: usize| items[index].parts[0].text;
    let mut enums = Enums::beside(monitored.iter().map(|(index, ..)| name_of(*index)));
    let mut modules = TokenStream::new();
    for (index, header, attribute) in monitored {
        let name = name_of(index);
        let place = Location::new(library.place(model, attribute).source(), attribute.span);
        let Some(runtime) = &paths.monitor else {
            faults.push(Refusal::NoRuntime.explained(name, &place));
            continue;
        };
        let generated = process::instance(library, model, index, &place)
            .map_err(|fault| vec![fault])
            .and_then(|process| interface::items(name, &process, &place, &mut enums));
        let interface = match generated {
            Ok(interface) => interface,
            Err(refusals) => {
                faults.extend(refusals);
                continue;
            }
        };
        let module = rust_name(&header.path[0]);
        let doc = format!(" The monitor of the process `{name}`.");
        modules.extend(quote! {
            #[doc = #doc]
            pub mod #module {
                use #runtime as runtime;
                #interface
            }
        });
    }
    quote!(#modules #enums)
}
