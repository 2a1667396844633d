//! Terms in any kind of value, from a few operations on that kind.

use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::One;

/// An operation gives None where its result may be unspecified, or cannot be expressed.
pub(super) trait Algebra {
    type Value: Clone;

    fn constant(&mut self, value: Rational) -> Self::Value;
    fn variable(&mut self, var: Var) -> Option<Self::Value>;
    fn negation(&mut self, a: Self::Value) -> Self::Value;
    fn sum(&mut self, a: Self::Value, b: Self::Value) -> Option<Self::Value>;
    fn product(&mut self, a: Self::Value, b: Self::Value) -> Option<Self::Value>;
    fn reciprocal(&mut self, a: Self::Value) -> Option<Self::Value>;
    fn max(&mut self, a: Self::Value, b: Self::Value) -> Option<Self::Value>;
    fn apply(&mut self, function: Elementary, a: Self::Value) -> Option<Self::Value>;

    /// The value or time of a message. No program reads one.
    fn read(&mut self, _: Field, _: &Access) -> Option<Self::Value> {
        None
    }

    fn term(&mut self, term: &RealTerm) -> Option<Self::Value> {
        deep(|| match term.kind() {
            RealKind::Var(var) => self.variable(*var),
            RealKind::Number(value) => Some(self.constant(value.clone())),
            RealKind::Read(field, access) => self.read(*field, access),
            RealKind::Neg(a) => self.term(a).map(|a| self.negation(a)),
            RealKind::Abs(a) => {
                let a = self.term(a)?;
                let opposite = self.negation(a.clone());
                self.max(a, opposite)
            }
            RealKind::Apply(function, a) => self.term(a).and_then(|a| self.apply(*function, a)),
            RealKind::Power(a, exponent) => self.term(a).and_then(|a| self.power(a, *exponent)),
            RealKind::Binary(operator, a, b) => {
                let a = self.term(a)?;
                let b = self.term(b)?;
                self.binary(*operator, a, b)
            }
        })
    }

    fn binary(
        &mut self,
        operator: Operator,
        a: Self::Value,
        b: Self::Value,
    ) -> Option<Self::Value> {
        match operator {
            Operator::Add => self.sum(a, b),
            Operator::Sub => {
                let opposite = self.negation(b);
                self.sum(a, opposite)
            }
            Operator::Mul => self.product(a, b),
            Operator::Div => self.reciprocal(b).and_then(|b| self.product(a, b)),
            Operator::Max => self.max(a, b),
            Operator::Min => {
                let [a, b] = [a, b].map(|it| self.negation(it));
                self.max(a, b).map(|it| self.negation(it))
            }
        }
    }

    fn power(&mut self, base: Self::Value, exponent: u32) -> Option<Self::Value> {
        match exponent {
            0 => Some(self.constant(Rational::one())),
            1 => Some(base),
            _ => {
                let half = self.power(base.clone(), exponent / 2)?;
                let even = self.product(half.clone(), half)?;
                if exponent.is_multiple_of(2) {
                    Some(even)
                } else {
                    self.product(even, base)
                }
            }
        }
    }
}
