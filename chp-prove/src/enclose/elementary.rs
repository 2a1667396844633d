//! The elementary functions of intervals, by Taylor series with their remainders. The platform's
//! `exp` and `sin` promise no accuracy, so nothing here rests on them.

use super::Interval;
use crate::budget::{charge, limits};
use chp_core::internal::logic::Elementary;
use std::f64::consts::{FRAC_PI_2, TAU};

/// The terms of a series. For arguments up to 1, the remainder is below the precision of a float.
const TERMS: usize = 20;
/// The exponential's argument is halved until it is no greater than this.
const SMALL: f64 = 0.5;
/// No derivative of the exponential is greater than this for such an argument.
const SMALL_EXPONENTIAL: f64 = 2.0;
/// The derivatives of the sine at 0, which repeat.
const SINE: [f64; 4] = [0.0, 1.0, 0.0, -1.0];

impl Interval {
    /// None unless all of it lies in the function's domain.
    pub fn apply(self, function: Elementary) -> Option<Interval> {
        self.is_bounded().then_some(())?;
        let monotone =
            |at: fn(f64) -> Option<Interval>| Some(at(self.low())?.hull(at(self.high())?));
        match function {
            Elementary::Sqrt => monotone(sqrt),
            Elementary::Exp => monotone(|x| Some(exp(x))),
            Elementary::Ln => monotone(ln),
            Elementary::Sin => Some(wave(self, 0)),
            Elementary::Cos => Some(wave(self, 1)),
        }
    }
}

/// A function from its derivatives at 0, and a bound on all of them between 0 and the argument.
fn series(argument: Interval, derivative: impl Fn(usize) -> f64, bound: f64) -> Interval {
    charge(limits::INTERVAL_OPERATION, 2 * TERMS);
    let remainder = Interval::between(-bound, bound);
    (0..TERMS).rev().fold(remainder, |rest, order| {
        Interval::point(derivative(order)) + (rest * argument).over_count(order + 1)
    })
}

/// IEEE 754 demands that a root is rounded to the nearest float.
fn sqrt(x: f64) -> Option<Interval> {
    if x == 0.0 {
        return Some(Interval::ZERO);
    }
    (x > 0.0).then(|| Interval::between(x.sqrt().next_down(), x.sqrt().next_up()))
}

fn exp(mut x: f64) -> Interval {
    let mut halvings = 0;
    while x.abs() > SMALL {
        x /= 2.0;
        halvings += 1;
    }
    let small = series(Interval::point(x), |_| 1.0, SMALL_EXPONENTIAL);
    (0..halvings).fold(small, |power, _| power.square())
}

/// For any guess y, ln x = y + ln z with z = x / exp y, and 1 - 1 / z ≤ ln z ≤ z - 1.
fn ln(x: f64) -> Option<Interval> {
    let guess = Some(x.ln()).filter(|it| x > 0.0 && it.is_finite())?;
    let rest = Interval::point(x).over(exp(guess))?;
    let below = Interval::ONE - Interval::ONE.over(rest)?;
    Some(Interval::point(guess) + below.hull(rest - Interval::ONE))
}

/// The sine of an angle and so many quarter turns.
fn wave(angle: Interval, quarters: usize) -> Interval {
    let whole = Interval::between(-1.0, 1.0);
    let middle = Interval::point(angle.middle());
    let quarter = Interval::between(FRAC_PI_2.next_down(), FRAC_PI_2.next_up());
    let passed = (angle.middle() / FRAC_PI_2).round();
    let rest = middle - Interval::point(passed) * quarter;
    if rest.magnitude() > TAU {
        return whole;
    }
    let phase = quarters + passed.rem_euclid(SINE.len() as f64) as usize;
    let at_middle = series(rest, |order| SINE[(order + phase) % SINE.len()], 1.0);
    // No slope is steeper than 1.
    (at_middle + whole * (angle - middle)).meet(whole)
}
