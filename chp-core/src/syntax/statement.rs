//! Programs.

use super::expression::is_statement_word;
use super::tokens::{Closer, Context, Parse, Parser, past};
use super::{Form, Syntax};
use crate::diagnostic::Diagnostic;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::buffer::Cursor;

impl Parser<'_> {
    pub(super) fn program(&mut self) -> Parse {
        if self.cursor.eof() {
            return Ok(Syntax::new(Form::Skip, self.here(), vec![]));
        }
        let choice = |parser: &mut Self| {
            parser.joined(Form::Choice, |parser| parser.eat("++"), Self::sequence)
        };
        self.joined(Form::Parallel, |parser| parser.eat("||"), choice)
    }

    fn ends_sequence(&self) -> bool {
        self.cursor.eof()
            || self.sees("++")
            || self.sees("||")
            || (self.context.closer == Closer::Angle && self.sees(">"))
    }

    pub(super) fn sequence(&mut self) -> Parse {
        let start = self.here();
        let mut parts = Vec::new();
        loop {
            match self.separated_statement() {
                Ok(statement) => parts.push(statement),
                Err(fault) if self.context.closer == Closer::Angle => return Err(fault),
                Err(fault) => {
                    parts.push(self.report(fault));
                    while !self.sees(";") && self.bump().is_some() {}
                }
            }
            let end = self.last;
            self.eat(";");
            if self.ends_sequence() {
                return Ok(if parts.len() == 1 {
                    parts.remove(0)
                } else {
                    Syntax::new(Form::Sequence, start.to(end), parts)
                });
            }
        }
    }

    /// A statement, which only a closing brace lets the next one follow without a separator.
    fn separated_statement(&mut self) -> Parse {
        let before = self.cursor;
        let statement = self.statement()?;
        if self.sees(";")
            || self.ends_sequence()
            || (self.took_braces_last(before) && !self.sees("*"))
        {
            Ok(statement)
        } else {
            Err(self.expected("`;`, `++` or `||`"))
        }
    }

    /// Whether the tokens taken since `start` end in a group in braces.
    pub(super) fn took_braces_last(&self, start: Cursor<'_>) -> bool {
        let tokens = std::iter::successors(start.token_tree(), |(_, rest)| rest.token_tree());
        match tokens.take_while(|(_, rest)| *rest <= self.cursor).last() {
            Some((TokenTree::Group(group), _)) => group.delimiter() == Delimiter::Brace,
            _ => false,
        }
    }

    fn block(&mut self) -> Parse {
        self.group(Delimiter::Brace, Self::program)
    }

    pub(super) fn statement(&mut self) -> Parse {
        let start = self.here();
        if self.sees_fragment() {
            return self.group(Delimiter::None, Self::program);
        }
        if self.sees_attribute() {
            let mut parts = self.attributes(&mut TokenStream::new())?;
            parts.push(self.statement()?);
            return Ok(self.node(Form::Attributed, start, parts));
        }
        if self.sees_group(Delimiter::Brace) {
            return self.block();
        }
        if self.sees_declaration() {
            return self.misplaced_declaration();
        }
        if self.sees_before_braces("select") {
            return self.select();
        }
        if self.sees_match() {
            return self.matching();
        }
        let (form, parts) = if self.eat("?") {
            (Form::Test, vec![self.condition(None)?])
        } else if self.eat_word("skip") {
            (Form::Skip, vec![])
        } else if self.eat_word("loop") {
            (Form::Loop, vec![self.block()?])
        } else if self.eat_word("while") {
            (Form::While, vec![self.condition(None)?, self.block()?])
        } else if self.eat_word("ode") {
            let ode = self.group(Delimiter::Brace, Self::ode)?;
            return self.timed(self.node(ode.form, start, ode.parts));
        } else if self.eat_word("if") {
            (Form::If, self.nested(Self::conditional)?)
        } else if (self.cursor.ident().is_some() && !self.sees_word("else")) || self.sees("#") {
            return self.action();
        } else {
            let fault = self.expected("a statement");
            return Err(if self.sees_group(Delimiter::Parenthesis) {
                fault.help("programs are grouped with `{ }`")
            } else {
                fault
            });
        };
        Ok(self.node(form, start, parts))
    }

    /// A statement that starts with a name.
    pub(super) fn action(&mut self) -> Parse {
        let start = self.here();
        let mut head = self.reference()?;
        let mut recorder = std::mem::take(&mut head.parts);
        if head.form == Form::Splice && self.sees_group(Delimiter::Parenthesis) {
            recorder = self.arguments()?;
        }

        let (form, operand) = if head.form != Form::Call && self.eat(":=") {
            if self.eat("*") {
                (Form::Havoc, None)
            } else {
                (Form::Assign, Some(self.content()?))
            }
        } else if !self.sees("!=") && self.eat("!") {
            (Form::Send, Some(self.content()?))
        } else if self.eat("?") {
            (Form::Receive, Some(self.targets()?))
        } else if let Some(fault) = self.mistaken_action(&head) {
            return Err(fault);
        } else if head.form == Form::Splice && !recorder.is_empty() {
            return Err(self.expected("`!` or `?`"));
        } else {
            return self.aliased(Syntax {
                parts: recorder,
                ..head
            });
        };
        if recorder.len() > 1
            || (!recorder.is_empty() && matches!(form, Form::Assign | Form::Havoc))
        {
            return Err(self.fault(
                recorder[0].span,
                "only a channel takes a recorder, and only one",
            ));
        }
        if head.form == Form::Call {
            // The parentheses held a recorder, and no arguments.
            head.form = Form::Name;
        }
        let parts = std::iter::once(head).chain(operand).chain(recorder);
        Ok(self.node(form, start, parts.collect()))
    }

    /// What a message is received into.
    fn targets(&mut self) -> Parse {
        if self.sees_group(Delimiter::Parenthesis) {
            self.parenthesized(Self::variable)
        } else {
            self.variable()
        }
    }

    /// The use of a process, with the name that `as` may give it.
    fn aliased(&mut self, program: Syntax) -> Parse {
        if !self.eat_word("as") {
            return Ok(program);
        }
        let alias = self.new_name("a name for this use")?.1;
        Ok(self.node(Form::As, program.span, vec![program, alias]))
    }

    /// The fault of an operator after `head` that would make a statement in another language.
    fn mistaken_action(&self, head: &Syntax) -> Option<Diagnostic> {
        let compares = ["==", "!=", "<"].iter().any(|symbol| self.sees(symbol))
            || (self.sees(">") && self.context.closer != Closer::Angle);
        if self.sees("=") && head.text.as_str() == "der" {
            Some(self.fault(head.span, "a derivative stands inside `ode { … }`"))
        } else if compares {
            let fault = self.fault(self.here(), "a comparison is not a statement");
            Some(
                fault.help(
                    "a test is written `?x > 0`, and an assigned disjunction `on := (f || g)`",
                ),
            )
        } else if self.sees("=") || self.sees("+=") || self.sees("-=") {
            let fault = self.fault(self.here(), "this is not how a variable is assigned");
            Some(fault.help("an assignment is written `x := e`"))
        } else {
            None
        }
    }

    pub(super) fn equation(&mut self) -> Parse {
        let start = self.here();
        if !self.eat_word("der") {
            return Err(self
                .expected("`der`")
                .help("an equation is written `der(x) = v`"));
        }
        let var = self.group(Delimiter::Parenthesis, Self::variable)?;
        self.expect("=")?;
        let slope = self.sum()?;
        Ok(self.node(Form::Equation, start, vec![var, slope]))
    }

    fn ode(&mut self) -> Parse {
        let start = self.here();
        let mut parts = vec![self.equation()?];
        while self.eat(",") && !self.cursor.eof() && !self.sees_word("while") {
            parts.push(self.equation()?);
        }
        if !self.cursor.eof() && !self.sees_word("while") {
            return Err(self.expected("`,` or `while`"));
        }
        parts.push(if self.eat_word("while") {
            self.condition(None)?
        } else {
            Syntax::named(Form::Name, "true", start, vec![])
        });
        Ok(self.node(Form::Ode, start, parts))
    }

    fn conditional(&mut self) -> Parse<Vec<Syntax>> {
        let mut parts = vec![self.condition(self.angle_opener())?, self.body()?];
        if self.eat_word("else") {
            parts.push(if self.sees_word("if") {
                self.statement()?
            } else {
                self.body()?
            });
        }
        Ok(parts)
    }

    fn body(&mut self) -> Parse {
        if !self.eat("<") {
            return self.block();
        }
        let body = self.within(
            Context {
                closer: Closer::Angle,
                ..Context::default()
            },
            Self::program,
        )?;
        self.expect(">").map(|()| body)
    }

    /// The position of the `<` that opens the body of this `if`, unless braces hold the body.
    ///
    /// It is the last `<` before the first token that no formula has.
    fn angle_opener(&self) -> Option<usize> {
        let mut cursor = self.cursor;
        let mut opener = None;
        let mut after_operand = false;
        for position in self.position.. {
            let sees = |symbol| past(cursor, symbol).is_some();
            let Some((token, rest)) = cursor.token_tree() else {
                break;
            };
            if cursor.group(Delimiter::Brace).is_some() {
                return if after_operand { None } else { opener };
            }
            let sends = after_operand && sees("!") && !sees("!=");
            let attribute = sees("#") && rest.group(Delimiter::Bracket).is_some();
            if sends
                || attribute
                || is_statement_word(cursor)
                || [":=", "?", ";", "++"].into_iter().any(sees)
            {
                break;
            }
            if sees("<") && !sees("<=") && !sees("<->") {
                opener = Some(position);
            }
            cursor = rest;
            after_operand = !matches!(token, TokenTree::Punct(_));
        }
        opener
    }
}
