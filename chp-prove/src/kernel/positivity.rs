//! Facts contradict each other if multiples of them that cannot be negative add up to a negative
//! number, or to 0 although one of them is positive.

use super::refusal::require;
use super::{Checked, Monomial, Polynomial, Refusal, Ring, Sequent, Side};
use crate::budget::Budget;
use chp_core::internal::logic::*;
use num_traits::{Signed, Zero};
use std::cmp::Ordering;

/// `Σ weight * root²`, times the p of each fact `p ≥ 0`, `p > 0` or `p = 0` at these places, and the
/// p² of each `p ≠ 0`. One on the right counts as its negation.
#[derive(Clone, Debug)]
pub struct Multiple {
    pub facts: Vec<(Side, usize)>,
    /// A weight may be negative only beside an equation.
    pub squares: Vec<(Rational, RealTerm)>,
}

pub(super) fn contradiction(goal: &Sequent, multiples: &[Multiple], budget: Budget) -> Checked<()> {
    // Nothing evolves in this ring, so a quotient is an atom and each term equals its polynomial
    // everywhere.
    let mut ring = Ring::new([], budget);
    let mut sum = Polynomial::default();
    let mut has_positive = false;
    for Multiple { facts, squares } in multiples {
        let mut product = Polynomial::default();
        let mut is_zero = false;
        for (weight, root) in squares {
            let square = ring.polynomial(root)?.power(2, budget)?;
            product.add_multiple(weight, &Monomial::default(), &square);
        }
        let mut is_positive = sign_of_number(&product) == Some(Ordering::Greater);
        for (side, index) in facts {
            let (p, relation) = ring.normal(goal.get(*side, *index)?, *side == Side::Right)?;
            product = p.times(&product, budget)?;
            if relation == Relation::Ne {
                product = p.times(&product, budget)?;
            }
            is_zero |= relation == Relation::Eq;
            is_positive &= matches!(relation, Relation::Gt | Relation::Ne);
        }
        has_positive |= is_positive;
        let is_signed = is_zero || squares.iter().all(|(weight, _)| !weight.is_negative());
        require(is_signed, || {
            Refusal::Shape("weights that are not negative")
        })?;
        sum = sum.plus(1, &product);
    }
    let is_absurd = match sign_of_number(&sum) {
        Some(Ordering::Less) => true,
        Some(Ordering::Equal) => has_positive,
        _ => false,
    };
    require(is_absurd, || {
        Refusal::Shape("multiples that add up to a negative number, or to 0 with a positive one")
    })
}

/// How a polynomial compares with 0, if it is a number.
fn sign_of_number(polynomial: &Polynomial) -> Option<Ordering> {
    match polynomial.terms().next_back() {
        None => Some(Ordering::Equal),
        Some((monomial, value)) => (monomial.degree() == 0).then(|| value.cmp(&Rational::zero())),
    }
}
