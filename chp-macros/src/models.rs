//! Models as modules.

use crate::errors::compile_errors;
use crate::imports::{Linked, Reach};
use crate::monitor::monitors;
use crate::names::rust_name;
use crate::paths::Paths;
use crate::table::{source_of, table};
use chp_core::internal::{
    Diagnostic, Elaborator, Form, Grammar, Header, Library, ModelId, Parsed, Source, Syntax, Value,
    parse,
};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// Whether the tokens hold `model name { … }`, which no program does.
pub fn are_in(input: &TokenStream) -> bool {
    let tokens: Vec<TokenTree> = input.clone().into_iter().collect();
    let starts_model = |at: usize| match &tokens[at..] {
        // `#model as first` is a program.
        [_, TokenTree::Ident(word), TokenTree::Ident(_), ..] if word == "as" => false,
        [TokenTree::Ident(word), TokenTree::Ident(_), ..] => word == "model",
        _ => false,
    };
    (0..tokens.len()).any(starts_model)
}

/// A module for each model. Its body is left to [`body`], which may first have to fetch other
/// models.
pub fn expand(paths: &Paths, input: TokenStream) -> TokenStream {
    let mut modules = TokenStream::new();
    let mut model = TokenStream::new();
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
    let source = source_of(&model);
    let linked = Linked {
        model,
        imports: Vec::new(),
    };
    let parsed = parse_as_needed(&source, &linked);
    let Some(header) = parsed.headers.first() else {
        return compile_errors(linked.model, &parsed.faults);
    };
    let name = rust_name(&header.path[0]);
    let attributes = header.attributes.clone();
    let visibility = header.visibility.clone();
    let body = body(paths, &linked, &source, parsed);
    quote! {
        #attributes
        #[allow(dead_code, missing_docs, non_snake_case, unreachable_pub)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
        #visibility mod #name { #body }
    }
}

/// The inside of a model's module, once another model has answered its request.
pub fn resume(paths: &Paths, linked: Linked) -> TokenStream {
    let source = source_of(&linked.model);
    let parsed = parse_as_needed(&source, &linked);
    if parsed.headers.is_empty() {
        return compile_errors(linked.model, &parsed.faults);
    }
    body(paths, &linked, &source, parsed)
}

/// Each `use` takes an expansion of its own, so the rest of a model is parsed only after the last.
fn parse_as_needed(source: &Arc<Source>, linked: &Linked) -> Parsed {
    if let Some(start) = linked.through_last_use() {
        let parsed = parse(source, start, Grammar::Models);
        let items = parsed.syntax.parts.iter().flat_map(|model| &model.parts);
        if items.filter(|item| item.form == Form::Use).count() > linked.imports.len() {
            return parsed;
        }
    }
    parse(source, linked.model.clone(), Grammar::Models)
}

/// Models in the order in which they can be added to a library, each once however often it is used.
#[derive(Default)]
struct Linker {
    library: Library,
    /// The models that were imported, by their tokens.
    imported: HashMap<String, ModelId>,
    tables: Vec<TokenStream>,
}

impl Linker {
    /// Adds a model after those that it uses.
    fn add(
        &mut self,
        paths: &Paths,
        source: &Arc<Source>,
        model: Syntax,
        imports: &[Linked],
        faults: &mut Vec<Diagnostic>,
    ) -> Option<ModelId> {
        let imports: Vec<ModelId> = imports
            .iter()
            .map(|import| self.import(paths, import))
            .collect::<Option<_>>()?;
        if let Some(core) = &paths.core {
            let table = table(core, source, &model);
            self.tables.push(quote!((#table, &[#(#imports),*])));
        }
        let mut imports = imports.into_iter();
        Some(self.library.add(source, model, |_| imports.next(), faults))
    }

    fn import(&mut self, paths: &Paths, linked: &Linked) -> Option<ModelId> {
        let text = linked.to_token_stream().to_string();
        if let Some(known) = self.imported.get(&text) {
            return Some(*known);
        }
        let source = source_of(&linked.model);
        let mut file = parse(&source, linked.model.clone(), Grammar::Models).syntax;
        // The faults of another model are reported where it is written.
        let id = self.add(
            paths,
            &source,
            file.parts.pop()?,
            &linked.imports,
            &mut Vec::new(),
        )?;
        self.imported.insert(text, id);
        Some(id)
    }
}

/// The inside of a model's module.
fn body(paths: &Paths, linked: &Linked, source: &Arc<Source>, parsed: Parsed) -> TokenStream {
    let Parsed {
        mut syntax,
        mut faults,
        headers,
        ..
    } = parsed;
    // Definitions and their headers come in the same order, which holds even where tokens have no
    // places of their own.
    let Some((model, (header, headers))) = syntax.parts.pop().zip(headers.split_first()) else {
        return compile_errors(linked.to_token_stream(), &faults);
    };
    let has_header = |index: &usize| {
        let form = model.parts[*index].form;
        matches!(form, Form::Use | Form::Let | Form::Process | Form::Theorem)
    };
    let (imports, mut definitions): (Vec<_>, Vec<_>) = (0..model.parts.len())
        .filter(has_header)
        .zip(headers)
        .partition(|(index, _)| model.parts[*index].form == Form::Use);
    if let Some((_, import)) = imports.get(linked.imports.len()) {
        return linked.request(paths, &import.path);
    }
    let mut linker = Linker::default();
    let Some(id) = linker.add(paths, source, model, &linked.imports, &mut faults) else {
        return compile_errors(linked.to_token_stream(), &faults);
    };
    let mut elaborator = Elaborator::new(&linker.library, None);
    let values = elaborator.model(id);
    faults.extend(elaborator.into_faults());
    let items = linker.library.items(id);
    let mut named = HashSet::new();
    definitions.retain(|(index, _)| named.insert(items[*index].parts[0].text));
    let trees = paths.core.as_ref().map(|core| {
        let tables = &linker.tables;
        let functions = definitions
            .iter()
            .map(|&(index, header)| function(core, index, &items[index], header, &values[index]));
        quote! {
            static __CHP_TABLES: &[(#core::internal::Table, &[usize])] = &[#(#tables),*];
            static __CHP_MODELS: #core::internal::Models = #core::internal::Models::new(__CHP_TABLES);
            #(#functions)*
        }
    });
    let monitors = monitors(paths, &linker.library, id, &definitions, &mut faults);
    let errors = compile_errors(linked.to_token_stream(), &faults);
    let replay = linked.replay(paths, &header.path[0], Reach::of(&header.visibility));
    quote!(#errors #trees #monitors #replay)
}

fn function(
    core: &TokenStream,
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
    let build = format_ident!("{build}");
    let result = format_ident!("{result}");
    let name = rust_name(&header.path[0]);
    let attributes = &header.attributes;
    let parameters = parameter_names(item);
    quote! {
        #attributes
        #[track_caller]
        pub fn #name(#(#parameters: impl #core::Splice),*) -> #core::#result {
            __CHP_MODELS.#build(#index, ::std::vec![#(#core::Splice::to_value(&#parameters)),*])
        }
    }
}

/// A repeated name is already reported, so it gives way to one that rustc will not report again.
fn parameter_names(definition: &Syntax) -> Vec<Ident> {
    let mut seen = HashSet::new();
    let mut names = Vec::new();
    for (position, parameter) in definition.parameters().iter().enumerate() {
        let name = if seen.insert(parameter.text) {
            format_ident!("{}", parameter.text.as_str())
        } else {
            format_ident!("_{position}")
        };
        names.push(rust_name(&name));
    }
    names
}

/// Whether a body whose value is not known without its arguments has the form of a formula.
fn is_formula(body: &Syntax) -> bool {
    use Form::*;
    matches!(
        body.form,
        Comparison | Not | And | Or | Implies | Iff | Forall | Exists | Box
    ) || body.text.as_str() == "prefix"
}
