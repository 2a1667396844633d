//! The points at which some comparisons hold, as polynomials that are not negative and polynomials
//! that are 0.

use crate::budget::Budget;
use crate::kernel::{Polynomial, Ring, Side};
use crate::search::arithmetic::algebra::{constant_of, leading, scaled};
use chp_core::internal::logic::*;
use num_traits::{One, Signed};

/// The most one-sided bounds that are multiplied in pairs, whose number grows quadratically.
const MOST_PAIRED_BOUNDS: usize = 6;

/// The product of some facts' polynomials.
#[derive(Clone)]
pub struct Factor {
    pub facts: Vec<(Side, usize)>,
    pub polynomial: Polynomial,
}

impl Factor {
    fn times(&self, other: &Factor, budget: Budget) -> Option<Factor> {
        Some(Factor {
            facts: [&self.facts[..], &other.facts].concat(),
            polynomial: self.polynomial.times(&other.polynomial, budget).ok()?,
        })
    }
}

#[derive(Default)]
pub struct Set {
    pub signed: Vec<Factor>,
    pub zero: Vec<Factor>,
}

impl Set {
    /// Where the comparisons on the left hold and those on the right fail. Other formulas are left
    /// out.
    pub fn new(ring: &mut Ring, formulas: impl IntoIterator<Item = (Side, usize, Formula)>) -> Set {
        let mut set = Set::default();
        for (side, index, formula) in formulas {
            let (list, polynomial) = match ring.normal(&formula, side == Side::Right) {
                Ok((polynomial, Relation::Ge | Relation::Gt)) => (&mut set.signed, polynomial),
                Ok((polynomial, Relation::Eq)) => (&mut set.zero, polynomial),
                _ => continue,
            };
            if polynomial.degree() > 0 && list.iter().all(|known| known.polynomial != polynomial) {
                list.push(Factor {
                    facts: vec![(side, index)],
                    polynomial,
                });
            }
        }
        set
    }

    /// The signed factors, then those that are 0.
    pub fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.signed.iter().chain(&self.zero)
    }

    pub fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        self.factors().map(|factor| &factor.polynomial)
    }

    /// With 1 as its first factor, and the products of linear ones that give a certificate of low
    /// degree a better chance.
    pub fn with_products(self, budget: Budget) -> Option<Set> {
        let (mut linear, others): (Vec<Factor>, Vec<Factor>) = self
            .signed
            .into_iter()
            .partition(|factor| factor.polynomial.degree() == 1);
        let one = Factor {
            facts: vec![],
            polynomial: Polynomial::constant(Rational::one()),
        };
        let mut signed = [vec![one], others].concat();
        let mut single = Vec::new();
        while let Some(bound) = linear.pop() {
            // The product of the two ends of an interval says as much as both.
            let is_other_end = |other: &Factor| {
                let sum = unit(&bound.polynomial).plus(1, &unit(&other.polynomial));
                sum.degree() == 0 && constant_of(&sum).is_positive()
            };
            match linear.iter().position(is_other_end) {
                Some(other) => signed.push(bound.times(&linear.remove(other), budget)?),
                None => single.push(bound),
            }
        }
        if single.len() <= MOST_PAIRED_BOUNDS {
            for (index, bound) in single.iter().enumerate() {
                let earlier = single[..index].iter();
                signed.extend(earlier.filter_map(|other| bound.times(other, budget)));
            }
        }
        Some(Set {
            signed: [signed, single].concat(),
            zero: self.zero,
        })
    }
}

/// The positive multiple whose leading coefficient is 1 or -1.
fn unit(polynomial: &Polynomial) -> Polynomial {
    leading(polynomial)
        .map(|(_, value)| scaled(polynomial, &value.abs().recip()))
        .unwrap_or_default()
}
