//! Darboux polynomials, whose derivative is a multiple of themselves, and first integrals, whose
//! derivative is 0.
//!
//! Given the cofactor, they are a null space. Cofactors are guessed, or found in floating point and
//! then rounded.

use crate::budget::{Budget, charge, limits};
use crate::kernel::{Monomial, Polynomial, Ring};
use crate::numeric::{float, simplest_near};
use crate::search::arithmetic::algebra::{divide, monomial_count, monomials, null_space};
use chp_core::Rational;
use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use num_traits::One;
use std::collections::BTreeMap;

/// Monomials up to some degree, with their derivatives.
pub(super) struct Template {
    atoms: Vec<usize>,
    basis: Vec<(Monomial, Polynomial)>,
}

impl Template {
    /// The template of this degree, unless it would have more than `most` monomials.
    pub fn new(ring: &mut Ring, atoms: &[usize], degree: u32, most: usize) -> Option<Template> {
        if monomial_count(atoms.len(), degree) > most {
            return None;
        }
        let derived = |monomial: Monomial| {
            Some((
                monomial.clone(),
                ring.derivative(&Polynomial::term(Rational::one(), monomial))
                    .ok()?,
            ))
        };
        Some(Template {
            atoms: atoms.to_vec(),
            basis: monomials(atoms, degree)
                .into_iter()
                .map(derived)
                .collect::<Option<_>>()?,
        })
    }

    /// A basis of the polynomials with this cofactor.
    pub fn with_cofactor(&self, cofactor: &Polynomial, budget: Budget) -> Vec<Polynomial> {
        let pairs = self.basis.iter().map(|(monomial, derivative)| {
            let mut image = derivative.clone();
            image.add_multiple(&-Rational::one(), monomial, cofactor);
            (Polynomial::term(Rational::one(), monomial.clone()), image)
        });
        null_space(pairs, budget)
            .into_iter()
            .filter(|found| found.degree() > 0)
            .collect()
    }

    /// Cofactors of at most this degree, by Gauss–Newton steps on `p′ - g p` from random starts.
    pub fn cofactors(
        &self,
        degree: u32,
        starts: usize,
        random: &mut Rng,
        budget: Budget,
    ) -> Vec<Polynomial> {
        let factors = monomials(&self.atoms, degree);
        let mut rows = BTreeMap::new();
        let mut row = |monomial: Monomial| {
            let next = rows.len();
            *rows.entry(monomial).or_insert(next)
        };
        let linear: Vec<Vec<(usize, f64)>> = self
            .basis
            .iter()
            .map(|(_, derivative)| {
                derivative
                    .terms()
                    .map(|(monomial, value)| (row(monomial.clone()), float(value)))
                    .collect()
            })
            .collect();
        let products: Vec<Vec<usize>> = self
            .basis
            .iter()
            .map(|(monomial, _)| {
                factors
                    .iter()
                    .map(|factor| row(monomial.times(factor)))
                    .collect()
            })
            .collect();
        let (size, count, height) = (
            self.basis.len(),
            self.basis.len() + factors.len(),
            rows.len() + 1,
        );
        let scale = linear
            .iter()
            .flatten()
            .map(|(_, value)| value.abs())
            .fold(1.0, f64::max)
            .sqrt();
        let mut found = Vec::new();
        for _ in (0..starts).take_while(|_| !budget.is_spent()) {
            let mut x = DVector::from_fn(count, |index, _| {
                (2.0 * random.f64() - 1.0) * if index < size { 1.0 } else { scale }
            });
            let mut damping = 0.1;
            for _ in 0..limits::COFACTOR_NEWTON_STEPS {
                charge(limits::FOUR_PRODUCTS, count * count * (height + count) / 2);
                // The last row keeps p away from the constants, which have the cofactor 0.
                let (mut residual, mut jacobian) =
                    (DVector::zeros(height), DMatrix::<f64>::zeros(height, count));
                for i in 0..size {
                    linear[i]
                        .iter()
                        .for_each(|(row, value)| jacobian[(*row, i)] += value);
                    for (j, row) in products[i].iter().enumerate() {
                        jacobian[(*row, i)] -= x[size + j];
                        jacobian[(*row, size + j)] -= x[i];
                    }
                    residual.axpy(x[i], &jacobian.column(i), 1.0);
                }
                (1..size).for_each(|i| jacobian[(height - 1, i)] = 2.0 * x[i]);
                residual[height - 1] = x.rows(1, size - 1).norm_squared() - 1.0;
                if residual.norm() < 1e-9 {
                    let terms =
                        factors
                            .iter()
                            .zip(x.iter().skip(size))
                            .filter_map(|(factor, value)| {
                                Some(Polynomial::term(
                                    simplest_near(*value, 1e-4)?,
                                    factor.clone(),
                                ))
                            });
                    let cofactor =
                        terms.fold(Polynomial::default(), |sum, term| sum.plus(1, &term));
                    found.extend((!found.contains(&cofactor)).then_some(cofactor));
                    break;
                }
                damping = (damping * 0.5f64).min(residual.norm()).max(1e-12);
                let mut normal = jacobian.tr_mul(&jacobian);
                (0..count).for_each(|index| normal[(index, index)] += damping);
                let Some(factored) = normal.cholesky() else {
                    break;
                };
                x -= factored.solve(&jacobian.tr_mul(&residual));
            }
        }
        found
    }
}

/// The quotient of the derivative by the polynomial, if there is no remainder.
pub(super) fn cofactor_of(ring: &mut Ring, p: &Polynomial) -> Option<Polynomial> {
    let (mut quotients, remainder) = divide(&ring.derivative(p).ok()?, &[p], ring.budget)?;
    remainder.is_zero().then(|| quotients.swap_remove(0))
}
