//! The paper's denotational semantics, executed over exact rationals. It shares no rule with the
//! kernel.
//!
//! Infinitely many runs cannot be tried, so a formula may also come out [`Truth::Open`]. The other
//! answers are certain.

mod boxes;
mod flows;
mod formulas;
mod guide;
mod interpreter;
mod merge;
mod programs;
mod quantifiers;
mod state;
mod sweep;
mod univariate;

pub use flows::Curves;
pub use formulas::{Reason, Truth};
pub use guide::{Decision, Guide, Script};
pub use interpreter::{Interpreter, Referee};
pub use programs::{Action, Course, Execution, Moment};
pub use quantifiers::horizon;
pub use state::{Event, State, Value, rational_root, rational_value};
pub use sweep::relates;
