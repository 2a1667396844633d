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
const DEGREE: usize = 24;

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
        let constant = |var: Var| (var, Univariate::new(vec![state.number(var)]));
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
            let cut = |curve: &Univariate| {
                Univariate::new(
                    curve
                        .coefficients()
                        .iter()
                        .take(order + 1)
                        .cloned()
                        .collect(),
                )
            };
            guess.curves = next.iter().map(|(var, curve)| (*var, cut(curve))).collect();
        }
        Some((guess, false))
    }

    /// The solution from a state, if it is a polynomial.
    pub fn solve(ode: &Ode, state: &State) -> Option<Curves> {
        [3, 8]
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

    pub(super) fn varies(&self, part: Part<'_>) -> bool {
        part.variables().any(|var| self.curves.contains_key(&var))
    }

    pub(super) fn polynomial(&self, term: &RealTerm) -> Option<Univariate> {
        let small = |p: Univariate| {
            Some(p).filter(|p| {
                p.coefficients().len() <= 4 * DEGREE
                    && p.coefficients()
                        .iter()
                        .all(|value| value.numer().bits() < 20_000)
            })
        };
        deep(|| match term.kind() {
            _ if !self.varies(Part::Real(term)) => {
                Some(Univariate::new(vec![self.state.real(term)?]))
            }
            RealKind::Var(var) => self.curves.get(var).cloned(),
            RealKind::Neg(a) => {
                Some(Univariate::default().plus(&-Rational::one(), &self.polynomial(a)?))
            }
            RealKind::Power(a, exponent) => {
                let base = self.polynomial(a)?;
                (0..*exponent).try_fold(Univariate::new(vec![Rational::one()]), |power, _| {
                    small(power.times(&base))
                })
            }
            RealKind::Binary(Operator::Add, a, b) => Some(
                self.polynomial(a)?
                    .plus(&Rational::one(), &self.polynomial(b)?),
            ),
            RealKind::Binary(Operator::Sub, a, b) => Some(
                self.polynomial(a)?
                    .plus(&-Rational::one(), &self.polynomial(b)?),
            ),
            RealKind::Binary(Operator::Mul, a, b) => {
                small(self.polynomial(a)?.times(&self.polynomial(b)?))
            }
            RealKind::Binary(Operator::Div, a, b) if !self.varies(Part::Real(b)) => {
                Some(Univariate::default().plus(
                    &self.state.real(b).filter(|below| !below.is_zero())?.recip(),
                    &self.polynomial(a)?,
                ))
            }
            _ => None,
        })
    }
}
