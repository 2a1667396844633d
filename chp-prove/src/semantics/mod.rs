//! The paper's denotational semantics, executed over exact rationals. It shares no rule with the
//! kernel.
//!
//! Infinitely many runs cannot be tried, so a formula may also come out [`Truth::Open`]. The other
//! answers are certain.

mod boxes;
mod flows;
mod formulas;
mod guide;
mod merge;
mod programs;
mod state;
mod univariate;

pub use flows::{Curves, Sweep};
pub use formulas::{Interpreter, Reason, Truth};
pub use guide::{Decision, Guide, Script};
pub use programs::{Action, Execution, Moment};
pub use state::{Event, State, Value};
