//! Facts contradict each other if multiples of them that cannot be negative add up to a negative
//! number.

use super::refusal::require;
use super::{Checked, Monomial, Polynomial, Refusal, Ring, Sequent, Side};
use crate::budget::Budget;
use chp_core::internal::logic::*;
use num_traits::Signed;

/// `Σ weight * root²`, times the p of each fact `p ≥ 0`, `p > 0` or `p = 0` at these places. One on
/// the right counts as its negation.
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
    for Multiple { facts, squares } in multiples {
        let mut product = Polynomial::default();
        let mut is_zero = false;
        for (weight, root) in squares {
            let square = ring.polynomial(root)?.power(2, budget)?;
            product.add_multiple(weight, &Monomial::default(), &square);
        }
        for (side, index) in facts {
            let (p, relation) = ring.normal(goal.get(*side, *index)?, *side == Side::Right)?;
            require(relation != Relation::Ne, || {
                Refusal::Shape("equations and inequalities, without `!=`")
            })?;
            product = p.times(&product, budget)?;
            is_zero |= relation == Relation::Eq;
        }
        let is_signed = is_zero || squares.iter().all(|(weight, _)| !weight.is_negative());
        require(is_signed, || {
            Refusal::Shape("weights that are not negative")
        })?;
        sum = sum.plus(1, &product);
    }
    let is_negative = sum.degree() == 0 && sum.terms().any(|(_, number)| number.is_negative());
    require(is_negative, || {
        Refusal::Shape("multiples that add up to a negative number")
    })
}
