//! A float with a bound on its error.

use chp_core::internal::logic::Elementary;
use std::ops::{Add, Mul, Neg, Sub};

/// The error of one operation, relative to its operands. It covers that of a decimal operand too.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// Every whole number up to this is a float.
const LARGEST_WHOLE: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A number without an error is the very float that real code would have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Number {
    pub value: f64,
    pub error: f64,
}

/// Whether a float has so few digits that it is surely no rounded result.
fn is_short(value: f64) -> bool {
    f64::from(value as f32) == value
        || (value.abs() < LARGEST_WHOLE && value as i64 as f64 == value)
}

/// The error that an operation adds, given its operands and result, and the size that matters.
fn rounding(numbers: [f64; 3], size: f64) -> f64 {
    if numbers.into_iter().all(is_short) {
        0.0
    } else {
        ROUNDING * size
    }
}

impl Number {
    pub const ZERO: Number = Number::exact(0.0);
    pub const ONE: Number = Number::exact(1.0);

    pub const fn exact(value: f64) -> Number {
        Number { value, error: 0.0 }
    }

    pub fn blurred(self, more: f64) -> Number {
        Number {
            error: self.error + more,
            ..self
        }
    }

    pub fn may_be_zero(self) -> bool {
        self.value.abs() <= self.error
    }

    pub fn finite(self) -> Option<Number> {
        (self.value.is_finite() && self.error.is_finite()).then_some(self)
    }

    /// The difference for a comparison, whose sign no rounding changes.
    pub fn excess_over(self, other: Number) -> Number {
        Number {
            value: self.value - other.value,
            error: self.error + other.error,
        }
    }

    /// None if the divisor may be 0.
    pub fn over(self, divisor: Number) -> Option<Number> {
        if divisor.may_be_zero() {
            return None;
        }
        if divisor.value.abs() == 1.0 {
            return Some(self * divisor);
        }
        let value = self.value / divisor.value;
        let least_divisor = divisor.value.abs() - divisor.error;
        let carried = (self.error + value.abs() * divisor.error) / least_divisor;
        let error = carried + rounding([self.value, divisor.value, value], value.abs());
        Some(Number { value, error })
    }

    pub fn abs(self) -> Number {
        Number {
            value: self.value.abs(),
            ..self
        }
    }

    pub fn max(self, other: Number) -> Number {
        let (low, high) = if self.value < other.value {
            (self, other)
        } else {
            (other, self)
        };
        Number {
            error: high.error.max(low.error - (high.value - low.value)),
            ..high
        }
    }

    pub fn min(self, other: Number) -> Number {
        -(-self).max(-other)
    }

    pub fn power(self, exponent: u32) -> Number {
        (0..exponent).fold(Number::ONE, |power, _| power * self)
    }

    /// None outside the function's domain.
    pub fn apply(self, function: Elementary) -> Option<Number> {
        let at = |argument: f64| match function {
            Elementary::Sqrt => argument.max(0.0).sqrt(),
            Elementary::Exp => argument.exp(),
            Elementary::Ln => argument.ln(),
            Elementary::Sin => argument.sin(),
            Elementary::Cos => argument.cos(),
        };
        let value = at(self.value);
        let carried = match function {
            Elementary::Sqrt if self.value < -self.error => return None,
            Elementary::Ln if self.value <= self.error => return None,
            Elementary::Sin | Elementary::Cos => self.error,
            _ => (at(self.value + self.error) - value).max(value - at(self.value - self.error)),
        };
        let size = value.abs().max(self.value.abs().min(1.0));
        let error = carried + rounding([self.value, self.value, value], size);
        Number { value, error }.finite()
    }
}

impl Neg for Number {
    type Output = Number;
    fn neg(self) -> Number {
        Number {
            value: -self.value,
            ..self
        }
    }
}

impl Add for Number {
    type Output = Number;
    fn add(self, other: Number) -> Number {
        let value = self.value + other.value;
        let mut error = self.error + other.error;
        if self.value != 0.0 && other.value != 0.0 {
            let size = self.value.abs().max(other.value.abs());
            error += rounding([self.value, other.value, value], size);
        }
        Number { value, error }
    }
}

impl Sub for Number {
    type Output = Number;
    fn sub(self, other: Number) -> Number {
        self + -other
    }
}

impl Mul for Number {
    type Output = Number;
    fn mul(self, other: Number) -> Number {
        let value = self.value * other.value;
        let mut error = self.error * (other.value.abs() + other.error);
        error += other.error * self.value.abs();
        if self.value.abs() != 1.0 && other.value.abs() != 1.0 {
            error += rounding([self.value, other.value, value], value.abs());
        }
        Number { value, error }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::float;
    use chp_core::Rational;

    #[test]
    fn arithmetic_on_short_numbers_stays_exact() {
        let [a, b] = [3.5, 0.25].map(Number::exact);
        assert_eq!((a + b) * b - a, Number::exact(-2.5625));
        assert_eq!(a.over(b), Some(Number::exact(14.0)));
        assert!(Number::exact(0.1).power(2).error > 0.0);
    }

    #[test]
    fn the_error_covers_the_result_in_decimals() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut exact = Rational::default();
            let mut number = Number::ZERO;
            for _ in 0..8 {
                let decimal = Rational::new(random.i64(1..5_000).into(), 100.into());
                let operand = Number::exact(float(&decimal));
                (exact, number) = match random.u8(..4) {
                    0 => (exact + decimal, number + operand),
                    1 => (exact - decimal, number - operand),
                    2 => (exact * decimal, number * operand),
                    _ => (exact / decimal, number.over(operand).unwrap()),
                };
                assert!((float(&exact) - number.value).abs() <= number.error);
            }
        }
    }

    #[test]
    fn what_may_be_outside_a_domain_has_no_value() {
        let near_zero = Number::exact(0.01).blurred(0.02);
        assert_eq!(Number::ONE.over(near_zero), None);
        assert_eq!(near_zero.apply(Elementary::Ln), None);
        assert_eq!((-Number::ONE).apply(Elementary::Sqrt), None);
    }
}
