//! `abs`, `min` and `max` have no derivative, so a candidate with one is split into cases.

use crate::budget::{Budget, limits};
use crate::kernel::Ring;
use crate::search::arithmetic::algebra::constant_of;
use crate::shapes::replaced_real;
use chp_core::internal::logic::*;
use num_traits::Signed;

/// A term that is the greater or the lesser of two.
struct Kink<'a> {
    term: &'a RealTerm,
    first: RealTerm,
    second: RealTerm,
    /// How the first compares with the second where it is the value.
    first_if: Relation,
}

fn kink(part: Part<'_>) -> Option<Kink<'_>> {
    let Part::Real(term) = part else {
        return None;
    };
    let (first, second, first_if) = match term.kind() {
        RealKind::Abs(a) => (a.clone(), -a.clone(), Relation::Ge),
        RealKind::Binary(Operator::Max, a, b) => (a.clone(), b.clone(), Relation::Ge),
        RealKind::Binary(Operator::Min, a, b) => (a.clone(), b.clone(), Relation::Le),
        _ => return None,
    };
    Some(Kink {
        term,
        first,
        second,
        first_if,
    })
}

/// An equivalent of a comparison that has one kink fewer.
pub(super) fn without_kink(atom: &Formula, budget: Budget) -> Option<Formula> {
    if !matches!(atom.kind(), FormulaKind::Compare(..))
        || atom.shape().size >= limits::KINKED_ATOM_SIZE
    {
        return None;
    }
    let kink = Part::Formula(atom).descendants().find_map(kink)?;
    let of_first = replaced_real(atom, kink.term, &kink.first)?;
    let of_second = replaced_real(atom, kink.term, &kink.second)?;
    // If it is a summand, the comparison holds of the extreme exactly when it holds of both, or of
    // either.
    let Some(weight) = weight(atom, kink.term, budget) else {
        let takes_first = Formula::reals(kink.first, kink.first_if, kink.second);
        return Some(Formula::or([
            Formula::and([takes_first.clone(), of_first]),
            Formula::and([!takes_first, of_second]),
        ]));
    };
    let extreme_helps = weight.is_positive() == (kink.first_if == Relation::Ge);
    Some(if extreme_helps {
        Formula::or([of_first, of_second])
    } else {
        Formula::and([of_first, of_second])
    })
}

/// The number that multiplies a summand, once an inequality is written as `p ≥ 0` or `p > 0`.
fn weight(atom: &Formula, summand: &RealTerm, budget: Budget) -> Option<Rational> {
    let mut ring = Ring::new([], budget.within(limits::KINK_ALGEBRA));
    let (p, relation) = ring.normal(atom, false).ok()?;
    let slope = p.partial(ring.number(summand));
    let is_inequality = matches!(relation, Relation::Ge | Relation::Gt);
    (is_inequality && slope.degree() == 0).then(|| constant_of(&slope))
}

/// The formula in negation normal form, with each comparison that has a kink split into cases.
pub(in crate::search) fn without_kinks(formula: &Formula, budget: Budget) -> Formula {
    let each = |parts: &[Formula]| -> Vec<Formula> {
        let smooth = |part| chp_core::internal::deep(|| without_kinks(part, budget));
        parts.iter().map(smooth).collect()
    };
    let normal = crate::shapes::negation_normal(formula);
    match normal.kind() {
        FormulaKind::And(parts) => Formula::and(each(parts)),
        FormulaKind::Or(parts) => Formula::or(each(parts)),
        _ => match without_kink(&normal, budget) {
            Some(cases) if !budget.is_spent() => Formula::and(each(&[cases])),
            _ => normal,
        },
    }
}
