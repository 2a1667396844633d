//! Polynomials in x, y and z for tests.

use crate::budget::{Budget, Work};
use crate::kernel::{Polynomial, Ring};
use chp_core::internal::logic::*;

/// More work than any test needs.
pub fn ample() -> Budget {
    Budget::of(Work::millis(60_000))
}

pub fn spent() -> Budget {
    Budget::of(Work::ZERO)
}

fn real(text: &str) -> RealTerm {
    match text.parse().unwrap() {
        Term::Real(term) => term,
        other => panic!("`{other}` is not real"),
    }
}

/// The ring whose atoms 0, 1 and 2 are x, y and z, the first of which have these slopes.
pub fn ring(slopes: &[&str]) -> Ring {
    let vars = ["x", "y", "z"].map(Var::real);
    let slopes = slopes.iter().map(|slope| real(slope));
    let mut ring = Ring::new(vars.into_iter().zip(slopes), ample());
    for var in vars {
        ring.number(&RealTerm::var(var));
    }
    ring
}

pub fn polynomial(text: &str) -> Polynomial {
    // The sum makes a bare numeral real.
    let term = real(&format!("0 * x + ({text})"));
    ring(&[]).polynomial(&term).unwrap()
}

/// `Σ left[i] * right[i]`
pub fn dot(left: &[Polynomial], right: &[Polynomial]) -> Polynomial {
    assert_eq!(left.len(), right.len());
    let mut sum = Polynomial::default();
    for (a, b) in left.iter().zip(right) {
        sum = sum.plus(1, &a.times(b, ample()).unwrap());
    }
    sum
}
