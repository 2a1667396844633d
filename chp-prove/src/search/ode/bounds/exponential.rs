//! What changes in proportion to itself: `p′ = λ p` gives `p = old(p) * exp(λ t)`.
//!
//! In a linear system these are its modes, and the squared amplitudes of those that oscillate.

use super::{Cuts, Motion, at_start, cut};
use crate::budget::limits;
use crate::kernel::Polynomial;
use crate::search::arithmetic::algebra::{divide, leading, primitive};
use crate::search::ode::darboux::Template;
use chp_core::internal::logic::*;
use fastrand::Rng;
use std::collections::BTreeSet;

/// A fixed seed makes the search repeatable.
const SEED: u64 = 1;
/// A real mode is linear, and a squared amplitude is quadratic.
const DEGREES: [u32; 2] = [1, 2];

impl Motion {
    pub(super) fn cut_exponentials(&mut self, cuts: &mut Cuts) {
        if !self.is_timed() {
            return;
        }
        for (p, rate) in self.modes() {
            let value = self.ring.term(&p);
            let Some(first) = at_start(cuts, &value) else {
                continue;
            };
            let growth = (self.ring.term(&rate) * self.elapsed_term.clone()).apply(Elementary::Exp);
            let solution = if rate.is_zero() {
                first
            } else {
                first * growth
            };
            cut(cuts, &Formula::reals(value, Relation::Eq, solution));
        }
    }

    /// Each p with its constant λ.
    fn modes(&mut self) -> Vec<(Polynomial, Polynomial)> {
        let mut modes = Vec::new();
        let mut coupled = BTreeSet::new();
        for (atom, slope) in self.unsolved() {
            let evolving_degree = |(monomial, _): (&crate::kernel::Monomial, _)| {
                let powers = monomial.powers().filter(|(atom, _)| self.evolves(*atom));
                powers.map(|(_, exponent)| exponent).sum::<u32>()
            };
            let is_linear = slope.terms().map(evolving_degree).all(|degree| degree <= 1);
            let is_alone = slope
                .atoms()
                .into_iter()
                .all(|other| other == atom || !self.evolves(other));
            if is_linear && is_alone {
                let rate = slope.partial(atom);
                let budget = self.ring.budget;
                // Without a constant term, the variable itself is the mode.
                let p = match divide(&slope, &[&rate], budget) {
                    Some((mut quotient, remainder)) if remainder.is_zero() => {
                        quotient.swap_remove(0)
                    }
                    _ => slope,
                };
                modes.push((p, rate));
            } else if is_linear {
                coupled.insert(atom);
                coupled.extend(slope.atoms());
            }
        }
        if !coupled.is_empty() {
            self.add_coupled(&Vec::from_iter(coupled), &mut modes);
        }
        modes
    }

    /// The modes of several variables, whose rates are numbers.
    fn add_coupled(&mut self, atoms: &[usize], modes: &mut Vec<(Polynomial, Polynomial)>) {
        let budget = self.ring.budget.within(limits::MODES_OF_A_FLOW);
        let mut random = Rng::with_seed(SEED);
        for degree in DEGREES {
            if modes.len() >= self.unsolved().len() {
                return;
            }
            let Some(template) =
                Template::new(&mut self.ring, atoms, degree, limits::DARBOUX_MONOMIALS)
            else {
                return;
            };
            let mut rates = template.cofactors(0, limits::COFACTOR_STARTS, &mut random, budget);
            rates.push(Polynomial::default());
            for rate in rates {
                for p in template.with_cofactor(&rate, budget) {
                    let divides = |(simpler, _): &(Polynomial, _)| {
                        divide(&p, &[simpler], budget)
                            .is_none_or(|(_, remainder)| remainder.is_zero())
                    };
                    if leading(&p).is_some() && !self.is_constant(&p) && !modes.iter().any(divides)
                    {
                        modes.push((primitive(&p), rate.clone()));
                    }
                }
            }
        }
    }
}
