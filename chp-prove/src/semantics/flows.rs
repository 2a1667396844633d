//! Continuous evolution: solutions by Picard iteration.

use super::state::{State, Value};
use super::univariate::Univariate;
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// Some variables as polynomials in one parameter. The others keep their values in a state.
#[derive(Clone, Debug)]
pub struct Curves {
    pub(super) state: State,
    pub(super) curves: BTreeMap<Var, Univariate>,
}

/// The highest degree that is computed with.
const HIGHEST_DEGREE: usize = 95;
/// Coefficients of this many bits are not computed with.
const MOST_BITS: u64 = 20_000;
/// The degrees up to which a solution is looked for. Most have a low one, which is cheap to try.
const SOLUTION_DEGREES: [usize; 2] = [3, 8];

/// The product, unless it is too large to go on with.
fn bounded_product(a: &Univariate, b: &Univariate) -> Option<Univariate> {
    let product = a.times(b);
    let is_short = |value: &Rational| value.numer().bits() < MOST_BITS;
    let is_small =
        product.degree() <= HIGHEST_DEGREE && product.coefficients().iter().all(is_short);
    is_small.then_some(product)
}

impl Curves {
    /// One variable as the parameter itself.
    pub fn line(state: &State, var: Var) -> Curves {
        Curves {
            state: state.clone(),
            curves: BTreeMap::from([(
                var,
                Univariate::new(vec![Rational::zero(), Rational::one()]),
            )]),
        }
    }

    /// The Taylor series of the solution up to `order`, and whether that is the solution itself.
    pub fn series(ode: &Ode, state: &State, order: usize) -> Option<(Curves, bool)> {
        let mut equations = ode.equations.clone();
        equations.retain(|(var, _)| !var.is_now());
        equations.push((Var::now(), RealTerm::integer(1)));
        let constant = |var: Var| (var, Univariate::constant(state.number(var)));
        let mut guess = Curves {
            state: state.clone(),
            curves: equations.iter().map(|(var, _)| constant(*var)).collect(),
        };
        for _ in 0..=order + 1 {
            let step = |(var, slope): &(Var, RealTerm)| {
                Some((*var, guess.polynomial(slope)?.integral(state.number(*var))))
            };
            let next: BTreeMap<Var, Univariate> =
                equations.iter().map(step).collect::<Option<_>>()?;
            if next == guess.curves {
                // Only a slope that was a polynomial has come this far, so the solution is unique.
                return Some((guess, true));
            }
            guess.curves = next
                .iter()
                .map(|(var, curve)| (*var, curve.truncated(order)))
                .collect();
        }
        Some((guess, false))
    }

    /// The solution from a state, if it is a polynomial.
    pub fn solve(ode: &Ode, state: &State) -> Option<Curves> {
        SOLUTION_DEGREES
            .into_iter()
            .find_map(|order| Curves::series(ode, state, order).filter(|(_, exact)| *exact))
            .map(|(curves, _)| curves)
    }

    pub fn at(&self, parameter: &Rational) -> State {
        let mut state = self.state.clone();
        state.values.extend(
            self.curves
                .iter()
                .map(|(var, curve)| (*var, Value::Real(curve.at(parameter)))),
        );
        state
    }

    /// The start and the state after each of some equal steps, each with its time.
    pub fn points(&self, duration: &Rational, steps: usize) -> Vec<(Rational, State)> {
        (0..=steps)
            .map(|step| duration * Rational::new(step.into(), steps.into()))
            .map(|time| (time.clone(), self.at(&time)))
            .collect()
    }

    pub(super) fn varies(&self, part: Part<'_>) -> bool {
        part.variables().any(|var| self.curves.contains_key(&var))
    }

    pub(super) fn polynomial(&self, term: &RealTerm) -> Option<Univariate> {
        if !self.varies(Part::Real(term)) {
            return Some(Univariate::constant(self.state.real(term)?));
        }
        deep(|| match term.kind() {
            RealKind::Var(var) => self.curves.get(var).cloned(),
            RealKind::Neg(a) => Some(self.polynomial(a)?.scaled(&-Rational::one())),
            RealKind::Power(a, exponent) => {
                let base = self.polynomial(a)?;
                let one = Univariate::constant(Rational::one());
                (0..*exponent).try_fold(one, |power, _| bounded_product(&power, &base))
            }
            RealKind::Binary(Operator::Add, a, b) => Some(
                self.polynomial(a)?
                    .plus(&Rational::one(), &self.polynomial(b)?),
            ),
            RealKind::Binary(Operator::Sub, a, b) => {
                Some(self.polynomial(a)?.minus(&self.polynomial(b)?))
            }
            RealKind::Binary(Operator::Mul, a, b) => {
                bounded_product(&self.polynomial(a)?, &self.polynomial(b)?)
            }
            RealKind::Binary(Operator::Div, a, b) if !self.varies(Part::Real(b)) => {
                let divisor = self.state.real(b).filter(|divisor| !divisor.is_zero())?;
                Some(self.polynomial(a)?.scaled(&divisor.recip()))
            }
            _ => None,
        })
    }
}
