//! How far a number from outside may be from the one that a run has.

use super::algebra::Number;
use chp_core::Error;
use chp_core::internal::Diagnostic;
use std::fmt;

/// Numbers that are this near count as equal, unless the user asks for less.
const DEFAULT_FLOOR: f64 = 1e-9;
/// The most rounding error that a remembered number is taken to have, relative to its size.
const CARRIED_ROUNDING: f64 = 1e-7;
/// A remembered number may be off by this many tolerances.
const CARRIED_TOLERANCES: f64 = 4.0;

/// How far a logged or sent number may be from the one that the model has.
///
/// The default allows only for arithmetic in `f64`, and counts numbers as equal if they differ by
/// at most 1e-9.
///
/// ```
/// use chp_prove::conform::Tolerance;
///
/// // For a log with three decimals, and a clock that counts milliseconds.
/// let tolerance = Tolerance::new().absolute(0.0005).time(0.001);
/// assert_eq!(tolerance.to_string(), "0.0005 for values, and 0.001 for times");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Tolerance {
    absolute: Option<f64>,
    relative: f64,
    time: f64,
}

impl Tolerance {
    /// The default.
    pub fn new() -> Tolerance {
        Tolerance::default()
    }

    /// Each value may be off by this much. Less than 1e-9 suits a model of very small numbers.
    pub fn absolute(mut self, by: f64) -> Tolerance {
        self.absolute = Some(by);
        self
    }

    /// Each value may also be off by this share of its size, such as 1e-6 for code in `f32`.
    pub fn relative(mut self, by: f64) -> Tolerance {
        self.relative = by;
        self
    }

    /// The time between two messages, and the length of a wait, may be off by this much.
    pub fn time(mut self, by: f64) -> Tolerance {
        self.time = by;
        self
    }

    pub(super) fn check(self) -> Result<Tolerance, Error> {
        let parts = [self.absolute.unwrap_or_default(), self.relative, self.time];
        match parts.iter().find(|it| !it.is_finite() || **it < 0.0) {
            Some(bad) => {
                let message = format!("a tolerance has to be 0 or more, and finite, but is {bad}");
                Err(Diagnostic::new(message).into())
            }
            None => Ok(self),
        }
    }

    /// By how much any comparison may fail, other than a strict one of exact numbers.
    pub(super) fn floor(self) -> f64 {
        self.absolute
            .map_or(DEFAULT_FLOOR, |it| it.min(DEFAULT_FLOOR))
    }

    /// Whether it allows for more than arithmetic in `f64`.
    pub(super) fn is_wide(self) -> bool {
        self.of_value(1.0).error + self.time > 0.0
    }

    pub(super) fn of_value(self, value: f64) -> Number {
        let error = self.absolute.unwrap_or_default() + self.relative * value.abs();
        Number { value, error }
    }

    pub(super) fn of_duration(self, duration: Number) -> Number {
        duration.blurred(self.time)
    }

    /// The most error that a number keeps from one round to the next. Bounds on errors ignore that
    /// errors cancel, so without this they could grow until anything conforms.
    pub(super) fn carried(self, value: f64) -> f64 {
        let rounding = CARRIED_ROUNDING * (value.abs() + self.floor() / DEFAULT_FLOOR);
        rounding + CARRIED_TOLERANCES * (self.of_value(value).error + self.time)
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |value: f64| super::wording::decimal(value);
        write!(f, "{}", shown(self.absolute.unwrap_or(DEFAULT_FLOOR)))?;
        if self.relative > 0.0 {
            write!(f, " plus {} of their size", shown(self.relative))?;
        }
        let time = shown(self.time.max(self.floor()));
        write!(f, " for values, and {time} for times")
    }
}
