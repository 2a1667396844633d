//! The values of `exp`, `sin` and `cos` at a rational, by their series in exact arithmetic.

use crate::budget::charge_number;
use chp_core::Rational;
use num_traits::{One, Signed, Zero};

/// The series is not summed for an argument of a greater size.
pub const LARGEST_ARGUMENT: i32 = 100;
/// The values are given to one part in this many.
const RESOLUTION: i64 = 1_000_000_000;

/// Numbers that differ from the three values by at most `error`.
pub struct Approximation {
    pub exp: Rational,
    pub sin: Rational,
    pub cos: Rational,
    pub error: Rational,
}

pub fn approximate(argument: &Rational) -> Option<Approximation> {
    let whole = |number: i64| Rational::from_integer(number.into());
    if argument.abs() > whole(LARGEST_ARGUMENT.into()) {
        return None;
    }
    let error = whole(RESOLUTION).recip();
    // The terms `argumentⁿ / n!`, summed apart for each n modulo 4.
    let mut sums: [Rational; 4] = std::array::from_fn(|_| Rational::zero());
    let mut term = Rational::one();
    let mut order = 0;
    // Once each term is at most half the one before, this one and all the rest are at most twice
    // this one. That is half the error, and rounding takes the other half.
    while whole(order) < whole(2) * argument.abs() || whole(4) * term.abs() > error {
        sums[order as usize % sums.len()] += &term;
        order += 1;
        term = term * argument / whole(order);
        charge_number(&term);
    }
    let rounded = |value: Rational| (value / &error).round() * &error;
    let [first, second, third, fourth] = &sums;
    Some(Approximation {
        exp: rounded(first + second + third + fourth),
        sin: rounded(second - fourth),
        cos: rounded(first - third),
        error,
    })
}
