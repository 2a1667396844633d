//! Diagnostics as compile errors on the offending tokens.

use chp_core::Location;
use chp_core::internal::{Diagnostic, Point, Span};
use proc_macro2::{Delimiter, Group, Ident, Literal, Punct, Spacing, TokenStream, TokenTree};
use quote::quote;
use std::collections::HashMap;

/// The tokens of an invocation by their places.
#[derive(Default)]
struct Places {
    starts: HashMap<(String, Point), proc_macro2::Span>,
    ends: HashMap<(String, Point), proc_macro2::Span>,
}

impl Places {
    fn of(input: TokenStream) -> Places {
        let mut places = Places::default();
        let mut pending = vec![input];
        while let Some(stream) = pending.pop() {
            for token in stream {
                if let TokenTree::Group(group) = token {
                    pending.push(group.stream());
                    places.insert(group.span_open());
                    places.insert(group.span_close());
                } else {
                    places.insert(token.span());
                }
            }
        }
        places
    }

    fn insert(&mut self, token: proc_macro2::Span) {
        let file = token.file();
        let Span { start, end } = token.into();
        self.starts.insert((file.clone(), start), token);
        self.ends.insert((file, end), token);
    }

    /// `compile_error!` with its first and last tokens on those of `place`, so that rustc
    /// underlines all of it.
    fn error(&self, place: Option<&Location>, message: &str) -> TokenStream {
        let find = |tokens: &HashMap<_, proc_macro2::Span>, point: fn(Span) -> Point| {
            let place = place?;
            tokens
                .get(&(place.file().to_string(), point(place.span())))
                .copied()
        };
        let start =
            find(&self.starts, |span| span.start).unwrap_or_else(proc_macro2::Span::call_site);
        let end = find(&self.ends, |span| span.end).unwrap_or(start);
        let mut bang = Punct::new('!', Spacing::Alone);
        bang.set_span(start);
        let message = TokenTree::from(Literal::string(message));
        let mut argument = Group::new(Delimiter::Brace, message.into());
        argument.set_span(end);
        let name = Ident::new("compile_error", start);
        quote!(#name #bang #argument)
    }
}

/// One error for each fault, and one more for each other side of a conflict.
pub fn compile_errors(input: TokenStream, faults: &[Diagnostic]) -> TokenStream {
    if faults.is_empty() {
        return TokenStream::new();
    }
    let places = Places::of(input);
    let mut errors = TokenStream::new();
    let mut faults: Vec<&Diagnostic> = faults.iter().collect();
    faults.sort_by_key(|fault| fault.place().map(|place| place.span().start));
    for fault in faults {
        errors.extend(places.error(fault.place(), &main_message(fault)));
        for (place, remark) in fault.labels.iter().skip(1) {
            errors.extend(places.error(Some(place), &format!("… {remark}")));
        }
    }
    errors
}

/// The message of a fault, with the remark on its main place and its help.
fn main_message(fault: &Diagnostic) -> String {
    let mut message = fault.message.clone();
    if let Some((_, remark)) = fault.labels.first()
        && !remark.is_empty()
    {
        message = format!("{message}: {remark}");
    }
    if let Some(help) = &fault.help {
        message = format!("{message}\nhelp: {help}");
    }
    message
}
