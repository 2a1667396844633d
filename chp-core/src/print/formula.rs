//! Printing formulas.

use super::program::write_program;
use super::term::write_typed;
use super::*;
use crate::ambiguity::{Ambiguity, InnerTerms};
use crate::derived::messages::Content;
use crate::derived::{reads, variants};
use num_traits::Signed;
use std::fmt::Display;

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
    if links
        .iter()
        .any(|link| link.left.ty() != Type::Real || link.right.ty() != Type::Real)
    {
        return None;
    }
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

pub(super) fn write_formula(f: &mut dyn Page, this: &Formula) -> fmt::Result {
    formula(f, this, Level::Iff, Next::Nothing)
}

/// Writes what is assigned or sent, after which `||` would start a parallel composition.
pub(super) fn write_content(f: &mut dyn Page, content: &Content, ty: Type) -> fmt::Result {
    match content {
        Content::Term(term) => write_typed(f, term, ty),
        Content::Truth(truth) => formula(f, truth, Level::And, Next::Operator),
    }
}

fn formula(f: &mut dyn Page, this: &Formula, least: Level, next: Next) -> fmt::Result {
    let this = this.as_written();
    let unsettled = reads::as_settled(this);
    let this = unsettled.as_ref().unwrap_or(this);
    if let Some(term) = variants::as_truth(this) {
        return write_typed(f, term, Type::Bool);
    }
    if let Some(term) = variants::as_falsehood(this) {
        return f
            .write_str("!")
            .and_then(|()| write_typed(f, term, Type::Bool));
    }
    if let Some((left, relation, right)) = variants::as_comparison(this) {
        let parentheses = (least == Level::Comparison).then_some(PARENTHESES);
        let link = Link {
            left: &left.into(),
            relation,
            right: &right.into(),
        };
        return enclosed(f, parentheses, |f| write_chain(f, &[link]));
    }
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

fn write_chain(f: &mut dyn Page, links: &[Link<'_>]) -> fmt::Result {
    let types = [links[0].left, links[0].right].map(Term::ty);
    let ty = types
        .into_iter()
        .find(|ty| *ty != Type::Real)
        .unwrap_or_default();
    let side = |f: &mut dyn Page, term: &Term| match term {
        Term::Real(term) => write_typed(f, term, ty),
        _ => write!(f, "{term}"),
    };
    side(f, links[0].left)?;
    for link in links {
        within(f, Stretch::Group, |f| {
            within(f, Stretch::Indented, |f| {
                f.gap(Gap::Space)?;
                write!(f, "{} ", link.relation)
            })?;
            side(f, link.right)
        })?;
    }
    Ok(())
}

fn unenclosed(f: &mut dyn Page, this: &Formula, next: Next) -> fmt::Result {
    let arrow = |f: &mut dyn Page, a, symbol, b, level| {
        within(f, Stretch::Group, |f| {
            formula(f, a, Level::Or, Next::Operator)?;
            Separator::Leading(symbol).write(f, Gap::Space)?;
            formula(f, b, level, next)
        })
    };
    match this.kind() {
        FormulaKind::Bool(value) => write!(f, "{value}"),
        FormulaKind::Compare(Relation::Prefix, s, t) => write!(f, "prefix({s}, {t})"),
        FormulaKind::Compare(relation, left, right) => write_chain(
            f,
            &[Link {
                left,
                relation: *relation,
                right,
            }],
        ),
        FormulaKind::Not(inner) => {
            f.write_str("!")?;
            formula(f, inner, Level::Comparison, next)
        }
        FormulaKind::And(parts) => junction(f, parts, "&&", Level::Prefix, next),
        FormulaKind::Or(parts) => junction(f, parts, "||", Level::And, next),
        FormulaKind::Implies(a, b) => arrow(f, a, "->", b, Level::Implies),
        FormulaKind::Iff(a, b) => arrow(f, a, "<->", b, Level::Or),
        FormulaKind::Quantified(quantifier, var, body) => {
            write_binder(f, *quantifier, *var)?;
            if matches!(body.kind(), FormulaKind::Quantified(..)) {
                return f.gap(Gap::Fill).and_then(|()| write_formula(f, body));
            }
            within(f, Stretch::Group, |f| {
                within(f, Stretch::Indented, |f| {
                    f.gap(Gap::Space).and_then(|()| write_formula(f, body))
                })
            })
        }
        FormulaKind::Box(program, contract, post) => {
            let always = this.always_of();
            let square = Some(Brackets("[", "]", Gap::Tight));
            enclosed(f, square, |f| {
                write_program(f, always.as_ref().unwrap_or(program))
            })?;
            f.write_str(" ")?;
            if let Some(contract) = contract {
                write_contract(f, contract)?;
            }
            if always.is_none() {
                return formula(f, post, Level::Prefix, next);
            }
            f.write_str("always ")?;
            // Before a sign, the word could be a variable.
            if starts_with_sign(post) {
                enclosed(f, Some(PARENTHESES), |f| write_formula(f, post))
            } else {
                formula(f, post, Level::Prefix, next)
            }
        }
    }
}

/// Whether the text of a formula starts with `-`.
fn starts_with_sign(formula: &Formula) -> bool {
    let mut leftmost = std::iter::successors(Some(Part::Formula(formula)), |part| {
        part.children().first().copied()
    });
    leftmost.any(|part| match part {
        Part::Real(term) => {
            matches!(term.kind(), RealKind::Neg(_))
                || term.as_number().is_some_and(Signed::is_negative)
        }
        Part::Int(term) => {
            matches!(term.kind(), IntKind::Number(it) | IntKind::Scale(it, _) if it.is_negative())
        }
        _ => false,
    })
}

fn write_binder(f: &mut dyn Page, quantifier: Quantifier, var: Var) -> fmt::Result {
    let word = match quantifier {
        Quantifier::Forall => "forall",
        Quantifier::Exists => "exists",
    };
    match (var.sort(), var.ty()) {
        (Sort::Real, Type::Real) => write!(f, "{word} |{var}|"),
        (Sort::Real, ty) => write!(f, "{word} |{var}: {ty}|"),
        (Sort::Nat, _) => write!(f, "{word} |{var}: nat|"),
        (Sort::Trace, _) => write!(f, "{word} |{var}: trace|"),
    }
}

fn junction(
    f: &mut dyn Page,
    parts: &[Formula],
    symbol: &'static str,
    least: Level,
    next: Next,
) -> fmt::Result {
    within(f, Stretch::Group, |f| {
        separated(
            f,
            parts.iter().enumerate(),
            Separator::Leading(symbol),
            |f, (index, part)| {
                let is_last = index + 1 == parts.len();
                let next = if is_last { next } else { Next::Operator };
                if least == Level::And && matches!(part.kind(), FormulaKind::And(_)) {
                    within(f, Stretch::Indented, |f| formula(f, part, least, next))
                } else {
                    formula(f, part, least, next)
                }
            },
        )
    })
}

fn write_contract(f: &mut dyn Page, Contract { assume, commit }: &Contract) -> fmt::Result {
    let parts = if assume.is_true() {
        vec![("commit", commit)]
    } else if commit.is_true() {
        vec![("assume", assume)]
    } else {
        vec![("assume", assume), ("commit", commit)]
    };
    enclosed(f, Some(BRACES), |f| {
        separated(f, parts, COMMA, |f, (word, part)| {
            write!(f, "{word} ")?;
            within(f, Stretch::Indented, |f| write_formula(f, part))
        })
    })?;
    f.write_str(" ")
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            declarations::write_unevident(f, Part::Formula(self))?;
        }
        write_formula(f, self)
    }
}
