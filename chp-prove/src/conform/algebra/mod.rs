//! Polynomials in unknowns, whose coefficients are floats with bounds on their errors.

mod constraint;
mod elimination;
mod number;
mod polynomial;
mod univariate;

pub use constraint::{Constraint, Sign};
pub use elimination::{End, Range, Unsolved, eliminate, implies, leaves_room, range};
pub use number::Number;
pub use polynomial::{Monomial, Polynomial, Unknown};
pub use univariate::{bisected, roots};
