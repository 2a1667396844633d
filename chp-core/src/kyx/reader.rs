//! The state of reading one entry.

use super::lexer::{Class, Token};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::location::{Location, Source, Span};
use crate::statics::IllFormed;
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Why reading stopped.
pub(super) enum Stop {
    /// The text is not KeYmaera X.
    Malformed(Diagnostic),
    /// It is, but we cannot express it.
    Unsupported(String),
}

pub(super) type Read<T> = Result<T, Stop>;

#[derive(Clone)]
pub(super) enum Item {
    Term(RealTerm),
    Formula(Formula),
    Program(Program),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Real,
    Bool,
    Program,
    /// Imported or implicitly defined, and so not arbitrary.
    Interpreted,
}

/// A definition. Its body is read when it is first used, so that an entry is not refused for what it never uses.
#[derive(Clone)]
pub(super) struct Definition<'a> {
    pub kind: Kind,
    pub parameters: Vec<&'a str>,
    /// The tokens of its body, if it has one.
    pub body: Option<std::ops::Range<usize>>,
}

pub(super) type Definitions<'a> = BTreeMap<&'a str, Definition<'a>>;

pub(super) struct Reader<'a> {
    pub source: &'a Arc<Source>,
    pub tokens: &'a [Token<'a>],
    pub at: usize,
    pub definitions: Definitions<'a>,
    /// The bodies read so far with the variables that stand for their parameters. None while one is being read.
    pub bodies: BTreeMap<&'a str, Option<(Vec<Var>, Item)>>,
    /// Parameters and quantified variables, the innermost last.
    pub locals: Vec<(&'a str, Var)>,
    /// Inside an annotation: the equations that give its primes their meaning.
    pub annotated: Option<Vec<(Var, RealTerm)>>,
    /// Constants and bound variables become one sort of variable, so no name may be both.
    pub constants: BTreeSet<Var>,
    pub bound: BTreeSet<Var>,
    pub warnings: Vec<Diagnostic>,
    pub steps: usize,
    pub nesting: usize,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Arc<Source>, tokens: &'a [Token<'a>], at: usize, definitions: Definitions<'a>) -> Self {
        let (bodies, locals, constants, bound) = Default::default();
        Reader {
            source,
            tokens,
            at,
            definitions,
            bodies,
            locals,
            annotated: None,
            constants,
            bound,
            warnings: Vec::new(),
            steps: 0,
            nesting: 0,
        }
    }

    pub fn ahead(&self, offset: usize) -> Token<'a> {
        self.tokens[(self.at + offset).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += usize::from(token.class != Class::End);
        token
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.peek().is(text);
        self.at += usize::from(seen);
        seen
    }

    pub fn expect(&mut self, text: &str) -> Read<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn word(&mut self) -> Read<&'a str> {
        if self.peek().class == Class::Word { Ok(self.take().text) } else { Err(self.expected("a name")) }
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Location {
        Location::new(self.source, start.to(self.tokens[self.at.saturating_sub(1)].span))
    }

    pub fn malformed(&self, span: Span, message: String) -> Stop {
        Stop::Malformed(Diagnostic::new(message).at(Location::new(self.source, span)))
    }

    pub fn expected(&self, what: &str) -> Stop {
        let token = self.peek();
        let shown: String = token.text.chars().take(40).collect();
        let found = if token.class == Class::End { "the end of the file".into() } else { format!("`{shown}`") };
        self.malformed(token.span, format!("expected {what}, found {found}"))
    }

    pub fn unsupported(&self, span: Span, what: impl std::fmt::Display) -> Stop {
        Stop::Unsupported(format!("{what}, at {}", Location::new(self.source, span)))
    }

    /// Notes text that may not mean what its author thinks. A hint has no meaning, so it gets no warning.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self.annotated.is_none() && self.warnings.len() < limits::WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn built<T>(&self, span: Span, result: Result<T, IllFormed>) -> Read<T> {
        result.map_err(|why| self.unsupported(span, why))
    }

    /// Reads one level further in.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.nesting >= limits::NESTING {
            return Err(
                self.malformed(self.peek().span, format!("this is nested more than {} levels deep", limits::NESTING))
            );
        }
        self.nesting += 1;
        let result = limits::deep(|| rule(self));
        self.nesting -= 1;
        result
    }

    pub fn within_limits(&mut self, span: Span, part: Part<'_>) -> Read<()> {
        let Shape { size, depth, .. } = part.shape();
        if size > limits::SIZE || depth > limits::DEPTH || self.steps > limits::EXPANSION {
            let message =
                format!("this has more than {} nodes or {} levels once expanded", limits::SIZE, limits::DEPTH);
            return Err(self.malformed(span, message));
        }
        Ok(())
    }

    /// The variable of this name, under another name if we reserve that one.
    pub fn global(&self, name: &str) -> Var {
        let mut name = name.to_string();
        // Whatever already ends in `_` after a keyword gets one more too, so that no two names meet.
        if super::is_keyword(name.trim_end_matches('_')) || name.chars().all(|c| c == '_') {
            name.push('_');
        }
        Var::real(&name)
    }

    /// A variable that is being written or quantified.
    pub fn binder(&mut self) -> Read<Var> {
        let (span, name) = (self.peek().span, self.word()?);
        if self.definitions.get(name).is_some_and(|definition| definition.body.is_some())
            && !self.locals.iter().any(|(local, _)| *local == name)
        {
            return Err(self.unsupported(span, format!("`{name}` is both defined and bound")));
        }
        let var = self.global(name);
        self.bound.insert(var);
        Ok(var)
    }
}
