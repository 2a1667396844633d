//! Joining the paths of a choice, so that choices in a row cost their sum and not their product.

use super::remember;
use crate::budget::{Budget, limits};
use crate::calculus::Partial;
use crate::kernel::{Polynomial, Ring, Side};
use crate::search::arithmetic::algebra::constant_of;
use crate::search::infer::{Observed, outcomes};
use crate::search::{Aim, Duty, DutyKind, Outcome, Search, close};
use crate::shapes;
use chp_core::internal::logic::*;

/// Replaces a silent, discrete choice by a formula for all its outcomes. Returns whether it did.
pub(super) fn try_join(
    search: &mut Search,
    proof: &mut Partial,
    choice: &Program,
    post: &Formula,
) -> Outcome<bool> {
    if !is_worth_joining(choice, post) {
        return Ok(false);
    }
    let starts = remember(search, proof, choice)?;
    let facts = &proof.goal(0).left;
    let first = facts.len() - starts.len();
    let outcomes = outcomes(search, &facts[first..], choice, Observed::Ends).ends;
    let mut joined = vec![Formula::or(outcomes.clone())];
    let written = choice.effects().bound.iter();
    joined.extend(written.filter_map(|var| hull(*var, &outcomes, search.budget())));
    proof.strengthen(0, Formula::and(joined))?;
    proof.retain(0, Side::Left, |index| index >= first)?;
    let duty = Duty::new(DutyKind::Strongest, Some(choice), vec![]);
    let alone = search.for_duty(&duty).aiming_at(Aim::Proof);
    close(&alone, proof, [alone.clone()])?;
    Ok(true)
}

fn is_worth_joining(choice: &Program, post: &Formula) -> bool {
    let own = shapes::paths(choice);
    let later = shapes::outer_programs(post).into_iter().map(shapes::paths);
    let is_discrete = |part: &Program| {
        !matches!(
            part.kind(),
            ProgramKind::Loop(_) | ProgramKind::Ode(_) | ProgramKind::Parallel(_)
        )
    };
    own <= limits::LISTED_PATHS
        && later.fold(own, u64::saturating_mul) > limits::LISTED_PATHS
        && choice.effects().channels.is_empty()
        && Part::Program(choice).programs().all(is_discrete)
}

/// Bounds on a variable whose values on all paths differ only by numbers.
///
/// They follow from the disjunction, but without them a solver would again try every combination
/// of paths.
fn hull(var: Var, outcomes: &[Formula], budget: Budget) -> Option<Formula> {
    let mut ring = Ring::new([], budget);
    let mut values = Vec::new();
    for outcome in outcomes {
        values.push(ring.polynomial(&value_in(outcome, var)?).ok()?);
    }
    let base = values.first()?;
    let mut offsets = Vec::new();
    for value in &values {
        let difference = value.clone().plus(-1, base);
        if difference.degree() > 0 {
            return None;
        }
        offsets.push(constant_of(&difference));
    }
    let bound =
        |offset: &Rational| ring.term(&base.clone().plus(1, &Polynomial::constant(offset.clone())));
    Some(Formula::and([
        Formula::reals(
            bound(offsets.iter().min()?),
            Relation::Le,
            RealTerm::var(var),
        ),
        Formula::reals(
            RealTerm::var(var),
            Relation::Le,
            bound(offsets.iter().max()?),
        ),
    ]))
}

/// The term that a conjunct of the outcome equates the variable with.
fn value_in(outcome: &Formula, var: Var) -> Option<RealTerm> {
    shapes::conjuncts(outcome)
        .iter()
        .find_map(|fact| match shapes::definition(fact)? {
            (defined, Term::Real(term)) if defined == var => Some(term.clone()),
            _ => None,
        })
}
