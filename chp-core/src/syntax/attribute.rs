//! Attributes: our hints, and those that are passed on to Rust.

use super::tokens::{Parse, Parser, past, spelling};
use super::{Form, Syntax, nearest};
use crate::slip::Slip;
use proc_macro2::{Delimiter, TokenStream};
use syn::buffer::Cursor;

const HINTS: [&str; 7] = [
    "invariant",
    "requires",
    "assumes",
    "commits",
    "ensures",
    "ghost",
    "intended",
];

/// Whether the brackets of an attribute come next that has no bearing on what a model means.
pub(super) fn is_for_rust(cursor: Cursor<'_>) -> bool {
    let word = cursor
        .group(Delimiter::Bracket)
        .and_then(|(inside, ..)| inside.ident());
    word.is_some_and(|(word, _)| word == "doc" || word == "allow" || word == "deprecated")
}

impl Parser<'_> {
    pub(super) fn sees_attribute(&self) -> bool {
        past(self.cursor, "#").is_some_and(|rest| rest.group(Delimiter::Bracket).is_some())
    }

    /// The hints among the attributes that come next. Those that Rust knows go to `passed`.
    pub(super) fn attributes(&mut self, passed: &mut TokenStream) -> Parse<Vec<Syntax>> {
        let mut hints = Vec::new();
        while self.sees_attribute() {
            let start = self.here();
            let hash = self.bump();
            if is_for_rust(self.cursor) {
                passed.extend(hash.into_iter().chain(self.bump()));
            } else {
                let hint = self.group(Delimiter::Bracket, Self::hint)?;
                hints.push(Syntax {
                    span: start.to(self.last),
                    ..hint
                });
            }
        }
        Ok(hints)
    }

    fn slip(&mut self) -> Parse {
        let name = spelling(&self.ident("the name of a warning")?);
        if Slip::named(&name).is_some() {
            return Ok(Syntax::named(Form::Attribute, &name, self.last, vec![]));
        }
        let known = Slip::ALL.map(Slip::name);
        let help = match nearest(&name, known) {
            Some(known) => format!("did you mean `{known}`?"),
            None => format!("the warnings are `{}`", known.join("`, `")),
        };
        let fault = self.fault(self.last, format!("there is no warning `{name}`"));
        Err(fault.help(help))
    }

    fn hint(&mut self) -> Parse {
        let name = spelling(&self.ident("the name of a hint")?);
        if !HINTS.contains(&name.as_str()) {
            let help = match nearest(&name, HINTS) {
                Some(known) => format!("did you mean `{known}`?"),
                None => format!("the hints are `{}`", HINTS.join("`, `")),
            };
            return Err(self
                .fault(self.last, format!("there is no hint `{name}`"))
                .help(help));
        }
        let list = self.group(Delimiter::Parenthesis, |parser| match name.as_str() {
            "ghost" if parser.sees_word("der") => parser.commas(Form::Sequence, Self::equation),
            "ghost" => parser.sequence(),
            "intended" => parser.commas(Form::Sequence, Self::slip),
            _ => parser.commas(Form::Sequence, Self::expression),
        })?;
        let span = list.span;
        Ok(Syntax::named(
            Form::Attribute,
            &name,
            span,
            if list.form == Form::Sequence {
                list.parts
            } else {
                vec![list]
            },
        ))
    }
}
