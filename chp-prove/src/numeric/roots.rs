//! Zeros of functions of one number.

/// Steps of the secant method. One solves a linear equation.
const SECANT_STEPS: usize = 8;

/// A zero of a function near `start`.
pub fn root(mut function: impl FnMut(f64) -> f64, start: f64) -> Option<f64> {
    let mut earlier = start + 1.0;
    let mut earlier_value = function(earlier);
    let mut at = start;
    for _ in 0..SECANT_STEPS {
        let value = function(at);
        let next = at - value * (at - earlier) / (value - earlier_value);
        if !next.is_finite() {
            return (at != start).then_some(at);
        }
        earlier = at;
        earlier_value = value;
        at = next;
    }
    Some(at)
}
