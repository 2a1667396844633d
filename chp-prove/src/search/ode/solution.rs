//! Finding polynomial solutions.

use crate::budget::Budget;
use crate::kernel::{Flow, Monomial, Polynomial, Ring, Rule, Sequent, Side};
use crate::search::{Duty, DutyKind, Outcome, Search};
use crate::shapes;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// A solution for the kernel to check.
pub struct Solved {
    pub flow: Flow,
    /// Whether it divides something that evolves by a constant, which then has to be shown nonzero.
    pub divides: bool,
    /// Whether the domain holds throughout once it holds at both ends.
    convex: bool,
}

/// The value of each variable after `duration`, if its Taylor series ends.
pub fn taylor(ode: &Ode, duration: Var, budget: Budget) -> Option<(Vec<RealTerm>, bool)> {
    let equations = ode.with_time();
    let mut ring = Ring::new(equations.clone(), budget);
    let slopes: Vec<Polynomial> = equations
        .iter()
        .map(|(_, slope)| ring.polynomial(slope).ok())
        .collect::<Option<_>>()?;
    let atoms: Vec<usize> = equations
        .iter()
        .map(|(var, _)| ring.number(&RealTerm::var(*var)))
        .collect();
    let is_opaque =
        |atom: usize| !atoms.contains(&atom) && ring.evolves(Part::Real(ring.atom(atom)));
    if slopes.iter().flat_map(Polynomial::atoms).any(is_opaque) {
        return None;
    }
    // The series ends if no variable depends on itself. In a linear system it may also end by
    // cancellation.
    let mut pending: BTreeSet<usize> = atoms.iter().copied().collect();
    while let Some((atom, _)) = atoms
        .iter()
        .zip(&slopes)
        .find(|(atom, slope)| pending.contains(atom) && slope.atoms().is_disjoint(&pending))
    {
        pending.remove(atom);
    }
    let is_linear = |slope: &Polynomial| {
        slope.terms().all(|(monomial, _)| {
            atoms
                .iter()
                .map(|atom| monomial.exponent(*atom))
                .sum::<u32>()
                <= 1
        })
    };
    let order = match (pending.is_empty(), slopes.iter().all(is_linear)) {
        (true, _) => 64,
        (false, true) => (atoms.len() + 1).min(6),
        (false, false) => return None,
    };
    let time = Monomial::atom(ring.number(&RealTerm::var(duration)));
    let mut values = Vec::new();
    for atom in atoms {
        let (mut value, mut derivative) = (Polynomial::default(), Polynomial::atom(atom));
        let (mut power, mut factor) = (Monomial::default(), Rational::from_integer(1.into()));
        for step in 1.. {
            value.add_multiple(&factor, &power, &derivative);
            derivative = ring.derivative(&derivative).ok()?;
            if derivative.is_zero() {
                break;
            } else if step > order {
                return None;
            }
            (power, factor) = (
                power.times(&time),
                factor / Rational::from_integer(step.into()),
            );
        }
        values.push(ring.term(&value));
    }
    Some((values, !ring.divisors().is_empty()))
}

/// Whether each conjunct of the domain compares something whose second derivative is 0.
pub fn is_convex(ode: &Ode, budget: Budget) -> bool {
    let mut ring = Ring::new(ode.with_time(), budget);
    shapes::conjuncts(&shapes::negation_normal(&ode.domain, false))
        .iter()
        .all(|conjunct| {
            !ring.evolves(Part::Formula(conjunct))
                || ring.normal(conjunct, false).is_ok_and(|(p, relation)| {
                    let second = ring
                        .derivative(&p)
                        .and_then(|first| ring.derivative(&first));
                    relation != Relation::Ne && second.is_ok_and(|second| second.is_zero())
                })
        })
}

impl Search {
    pub(in crate::search) fn solution(&mut self, ode: &Ode) -> Option<Solved> {
        let (duration, moment) = (
            self.fresh(Var::real("duration")),
            self.fresh(Var::real("moment")),
        );
        let (values, divides) = taylor(ode, duration, self.solver.budget())?;
        Some(Solved {
            flow: Flow {
                duration,
                moment,
                values,
            },
            divides,
            convex: is_convex(ode, self.solver.budget()),
        })
    }

    pub(super) fn by_solution(
        mut self,
        goal: &Sequent,
        ode: &Ode,
        Solved { flow, convex, .. }: Solved,
    ) -> Outcome {
        let mut proof = self.start(goal);
        let starts: Vec<Var> = ode
            .with_time()
            .iter()
            .map(|(var, _)| self.fresh(*var))
            .collect();
        let (duration, count) = (flow.duration, starts.len());
        proof.apply(0, Rule::Solve(flow, starts))?;
        let defined = self
            .owing(&Duty::new(DutyKind::Cut, None, vec![]))
            .prove(proof.goal(1))?;
        proof.close(1, defined)?;
        if !ode.domain.is_true() {
            let lasts = proof.last(0) - count;
            proof.apply(0, Rule::Connective(Side::Left, lasts))?;
            // The domain at the end is what most proofs need, and it has no quantifier.
            proof.have(0, ode.domain.clone())?;
            proof.apply(0, Rule::Instantiate(Side::Left, lasts + 1, duration.into()))?;
            let instance = proof.last(0);
            proof.retain(0, Side::Left, |index| index >= lasts && index != lasts + 1)?;
            proof.apply(0, Rule::Connective(Side::Left, instance - lasts - 1))?;
            proof.evident(0)?;
            proof.evident(0)?;
            if convex {
                proof.retain(0, Side::Left, |index| index != lasts + 1)?;
            }
        }
        self.finish(proof)
    }
}
