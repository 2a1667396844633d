//! Polynomial division, ideal membership and null spaces, with exact coefficients.

mod division;
mod groebner;
mod monomials;
mod null_space;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use division::divide;
pub use groebner::membership;
pub use monomials::{atom_power, monomial_count, monomials, without_factor};
pub use null_space::null_space;

use crate::kernel::{Monomial, Polynomial};
use chp_core::Rational;
use num_traits::{One, Signed, Zero};

/// The greatest monomial and its coefficient.
pub fn leading(polynomial: &Polynomial) -> Option<(&Monomial, &Rational)> {
    polynomial.terms().next_back()
}

pub fn scaled(polynomial: &Polynomial, factor: &Rational) -> Polynomial {
    let mut product = Polynomial::default();
    product.add_multiple(factor, &Monomial::default(), polynomial);
    product
}

pub fn opposite(polynomial: &Polynomial) -> Polynomial {
    scaled(polynomial, &-Rational::one())
}

/// The number that it is, unless it has atoms or is 0.
pub fn as_number(polynomial: &Polynomial) -> Option<&Rational> {
    let (monomial, value) = leading(polynomial)?;
    (monomial.degree() == 0).then_some(value)
}

/// Its degree, if only these atoms count.
pub fn degree_in(polynomial: &Polynomial, atoms: &[usize]) -> u32 {
    polynomial
        .terms()
        .map(|(monomial, _)| atoms.iter().map(|atom| monomial.exponent(*atom)).sum())
        .max()
        .unwrap_or(0)
}

/// The multiple with whole coefficients that have no common factor, and a positive leading one.
pub fn primitive(polynomial: &Polynomial) -> Polynomial {
    let Some((_, first)) = leading(polynomial) else {
        return Polynomial::default();
    };
    let monic = scaled(polynomial, &first.recip());
    let factor = monic.terms().fold(Rational::one(), |factor, (_, value)| {
        &factor * Rational::from((value * &factor).denom().clone())
    });
    scaled(&monic, &factor.abs())
}

/// The constant term.
pub fn constant_of(polynomial: &Polynomial) -> Rational {
    polynomial
        .terms()
        .next()
        .filter(|(monomial, _)| monomial.degree() == 0)
        .map_or_else(Rational::zero, |(_, value)| value.clone())
}
