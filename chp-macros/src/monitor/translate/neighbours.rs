//! An order among all pairs of messages, as one among neighbours.

use super::linear::Linear;
use crate::monitor::channels::Channels;
use chp_core::internal::logic::*;

/// Given the body of `forall |outer|`, one without a quantifier that says the same for all `outer`.
///
/// There is one for `forall |i, j| i < j < len(c) -> f(i) <= f(j)` and the like, since the relation
/// is transitive.
pub fn of_neighbours(outer: Var, body: &Formula, channels: &Channels) -> Option<Formula> {
    let FormulaKind::Quantified(Quantifier::Forall, inner, claim) = body.kind() else {
        return None;
    };
    let FormulaKind::Implies(guard, order) = claim.kind() else {
        return None;
    };
    let FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) = order.kind() else {
        return None;
    };
    if inner.sort() != Sort::Nat || *inner == outer || *relation == Relation::Ne {
        return None;
    }
    let pairs = [[outer, *inner], [*inner, outer]];
    // Whether the left side is some `f(from)`, and the right side is `f(to)`.
    let is_image = |[from, to]: [Var; 2]| {
        let alone = |side: &RealTerm| Formula::reals(side.clone(), *relation, side.clone());
        !alone(left).free().contains(to)
            && replaced(&alone(left), [(from, IntTerm::var(to))]) == Some(alone(right))
    };
    if !pairs.into_iter().any(is_image) {
        return None;
    }
    let is_reflexive = !matches!(relation, Relation::Lt | Relation::Gt);
    let conditions = inequalities(guard, channels)?;
    let [earlier, later] = pairs.into_iter().find(|pair| {
        least_gap(&conditions, *pair).is_some_and(|gap| gap == 1 || (gap == 0 && is_reflexive))
    })?;
    let here = IntTerm::var(outer);
    replaced(
        claim,
        [(earlier, here.clone()), (later, here + IntTerm::number(1))],
    )
}

fn replaced<const N: usize>(formula: &Formula, pairs: [(Var, IntTerm); N]) -> Option<Formula> {
    let substitution = Substitution::new(pairs.map(|(var, term)| (var, term.into()))).ok()?;
    substitution.apply(formula).ok()
}

/// A guard as terms that all have to be at most 0.
fn inequalities(guard: &Formula, channels: &Channels) -> Option<Vec<Linear>> {
    match guard.kind() {
        FormulaKind::And(parts) => {
            let parts = parts.iter().map(|part| inequalities(part, channels));
            Some(parts.collect::<Option<Vec<_>>>()?.concat())
        }
        FormulaKind::Compare(relation, Term::Int(left), Term::Int(right)) => {
            let (less, more, gap) = match relation {
                Relation::Lt => (left, right, 1),
                Relation::Le => (left, right, 0),
                Relation::Gt => (right, left, 1),
                Relation::Ge => (right, left, 0),
                _ => return None,
            };
            let excess = less.clone() + IntTerm::number(gap) - more.clone();
            Some(vec![Linear::of(&excess, channels).ok()?])
        }
        _ => None,
    }
}

/// The k of the guard's `earlier + k <= later`, if its other conditions let all neighbours between
/// two such positions pass too.
fn least_gap(conditions: &[Linear], [earlier, later]: [Var; 2]) -> Option<i64> {
    let mut gap = None;
    for condition in conditions {
        let mut rest = condition.clone();
        match [earlier, later].map(|var| rest.variables.remove(&var).unwrap_or(0)) {
            [1, -1] if rest.as_literal().is_some() => gap = gap.max(Some(rest.offset)),
            // A bound below the earlier position, or above the later one.
            [below, above] if (below <= 0 && above == 0) || (below == 0 && above > 0) => {}
            // A bound above the earlier one has to hold of the later one too.
            [1, 0] => {
                rest.variables.insert(later, 1);
                if !conditions.contains(&rest) {
                    return None;
                }
            }
            _ => return None,
        }
    }
    gap
}
