//! Comparisons of a polynomial with 0.

use super::{Number, Polynomial};
use crate::simulate::OpId;

/// Coefficients that differ by no more than this share are taken for the same.
const SAME_COEFFICIENT: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Negative,
    NotPositive,
    Zero,
}

impl Sign {
    /// Whether a number may have this sign. Only a strict comparison of exact numbers gets no slack.
    pub fn admits(self, Number { value, error }: Number, floor: f64) -> bool {
        match self {
            Sign::Negative if error == 0.0 => value < 0.0,
            Sign::Negative | Sign::NotPositive => value <= error + floor,
            Sign::Zero => value.abs() <= error + floor,
        }
    }

    /// The sign of a sum, or of a product's negation, if neither operand is an equation.
    pub fn with(self, other: Sign) -> Sign {
        if self == Sign::Negative { self } else { other }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub polynomial: Polynomial,
    pub sign: Sign,
    /// The operation that asks for it, to be blamed if it fails.
    pub origin: OpId,
}

impl Constraint {
    /// The same, with 1 or -1 for its largest coefficient.
    pub fn normal(mut self) -> Constraint {
        if let Some((_, largest)) = self.polynomial.pivot(|_| true)
            && largest.value.abs() != 1.0
            && let Some(scaled) = self.polynomial.over(Number::exact(largest.value.abs()))
        {
            self.polynomial = scaled;
        }
        self
    }

    /// Whether another normal constraint has the same terms, times this factor.
    pub fn has_terms_of(&self, other: &Constraint, factor: f64) -> bool {
        let own = self.polynomial.terms();
        let others = other.polynomial.terms();
        own.len() == others.len()
            && own.iter().zip(others).all(|((one, a), (other, b))| {
                let difference = (a.value - factor * b.value).abs();
                one == other && difference <= SAME_COEFFICIENT * a.value.abs()
            })
    }

    /// The other side of an inequality.
    pub fn negated(self) -> Option<Constraint> {
        let sign = match self.sign {
            Sign::Negative => Sign::NotPositive,
            Sign::NotPositive => Sign::Negative,
            Sign::Zero => return None,
        };
        Some(Constraint {
            polynomial: -self.polynomial,
            sign,
            origin: self.origin,
        })
    }

    /// Whether two normal constraints have the same bound, from opposite sides.
    pub fn borders_on(&self, other: &Constraint) -> bool {
        let overlap = self.polynomial.constant + other.polynomial.constant;
        overlap.may_be_zero() && self.has_terms_of(other, -1.0)
    }

    /// Whether it allows less than an inequality with the same terms.
    fn is_tighter_than(&self, other: &Constraint) -> bool {
        let least = |it: &Constraint| it.polynomial.constant.value - it.polynomial.constant.error;
        least(self) > least(other) || (least(self) == least(other) && self.sign == Sign::Negative)
    }

    /// Adds a normal constraint to others, of which only the tightest with the same terms stays.
    /// Returns whether it says anything new.
    pub fn add_to(self, constraints: &mut Vec<Constraint>) -> bool {
        let is_parallel = |other: &&mut Constraint| {
            self.sign != Sign::Zero && other.sign != Sign::Zero && self.has_terms_of(other, 1.0)
        };
        match constraints.iter_mut().find(is_parallel) {
            Some(other) if self.is_tighter_than(other) => *other = self,
            Some(_) => return false,
            None => constraints.push(self),
        }
        true
    }
}
