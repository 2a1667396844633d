//! Directed rounding, from the sign of the error of rounding to nearest.
//!
//! A fused multiply-add gives that sign even if the error underflows, since its zero then has the
//! sign of the exact result. After an overflow the error is infinite and of the right sign, and with
//! an infinite operand it is NaN.

use libm::fma;

/// The greatest float that is at most `nearest + error`.
#[inline]
fn down(nearest: f64, error: f64) -> f64 {
    if error.is_sign_negative() && !error.is_nan() {
        nearest.next_down()
    } else {
        nearest
    }
}

/// `a + b` rounded down, where neither is positive infinity.
#[inline]
pub fn sum_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    // Dekker's Fast2Sum: with the greater operand first, both differences are exact.
    let error = if a.abs() < b.abs() {
        a - (sum - b)
    } else {
        b - (sum - a)
    };
    if error < 0.0 { sum.next_down() } else { sum }
}

/// `a * b` rounded down. An infinite bound stands for large reals, so 0 times it is 0.
#[inline]
pub fn product_down(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let product = a * b;
    down(product, fma(a, b, -product))
}

/// `a / b` rounded down, where `b` is positive and not both are infinite.
#[inline]
pub fn quotient_down(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    down(quotient, fma(-quotient, b, a))
}

/// The square root of a number that is not negative, rounded down.
pub fn root_down(square: f64) -> f64 {
    let root = libm::sqrt(square.abs());
    down(root, fma(-root, root, square.abs()))
}

/// The same, rounded up.
pub fn root_up(square: f64) -> f64 {
    let root = libm::sqrt(square);
    -down(-root, fma(root, root, -square))
}
