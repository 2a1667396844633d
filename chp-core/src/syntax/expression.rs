//! Terms and formulas. They share one grammar, and sorts are told apart later.

use super::tokens::{Closer, Context, DoublePlus, Parse, Parser, past, spelling};
use super::{Form, Syntax};
use proc_macro2::{Delimiter, Spacing};
use syn::buffer::Cursor;

const STATEMENT_WORDS: [&str; 6] = ["skip", "loop", "ode", "if", "else", "while"];

pub(super) fn is_statement_word(cursor: Cursor<'_>) -> bool {
    cursor
        .ident()
        .is_some_and(|(ident, _)| STATEMENT_WORDS.iter().any(|word| ident == word))
}

pub(super) fn starts_term(cursor: Cursor<'_>) -> bool {
    (cursor.ident().is_some() && !is_statement_word(cursor))
        || cursor.literal().is_some()
        || cursor.group(Delimiter::Parenthesis).is_some()
        || past(cursor, "-").is_some()
        || past(cursor, "#").is_some_and(|rest| rest.ident().is_some())
}

impl Parser<'_> {
    /// A formula or a term, as far as it reaches.
    pub(super) fn expression(&mut self) -> Parse {
        let start = self.here();
        let left = self.implication()?;
        if !self.eat("<->") {
            return Ok(left);
        }
        let right = self.implication()?;
        if self.sees("<->") {
            return Err(self
                .fault(self.here(), "`<->` does not chain")
                .help("add parentheses"));
        }
        Ok(self.node(Form::Iff, start, vec![left, right]))
    }

    fn implication(&mut self) -> Parse {
        let start = self.here();
        let left = self.joined(Form::Or, |parser| parser.eat("||"), Self::conjunction)?;
        if !self.eat("->") {
            return Ok(left);
        }
        let right = self.nested(Self::implication)?;
        Ok(self.node(Form::Implies, start, vec![left, right]))
    }

    fn conjunction(&mut self) -> Parse {
        self.joined(Form::And, |parser| parser.eat("&&"), Self::operand)
    }

    /// What is assigned or sent. A `||` after it is a parallel composition.
    pub(super) fn content(&mut self) -> Parse {
        let context = Context {
            double_plus: DoublePlus::Choice,
            opener: None,
            ..self.context
        };
        self.within(context, Self::conjunction)
    }

    fn operand(&mut self) -> Parse {
        let start = self.here();
        if self.sees_fragment() {
            self.comparison()
        } else if self.eat("!") {
            let inner = self.nested(Self::operand)?;
            Ok(self.node(Form::Not, start, vec![inner]))
        } else if self.sees_group(Delimiter::Bracket) {
            self.boxed()
        } else if self.sees_word("forall") || self.sees_word("exists") {
            let form = if self.ident("")? == "forall" {
                Form::Forall
            } else {
                Form::Exists
            };
            if !self.eat("|") {
                return Err(self
                    .expected("`|`")
                    .help("a quantifier is written `forall |x| …` or `exists |i: nat| …`"));
            }
            let quantified = self.binders(form)?;
            Ok(Syntax {
                span: start.to(self.last),
                ..quantified
            })
        } else {
            self.comparison()
        }
    }

    fn comparison(&mut self) -> Parse {
        let mut is_first = true;
        let mut previous_arrow = None;
        let relation = |parser: &mut Self| {
            let at = parser.here();
            let is_arrow = parser.sees_reverse_arrow();
            let symbol = parser.relation()?;
            // `a > 0 <- b > 0` would silently be the chain `a > 0 < -b > 0`.
            if let Some(arrow) = previous_arrow.take() {
                let help = "write `g -> f` for `f <- g`, \
                            or `< -` with a space to compare with a negative term";
                let fault = parser.fault(arrow, "`<-` is not an implication");
                parser.faults.push(fault.help(help));
            }
            if is_arrow && !is_first {
                previous_arrow = Some(at);
            }
            is_first = false;
            Some(symbol)
        };
        self.chain(Form::Comparison, relation, Self::concatenation)
    }

    fn sees_reverse_arrow(&self) -> bool {
        self.sees("<-")
            && self
                .cursor
                .punct()
                .is_some_and(|(first, _)| first.spacing() == Spacing::Joint)
    }

    fn binders(&mut self, form: Form) -> Parse {
        let start = self.here();
        let binder = self.variable()?;
        let sort = if self.eat(":") {
            self.path("a sort")?
        } else {
            String::new()
        };
        let body = self.nested(|parser| {
            if parser.eat(",") {
                return parser.binders(form);
            }
            parser.expect("|")?;
            parser.expression()
        })?;
        Ok(Syntax::named(
            form,
            &sort,
            start.to(self.last),
            vec![binder, body],
        ))
    }

    fn boxed(&mut self) -> Parse {
        let start = self.here();
        let mut parts = vec![self.group(Delimiter::Bracket, Self::program)?];
        if self.sees_group(Delimiter::Brace) {
            let contract = self.group(Delimiter::Brace, Self::contract)?;
            if contract.form == Form::Error {
                // The error stands for both the assumption and the commitment.
                parts.extend([contract.clone(), contract]);
            } else {
                parts.extend(contract.parts);
            }
        }
        parts.push(self.nested(Self::postcondition)?);
        let arrow = ["->", "<->"].into_iter().find(|symbol| self.sees(symbol));
        let boxed = Syntax::named(
            Form::Box,
            arrow.unwrap_or_default(),
            start.to(self.last),
            parts,
        );
        if let Some(symbol) = ["&&", "||"].into_iter().find(|symbol| self.sees(symbol)) {
            let fault = self.fault(
                self.here(),
                format!("`{symbol}` after a box needs parentheses"),
            );
            let help = format!(
                "write `[p] (f {symbol} g)` if `g` is about the final state, \
                 or `([p] f) {symbol} g` if not"
            );
            // An enclosing box would find the same token.
            if self
                .faults
                .last()
                .is_none_or(|last| last.labels != fault.labels)
            {
                self.faults.push(fault.help(help));
            }
        }
        Ok(boxed)
    }

    /// Before `(` or `-`, `always` may be a name. `readings` settles that.
    fn postcondition(&mut self) -> Parse {
        let start = self.here();
        let is_keyword = self.past_word("always").is_some_and(|rest| {
            rest.ident().is_some()
                || rest.literal().is_some()
                || rest.group(Delimiter::Bracket).is_some()
                || rest.group(Delimiter::None).is_some()
                || past(rest, "#").is_some()
                || (past(rest, "!").is_some() && past(rest, "!=").is_none())
        });
        if !is_keyword || self.sees_fragment() {
            return self.operand();
        }
        self.eat_word("always");
        let kept = self.operand()?;
        Ok(self.node(Form::Always, start, vec![kept]))
    }

    fn contract(&mut self) -> Parse {
        let start = self.here();
        let mut parts = [None, None];
        self.commas(Form::Box, |parser| {
            let Some(slot) = ["assume", "commit"]
                .iter()
                .position(|word| parser.eat_word(word))
            else {
                return Err(parser
                    .expected("`assume` or `commit`")
                    .help("a postcondition is grouped with `( )`"));
            };
            if parts[slot].is_some() {
                return Err(parser
                    .fault(parser.last, "this part of the contract is given twice")
                    .help("join them with `&&`"));
            }
            parts[slot] = Some(parser.expression()?);
            Ok(parser.node(Form::Box, start, vec![]))
        })?;
        let parts = parts
            .map(|part| part.unwrap_or_else(|| Syntax::named(Form::Name, "true", start, vec![])));
        Ok(self.node(Form::Box, start, parts.into()))
    }

    fn relation(&mut self) -> Option<&'static str> {
        let closes = self.context.closer == Closer::Angle
            && past(self.cursor, ">")
                .is_some_and(|rest| !starts_term(rest) && past(rest, "=").is_none());
        if closes
            || self.sees("<->")
            || self.sees("=>")
            || self.context.opener == Some(self.position)
        {
            return None;
        }
        let known = self.eat_any(&["==", "!=", "<=", ">=", "<", ">"]);
        if known.is_none() && self.eat("=") {
            self.faults.push(
                self.fault(self.last, "`=` is not a comparison")
                    .help("equality is written `==`"),
            );
            return Some("==");
        }
        known
    }

    /// Operands with operators between them. It is flat, so that a long sum does not make a deep
    /// tree here.
    fn chain(
        &mut self,
        form: Form,
        mut operator: impl FnMut(&mut Self) -> Option<&'static str>,
        mut operand: impl FnMut(&mut Self) -> Parse,
    ) -> Parse {
        let start = self.here();
        let mut parts = vec![operand(self)?];
        loop {
            let at = self.here();
            let Some(symbol) = operator(self) else { break };
            parts.push(Syntax::named(
                Form::Operator,
                symbol,
                at.to(self.last),
                vec![],
            ));
            parts.push(operand(self)?);
        }
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            self.node(form, start, parts)
        })
    }

    fn concatenation(&mut self) -> Parse {
        self.joined(
            Form::Concat,
            |parser| parser.context.double_plus == DoublePlus::Concatenation && parser.eat("++"),
            Self::sum,
        )
    }

    /// A real or integer term.
    pub(super) fn sum(&mut self) -> Parse {
        let additive = |parser: &mut Self| {
            if parser.sees("++") || parser.sees("->") {
                return None;
            }
            parser.eat_any(&["+", "-"])
        };
        let multiplicative = |parser: &mut Self| {
            if parser.sees("**") {
                return None;
            }
            parser.eat_any(&["*", "/"])
        };
        self.chain(Form::Arithmetic, additive, |parser| {
            parser.chain(Form::Arithmetic, multiplicative, Self::signed)
        })
    }

    fn signed(&mut self) -> Parse {
        let start = self.here();
        if !self.sees_fragment() && self.eat("-") {
            let inner = self.nested(Self::signed)?;
            return Ok(self.node(Form::Negate, start, vec![inner]));
        }
        let primary = self.primary()?;
        let base = self.suffixes(Syntax {
            span: start.to(self.last),
            ..primary
        })?;
        if !self.eat("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.node(Form::Power, start, vec![base, exponent]))
    }

    fn suffixes(&mut self, base: Syntax) -> Parse {
        let start = base.span;
        let extended = if self.sees_group(Delimiter::Bracket) {
            let index = self.group(Delimiter::Bracket, Self::expression)?;
            self.node(Form::Index, start, vec![base, index])
        } else if let Some((position, rest)) = past(self.cursor, ".").and_then(Cursor::literal) {
            self.eat(".");
            self.advance(rest, position.span());
            let position = position.to_string();
            Syntax::named(Form::Field, &position, start.to(self.last), vec![base])
        } else if !self.sees("..") && self.eat(".") {
            if !self.eat_word("on") {
                return Err(self
                    .expected("`on`")
                    .help("a trace is projected with `t.on(a, b)`"));
            }
            let channels = self.arguments()?;
            self.node(
                Form::Project,
                start,
                std::iter::once(base).chain(channels).collect(),
            )
        } else {
            return Ok(base);
        };
        self.nested(|parser| parser.suffixes(extended))
    }

    /// A list in parentheses. If it does not parse, it is the one error node.
    pub(super) fn arguments(&mut self) -> Parse<Vec<Syntax>> {
        self.arguments_by(Self::expression)
    }

    fn arguments_by(&mut self, rule: fn(&mut Self) -> Parse) -> Parse<Vec<Syntax>> {
        let list = self.group(Delimiter::Parenthesis, |parser| {
            parser.commas(Form::Call, rule)
        })?;
        Ok(if list.form == Form::Error {
            vec![list]
        } else {
            list.parts
        })
    }

    fn primary(&mut self) -> Parse {
        if self.sees_fragment() {
            return self.group(Delimiter::None, Self::expression);
        }
        if let Some((literal, rest)) = self.cursor.literal() {
            self.advance(rest, literal.span());
            let text = literal.to_string();
            // A literal that a macro passes on may come with its sign.
            return match super::number_value(text.trim_start_matches('-')) {
                Ok(_) => Ok(Syntax::named(Form::Number, &text, self.last, vec![])),
                Err(help) => Err(self
                    .fault(self.last, "this literal cannot be read as a number")
                    .help(help)),
            };
        }
        if self.sees_group(Delimiter::Parenthesis) {
            return self.parenthesized(Self::expression);
        }
        if is_statement_word(self.cursor) || !starts_term(self.cursor) {
            let fault = self.expected("a term or formula");
            if self.sees("<") {
                return Err(fault.help("there is no diamond: write `![p] !f` for `<p> f`"));
            }
            return Err(fault);
        }
        self.reference()
    }

    /// A name or a splice.
    pub(super) fn variable(&mut self) -> Parse {
        let start = self.here();
        if !self.eat("#") {
            let mut text = self.path("a name")?;
            self.dotted(&mut text)?;
            return Ok(Syntax::named(
                Form::Name,
                &text,
                start.to(self.last),
                vec![],
            ));
        }
        let ident = self.ident("a name")?;
        // Two splices that are spelt alike may be different Rust variables, so each goes by its
        // number.
        let number = self.splices.len().to_string();
        self.splices.push(ident);
        Ok(Syntax::named(
            Form::Splice,
            &number,
            start.to(self.last),
            vec![],
        ))
    }

    /// Names with `::` between them.
    pub(super) fn path(&mut self, what: &str) -> Parse<String> {
        let mut text = spelling(&self.ident(what)?);
        while self.eat("::") {
            text += "::";
            text += &spelling(&self.ident("a name")?);
        }
        Ok(text)
    }

    /// Adds to a name each `.x` that follows. A name with parentheses after it is a method.
    pub(super) fn dotted(&mut self, text: &mut String) -> Parse<()> {
        while let Some((_, rest)) = past(self.cursor, ".").and_then(Cursor::ident)
            && rest.group(Delimiter::Parenthesis).is_none()
        {
            self.eat(".");
            *text += ".";
            *text += &spelling(&self.ident("a name")?);
        }
        Ok(())
    }

    /// A name, a call or a splice.
    pub(super) fn reference(&mut self) -> Parse {
        let name = self.variable()?;
        if name.form == Form::Splice || !self.sees_group(Delimiter::Parenthesis) {
            return Ok(name);
        }
        let parts = if name.text.as_str() == "wait" {
            self.arguments_by(Self::duration_argument)?
        } else {
            self.arguments()?
        };
        Ok(Syntax {
            form: Form::Call,
            text: name.text,
            span: name.span.to(self.last),
            parts,
        })
    }

    /// A formula inside a program.
    pub(super) fn condition(&mut self, opener: Option<usize>) -> Parse {
        self.within(
            Context {
                double_plus: DoublePlus::Choice,
                opener,
                ..self.context
            },
            Self::expression,
        )
    }
}
