//! Intervals of floats. Each operation rounds outward, so its result holds every exact result.
//!
//! It rests only on `+`, `-`, `*` and `/` being rounded to the nearest float, as IEEE 754 demands.

use crate::numeric::float;
use chp_core::Rational;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, RangeInclusive, Sub};

/// The reals between two finite floats, or else all reals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    low: f64,
    high: f64,
}

/// The ways in which a number may compare with 0.
pub type Signs = RangeInclusive<Ordering>;

impl Interval {
    pub const ZERO: Interval = Interval::of(0.0, 0.0);
    pub const ONE: Interval = Interval::of(1.0, 1.0);
    const ALL: Interval = Interval::of(f64::NEG_INFINITY, f64::INFINITY);

    const fn of(low: f64, high: f64) -> Interval {
        Interval { low, high }
    }

    /// The reals between two floats, in either order.
    pub fn between(one: f64, other: f64) -> Interval {
        if one.is_finite() && other.is_finite() {
            Interval::of(one.min(other), one.max(other))
        } else {
            Interval::ALL
        }
    }

    pub fn point(value: f64) -> Interval {
        Interval::between(value, value)
    }

    /// A narrow one that holds a fraction.
    pub fn around(value: &Rational) -> Interval {
        let near = float(value);
        let order = |bound: f64| Some(Rational::from_float(bound)?.cmp(value));
        match order(near) {
            Some(Ordering::Equal) => Interval::point(near),
            Some(Ordering::Less) if order(near.next_up()) == Some(Ordering::Greater) => {
                Interval::between(near, near.next_up())
            }
            Some(Ordering::Greater) if order(near.next_down()) == Some(Ordering::Less) => {
                Interval::between(near.next_down(), near)
            }
            _ => Interval::ALL,
        }
    }

    pub fn low(self) -> f64 {
        self.low
    }

    pub fn high(self) -> f64 {
        self.high
    }

    pub fn is_bounded(self) -> bool {
        self != Interval::ALL
    }

    /// A float near its middle, if it is bounded.
    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    /// About how wide it is.
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The greatest absolute value in it.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn signs(self) -> Signs {
        let sign = |bound: f64| (bound > 0.0).cmp(&(bound < 0.0));
        sign(self.low)..=sign(self.high)
    }

    /// The sign of all its numbers, if they have the same.
    pub fn sign(self) -> Option<Ordering> {
        let (least, greatest) = self.signs().into_inner();
        (least == greatest).then_some(least)
    }

    /// The same, unless that is 0.
    pub fn strict_sign(self) -> Option<Ordering> {
        self.sign().filter(|sign| sign.is_ne())
    }

    pub fn contains(self, other: Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// The least one that holds both.
    pub fn hull(self, other: Interval) -> Interval {
        Interval::between(self.low.min(other.low), self.high.max(other.high))
    }

    /// What two enclosures of the same number say of it together.
    pub fn meet(self, other: Interval) -> Interval {
        Interval::between(self.low.max(other.low), self.high.min(other.high))
    }

    /// The greater of two numbers.
    pub fn max(self, other: Interval) -> Interval {
        Interval::between(self.low.max(other.low), self.high.max(other.high))
    }

    /// A number times itself, which is never negative.
    pub fn square(self) -> Interval {
        let product = self * self;
        Interval::between(product.low.max(0.0), product.high)
    }

    /// None if the divisor may be 0.
    pub fn over(self, divisor: Interval) -> Option<Interval> {
        divisor.strict_sign()?;
        Some(self.at_corners(divisor, |a, b| a / b))
    }

    /// Its quotient by a count that is not 0.
    pub fn over_count(self, count: usize) -> Interval {
        self.over(Interval::point(count as f64))
            .unwrap_or(Interval::ALL)
    }

    /// A product or quotient, which has its extremes at the bounds.
    fn at_corners(self, other: Interval, operation: impl Fn(f64, f64) -> f64) -> Interval {
        if !self.is_bounded() || !other.is_bounded() {
            return Interval::ALL;
        }
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for a in [self.low, self.high] {
            for b in [other.low, other.high] {
                let near = operation(a, b);
                // A 0 stays exact, so that what is at rest is known to be.
                let is_exact = a == 0.0 || b == 0.0;
                low = low.min(if is_exact { near } else { near.next_down() });
                high = high.max(if is_exact { near } else { near.next_up() });
            }
        }
        Interval::between(low, high)
    }
}

/// The greatest float that is at most the sum. Knuth's two-sum gives the error of rounding exactly.
fn sum_below(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let part = sum - a;
    let error = (a - (sum - part)) + (b - part);
    if error >= 0.0 { sum } else { sum.next_down() }
}

impl Add for Interval {
    type Output = Interval;

    fn add(self, other: Interval) -> Interval {
        let low = sum_below(self.low, other.low);
        Interval::between(low, -sum_below(-self.high, -other.high))
    }
}

impl Neg for Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval::of(-self.high, -self.low)
    }
}

impl Sub for Interval {
    type Output = Interval;

    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;

    fn mul(self, other: Interval) -> Interval {
        self.at_corners(other, |a, b| a * b)
    }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Interval>>(terms: I) -> Interval {
        terms.fold(Interval::ZERO, Add::add)
    }
}
