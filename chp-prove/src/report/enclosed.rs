//! Numbers that are only known to lie in an interval, as text that claims no more than that.

use super::timeline::{PLAIN_SIZES, approximately};
use crate::enclose::Interval;
use chp_core::Rational;
use chp_core::internal::number_text;

/// The significant digits of the bounds of an interval.
const BOUND_DIGITS: i32 = 10;
/// An interval that is wider than this, relative to its values, leaves a rounded value in doubt.
const NARROW: f64 = 1e-7;
const BASE: i32 = 10;

/// The first line of a run whose widest enclosure is this wide.
pub(super) fn heading(widest: f64) -> String {
    let exponent = widest.max(f64::MIN_POSITIVE).log10().floor() + 1.0;
    format!(
        "an enclosed run: it is certain, but its values with ≈ are enclosures, each narrower than 1e{exponent}"
    )
}

/// The middle of a narrow interval, and the bounds of any other.
pub(super) fn rounded(range: Interval) -> String {
    if range.width() <= NARROW * range.magnitude() {
        approximately(range.middle())
    } else {
        bounds(range)
    }
}

/// Its bounds, rounded outward.
pub(super) fn bounds(range: Interval) -> String {
    let size = range.magnitude().clamp(f64::MIN_POSITIVE, f64::MAX);
    let place = size.log10().floor() as i32;
    let (exponent, suffix) = if PLAIN_SIZES.contains(&size) {
        (0, String::new())
    } else {
        (place, format!("e{place}"))
    };
    let power = |exponent: i32| Rational::from_integer(BASE.into()).pow(exponent);
    let unit = power(place + 1 - BOUND_DIGITS);
    let bound = |value: f64, round: fn(&Rational) -> Rational| match Rational::from_float(value) {
        Some(value) => number_text(&(round(&(value / &unit)) * &unit / power(exponent))) + &suffix,
        None => value.to_string(),
    };
    let low = bound(range.low(), Rational::floor);
    let high = bound(range.high(), Rational::ceil);
    format!("[{low}, {high}]")
}
