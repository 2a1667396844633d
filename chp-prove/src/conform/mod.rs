//! Checks that real code does what its process in the model allows.
//!
//! [`ControllerTest`] runs the code among the other components of a theorem, and [`LogChecker`]
//! checks what it has recorded. Neither is a proof: the manual says what each guarantees.

mod algebra;
mod blame;
mod candidate;
mod controller;
mod log;
mod message;
mod names;
mod process;
mod tolerance;
mod tracker;
mod wording;

pub use controller::{Arm, ControllerTest, Message, Port, Stop, TestReport};
pub use log::{Conformance, LogChecker, Outcome};
pub use tolerance::Tolerance;
