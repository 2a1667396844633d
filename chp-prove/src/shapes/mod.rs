//! Questions about the form of formulas and programs, and rewriting that no proof rests on.

mod formulas;
mod programs;
mod rewriting;

pub use formulas::*;
pub use programs::*;
pub use rewriting::*;
