//! Folding the numbers that substitution leaves in a term, so that a guess reads as if written.

use chp_core::internal::logic::*;
use num_traits::{One, Signed, Zero};

/// A larger power of a number stays as it is.
const HIGHEST_FOLDED_POWER: u32 = 8;

struct Folding;

impl Rewrite for Folding {
    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        let term = term.rebuild(self)?;
        Ok(match term.kind() {
            RealKind::Binary(operator, a, b) => binary(*operator, a, b).unwrap_or(term),
            RealKind::Neg(inner) => match inner.kind() {
                RealKind::Binary(Operator::Sub, a, b) => b.clone() - a.clone(),
                _ => negated(inner).unwrap_or(term),
            },
            RealKind::Power(base, exponent) if *exponent <= HIGHEST_FOLDED_POWER => {
                match (base.as_number(), negated(base)) {
                    (Some(base), _) => RealTerm::number(base.pow(*exponent as i32)),
                    (_, Some(base)) if exponent.is_multiple_of(2) => base.pow(*exponent),
                    _ => term,
                }
            }
            _ => term,
        })
    }
}

/// The opposite of a term, if it has a minus to drop.
fn negated(term: &RealTerm) -> Option<RealTerm> {
    match term.kind() {
        RealKind::Neg(inner) => Some(inner.clone()),
        RealKind::Number(value) if value.is_negative() => Some(-term.clone()),
        RealKind::Binary(Operator::Mul, a, b) => match negated(a) {
            Some(a) => Some(a * b.clone()),
            None => Some(a.clone() * negated(b)?),
        },
        _ => None,
    }
}

fn binary(operator: Operator, a: &RealTerm, b: &RealTerm) -> Option<RealTerm> {
    use Operator::*;
    let is_zero = |term: &RealTerm| term.as_number().is_some_and(Zero::is_zero);
    let is_one = |term: &RealTerm| term.as_number().is_some_and(One::is_one);
    Some(match (operator, a.as_number(), b.as_number()) {
        (Add, Some(a), Some(b)) => RealTerm::number(a + b),
        (Sub, Some(a), Some(b)) => RealTerm::number(a - b),
        (Mul, Some(a), Some(b)) => RealTerm::number(a * b),
        (Add | Sub, ..) if is_zero(b) => a.clone(),
        (Add, ..) if is_zero(a) => b.clone(),
        (Add, ..) => match negated(b) {
            Some(b) => a.clone() - b,
            None => b.clone() - negated(a)?,
        },
        (Sub, ..) => a.clone() + negated(b)?,
        (Mul, ..) if is_zero(a) || is_zero(b) => RealTerm::integer(0),
        (Div, ..) if is_zero(a) => a.clone(),
        (Mul | Div, ..) if is_one(b) => a.clone(),
        (Mul, ..) if is_one(a) => b.clone(),
        (Mul, Some(factor), _) if (-factor).is_one() => negated(b).unwrap_or(-b.clone()),
        (Mul, ..) => negated(a)? * negated(b)?,
        _ => return None,
    })
}

pub fn folded(term: &RealTerm) -> RealTerm {
    Folding.real(term).unwrap_or_else(|_| term.clone())
}

/// A formula with terms for some variables, and folded. None if that changes nothing.
pub fn with_values(formula: &Formula, values: &[(Var, RealTerm)]) -> Option<Formula> {
    let pairs = values.iter().map(|(var, term)| (*var, term.clone().into()));
    let changed = Substitution::new(pairs).ok()?.apply(formula).ok()?;
    refolded(formula, changed)
}

/// What a formula has been changed to, folded. None if it is the same.
pub fn refolded(formula: &Formula, changed: Formula) -> Option<Formula> {
    if changed == *formula {
        None
    } else {
        Folding.formula(&changed).ok()
    }
}
