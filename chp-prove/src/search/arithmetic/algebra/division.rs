//! Division of a polynomial by several others.

use super::leading;
use super::monomials::quotient;
use crate::budget::Budget;
use crate::kernel::Polynomial;
use chp_core::Rational;
use num_traits::One;

/// A division whose coefficients grow past this many bits is given up.
const MOST_BITS: u64 = 20_000;

/// Quotients and a remainder: `dividend = Σ quotients[i] * divisors[i] + remainder`.
///
/// No term of the remainder is a multiple of a divisor's leading monomial.
pub fn divide(
    dividend: &Polynomial,
    divisors: &[&Polynomial],
    budget: Budget,
) -> Option<(Vec<Polynomial>, Polynomial)> {
    let one = Polynomial::constant(Rational::one());
    let mut rest = dividend.clone();
    let mut remainder = Polynomial::default();
    let mut quotients = vec![Polynomial::default(); divisors.len()];
    while let Some((monomial, value)) = leading(&rest) {
        if budget.is_spent() || value.numer().bits() > MOST_BITS {
            return None;
        }
        let fitting = divisors.iter().enumerate().find_map(|(index, divisor)| {
            let (first, scale) = leading(divisor)?;
            Some((index, quotient(monomial, first)?, value / scale))
        });
        match fitting {
            Some((index, factor, scale)) => {
                rest.add_multiple(&-&scale, &factor, divisors[index]);
                quotients[index].add_multiple(&scale, &factor, &one);
            }
            None => {
                let term = Polynomial::term(value.clone(), monomial.clone());
                rest = rest.plus(-1, &term);
                remainder = remainder.plus(1, &term);
            }
        }
    }
    Some((quotients, remainder))
}
