//! A function over a box, with its partial derivatives over that box.

use super::Interval;
use crate::budget::{charge, limits};
use chp_core::internal::logic::Elementary;

#[derive(Clone)]
pub(super) struct Jet {
    pub value: Interval,
    /// The derivative by each input. Those past its end are 0.
    pub gradient: Vec<Interval>,
}

impl From<Interval> for Jet {
    fn from(value: Interval) -> Jet {
        Jet {
            value,
            gradient: vec![],
        }
    }
}

impl Jet {
    /// The inputs themselves, which range over a box.
    pub fn inputs(ranges: &[Interval]) -> Vec<Jet> {
        let input = |(index, value): (usize, &Interval)| {
            let mut gradient = vec![Interval::ZERO; index];
            gradient.push(Interval::ONE);
            Jet {
                value: *value,
                gradient,
            }
        };
        ranges.iter().enumerate().map(input).collect()
    }

    /// The same where no derivative is wanted.
    pub fn constants(ranges: &[Interval]) -> Vec<Jet> {
        ranges.iter().copied().map(Jet::from).collect()
    }

    /// Adds a multiple of another's gradient to its own.
    fn add_gradient(&mut self, factor: Interval, other: &Jet) {
        if other.gradient.is_empty() || factor == Interval::ZERO {
            return;
        }
        charge(limits::INTERVAL_OPERATION, other.gradient.len());
        let length = self.gradient.len().max(other.gradient.len());
        self.gradient.resize(length, Interval::ZERO);
        for (own, other) in self.gradient.iter_mut().zip(&other.gradient) {
            *own = *own + factor * *other;
        }
    }

    /// The chain rule, for a function of this one with that value and derivative.
    fn chained(&self, value: Interval, derivative: Interval) -> Jet {
        let mut result = Jet::from(value);
        result.add_gradient(derivative, self);
        result
    }

    pub fn scaled(&self, factor: Interval) -> Jet {
        self.chained(factor * self.value, factor)
    }

    pub fn negated(&self) -> Jet {
        self.chained(-self.value, -Interval::ONE)
    }

    pub fn plus(mut self, other: &Jet) -> Jet {
        self.value = self.value + other.value;
        self.add_gradient(Interval::ONE, other);
        self
    }

    pub fn plus_product(mut self, a: &Jet, b: &Jet) -> Jet {
        self.value = self.value + a.value * b.value;
        self.add_gradient(a.value, b);
        self.add_gradient(b.value, a);
        self
    }

    pub fn times(&self, other: &Jet) -> Jet {
        Jet::from(Interval::ZERO).plus_product(self, other)
    }

    pub fn square(&self) -> Jet {
        self.chained(self.value.square(), self.value + self.value)
    }

    /// None if it may be 0.
    pub fn reciprocal(&self) -> Option<Jet> {
        let value = Interval::ONE.over(self.value)?;
        Some(self.chained(value, -value.square()))
    }

    /// None outside the function's domain, or if a derivative is wanted where there may be none.
    pub fn apply(&self, function: Elementary) -> Option<Jet> {
        let value = self.value.apply(function)?;
        let derivative = match function {
            _ if self.gradient.is_empty() => return Some(value.into()),
            Elementary::Sqrt => Interval::ONE.over(value + value)?,
            Elementary::Exp => value,
            Elementary::Ln => Interval::ONE.over(self.value)?,
            Elementary::Sin => self.value.apply(Elementary::Cos)?,
            Elementary::Cos => -self.value.apply(Elementary::Sin)?,
        };
        Some(self.chained(value, derivative))
    }
}
