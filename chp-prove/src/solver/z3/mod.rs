//! All that touches the Z3 library.

mod defaults;
mod model;
mod settings;
mod strategy;
mod translate;
mod version;

pub use model::{Counterexample, Reading};
pub use settings::{HostSettings, with_own_context};
pub use strategy::take_turns;
pub use version::check_version;
