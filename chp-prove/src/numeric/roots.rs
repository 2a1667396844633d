//! Zeros of functions of one number.

/// Steps of the secant method. One solves a linear equation.
const SECANT_STEPS: usize = 8;
/// The most steps towards a zero that lies between two points. A simple one needs about ten.
const BRACKETED_STEPS: usize = 60;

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

/// A zero between two points with values of opposite signs, by the Illinois method.
pub fn root_between(
    mut function: impl FnMut(f64) -> f64,
    (mut far, mut far_value): (f64, f64),
    (mut near, mut near_value): (f64, f64),
) -> Option<f64> {
    let is_bracketed = far_value * near_value < 0.0;
    if !is_bracketed {
        return None;
    }
    for _ in 0..BRACKETED_STEPS {
        let next = near - near_value * (near - far) / (near_value - far_value);
        if (next - near).abs() <= f64::EPSILON * near.abs() {
            break;
        }
        let value = function(next);
        if value * near_value < 0.0 {
            far = near;
            far_value = near_value;
        } else {
            far_value /= 2.0;
        }
        near = next;
        near_value = value;
    }
    near.is_finite().then_some(near)
}
