//! Durations, and the arms of `until`, `select` and `match`.
//!
//! Their words may also be names. Each is a keyword only before a token that no name can have
//! after it.

use super::expression::starts_term;
use super::tokens::{Parse, Parser, past};
use super::{Form, Syntax};
use crate::location::Span;
use proc_macro2::{Delimiter, TokenTree};
use syn::buffer::Cursor;

/// Whether a name before this is a channel: `! e` or `? x` comes next, perhaps after a recorder.
fn follows_channel(cursor: Cursor<'_>) -> bool {
    let rest = cursor
        .group(Delimiter::Parenthesis)
        .map_or(cursor, |(.., rest)| rest);
    past(rest, "!").is_some() || past(rest, "?").is_some()
}

/// Whether the inside of a group could be one term.
fn is_single(inside: Cursor<'_>) -> bool {
    let mut tokens = std::iter::successors(inside.token_tree(), |(_, rest)| rest.token_tree());
    !inside.eof() && !tokens.any(|(it, _)| matches!(it, TokenTree::Punct(p) if p.as_char() == ','))
}

impl Parser<'_> {
    /// An ODE with the `for` or `until` that follows it, if any.
    pub(super) fn timed(&mut self, ode: Syntax) -> Parse {
        let start = ode.span;
        if self.sees_before_braces("until") {
            self.eat_word("until");
            return self.with_arms(Form::Until, start, ode, Self::message_arm);
        }
        let Some(rest) = self.past_word("for").filter(|rest| !follows_channel(*rest)) else {
            return Ok(ode);
        };
        let parentheses = rest.group(Delimiter::Parenthesis);
        let is_keyword = match parentheses {
            Some((inside, ..)) => is_single(inside),
            None => starts_term(rest) || past(rest, "..").is_some(),
        };
        if !is_keyword {
            return Ok(ode);
        }
        self.eat_word("for");
        let duration = self.duration(Self::sum)?;
        let may_be_call = parentheses.is_some_and(|(.., after)| after == self.cursor);
        let text = if may_be_call { "(" } else { "" };
        Ok(Syntax::named(
            Form::For,
            text,
            start.to(self.last),
            vec![ode, duration],
        ))
    }

    pub(super) fn duration_argument(&mut self) -> Parse {
        self.duration(Self::expression)
    }

    fn duration(&mut self, bound: fn(&mut Self) -> Parse) -> Parse {
        let start = self.here();
        let least = if self.sees("..") {
            self.absent()
        } else {
            bound(self)?
        };
        let dots = self.here();
        let most = if self.eat("..=") {
            bound(self)?
        } else if !self.eat("..") {
            return Ok(least);
        } else if starts_term(self.cursor) {
            let fault = self.fault(dots.to(self.last), "a duration includes its upper bound");
            return Err(fault.help("write `..=`"));
        } else {
            self.absent()
        };
        Ok(self.node(Form::Range, start, vec![least, most]))
    }

    pub(super) fn sees_before_braces(&self, word: &str) -> bool {
        self.past_word(word)
            .is_some_and(|rest| rest.group(Delimiter::Brace).is_some())
    }

    pub(super) fn select(&mut self) -> Parse {
        let start = self.here();
        self.eat_word("select");
        self.with_arms(Form::Until, start, self.absent(), Self::message_arm)
    }

    pub(super) fn sees_match(&self) -> bool {
        self.past_word("match")
            .is_some_and(|rest| match rest.group(Delimiter::Parenthesis) {
                Some((.., after)) => after.group(Delimiter::Brace).is_some(),
                None => {
                    starts_term(rest)
                        && rest
                            .ident()
                            .is_none_or(|(word, after)| word != "as" || after.ident().is_none())
                }
            })
    }

    pub(super) fn matching(&mut self) -> Parse {
        let start = self.here();
        self.eat_word("match");
        let subject = self.condition(None)?;
        self.with_arms(Form::Match, start, subject, Self::pattern_arm)
    }

    /// A node of `head` and the arms in the next braces.
    fn with_arms(
        &mut self,
        form: Form,
        start: Span,
        head: Syntax,
        arm: fn(&mut Self) -> Parse,
    ) -> Parse {
        let arms = self.group(Delimiter::Brace, |parser| {
            let mut arms = Vec::new();
            while arms.is_empty() || !parser.cursor.eof() {
                parser.skip_doc_comments();
                let before = parser.cursor;
                arms.push(arm(parser)?);
                if !parser.eat(",") && !parser.cursor.eof() && !parser.took_braces_last(before) {
                    let help = "a body of several statements stands in `{ }`";
                    return Err(parser.expected("`,`").help(help));
                }
            }
            Ok(parser.node(form, start, arms))
        })?;
        if arms.form == Form::Error {
            return Ok(arms);
        }
        let parts = std::iter::once(head).chain(arms.parts).collect();
        Ok(self.node(form, start, parts))
    }

    fn message_arm(&mut self) -> Parse {
        let start = self.here();
        let help = "an arm is `c ? x => p`, `c ! e if f => p` or `after t => p`";
        let trigger = if self
            .past_word("after")
            .is_some_and(|rest| !follows_channel(rest))
        {
            self.eat_word("after");
            let time = self.sum()?;
            if self.sees_word("if") {
                let fault = self.fault(self.here(), "a time-out takes no guard");
                return Err(fault.help("put an `if` into its body"));
            }
            self.node(Form::After, start, vec![time])
        } else if self.cursor.ident().is_some() || self.sees("#") {
            self.action()?
        } else {
            return Err(self.expected("an arm").help(help));
        };
        if !matches!(trigger.form, Form::After | Form::Send | Form::Receive) {
            let fault = self.fault(trigger.span, "an arm starts with a message or with `after`");
            return Err(fault.help(help));
        }
        let guard = self.guard()?;
        let body = if self.eat("=>") {
            self.statement()?
        } else {
            self.absent()
        };
        Ok(self.node(Form::Arm, start, vec![trigger, guard, body]))
    }

    fn pattern_arm(&mut self) -> Parse {
        let start = self.here();
        let mut patterns = Vec::new();
        while patterns.is_empty() || self.eat("|") {
            if self.cursor.ident().is_none() && !self.sees("#") {
                let help = "a pattern is a variant, `true`, `false` or `_`";
                return Err(self.expected("a pattern").help(help));
            }
            patterns.push(self.variable()?);
        }
        let patterns = self.node(Form::Patterns, start, patterns);
        let guard = self.guard()?;
        self.expect("=>")?;
        let body = self.statement()?;
        Ok(self.node(Form::Arm, start, vec![patterns, guard, body]))
    }

    fn guard(&mut self) -> Parse {
        if self.eat_word("if") {
            self.condition(None)
        } else {
            Ok(self.absent())
        }
    }
}
