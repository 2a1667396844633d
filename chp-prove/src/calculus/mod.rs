//! Proofs above the kernel: a record of the steps, and the derived rules. Nothing here is trusted.

mod derived;
mod names;
mod partial;
mod record;
mod theorem;

pub use partial::Partial;
pub use record::{Inferred, Record, Step};
pub use theorem::{ArithmeticStep, Theorem};
