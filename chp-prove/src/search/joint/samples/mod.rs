//! States of the product in floating point. They only suggest and rule out guesses.

mod affine;
mod flows;
mod runs;
mod starts;
mod statements;

pub use crate::numeric::{Probe, Space, State, order};
pub use affine::{Equation, equations};
pub use runs::Runner;
pub use starts::Starts;
