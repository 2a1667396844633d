//! The solution of an ODE whose equations can be integrated one after another.

use super::constant::constant;
use crate::limits::deep;
use crate::substitution::Substitution;
use crate::tree::*;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// The highest power of time in a solution.
const DEGREE: usize = 16;
/// The most nodes in one of its coefficients.
const SIZE: u32 = 10_000;

/// The coefficients of a polynomial in time, from the constant one. They are terms over the state
/// at the start.
type Polynomial = Vec<RealTerm>;

/// A polynomial for each variable that evolves.
pub(super) struct Solution(BTreeMap<Var, Polynomial>);

impl Solution {
    pub fn of(ode: &Ode) -> Option<Solution> {
        let mut solution = Solution(BTreeMap::new());
        let mut unsolved: BTreeMap<Var, &RealTerm> = ode
            .equations
            .iter()
            .map(|(var, slope)| (*var, slope))
            .collect();
        while !unsolved.is_empty() {
            let is_known = |slope: &RealTerm| {
                Part::Real(slope)
                    .variables()
                    .all(|var| !unsolved.contains_key(&var))
            };
            let var = *unsolved.iter().find(|(_, slope)| is_known(slope))?.0;
            let slope = solution.along(unsolved.remove(&var)?)?;
            let integral = (1..)
                .zip(slope)
                .map(|(power, coefficient)| times(reciprocal(power), coefficient));
            solution.0.insert(
                var,
                std::iter::once(RealTerm::var(var))
                    .chain(integral)
                    .collect(),
            );
        }
        Some(solution)
    }

    /// Puts in the value of each variable after this much time.
    pub fn after(&self, time: Var) -> Rewritten<Substitution> {
        let value = |polynomial: &Polynomial| {
            let horner = |higher, coefficient: &RealTerm| {
                plus(coefficient.clone(), times(higher, RealTerm::var(time)))
            };
            polynomial.iter().rev().fold(RealTerm::integer(0), horner)
        };
        Substitution::new(
            self.0
                .iter()
                .map(|(var, polynomial)| (*var, value(polynomial).into())),
        )
    }

    /// A term along the flow. All its variables that evolve are solved already.
    fn along(&self, term: &RealTerm) -> Option<Polynomial> {
        if Part::Real(term)
            .variables()
            .all(|var| !self.0.contains_key(&var))
        {
            return Some(vec![term.clone()]);
        }
        let scaled = |factor: Rational, term: &RealTerm| {
            product(&[RealTerm::number(factor)], &self.along(term)?)
        };
        deep(|| match term.kind() {
            RealKind::Var(var) => self.0.get(var).cloned(),
            RealKind::Neg(a) => scaled(-Rational::one(), a),
            RealKind::Binary(Operator::Add, a, b) => sum(self.along(a)?, self.along(b)?),
            RealKind::Binary(Operator::Sub, a, b) => {
                sum(self.along(a)?, scaled(-Rational::one(), b)?)
            }
            RealKind::Binary(Operator::Mul, a, b) => product(&self.along(a)?, &self.along(b)?),
            // Where a divisor may be 0, the quotient need not be a polynomial in what it divides.
            RealKind::Binary(Operator::Div, a, b) => {
                scaled(constant(b).filter(|below| !below.is_zero())?.recip(), a)
            }
            RealKind::Power(a, exponent) => {
                let base = self.along(a)?;
                (0..*exponent).try_fold(vec![RealTerm::integer(1)], |power, _| {
                    product(&power, &base)
                })
            }
            _ => None,
        })
    }
}

fn reciprocal(number: i64) -> RealTerm {
    RealTerm::integer(1) / RealTerm::integer(number)
}

fn is_zero(term: &RealTerm) -> bool {
    term.as_number().is_some_and(Zero::is_zero)
}

fn is_one(term: &RealTerm) -> bool {
    term.as_number().is_some_and(One::is_one)
}

fn plus(a: RealTerm, b: RealTerm) -> RealTerm {
    if is_zero(&a) {
        b
    } else if is_zero(&b) {
        a
    } else {
        a + b
    }
}

fn times(a: RealTerm, b: RealTerm) -> RealTerm {
    if is_zero(&a) || is_one(&b) {
        a
    } else if is_zero(&b) || is_one(&a) {
        b
    } else {
        a * b
    }
}

fn small(polynomial: Polynomial) -> Option<Polynomial> {
    let fits = polynomial.len() <= DEGREE
        && polynomial
            .iter()
            .all(|coefficient| coefficient.shape().size <= SIZE);
    fits.then_some(polynomial)
}

fn sum(p: Polynomial, q: Polynomial) -> Option<Polynomial> {
    let coefficient = |of: &Polynomial, power: usize| {
        of.get(power)
            .cloned()
            .unwrap_or_else(|| RealTerm::integer(0))
    };
    small(
        (0..p.len().max(q.len()))
            .map(|power| plus(coefficient(&p, power), coefficient(&q, power)))
            .collect(),
    )
}

fn product(p: &[RealTerm], q: &[RealTerm]) -> Option<Polynomial> {
    let mut product = vec![RealTerm::integer(0); p.len() + q.len() - 1];
    for (i, a) in p.iter().enumerate() {
        for (j, b) in q.iter().enumerate() {
            product[i + j] = plus(product[i + j].clone(), times(a.clone(), b.clone()));
        }
    }
    small(product)
}
