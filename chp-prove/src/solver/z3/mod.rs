//! All that touches the Z3 library.

mod defaults;
mod memory;
mod model;
mod settings;
mod strategy;
mod translate;
mod version;

pub use memory::QUERY_MEBIBYTES;
pub use model::{Counterexample, Reading};
pub use settings::{HostSettings, with_own_context};
pub use strategy::Turns;
pub use version::check_version;
