//! Division of a polynomial by several others.

use super::leading;
use super::monomials::quotient;
use crate::budget::Budget;
use crate::kernel::Polynomial;
use chp_core::Rational;
use num_traits::One;

/// Quotients and a remainder: `dividend = Σ quotients[i] * divisors[i] + remainder`.
pub fn divide(
    dividend: &Polynomial,
    divisors: &[&Polynomial],
    budget: Budget,
) -> Option<(Vec<Polynomial>, Polynomial)> {
    let (mut rest, mut remainder) = (dividend.clone(), Polynomial::default());
    let mut quotients = vec![Polynomial::default(); divisors.len()];
    while let Some((monomial, value)) =
        leading(&rest).map(|(monomial, value)| (monomial.clone(), value.clone()))
    {
        if budget.is_spent() || value.numer().bits() > 20_000 {
            return None;
        }
        let fitting = divisors.iter().enumerate().find_map(|(index, divisor)| {
            let (first, scale) = leading(divisor)?;
            Some((index, quotient(&monomial, first)?, &value / scale))
        });
        match fitting {
            Some((index, factor, scale)) => {
                rest.add_multiple(&-&scale, &factor, divisors[index]);
                quotients[index].add_multiple(
                    &scale,
                    &factor,
                    &Polynomial::constant(Rational::one()),
                );
            }
            None => {
                let term = Polynomial::term(value, monomial);
                (rest, remainder) = (rest.plus(-1, &term), remainder.plus(1, &term));
            }
        }
    }
    Some((quotients, remainder))
}
