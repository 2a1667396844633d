//! All that touches the Z3 library.

mod cpu_time;
mod defaults;
mod model;
mod settings;
pub(super) mod spacer;
mod strategy;
mod terms;
mod translate;
mod turns;
mod version;
mod watchdog;

pub use model::{Counterexample, Reading};
pub use settings::{HostSettings, with_own_context};
pub use turns::Turns;
pub use version::check_version;
