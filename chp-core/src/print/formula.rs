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

/// One comparison of a chain.
struct Link<'a> {
    left: &'a Term,
    relation: Relation,
    right: &'a Term,
}

/// The links of a conjunction that reads as a chain such as `0 <= v < d`.
fn chain(formula: &Formula) -> Option<Vec<Link<'_>>> {
    use Relation::*;
    let FormulaKind::And(parts) = formula.kind() else {
        return None;
    };
    let links = parts.iter().map(|part| match part.kind() {
        FormulaKind::Compare(relation, left, right) => Some(Link {
            left,
            relation: *relation,
            right,
        }),
        _ => None,
    });
    let links: Vec<Link> = links.collect::<Option<_>>()?;
    // A literal in the middle could be a real on one side and an integer on the other.
    let joined = links
        .windows(2)
        .all(|pair| pair[0].right == pair[1].left && Part::from(pair[0].right).shape().mask != 0);
    let relations: Vec<Relation> = links.iter().map(|link| link.relation).collect();
    let among = |allowed: &[Relation]| relations.iter().all(|one| allowed.contains(one));
    let is_monotone = among(&[Lt, Le, Eq]) || among(&[Gt, Ge, Eq]);
    let is_clear = Ambiguity::of_chain(&relations, InnerTerms::NoLiteral).is_none();
    (joined && is_clear && is_monotone).then_some(links)
}

fn formula(f: &mut Formatter<'_>, this: &Formula, least: Level, next: Next) -> fmt::Result {
    let links = chain(this);
    let needs_parentheses = match this.kind() {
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
    let next = if needs_parentheses {
        Next::Nothing
    } else {
        next
    };
    enclosed(
        f,
        needs_parentheses.then_some(PARENTHESES),
        |f| match &links {
            Some(links) => write_chain(f, links),
            None => unenclosed(f, this, next),
        },
    )
}

fn write_chain(f: &mut Formatter<'_>, links: &[Link<'_>]) -> fmt::Result {
    write!(f, "{}", links[0].left)?;
    for link in links {
        write!(f, " {} {}", link.relation, link.right)?;
    }
    Ok(())
}

fn unenclosed(f: &mut Formatter<'_>, this: &Formula, next: Next) -> fmt::Result {
    let arrow = |f: &mut Formatter<'_>, a, symbol, b, level| {
        formula(f, a, Level::Or, Next::Operator)?;
        f.write_str(symbol)?;
        formula(f, b, level, next)
    };
    match this.kind() {
        FormulaKind::Bool(value) => write!(f, "{value}"),
        FormulaKind::Compare(Relation::Prefix, s, t) => write!(f, "prefix({s}, {t})"),
        FormulaKind::Compare(relation, a, b) => write!(f, "{a} {relation} {b}"),
        FormulaKind::Not(inner) => {
            f.write_str("!")?;
            formula(f, inner, Level::Comparison, next)
        }
        FormulaKind::And(parts) => junction(f, parts, " && ", Level::Prefix, next),
        FormulaKind::Or(parts) => junction(f, parts, " || ", Level::And, next),
        FormulaKind::Implies(a, b) => arrow(f, a, " -> ", b, Level::Implies),
        FormulaKind::Iff(a, b) => arrow(f, a, " <-> ", b, Level::Or),
        FormulaKind::Quantified(quantifier, var, body) => {
            let word = match quantifier {
                Quantifier::Forall => "forall",
                Quantifier::Exists => "exists",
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
            if let Some(contract) = contract {
                write_contract(f, contract)?;
            }
            formula(f, post, Level::Prefix, next)
        }
    }
}

fn junction(
    f: &mut Formatter<'_>,
    parts: &[Formula],
    symbol: &str,
    least: Level,
    next: Next,
) -> fmt::Result {
    separated(f, parts.iter().enumerate(), symbol, |f, (index, part)| {
        let is_last = index + 1 == parts.len();
        formula(f, part, least, if is_last { next } else { Next::Operator })
    })
}

fn write_contract(f: &mut Formatter<'_>, Contract { assume, commit }: &Contract) -> fmt::Result {
    if assume.is_true() {
        write!(f, "{{ commit {commit:#} }} ")
    } else if commit.is_true() {
        write!(f, "{{ assume {assume:#} }} ")
    } else {
        write!(f, "{{ assume {assume:#}, commit {commit:#} }} ")
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            declarations::write_unevident(f, Part::Formula(self))?;
        }
        formula(f, self, Level::Iff, Next::Nothing)
    }
}
