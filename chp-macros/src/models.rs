//! Models as modules.

use crate::errors::compile_errors;
use crate::imports::Linked;
use crate::paths::Paths;
use crate::table::{source_of, table};
use chp_core::internal::{
    Diagnostic, Elaborator, Form, Grammar, Header, Library, ModelId, Parsed, Syntax, Value, parse,
};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

/// Whether the tokens hold `model name { … }`, which no program does.
pub fn are_in(input: &TokenStream) -> bool {
    let tokens: Vec<TokenTree> = input.clone().into_iter().collect();
    tokens.windows(2).any(
        |pair| matches!(pair, [TokenTree::Ident(word), TokenTree::Ident(_)] if word == "model"),
    )
}

/// A module for each model. Its body is left to [`body`], which may first have to fetch other
/// models.
pub fn expand(paths: &Paths, input: TokenStream) -> TokenStream {
    let (mut modules, mut model) = (TokenStream::new(), TokenStream::new());
    let mut tokens = input.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let ends = tokens.peek().is_none() || is_block(&token);
        model.extend([token]);
        if ends {
            modules.extend(module(paths, std::mem::take(&mut model)));
        }
    }
    modules
}

/// Whether it is in braces, also as a `$body:block` of a declarative macro.
fn is_block(token: &TokenTree) -> bool {
    let TokenTree::Group(group) = token else {
        return false;
    };
    group.delimiter() == Delimiter::Brace
        || (group.delimiter() == Delimiter::None
            && group.stream().into_iter().any(|inner| is_block(&inner)))
}

fn module(paths: &Paths, model: TokenStream) -> TokenStream {
    let Parsed {
        faults, headers, ..
    } = parse(&source_of(&model), model.clone(), Grammar::Models);
    let Some(Header {
        path,
        attributes,
        visibility,
        ..
    }) = headers.first()
    else {
        return compile_errors(model, &faults);
    };
    let (name, body) = (
        rust_name(&path[0]),
        body(
            paths,
            Linked {
                model,
                imports: Vec::new(),
            },
        ),
    );
    quote! {
        #attributes
        #[allow(dead_code, missing_docs, non_snake_case, unreachable_pub, clippy::all, clippy::pedantic, clippy::nursery)]
        #visibility mod #name { #body }
    }
}

/// A name of ours as a Rust identifier.
fn rust_name(name: &Ident) -> Ident {
    match name.to_string().as_str() {
        text @ ("self" | "Self" | "super" | "crate" | "_") => {
            Ident::new(&format!("{text}_"), name.span())
        }
        text if text.starts_with("r#") => name.clone(),
        text => Ident::new_raw(text, name.span()),
    }
}

/// Models in the order in which they can be added to a library, each once however often it is used.
#[derive(Default)]
struct Linker {
    library: Library,
    texts: Vec<String>,
    tables: Vec<TokenStream>,
}

impl Linker {
    fn add(
        &mut self,
        paths: &Paths,
        linked: &Linked,
        faults: &mut Vec<Diagnostic>,
    ) -> Option<ModelId> {
        let text = linked.to_token_stream().to_string();
        if let Some(known) = self.texts.iter().position(|known| *known == text) {
            return Some(known);
        }
        // The faults of another model are reported where it is written.
        let imports: Vec<ModelId> = linked
            .imports
            .iter()
            .map(|import| self.add(paths, import, &mut Vec::new()))
            .collect::<Option<_>>()?;
        let source = source_of(&linked.model);
        let model = parse(&source, linked.model.clone(), Grammar::Models)
            .syntax
            .parts
            .pop()?;
        let table = table(paths, &source, &model);
        self.tables.push(quote!((#table, &[#(#imports),*])));
        self.texts.push(text);
        let mut imports = imports.into_iter();
        Some(self.library.add(&source, model, |_| imports.next(), faults))
    }
}

/// The inside of a model's module.
pub fn body(paths: &Paths, linked: Linked) -> TokenStream {
    let Parsed {
        syntax,
        mut faults,
        headers,
        ..
    } = parse(
        &source_of(&linked.model),
        linked.model.clone(),
        Grammar::Models,
    );
    // Definitions and their headers come in the same order, which holds even where tokens have no
    // places of their own.
    let mut headers = headers.iter();
    let Some((model, header)) = syntax.parts.first().zip(headers.next()) else {
        return TokenStream::new();
    };
    let has_header = |item: &&Syntax| {
        matches!(
            item.form,
            Form::Use | Form::Let | Form::Process | Form::Theorem
        )
    };
    let items: Vec<(usize, &Syntax, &Header)> = model
        .parts
        .iter()
        .enumerate()
        .filter(|(_, item)| has_header(item))
        .zip(headers)
        .map(|((i, item), header)| (i, item, header))
        .collect();
    if let Some((.., import)) = items
        .iter()
        .filter(|(_, item, _)| item.form == Form::Use)
        .nth(linked.imports.len())
    {
        return linked.request(paths, &import.path);
    }
    let mut linker = Linker::default();
    let Some(id) = linker.add(paths, &linked, &mut faults) else {
        return TokenStream::new();
    };
    let mut elaborator = Elaborator::new(&linker.library, None);
    let values = elaborator.model(id);
    faults.extend(elaborator.into_faults());
    let mut named = std::collections::HashSet::new();
    let definitions = items
        .iter()
        .filter(|(_, item, _)| item.form != Form::Use && named.insert(item.parts[0].text));
    let functions = definitions
        .map(|(index, item, header)| function(paths, *index, item, header, &values[*index]));
    let (core, tables) = (&paths.core, &linker.tables);
    let errors = compile_errors(linked.to_token_stream(), &faults);
    let replay = linked.replay(&header.path[0], header.visibility.to_string() == "pub");
    quote! {
        #errors
        static __CHP_TABLES: &[(#core::internal::Table, &[usize])] = &[#(#tables),*];
        static __CHP_MODELS: #core::internal::Models = #core::internal::Models::new(__CHP_TABLES);
        #(#functions)*
        #replay
    }
}

fn function(
    Paths { core, .. }: &Paths,
    index: usize,
    item: &Syntax,
    header: &Header,
    value: &Value,
) -> TokenStream {
    let (build, result) = match (item.form, value) {
        (Form::Theorem, _) => ("claim", "Claim"),
        (Form::Process, _) => ("program", "Program"),
        (_, Value::Formula(_)) => ("formula", "Formula"),
        (_, Value::Unknown) if is_formula(item.split_last().0) => ("formula", "Formula"),
        _ => ("term", "Term"),
    };
    let (build, result) = (format_ident!("{build}"), format_ident!("{result}"));
    let (name, attributes) = (rust_name(&header.path[0]), &header.attributes);
    let parameters = item.split_last().1[1..]
        .iter()
        .enumerate()
        .map(|(position, parameter)| {
            let repeated = item.parts[1..=position]
                .iter()
                .any(|earlier| earlier.text == parameter.text);
            rust_name(&format_ident!(
                "{}",
                if repeated {
                    format!("_{position}")
                } else {
                    parameter.text.to_string()
                }
            ))
        });
    let parameters: Vec<Ident> = parameters.collect();
    quote! {
        #attributes
        #[track_caller]
        pub fn #name(#(#parameters: impl #core::Splice),*) -> #core::#result {
            __CHP_MODELS.#build(#index, ::std::vec![#(#core::Splice::to_value(&#parameters)),*])
        }
    }
}

/// Whether a body whose value is not known without its arguments has the form of a formula.
fn is_formula(body: &Syntax) -> bool {
    use Form::*;
    matches!(
        body.form,
        Comparison | Not | And | Or | Implies | Iff | Forall | Exists | Box
    ) || body.text.as_str() == "prefix"
}
