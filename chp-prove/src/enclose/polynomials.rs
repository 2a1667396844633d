//! The variables of a flow that are polynomials in time. A clock stays exact beside any ODE.

use super::algebra::Algebra;
use super::number::Number;
use super::world::Reader;
use crate::budget::limits;
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// Coefficients from the constant one on. The last is not known to be 0.
pub(super) type Polynomial = Vec<Number>;

/// For each variable that evolves, its polynomial if one is known.
pub(super) type Solutions = BTreeMap<Var, Option<Polynomial>>;

/// Evaluates terms as polynomials in the time since the start of a flow.
pub(super) struct InTime<'a> {
    pub start: Reader<'a>,
    pub solutions: &'a Solutions,
}

/// Solves one equation after another, as long as some slope reads only what is solved.
pub(super) fn solve(equations: &[(Var, RealTerm)], start: Reader<'_>) -> Solutions {
    let mut solutions: Solutions = equations.iter().map(|(var, _)| (*var, None)).collect();
    let mut pending = equations.to_vec();
    loop {
        let before = pending.len();
        pending.retain(|(var, slope)| {
            let mut in_time = InTime {
                start: Reader {
                    ledger: start.ledger,
                    world: start.world,
                },
                solutions: &solutions,
            };
            let solution = in_time.integral(*var, slope);
            let is_open = solution.is_none();
            solutions.insert(*var, solution);
            is_open
        });
        if pending.len() == before {
            return solutions;
        }
    }
}

fn trimmed(mut polynomial: Polynomial) -> Polynomial {
    while polynomial.pop_if(|last| last.is_zero()).is_some() {}
    polynomial
}

/// Its value, if that does not change with time.
pub(super) fn constant(polynomial: &[Number]) -> Option<Number> {
    (polynomial.len() <= 1).then(|| polynomial.first().cloned().unwrap_or_default())
}

/// The value of a polynomial after some time.
pub(super) fn value_at(
    polynomial: &[Number],
    time: &Number,
    reader: &mut Reader<'_>,
) -> Option<Number> {
    let mut highest_first = polynomial.iter().rev();
    highest_first.try_fold(Number::default(), |rest, coefficient| {
        let product = reader.product(rest, time.clone())?;
        reader.sum(product, coefficient.clone())
    })
}

impl InTime<'_> {
    fn integral(&mut self, var: Var, slope: &RealTerm) -> Option<Polynomial> {
        let mut integral = vec![self.start.variable(var)?];
        for (power, coefficient) in (1..).zip(self.term(slope)?) {
            integral.push(coefficient.scaled(&Rational::new(1.into(), power.into())));
        }
        Some(trimmed(integral))
    }
}

impl Algebra for InTime<'_> {
    type Value = Polynomial;

    fn constant(&mut self, value: Rational) -> Polynomial {
        trimmed(vec![value.into()])
    }

    fn variable(&mut self, var: Var) -> Option<Polynomial> {
        match self.solutions.get(&var) {
            Some(solution) => solution.clone(),
            None => Some(trimmed(vec![self.start.variable(var)?])),
        }
    }

    fn negation(&mut self, a: Polynomial) -> Polynomial {
        a.into_iter().map(Number::negated).collect()
    }

    fn sum(&mut self, mut a: Polynomial, b: Polynomial) -> Option<Polynomial> {
        a.resize(a.len().max(b.len()), Number::default());
        for (own, other) in a.iter_mut().zip(b) {
            *own = self.start.sum(std::mem::take(own), other)?;
        }
        Some(trimmed(a))
    }

    fn product(&mut self, a: Polynomial, b: Polynomial) -> Option<Polynomial> {
        (a.len() + b.len() <= limits::ENCLOSED_COEFFICIENTS).then_some(())?;
        let mut product = Polynomial::new();
        for (power, factor) in a.into_iter().enumerate() {
            let mut row = vec![Number::default(); power];
            for other in &b {
                row.push(self.start.product(factor.clone(), other.clone())?);
            }
            product = self.sum(product, row)?;
        }
        Some(product)
    }

    fn reciprocal(&mut self, a: Polynomial) -> Option<Polynomial> {
        Some(vec![self.start.reciprocal(constant(&a)?)?])
    }

    fn max(&mut self, a: Polynomial, b: Polynomial) -> Option<Polynomial> {
        Some(trimmed(vec![self.start.max(constant(&a)?, constant(&b)?)?]))
    }

    fn apply(&mut self, function: Elementary, a: Polynomial) -> Option<Polynomial> {
        Some(trimmed(vec![self.start.apply(function, constant(&a)?)?]))
    }
}
