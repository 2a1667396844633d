//! Reals as intervals of floats. A result is a single float whenever the operation is exact.

mod elementary;
mod rounding;
#[cfg(test)]
mod tests;

use crate::truth::Truth;
use core::ops::{Add, Div, Mul, Neg, Sub};
use rounding::{product_down, quotient_down, sum_down};

/// A real number between two floats. No bound is NaN, and an infinite one is no bound at all.
#[derive(Clone, Copy, Debug)]
pub struct Real {
    low: f64,
    high: f64,
}

impl Real {
    /// Any real, which is all that the logic says of `x / 0`.
    const ANY: Real = Real::between(f64::NEG_INFINITY, f64::INFINITY);
    const ZERO: Real = Real::between(0.0, 0.0);
    const ONE: Real = Real::between(1.0, 1.0);

    /// A real from `low` to `high`.
    #[inline]
    pub const fn between(low: f64, high: f64) -> Real {
        Real { low, high }
    }

    /// Exactly this float, or any real if it is NaN or infinite.
    #[inline]
    pub fn of(number: f64) -> Real {
        if number.is_finite() {
            Real::between(number, number)
        } else {
            Real::ANY
        }
    }

    /// `abs(self)`
    #[inline]
    pub fn abs(self) -> Real {
        self.max(-self).max(Real::ZERO)
    }

    /// `max(self, other)`
    #[inline]
    pub fn max(self, other: Real) -> Real {
        Real::between(self.low.max(other.low), self.high.max(other.high))
    }

    /// `min(self, other)`
    #[inline]
    pub fn min(self, other: Real) -> Real {
        -(-self).max(-other)
    }

    /// `self^exponent`
    pub fn pow(self, exponent: u32) -> Real {
        match exponent {
            0 => Real::ONE,
            1 => self,
            _ if exponent.is_multiple_of(2) => {
                let root = self.pow(exponent / 2).abs();
                root * root
            }
            _ => self * self.pow(exponent - 1),
        }
    }

    /// `self < other`
    #[inline]
    pub fn less(self, other: Real) -> Truth {
        if self.high < other.low {
            Truth::True
        } else if self.low >= other.high {
            Truth::False
        } else if self.is_bounded() && other.is_bounded() {
            Truth::TooClose
        } else {
            Truth::Undefined
        }
    }

    /// `self <= other`
    #[inline]
    pub fn at_most(self, other: Real) -> Truth {
        other.less(self).negated()
    }

    /// `self == other`
    #[inline]
    pub fn equals(self, other: Real) -> Truth {
        Truth::all([self.at_most(other), other.at_most(self)])
    }

    #[inline]
    fn is_bounded(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    /// The least product with a number in `other`, rounded down.
    #[inline]
    fn least_product(self, other: Real) -> f64 {
        let least_with = |factor: f64| {
            let end = if factor < 0.0 { other.high } else { other.low };
            product_down(factor, end)
        };
        if self.low == self.high {
            least_with(self.low)
        } else {
            least_with(self.low).min(least_with(self.high))
        }
    }

    /// The least quotient by a positive divisor, rounded down.
    #[inline]
    fn least_quotient(self, divisor: Real) -> f64 {
        if self.low < 0.0 {
            quotient_down(self.low, divisor.low)
        } else {
            quotient_down(self.low, divisor.high)
        }
    }
}

impl Neg for Real {
    type Output = Real;
    #[inline]
    fn neg(self) -> Real {
        Real::between(-self.high, -self.low)
    }
}

impl Add for Real {
    type Output = Real;
    #[inline]
    fn add(self, other: Real) -> Real {
        let low = sum_down(self.low, other.low);
        Real::between(low, -sum_down(-self.high, -other.high))
    }
}

impl Sub for Real {
    type Output = Real;
    #[inline]
    fn sub(self, other: Real) -> Real {
        self + -other
    }
}

impl Mul for Real {
    type Output = Real;
    #[inline]
    fn mul(self, other: Real) -> Real {
        Real::between(self.least_product(other), -(-self).least_product(other))
    }
}

impl Div for Real {
    type Output = Real;
    #[inline]
    fn div(self, divisor: Real) -> Real {
        if divisor.low > 0.0 {
            Real::between(
                self.least_quotient(divisor),
                -(-self).least_quotient(divisor),
            )
        } else if divisor.high < 0.0 {
            -self / -divisor
        } else {
            Real::ANY
        }
    }
}
