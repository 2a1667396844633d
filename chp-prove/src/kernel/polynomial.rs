//! Polynomials with exact coefficients, over numbered atoms.

use super::refusal::require;
use super::{Checked, Refusal};
use crate::budget::{Budget, charge_number};
use chp_core::Rational;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// A product of powers of atoms. Monomials are ordered by degree, then lexicographically.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial {
    degree: u32,
    /// The exponent of each atom, without zeros at the end.
    exponents: Vec<u32>,
}

impl Monomial {
    pub fn new(mut exponents: Vec<u32>) -> Monomial {
        while exponents.last() == Some(&0) {
            exponents.pop();
        }
        Monomial {
            degree: exponents.iter().sum(),
            exponents,
        }
    }

    pub fn atom(atom: usize) -> Monomial {
        Monomial::new((0..=atom).map(|index| u32::from(index == atom)).collect())
    }

    pub fn degree(&self) -> u32 {
        self.degree
    }

    pub fn exponent(&self, atom: usize) -> u32 {
        self.exponents.get(atom).copied().unwrap_or(0)
    }

    /// The atoms in it, with their exponents.
    pub fn powers(&self) -> impl Iterator<Item = (usize, u32)> {
        self.exponents
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, exponent)| *exponent > 0)
    }

    pub fn times(&self, other: &Monomial) -> Monomial {
        self.zip(other, |a, b| a + b)
    }

    /// Combines the exponents of each atom.
    pub fn zip(&self, other: &Monomial, combine: impl Fn(u32, u32) -> u32) -> Monomial {
        let atoms = 0..self.exponents.len().max(other.exponents.len());
        Monomial::new(
            atoms
                .map(|atom| combine(self.exponent(atom), other.exponent(atom)))
                .collect(),
        )
    }
}

/// A polynomial in normal form: equal as functions of the atoms exactly when equal as values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(BTreeMap<Monomial, Rational>);

impl Polynomial {
    // Multiplication gives up beyond these, before a polynomial fills the memory.
    const MAX_TERMS: usize = 100_000;
    const MAX_DEGREE: u32 = 10_000;
    const MAX_COEFFICIENT_BITS: u64 = 100_000;

    pub fn term(coefficient: Rational, monomial: Monomial) -> Polynomial {
        if coefficient.is_zero() {
            Polynomial::default()
        } else {
            Polynomial(BTreeMap::from([(monomial, coefficient)]))
        }
    }

    pub fn constant(value: Rational) -> Polynomial {
        Polynomial::term(value, Monomial::default())
    }

    pub fn atom(atom: usize) -> Polynomial {
        Polynomial::term(Rational::one(), Monomial::atom(atom))
    }

    /// Its terms, from the least monomial to the greatest.
    pub fn terms(
        &self,
    ) -> impl DoubleEndedIterator<Item = (&Monomial, &Rational)> + ExactSizeIterator + Clone {
        self.0.iter()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u32 {
        self.0.keys().next_back().map_or(0, Monomial::degree)
    }

    pub fn atoms(&self) -> std::collections::BTreeSet<usize> {
        self.0
            .keys()
            .flat_map(Monomial::powers)
            .map(|(atom, _)| atom)
            .collect()
    }

    /// Adds `coefficient * monomial * other`.
    pub fn add_multiple(
        &mut self,
        coefficient: &Rational,
        monomial: &Monomial,
        other: &Polynomial,
    ) {
        for (factor, value) in other.terms() {
            let product = monomial.times(factor);
            let value = if coefficient.is_one() {
                value.clone()
            } else {
                coefficient * value
            };
            let sum = match self.0.remove(&product) {
                Some(present) => present + value,
                None => value,
            };
            charge_number(&sum);
            if !sum.is_zero() {
                self.0.insert(product, sum);
            }
        }
    }

    /// `self + factor * other`
    pub fn plus(mut self, factor: i32, other: &Polynomial) -> Polynomial {
        let factor = Rational::from_integer(factor.into());
        self.add_multiple(&factor, &Monomial::default(), other);
        self
    }

    pub fn times(&self, other: &Polynomial, budget: Budget) -> Checked<Polynomial> {
        let mut product = Polynomial::default();
        require(self.degree() + other.degree() <= Self::MAX_DEGREE, || {
            Refusal::Exhausted
        })?;
        for (monomial, coefficient) in self.terms() {
            let bits = coefficient.numer().bits() + coefficient.denom().bits();
            let small = bits <= Self::MAX_COEFFICIENT_BITS && product.0.len() <= Self::MAX_TERMS;
            require(small && !budget.is_spent(), || Refusal::Exhausted)?;
            product.add_multiple(coefficient, monomial, other);
        }
        Ok(product)
    }

    pub fn power(&self, exponent: u32, budget: Budget) -> Checked<Polynomial> {
        (0..exponent).try_fold(Polynomial::constant(Rational::one()), |power, _| {
            power.times(self, budget)
        })
    }

    /// The partial derivative by one atom.
    pub fn partial(&self, atom: usize) -> Polynomial {
        let once = Monomial::atom(atom);
        let mut lowered = BTreeMap::new();
        for (monomial, coefficient) in self.terms() {
            let exponent = monomial.exponent(atom);
            if exponent > 0 {
                let coefficient = coefficient * Rational::from_integer(exponent.into());
                lowered.insert(monomial.zip(&once, |a, b| a - b), coefficient);
            }
        }
        Polynomial(lowered)
    }

    /// The polynomial with others put in for some atoms, all at once.
    pub fn compose(
        &self,
        values: &BTreeMap<usize, Polynomial>,
        budget: Budget,
    ) -> Checked<Polynomial> {
        let mut result = Polynomial::default();
        for (monomial, coefficient) in self.terms() {
            let mut product = Polynomial::constant(coefficient.clone());
            for (atom, exponent) in monomial.powers() {
                let value = values
                    .get(&atom)
                    .cloned()
                    .unwrap_or_else(|| Polynomial::atom(atom));
                product = product.times(&value.power(exponent, budget)?, budget)?;
            }
            result = result.plus(1, &product);
        }
        Ok(result)
    }
}
