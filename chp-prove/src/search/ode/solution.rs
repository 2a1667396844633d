//! Finding polynomial solutions.

use crate::budget::{Budget, limits};
use crate::calculus::Partial;
use crate::kernel::{Checked, Flow, Monomial, Polynomial, Ring, Rule, Sequent, Side};
use crate::search::context::FreshNames;
use crate::search::{Outcome, Search, finish, prove};
use crate::shapes;
use chp_core::internal::logic::*;
use num_traits::One;
use std::collections::BTreeSet;

/// What the fresh variable for the duration of a flow is named after.
const DURATION: &str = "duration";

pub(in crate::search) fn is_duration(var: Var) -> bool {
    var.fresh_number().is_some() && var.name().as_str() == DURATION
}

/// A solution for the kernel to check.
pub struct Solved {
    pub flow: Flow,
    /// Whether it divides something that evolves by a constant, which then has to be shown nonzero.
    pub divides: bool,
    /// Whether the domain holds throughout once it holds at both ends.
    pub convex: bool,
}

pub(in crate::search) fn solve(
    ode: &Ode,
    names: &mut FreshNames,
    budget: Budget,
) -> Option<Solved> {
    let duration = names.like(Var::real(DURATION));
    let moment = names.like(Var::real("moment"));
    let (values, divides) = taylor(ode, duration, budget)?;
    Some(Solved {
        flow: Flow {
            duration,
            moment,
            values,
        },
        divides,
        convex: is_convex(ode, budget),
    })
}

/// The value of each variable after `duration` if its Taylor series ends, and whether they divide.
pub fn taylor(ode: &Ode, duration: Var, budget: Budget) -> Option<(Vec<RealTerm>, bool)> {
    let equations = ode.with_time();
    let mut ring = Ring::new(equations.clone(), budget);
    let slopes = equations
        .iter()
        .map(|(_, slope)| ring.polynomial(slope).ok());
    let slopes: Vec<Polynomial> = slopes.collect::<Option<_>>()?;
    let atoms: Vec<usize> = equations
        .iter()
        .map(|(var, _)| ring.number(&RealTerm::var(*var)))
        .collect();
    let is_opaque =
        |atom: usize| !atoms.contains(&atom) && ring.evolves(Part::Real(ring.atom(atom)));
    if slopes.iter().flat_map(Polynomial::atoms).any(is_opaque) {
        return None;
    }
    let order = highest_order(&atoms, &slopes)?;
    let time = Monomial::atom(ring.number(&RealTerm::var(duration)));
    let mut values = Vec::new();
    for atom in atoms {
        let value = series(&mut ring, atom, &time, order)?;
        values.push(ring.term(&value));
    }
    Some((values, !ring.is_defined().is_true()))
}

/// The order up to which it is worth following the series.
///
/// It ends if no variable depends on itself. In a linear system it may also end by cancellation.
fn highest_order(atoms: &[usize], slopes: &[Polynomial]) -> Option<usize> {
    let mut pending: BTreeSet<usize> = atoms.iter().copied().collect();
    while let Some((atom, _)) = atoms
        .iter()
        .zip(slopes)
        .find(|(atom, slope)| pending.contains(atom) && slope.atoms().is_disjoint(&pending))
    {
        pending.remove(atom);
    }
    let degree = |monomial: &Monomial| {
        atoms
            .iter()
            .map(|atom| monomial.exponent(*atom))
            .sum::<u32>()
    };
    let is_linear = |slope: &Polynomial| slope.terms().all(|(monomial, _)| degree(monomial) <= 1);
    if pending.is_empty() {
        Some(limits::TAYLOR_ORDER)
    } else if slopes.iter().all(is_linear) {
        Some((atoms.len() + 1).min(limits::TAYLOR_ORDER_BY_CANCELLATION))
    } else {
        None
    }
}

/// The Taylor series of an atom in `time`, if it ends by this order.
fn series(ring: &mut Ring, atom: usize, time: &Monomial, order: usize) -> Option<Polynomial> {
    let mut sum = Polynomial::default();
    let mut derivative = Polynomial::atom(atom);
    let mut power = Monomial::default();
    let mut factor = Rational::one();
    for step in 1..=order + 1 {
        sum.add_multiple(&factor, &power, &derivative);
        derivative = ring.derivative(&derivative).ok()?;
        if derivative.is_zero() {
            return Some(sum);
        }
        power = power.times(time);
        factor /= Rational::from_integer(step.into());
    }
    None
}

/// Whether each conjunct of the domain compares something whose second derivative is 0.
pub fn is_convex(ode: &Ode, budget: Budget) -> bool {
    let mut ring = Ring::new(ode.with_time(), budget);
    shapes::conjuncts(&shapes::negation_normal(&ode.domain))
        .iter()
        .all(|conjunct| {
            if !ring.evolves(Part::Formula(conjunct)) {
                return true;
            }
            let Ok((p, relation)) = ring.normal(conjunct, false) else {
                return false;
            };
            let second = ring
                .derivative(&p)
                .and_then(|first| ring.derivative(&first));
            relation != Relation::Ne && second.is_ok_and(|second| second.is_zero())
        })
}

pub(super) fn by_solution(search: &Search, goal: &Sequent, ode: &Ode, solved: Solved) -> Outcome {
    let mut search = search.clone();
    let mut proof = search.start(goal);
    let starts: Vec<Var> = ode
        .with_time()
        .iter()
        .map(|(var, _)| search.rename(*var))
        .collect();
    let duration = solved.flow.duration;
    let evolving = starts.len();
    proof.apply(0, Rule::Solve(solved.flow, starts))?;
    let defined = prove(&search.for_side_condition(), proof.goal(1))?;
    proof.close(1, defined)?;
    if !ode.domain.is_true() {
        let lasts = proof.last(0) - evolving;
        let throughout = assume_domain_at_end(&mut proof, 0, &ode.domain, lasts, duration)?;
        if solved.convex {
            proof.retain(0, Side::Left, |index| index != throughout)?;
        }
    }
    finish(&search, proof)
}

/// Derives the domain at the end from the fact at `lasts`, which says that the flow lasts this
/// long. That is what most proofs need, and it has no quantifier. Returns the place of the one with
/// it.
pub(in crate::search) fn assume_domain_at_end(
    proof: &mut Partial,
    goal: usize,
    domain: &Formula,
    lasts: usize,
    duration: Var,
) -> Checked<usize> {
    proof.apply(goal, Rule::Connective(Side::Left, lasts))?;
    let throughout = lasts + 1;
    proof.have(goal, domain.clone())?;
    proof.apply(
        goal,
        Rule::Instantiate(Side::Left, throughout, duration.into()),
    )?;
    proof.retain(goal, Side::Left, |index| {
        index >= lasts && index != throughout
    })?;
    proof.left(goal)?;
    proof.evident(goal)?;
    proof.evident(goal)?;
    Ok(throughout)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Work;

    fn solution_of(text: &str) -> Option<Vec<RealTerm>> {
        let program: Program = text.parse().unwrap();
        let ProgramKind::Ode(ode) = program.kind() else {
            panic!("{text} is no ODE")
        };
        let (values, _) = taylor(ode, Var::real("t"), Budget::of(Work::UNLIMITED))?;
        Some(values)
    }

    fn is_among(values: &[RealTerm], expected: &str) -> bool {
        let equation: Formula = format!("{expected} == 0").parse().unwrap();
        let FormulaKind::Compare(_, Term::Real(expected), _) = equation.kind() else {
            unreachable!()
        };
        let mut ring = Ring::new([], Budget::of(Work::UNLIMITED));
        let expected = ring.polynomial(expected).unwrap();
        values
            .iter()
            .any(|value| ring.polynomial(value).unwrap() == expected)
    }

    #[test]
    fn a_series_that_ends_is_the_solution() {
        let falling = solution_of("ode { der(x) = v, der(v) = -g }").unwrap();
        assert!(is_among(&falling, "x + v * t - g * t^2 / 2") && is_among(&falling, "v - g * t"));
        let cancelling = solution_of("ode { der(x) = x - y, der(y) = x - y }").unwrap();
        assert!(is_among(&cancelling, "x + (x - y) * t"));
    }

    #[test]
    fn a_series_that_goes_on_gives_none() {
        for slopes in [
            "der(x) = x",
            "der(x) = y, der(y) = -x",
            "der(x) = x^2",
            "der(x) = 1, der(y) = abs(x)",
        ] {
            assert!(
                solution_of(&format!("ode {{ {slopes} }}")).is_none(),
                "{slopes}"
            );
        }
    }
}
