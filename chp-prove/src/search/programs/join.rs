//! Joining the paths of a choice, so that choices in a row cost their sum and not their product.

use crate::calculus::Partial;
use crate::kernel::{Ring, Side};
use crate::search::{Duty, DutyKind, Outcome, Search};
use crate::shapes;
use chp_core::internal::logic::*;

/// Up to this many paths are followed one by one, which gives arithmetic simpler goals and users
/// clearer reports.
const LISTED: u64 = 24;

impl Search {
    /// Replaces a silent, discrete choice by a formula for all its outcomes. Returns whether it
    /// did.
    pub(in crate::search) fn join(
        &mut self,
        proof: &mut Partial,
        choice: &Program,
        post: &Formula,
    ) -> Outcome<bool> {
        let own = shapes::paths(choice);
        let all = shapes::outer_programs(post)
            .into_iter()
            .map(shapes::paths)
            .fold(own, u64::saturating_mul);
        let discrete = |part: &Program| {
            !matches!(
                part.kind(),
                ProgramKind::Loop(_) | ProgramKind::Ode(_) | ProgramKind::Parallel(_)
            )
        };
        if all <= LISTED
            || own > LISTED
            || !choice.effects().channels.is_empty()
            || !Part::Program(choice).programs().all(discrete)
        {
            return Ok(false);
        }
        let starts = self.remember(proof, choice)?;
        let start_facts = proof.goal(0).left[proof.goal(0).left.len() - starts.0.len()..].to_vec();
        let outcomes = self.outcomes(&start_facts, choice, false).ends;
        let hull = choice
            .effects()
            .bound
            .iter()
            .filter_map(|var| self.hull(*var, &outcomes));
        let joined = Formula::and(std::iter::once(Formula::or(outcomes.clone())).chain(hull));
        proof.strengthen(0, joined)?;
        let first = proof.goal(0).left.len() - start_facts.len();
        proof.retain(0, Side::Left, |index| index >= first)?;
        let alone = Search {
            surveying: false,
            ..self.owing(&Duty::new(DutyKind::Strongest, Some(choice), vec![]))
        };
        alone.close(proof, vec![alone.clone()])?;
        Ok(true)
    }

    /// Bounds on a variable whose values on all paths differ only by numbers.
    ///
    /// They follow from the disjunction, but without them a solver would again try every
    /// combination of paths.
    fn hull(&self, var: Var, outcomes: &[Formula]) -> Option<Formula> {
        let mut ring = Ring::new([], self.solver.budget());
        let value = |outcome: &Formula| {
            let found = shapes::conjuncts(outcome).into_iter().find_map(|fact| {
                match shapes::definition(&fact)? {
                    (defined, Term::Real(term)) if defined == var => Some(term.clone()),
                    _ => None,
                }
            });
            ring.polynomial(&found?).ok()
        };
        let values: Vec<_> = outcomes.iter().map(value).collect::<Option<_>>()?;
        let offset = |value: &crate::kernel::Polynomial| {
            let difference = value.clone().plus(-1, &values[0]);
            (difference.degree() == 0).then(|| {
                difference
                    .terms()
                    .map(|(_, number)| number.clone())
                    .sum::<Rational>()
            })
        };
        let offsets: Vec<Rational> = values.iter().map(offset).collect::<Option<_>>()?;
        let bound = |offset: &Rational| {
            ring.term(
                &values[0]
                    .clone()
                    .plus(1, &crate::kernel::Polynomial::constant(offset.clone())),
            )
        };
        let (least, most) = (bound(offsets.iter().min()?), bound(offsets.iter().max()?));
        Some(Formula::and([
            Formula::reals(least, Relation::Le, RealTerm::var(var)),
            Formula::reals(RealTerm::var(var), Relation::Le, most),
        ]))
    }
}
