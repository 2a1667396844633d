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

/// The attribute that asks the macros for a monitor. It is no hint, and no typed tree holds it.
const MONITOR: &str = "monitor";

impl Syntax {
    /// Whether this attribute is `#[monitor]`.
    pub(crate) fn is_monitor(&self) -> bool {
        self.form == Form::Attribute && self.text.as_str() == MONITOR
    }

    /// The `#[monitor]` of this definition, if it has one.
    pub fn monitor(&self) -> Option<&Syntax> {
        let body = self.split_last().0;
        body.parts.iter().find(|part| part.is_monitor())
    }
}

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
        let mut hints = self.attributes_of_item(passed)?;
        self.refuse_monitor(&mut hints);
        Ok(hints)
    }

    /// Reports and removes `#[monitor]`.
    pub(super) fn refuse_monitor(&mut self, attributes: &mut Vec<Syntax>) {
        for attribute in attributes.extract_if(.., |it| it.is_monitor()) {
            let fault = self.fault(attribute.span, "only a process can have a monitor");
            self.report(fault.help("put `#[monitor]` before the word `process`, in a model"));
        }
    }

    /// Like [`Self::attributes`], but `#[monitor]` may be among them.
    pub(super) fn attributes_of_item(&mut self, passed: &mut TokenStream) -> Parse<Vec<Syntax>> {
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

    fn monitor(&mut self) -> Parse {
        if !self.cursor.eof() {
            let fault = self.fault(self.here(), "`#[monitor]` takes no arguments");
            return Err(fault.help("it watches what `#[assumes(…)]` and `#[commits(…)]` say"));
        }
        Ok(Syntax::named(Form::Attribute, MONITOR, self.last, vec![]))
    }

    fn hint(&mut self) -> Parse {
        let name = spelling(&self.ident("the name of a hint")?);
        if name == MONITOR {
            return self.monitor();
        }
        if !HINTS.contains(&name.as_str()) {
            let help = match nearest(&name, HINTS.into_iter().chain([MONITOR])) {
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
