//! Checks that real code does what its process in the model allows.
//!
//! [`LogChecker`] checks a recorded log. Neither is a proof: the manual says what each guarantees.

mod algebra;
mod blame;
mod candidate;
mod log;
mod message;
mod names;
mod process;
mod tolerance;
mod tracker;
mod wording;

pub use log::{Conformance, LogChecker, Outcome};
pub use tolerance::Tolerance;
