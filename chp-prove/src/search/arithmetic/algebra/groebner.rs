//! Membership in an ideal, by as much of a Gröbner basis as it takes.

use super::monomials::quotient;
use super::{divide, leading};
use crate::budget::Budget;
use crate::kernel::{Monomial, Polynomial};
use chp_core::Rational;
use num_traits::One;

/// A polynomial, with the multiples of the generators that have been added to make it.
struct Combination {
    polynomial: Polynomial,
    cofactors: Vec<Polynomial>,
}

impl Combination {
    /// A polynomial to which nothing has been added.
    fn new(polynomial: Polynomial, generators: usize) -> Combination {
        Combination {
            polynomial,
            cofactors: vec![Polynomial::default(); generators],
        }
    }

    fn add_multiple(&mut self, scale: &Rational, factor: &Monomial, other: &Combination) {
        self.polynomial
            .add_multiple(scale, factor, &other.polynomial);
        for (sum, cofactor) in self.cofactors.iter_mut().zip(&other.cofactors) {
            sum.add_multiple(scale, factor, cofactor);
        }
    }

    /// What is left of it after division by a basis.
    fn reduced(mut self, basis: &[Combination], budget: Budget) -> Option<Combination> {
        let divisors: Vec<&Polynomial> = basis.iter().map(|member| &member.polynomial).collect();
        let (quotients, remainder) = divide(&self.polynomial, &divisors, budget)?;
        for (quotient, member) in quotients.iter().zip(basis) {
            for (cofactor, part) in self.cofactors.iter_mut().zip(&member.cofactors) {
                let product = quotient.times(part, budget).ok()?;
                *cofactor = std::mem::take(cofactor).plus(-1, &product);
            }
        }
        self.polynomial = remainder;
        Some(self)
    }
}

/// The least common multiple of the leading monomials.
fn common_multiple(first: &Combination, second: &Combination) -> Option<Monomial> {
    let (first, _) = leading(&first.polynomial)?;
    let (second, _) = leading(&second.polynomial)?;
    Some(first.zip(second, u32::max))
}

/// The difference of the multiples of both whose leading term is `common`.
fn s_polynomial(
    first: &Combination,
    second: &Combination,
    common: &Monomial,
) -> Option<Combination> {
    let mut difference = Combination::new(Polynomial::default(), first.cofactors.len());
    for (sign, member) in [(Rational::one(), first), (-Rational::one(), second)] {
        let (monomial, value) = leading(&member.polynomial)?;
        difference.add_multiple(&(sign / value), &quotient(common, monomial)?, member);
    }
    Some(difference)
}

/// Cofactors with `target = Σ cofactors[i] * generators[i]`, by Buchberger's algorithm, if there
/// are any and the budget suffices.
pub fn membership(
    target: &Polynomial,
    generators: &[Polynomial],
    budget: Budget,
) -> Option<Vec<Polynomial>> {
    let mut basis = Vec::new();
    for (index, generator) in generators.iter().enumerate() {
        if !generator.is_zero() {
            let mut member = Combination::new(generator.clone(), generators.len());
            member.cofactors[index] = Polynomial::constant(Rational::one());
            basis.push(member);
        }
    }
    let mut pairs: Vec<(usize, usize)> = (0..basis.len())
        .flat_map(|j| (0..j).map(move |i| (i, j)))
        .collect();
    let mut rest = Combination::new(target.clone(), generators.len()).reduced(&basis, budget)?;
    while !rest.polynomial.is_zero() {
        // Once no pair is left, the basis is a Gröbner basis, and the target is no member.
        let (least, _) = pairs
            .iter()
            .enumerate()
            .min_by_key(|(_, (i, j))| common_multiple(&basis[*i], &basis[*j]))?;
        let (i, j) = pairs.swap_remove(least);
        let common = common_multiple(&basis[i], &basis[j])?;
        // Buchberger's first criterion: coprime leading monomials give nothing new.
        if common.degree() == basis[i].polynomial.degree() + basis[j].polynomial.degree() {
            continue;
        }
        let new = s_polynomial(&basis[i], &basis[j], &common)?.reduced(&basis, budget)?;
        if !new.polynomial.is_zero() {
            pairs.extend((0..basis.len()).map(|i| (i, basis.len())));
            basis.push(new);
            rest = rest.reduced(&basis, budget)?;
        }
    }
    Some(rest.cofactors.iter().map(super::opposite).collect())
}
