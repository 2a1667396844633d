//! Declarations of variables, channels and enums.

use super::tokens::{Parse, Parser, past, spelling};
use super::{Form, Syntax};
use proc_macro2::Delimiter;

pub(super) const DECLARATIONS: [&str; 6] = ["const", "var", "nat", "trace", "chan", "enum"];

/// Where a declaration stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Home {
    /// In a model, or before a fragment.
    Model,
    Process,
}

impl Parser<'_> {
    pub(super) fn sees_declaration(&self) -> bool {
        let followed = self
            .cursor
            .ident()
            .and_then(|(_, rest)| rest.ident())
            // `var as first` names the use of a process.
            .is_some_and(|(second, rest)| second != "as" || rest.ident().is_none());
        followed && DECLARATIONS.iter().any(|word| self.sees_word(word))
    }

    pub(super) fn declaration(&mut self) -> Parse {
        if self.sees_word("enum") {
            return self.enumeration();
        }
        let declaration = self.declared_names(Home::Model)?;
        if !self.eat(";") {
            let fault = self.expected("`,` or `;`");
            let help = "only a variable of a process takes a value: \
                        state it in the precondition, or name it with `let`";
            self.report(if self.sees("=") {
                fault.help(help)
            } else {
                fault
            });
            self.skip_to_item();
        }
        Ok(Syntax {
            span: declaration.span.to(self.last),
            ..declaration
        })
    }

    /// A declaration without its `;`.
    pub(super) fn declared_names(&mut self, home: Home) -> Parse {
        let start = self.here();
        let word = spelling(&self.ident("a declaration")?);
        let mut names = vec![self.declared_name(home)?];
        while self.eat(",") && !self.sees(";") {
            names.push(self.declared_name(home)?);
        }
        Ok(Syntax::named(
            Form::Declaration,
            &word,
            start.to(self.last),
            names,
        ))
    }

    fn declared_name(&mut self, home: Home) -> Parse {
        let name = self.new_name("a name")?.1;
        let mut text = name.text.to_string();
        if home == Home::Model {
            self.dotted(&mut text)?;
        }
        let span = name.span.to(self.last);
        let ty = if !self.sees(":=") && self.eat(":") {
            self.type_name()?
        } else {
            self.absent()
        };
        let value = if home == Home::Process && self.eat("=") {
            self.condition(None)?
        } else {
            self.absent()
        };
        Ok(Syntax::named(Form::Name, &text, span, vec![ty, value]))
    }

    fn type_name(&mut self) -> Parse {
        if self.sees_group(Delimiter::Parenthesis) {
            return self.parenthesized(Self::type_name);
        }
        let start = self.here();
        let text = self.path("a type")?;
        Ok(Syntax::named(
            Form::Name,
            &text,
            start.to(self.last),
            vec![],
        ))
    }

    fn enumeration(&mut self) -> Parse {
        let start = self.here();
        self.bump();
        let name = self.new_name("the name of the enum")?.1;
        let variant = |parser: &mut Self| {
            parser.skip_doc_comments();
            Ok(parser.new_name("the name of a variant")?.1)
        };
        let variants = self.group(Delimiter::Brace, |parser| {
            parser.commas(Form::Enum, variant)
        })?;
        if variants.form == Form::Error {
            return Ok(variants);
        }
        if variants.parts.is_empty() {
            return Err(self.fault(name.span, "an enum needs at least one variant"));
        }
        let parts = std::iter::once(name).chain(variants.parts).collect();
        Ok(self.node(Form::Enum, start, parts))
    }

    /// The variables of a process, and then its program.
    pub(super) fn process_body(&mut self) -> Parse {
        let start = self.here();
        let mut parts = Vec::new();
        loop {
            self.skip_doc_comments();
            if !(self.sees_declaration() && self.sees_word("var")) {
                break;
            }
            parts.push(self.declared_names(Home::Process)?);
            if !self.cursor.eof() && !self.eat(";") {
                let fault = self.expected("`,` or `;`");
                let help = "a first value is written `var x = 0;`";
                return Err(if self.sees(":=") {
                    fault.help(help)
                } else {
                    fault
                });
            }
        }
        let program = self.program()?;
        if parts.is_empty() {
            return Ok(program);
        }
        parts.push(program);
        Ok(self.node(Form::Entry, start, parts))
    }

    /// A declaration among statements. A variable is still declared, so that no error follows.
    pub(super) fn misplaced_declaration(&mut self) -> Parse {
        let fault = self.fault(self.here(), "a declaration cannot stand here");
        if !self.sees_word("var") {
            return Err(fault.help("move it to the model"));
        }
        self.report(fault.help("move it to the start of the process, or to the model"));
        self.declared_names(Home::Process)
    }

    pub(super) fn skip_doc_comments(&mut self) {
        while past(self.cursor, "#").is_some_and(super::attribute::is_for_rust) {
            self.bump();
            self.bump();
        }
    }
}
