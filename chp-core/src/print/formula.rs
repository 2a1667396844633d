//! Printing formulas.

use super::{PARENTHESES, declarations, enclosed, separated};
use crate::ambiguity::{Ambiguity, InnerTerms};
use crate::tree::*;
use std::fmt::{self, Display, Formatter};

/// How tightly a formula binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Iff,
    Implies,
    Or,
    And,
    Prefix,
    Comparison,
}

/// What comes after a formula. A quantifier at its end would claim an operator, and a box would
/// seem to.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Nothing,
    Operator,
}

impl Display for Relation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Relation::Eq => "==",
            Relation::Ne => "!=",
            Relation::Lt => "<",
            Relation::Le => "<=",
            Relation::Gt => ">",
            Relation::Ge => ">=",
            Relation::Prefix => "prefix",
        })
    }
}

/// The links of a conjunction that reads as a chain such as `0 <= v < d`.
fn chain(parts: &[Formula]) -> Option<Vec<(Relation, &Term, &Term)>> {
    use Relation::*;
    let links = parts.iter().map(|part| match part.kind() {
        FormulaKind::Compare(relation, a, b) => Some((*relation, a, b)),
        _ => None,
    });
    let links: Vec<_> = links.collect::<Option<_>>()?;
    let among = |allowed: [Relation; 3]| links.iter().all(|link| allowed.contains(&link.0));
    // A literal in the middle could be a real on one side and an integer on the other.
    let joined = links
        .windows(2)
        .all(|pair| pair[0].2 == pair[1].1 && Part::from(pair[0].2).shape().mask != 0);
    let relations: Vec<Relation> = links.iter().map(|link| link.0).collect();
    let is_clear = Ambiguity::of_chain(&relations, InnerTerms::NoLiteral).is_none();
    (joined && is_clear && (among([Lt, Le, Eq]) || among([Gt, Ge, Eq]))).then_some(links)
}

fn formula(f: &mut Formatter<'_>, this: &Formula, least: Level, next: Next) -> fmt::Result {
    let links = if let FormulaKind::And(parts) = this.kind() {
        chain(parts)
    } else {
        None
    };
    let needed = match this.kind() {
        FormulaKind::Bool(_) | FormulaKind::Compare(Relation::Prefix, ..) => false,
        FormulaKind::Compare(..) => least == Level::Comparison,
        FormulaKind::And(_) if links.is_some() => least == Level::Comparison,
        FormulaKind::Not(_) => false,
        FormulaKind::And(_) => least > Level::And,
        FormulaKind::Or(_) => least > Level::Or,
        FormulaKind::Implies(..) => least > Level::Implies,
        FormulaKind::Iff(..) => least > Level::Iff,
        FormulaKind::Quantified(..) | FormulaKind::Box(..) => next == Next::Operator,
    };
    let next = if needed { Next::Nothing } else { next };
    let junction = |f: &mut Formatter<'_>, parts: &[Formula], symbol, level| {
        separated(f, parts.iter().enumerate(), symbol, |f, (index, part)| {
            formula(
                f,
                part,
                level,
                if index + 1 == parts.len() {
                    next
                } else {
                    Next::Operator
                },
            )
        })
    };
    let arrow = |f: &mut Formatter<'_>, a, symbol, b, level| {
        formula(f, a, Level::Or, Next::Operator)?;
        f.write_str(symbol)?;
        formula(f, b, level, next)
    };
    enclosed(f, needed, PARENTHESES, |f| match this.kind() {
        FormulaKind::Bool(value) => write!(f, "{value}"),
        FormulaKind::Compare(Relation::Prefix, s, t) => write!(f, "prefix({s}, {t})"),
        FormulaKind::Compare(relation, a, b) => write!(f, "{a} {relation} {b}"),
        FormulaKind::Not(inner) => f
            .write_str("!")
            .and_then(|()| formula(f, inner, Level::Comparison, next)),
        FormulaKind::And(parts) => match &links {
            Some(links) => {
                write!(f, "{}", links[0].1)?;
                links
                    .iter()
                    .try_for_each(|(relation, _, term)| write!(f, " {relation} {term}"))
            }
            None => junction(f, parts, " && ", Level::Prefix),
        },
        FormulaKind::Or(parts) => junction(f, parts, " || ", Level::And),
        FormulaKind::Implies(a, b) => arrow(f, a, " -> ", b, Level::Implies),
        FormulaKind::Iff(a, b) => arrow(f, a, " <-> ", b, Level::Or),
        FormulaKind::Quantified(quantifier, var, body) => {
            let word = if *quantifier == Quantifier::Forall {
                "forall"
            } else {
                "exists"
            };
            let sort = match var.sort() {
                Sort::Real => "",
                Sort::Nat => ": nat",
                Sort::Trace => ": trace",
            };
            write!(f, "{word} |{var}{sort}| {body:#}")
        }
        FormulaKind::Box(program, contract, post) => {
            write!(f, "[{program:#}] ")?;
            match contract {
                Some(Contract { assume, commit }) if assume.is_true() => {
                    write!(f, "{{ commit {commit:#} }} ")?
                }
                Some(Contract { assume, commit }) if commit.is_true() => {
                    write!(f, "{{ assume {assume:#} }} ")?
                }
                Some(Contract { assume, commit }) => {
                    write!(f, "{{ assume {assume:#}, commit {commit:#} }} ")?
                }
                None => {}
            }
            formula(f, post, Level::Prefix, next)
        }
    })
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            declarations::write_unevident(f, Part::Formula(self))?;
        }
        formula(f, self, Level::Iff, Next::Nothing)
    }
}
