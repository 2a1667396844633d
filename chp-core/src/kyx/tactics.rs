//! The formulas and lemmas that an entry's tactics name. They are only advice, so whatever cannot
//! be read is left out, and nothing here can change the entry.

use super::lexer::{self, Class, Token};
use super::names::{Locals, global};
use super::reader::Reader;
use super::reference::old;
use crate::limits::{self, deep};
use crate::substitution::Substitution;
use crate::tree::*;
use std::collections::BTreeSet;
use std::ops::Range;

/// What the first argument of a tactic is.
#[derive(Clone, Copy)]
enum Role {
    LoopInvariant,
    DifferentialCut,
    Fact,
    /// A term, which the second argument names.
    Abbreviation,
    /// The same for the value that it has now.
    Ghost,
    Lemma,
}

const TACTICS: [(&str, Role); 13] = [
    ("loop", Role::LoopInvariant),
    ("throughout", Role::LoopInvariant),
    ("dC", Role::DifferentialCut),
    ("diffCut", Role::DifferentialCut),
    ("diffInvariant", Role::DifferentialCut),
    ("cut", Role::Fact),
    ("cutR", Role::Fact),
    ("MR", Role::Fact),
    ("generalize", Role::Fact),
    ("abbrv", Role::Abbreviation),
    ("discreteGhost", Role::Ghost),
    ("useLemma", Role::Lemma),
    ("useLemmaAt", Role::Lemma),
];

/// One use of a tactic.
struct Call<'a> {
    role: Role,
    /// Its first argument, which ends with a token of class `End` unless it is a title.
    argument: Vec<Token<'a>>,
    /// Its second argument, if that is a name.
    name: Option<&'a str>,
}

impl<'a> Reader<'a> {
    /// The advice in these blocks of tactics, as far as it is about this problem.
    pub(super) fn advice(&self, tactics: &[Range<usize>], problem: &Formula) -> Advice {
        let mut advice = Advice::default();
        if tactics.is_empty() {
            return advice;
        }
        let calls: Vec<Vec<Call>> = tactics.iter().map(|it| self.calls(it.clone())).collect();
        let variables = Part::Formula(problem).variables().collect();
        let mut reader = Reader::new(self.source, self.tokens, 0, self.declared.clone());
        for block in &calls {
            let mut names = Vec::new();
            for call in block {
                reader.tokens = &call.argument;
                reader.at = 0;
                reader.annotated = Some(vec![]);
                reader.locals = Locals::default();
                reader.locals.parameters.clone_from(&names);
                let list = match call.role {
                    Role::LoopInvariant => &mut advice.invariants,
                    Role::DifferentialCut => &mut advice.cuts,
                    Role::Fact => &mut advice.facts,
                    Role::Abbreviation | Role::Ghost => {
                        // The latest meaning of a name counts.
                        names.splice(0..0, reader.abbreviation(call));
                        names.truncate(limits::ADVICE);
                        continue;
                    }
                    Role::Lemma => {
                        add(&mut advice.lemmas, title(&call.argument));
                        continue;
                    }
                };
                for formula in reader.listed() {
                    let usable = usable_conjuncts(&formula, &variables);
                    if !usable.is_empty() {
                        add(list, Formula::and(usable));
                    }
                }
            }
        }
        advice
    }

    fn calls(&self, block: Range<usize>) -> Vec<Call<'a>> {
        let mut calls = Vec::new();
        let mut rest = &self.tokens[block];
        while let [word, open, arguments @ ..] = rest {
            rest = &rest[1..];
            let Some((_, role)) = TACTICS.into_iter().find(|(name, _)| word.is(name)) else {
                continue;
            };
            let Some((first, after)) = quoted(arguments).filter(|_| open.is("(")) else {
                continue;
            };
            rest = after;
            let second = after.split_first().filter(|(comma, _)| comma.is(","));
            let second = second.and_then(|(_, second)| self.unquoted(quoted(second)?.0));
            let argument = match role {
                Role::Lemma => Some(first.to_vec()),
                _ => self.unquoted(first),
            };
            calls.extend(argument.map(|argument| Call {
                role,
                argument,
                name: second.map(|tokens| tokens[0].text),
            }));
        }
        calls
    }

    /// The tokens in a quotation, and one of class `End`.
    fn unquoted(&self, quoted: &[Token<'a>]) -> Option<Vec<Token<'a>>> {
        match quoted {
            [string] if string.class == Class::Text => {
                let inner = lexer::tokens(self.source, string.text).ok()?.into_iter();
                let span = string.span;
                Some(inner.map(|token| Token { span, ..token }).collect())
            }
            _ => {
                let end = Token {
                    class: Class::End,
                    text: "",
                    ..*quoted.last()?
                };
                Some([quoted, &[end]].concat())
            }
        }
    }

    fn abbreviation(&mut self, call: &Call<'a>) -> Option<(Option<&'a str>, RealTerm)> {
        let term = self
            .term()
            .ok()
            .filter(|_| self.peek().class == Class::End)?;
        let value = match call.role {
            Role::Ghost => old(&term).ok()?,
            _ => term,
        };
        Some((Some(call.name?), value))
    }

    /// One formula, or those of a list `a :: b :: nil`.
    fn listed(&mut self) -> Vec<Formula> {
        let mut formulas = Vec::new();
        while let Ok(formula) = self.formula() {
            if self.peek().class != Class::End && !(self.eat(":") && self.eat(":")) {
                break;
            }
            formulas.push(formula);
        }
        formulas
    }
}

/// The string that these tokens start with, or what stands in the older ``{`…`}``, and the rest.
fn quoted<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(&'t [Token<'a>], &'t [Token<'a>])> {
    match tokens {
        [string, ..] if string.class == Class::Text => Some(tokens.split_at(1)),
        [brace, tick, inner @ ..] if brace.is("{") && tick.is("`") => {
            let (inner, rest) = inner.split_at(inner.iter().position(|token| token.is("`"))?);
            Some((inner, rest.get(["`", "}"].len()..)?))
        }
        _ => None,
    }
}

/// The text of these tokens, with a space for each gap between them.
fn title(tokens: &[Token<'_>]) -> String {
    let mut title = String::new();
    let mut end = None;
    for token in tokens {
        if end.is_some_and(|end| end != token.span.start) {
            title.push(' ');
        }
        title.push_str(&token.text.replace("\\\"", "\""));
        end = Some(token.span.end);
    }
    title
}

fn add<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if list.len() < limits::ADVICE && !list.contains(&item) {
        list.push(item);
    }
}

/// The conjuncts that speak only of the problem's variables. A box gives those of its postcondition.
fn usable_conjuncts(formula: &Formula, variables: &BTreeSet<Var>) -> Vec<Formula> {
    let usable = |part| deep(|| usable_conjuncts(part, variables));
    match formula.kind() {
        FormulaKind::And(parts) => parts.iter().flat_map(usable).collect(),
        FormulaKind::Box(_, _, post) => usable(post),
        _ if formula.shape().has_box => vec![],
        _ => Vec::from_iter(over(formula, variables)),
    }
}

/// The formula over these variables. A proof calls an earlier value of `x` by a name like `x_0`,
/// which most often is the one at the start of the loop or ODE at hand.
fn over(formula: &Formula, variables: &BTreeSet<Var>) -> Option<Formula> {
    let earlier = |var: Var| {
        let (name, index) = var.name().as_str().rsplit_once('_')?;
        let present = global(name);
        (index.parse::<u32>().is_ok() && variables.contains(&present))
            .then(|| (var, present.old().into()))
    };
    let free = formula.free().vars();
    let foreign = free.filter(|var| !variables.contains(&var.written()));
    let olds: Vec<(Var, Term)> = foreign.map(earlier).collect::<Option<_>>()?;
    Substitution::new(olds).ok()?.apply(formula).ok()
}
