//! The elementary functions of an interval.

use super::Real;
use super::rounding::{root_down, root_up};

/// How many floats `libm` is trusted to be off by at most. Its algorithms for these four functions
/// state an error of less than one.
const LIBM_ERROR: usize = 4;

/// A result of `libm`, widened by its error.
fn widened(result: f64) -> Real {
    let widen = |it: Real, _| Real::between(it.low.next_down(), it.high.next_up());
    (0..LIBM_ERROR).fold(Real::between(result, result), widen)
}

impl Real {
    /// `sqrt(self)`
    pub fn sqrt(self) -> Real {
        if self.low < 0.0 {
            return Real::ANY;
        }
        Real::between(root_down(self.low), root_up(self.high))
    }

    /// `exp(self)`
    pub fn exp(self) -> Real {
        if self.is_exactly(0.0) {
            return Real::ONE;
        }
        self.under_increasing(libm::exp).max(Real::ZERO)
    }

    /// `ln(self)`
    pub fn ln(self) -> Real {
        if self.low <= 0.0 {
            Real::ANY
        } else if self.is_exactly(1.0) {
            Real::ZERO
        } else {
            self.under_increasing(libm::log)
        }
    }

    /// `sin(self)`
    pub fn sin(self) -> Real {
        if self.is_exactly(0.0) {
            return Real::ZERO;
        }
        self.under_wave(libm::sin)
    }

    /// `cos(self)`
    pub fn cos(self) -> Real {
        if self.is_exactly(0.0) {
            return Real::ONE;
        }
        self.under_wave(libm::cos)
    }

    fn is_exactly(self, number: f64) -> bool {
        self.low == number && self.high == number
    }

    fn under_increasing(self, function: fn(f64) -> f64) -> Real {
        let low = widened(function(self.low)).low;
        Real::between(low, widened(function(self.high)).high)
    }

    /// Its image under a function whose values and slopes lie from -1 to 1.
    fn under_wave(self, function: fn(f64) -> f64) -> Real {
        if !self.is_bounded() {
            return Real::between(-1.0, 1.0);
        }
        let width = (self - Real::of(self.low)).high;
        let image = widened(function(self.low)) + Real::between(-width, width);
        image.max(-Real::ONE).min(Real::ONE)
    }
}
