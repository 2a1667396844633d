//! All that touches the Z3 library.

mod model;
mod strategy;
mod translate;
mod version;

pub use model::{Counterexample, Reading};
pub use strategy::take_turns;
pub use version::check_version;
