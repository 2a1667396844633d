//! The state of reading one entry.

use super::expansion::Body;
use super::lexer::{Class, Token};
use super::names::{Declarations, Locals};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::location::{Location, Source, Span};
use crate::statics::IllFormed;
use crate::tree::*;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

/// Why reading stopped.
#[derive(Clone)]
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

impl Item {
    pub fn part(&self) -> Part<'_> {
        match self {
            Item::Term(term) => Part::Real(term),
            Item::Formula(formula) => Part::Formula(formula),
            Item::Program(program) => Part::Program(program),
        }
    }
}

pub(super) struct Reader<'a> {
    pub source: &'a Arc<Source>,
    /// All tokens of the file, among which the definitions stand.
    pub archive: &'a [Token<'a>],
    /// Those being read: the same, or an argument of a tactic.
    pub tokens: &'a [Token<'a>],
    pub at: usize,
    pub declared: Declarations<'a>,
    pub locals: Locals<'a>,
    /// The definitions whose bodies are being read.
    pub expanding: Vec<&'a str>,
    /// Each body that has been read, by its name and what its parameters were read as.
    pub bodies: HashMap<(&'a str, Vec<RealTerm>), Read<Body>>,
    /// Inside an annotation: the equations that give its primes their meaning.
    pub annotated: Option<Vec<(Var, RealTerm)>>,
    /// Constants and variables become one sort of variable, so no name may be both.
    pub constants: BTreeSet<Var>,
    pub variables: BTreeSet<Var>,
    pub undeclared: BTreeSet<&'a str>,
    /// Whether the text has used π, which then needs a premise.
    pub has_pi: bool,
    pub warnings: Vec<Diagnostic>,
    pub steps: usize,
    /// The nodes made in writing out boxes. Too many cost only this entry, so they are not among
    /// the steps.
    pub written_out: usize,
    pub nesting: usize,
}

impl<'a> Reader<'a> {
    pub fn new(
        source: &'a Arc<Source>,
        tokens: &'a [Token<'a>],
        at: usize,
        declared: Declarations<'a>,
    ) -> Self {
        Reader {
            source,
            archive: tokens,
            tokens,
            at,
            declared,
            locals: Locals::default(),
            expanding: Vec::new(),
            bodies: HashMap::new(),
            annotated: None,
            constants: BTreeSet::new(),
            variables: BTreeSet::new(),
            undeclared: BTreeSet::new(),
            has_pi: false,
            warnings: Vec::new(),
            steps: 0,
            written_out: 0,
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
        if token.class != Class::End {
            self.at += 1;
        }
        token
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.peek().is(text);
        if seen {
            self.at += 1;
        }
        seen
    }

    pub fn expect(&mut self, text: &str) -> Read<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    pub fn word(&mut self) -> Read<&'a str> {
        if self.peek().class == Class::Word {
            Ok(self.take().text)
        } else {
            Err(self.expected("a name"))
        }
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Location {
        Location::new(
            self.source,
            start.to(self.tokens[self.at.saturating_sub(1)].span),
        )
    }

    pub fn malformed(&self, span: Span, message: String) -> Stop {
        Stop::Malformed(Diagnostic::new(message).at(Location::new(self.source, span)))
    }

    pub fn expected(&self, what: &str) -> Stop {
        let token = self.peek();
        let shown: String = token.text.chars().take(limits::QUOTED_CHARACTERS).collect();
        let found = if token.class == Class::End {
            "the end of the file".into()
        } else {
            format!("`{shown}`")
        };
        self.malformed(token.span, format!("expected {what}, found {found}"))
    }

    pub fn unsupported(&self, span: Span, what: impl std::fmt::Display) -> Stop {
        Stop::Unsupported(format!("{what}, at {}", Location::new(self.source, span)))
    }

    /// Notes text that may not mean what its author thinks. A hint has no meaning, so it gets no
    /// warning.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self.annotated.is_none()
            && self.has_room_for_warnings()
            && !self.warnings.contains(&warning)
        {
            self.warnings.push(warning);
        }
    }

    pub fn has_room_for_warnings(&self) -> bool {
        self.warnings.len() < limits::WARNINGS
    }

    pub fn built<T>(&self, span: Span, result: Result<T, IllFormed>) -> Read<T> {
        result.map_err(|why| match why {
            // A parameter goes by a name that no text has.
            IllFormed::Clash(var, bound) => {
                self.unsupported(span, IllFormed::Clash(var.written(), bound.written()))
            }
            why => self.unsupported(span, why),
        })
    }

    /// Reads one level further in.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.nesting >= limits::NESTING {
            return Err(self.malformed(
                self.peek().span,
                format!("this is nested more than {} levels deep", limits::NESTING),
            ));
        }
        self.nesting += 1;
        let result = limits::deep(|| rule(self));
        self.nesting -= 1;
        result
    }

    pub fn within_limits(&self, span: Span, part: Part<'_>) -> Read<()> {
        let Shape { size, depth, .. } = part.shape();
        if size > limits::SIZE || depth > limits::DEPTH {
            Err(self.too_large(span))
        } else {
            self.within_steps(span)
        }
    }

    pub fn within_steps(&self, span: Span) -> Read<()> {
        if self.steps > limits::EXPANSION {
            Err(self.too_large(span))
        } else {
            Ok(())
        }
    }

    fn too_large(&self, span: Span) -> Stop {
        self.malformed(
            span,
            format!(
                "this has more than {} nodes or {} levels once expanded",
                limits::SIZE,
                limits::DEPTH
            ),
        )
    }
}
