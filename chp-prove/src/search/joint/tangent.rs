//! Whether a flow leaves a formula, judged by first derivatives at its boundary.
//!
//! This is far easier for a solver than the solution, and needs none. It is only a test of guesses:
//! a formula that passes may still not be invariant.

use crate::budget::Budget;
use crate::kernel::Ring;
use crate::search::ode::without_kinks;
use crate::shapes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// The inverse of a duration that leaves a boundary by more than the tolerance of the samples, and
/// bends by less.
const SOON: i64 = 10_000;

/// Each variable that evolves, with its value a moment later.
pub fn soon_after(ode: &Ode) -> impl Iterator<Item = (Var, RealTerm)> {
    let soon = |(var, slope)| (var, RealTerm::var(var) + slope / RealTerm::integer(SOON));
    ode.with_time().into_iter().map(soon)
}

#[derive(Clone, Copy)]
enum Direction {
    Forward,
    Backward,
}

/// That no run leaves the formula at this moment, or has just left it.
pub fn stays(formula: &Formula, ode: &Ode, budget: Budget) -> Option<Formula> {
    let mut ring = Ring::new(ode.with_time(), budget);
    let smooth = without_kinks(formula, budget);
    let domain = shapes::negation_normal(&ode.domain);
    let mut nearby = |direction| {
        let inside = beside(&domain, direction, &mut ring).unwrap_or(Formula::bool(true));
        Some((inside, beside(&smooth, direction, &mut ring)?))
    };
    let (goes_on, after) = nearby(Direction::Forward)?;
    let (came, before) = nearby(Direction::Backward)?;
    let forward = Formula::and([formula.clone(), goes_on]).implies(after);
    let backward = Formula::and([before, came]).implies(formula.clone());
    Some(if is_open(formula) {
        Formula::and([forward, backward])
    } else {
        forward
    })
}

/// Whether a formula in negation normal form may leave out some of its boundary.
pub fn is_open(formula: &Formula) -> bool {
    let is_strict = |atom: &Formula| {
        let strict = [Relation::Lt, Relation::Gt, Relation::Ne];
        matches!(atom.kind(), FormulaKind::Compare(relation, ..) if strict.contains(relation))
    };
    shapes::atoms_of(formula).iter().any(is_strict)
}

/// That a formula in negation normal form holds right after this moment or right before it.
fn beside(formula: &Formula, direction: Direction, ring: &mut Ring) -> Option<Formula> {
    use Relation::*;
    let mut each = |parts: &[Formula]| {
        let parts = parts
            .iter()
            .map(|part| deep(|| beside(part, direction, ring)));
        parts.collect::<Option<Vec<_>>>()
    };
    let (relation, left, right) = match formula.kind() {
        FormulaKind::And(parts) => return each(parts).map(Formula::and),
        FormulaKind::Or(parts) => return each(parts).map(Formula::or),
        _ if !ring.evolves(Part::Formula(formula)) => return Some(formula.clone()),
        FormulaKind::Compare(relation, Term::Real(left), Term::Real(right)) => {
            (*relation, left, right)
        }
        _ => return None,
    };
    let excess = match direction {
        Direction::Forward => left.clone() - right.clone(),
        Direction::Backward => right.clone() - left.clone(),
    };
    let excess = ring.polynomial(&excess).ok()?;
    let slope = ring.derivative(&excess).ok()?;
    let heading = ring.sign(&slope, relation);
    let sides = |relation| Formula::reals(left.clone(), relation, right.clone());
    let strictly = match relation {
        Eq => return Some(Formula::and([sides(Eq), heading])),
        Ne => return Some(Formula::or([sides(Ne), heading])),
        Lt | Le => Lt,
        _ => Gt,
    };
    Some(Formula::or([
        sides(strictly),
        Formula::and([sides(Eq), heading]),
    ]))
}
