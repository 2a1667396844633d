//! What the interpreter tries where there are infinitely many possibilities.

use super::Value;
use chp_core::internal::logic::*;

/// How one nondeterministic statement goes.
#[derive(Clone, Debug, PartialEq)]
pub enum Decision {
    /// The value of `x := *` or of a receive, or the duration of an ODE.
    Number(Rational),
    /// The branch of a choice.
    Branch(usize),
    /// Whether a loop goes round once more.
    Again(bool),
    /// The decisions of each component.
    Fork(Vec<Script>),
    /// The run is left unfinished once it has this many messages. Sends take no decision, so some
    /// may still be due.
    StopAfter(usize),
    /// The run ends in the ODE or with the composition that it has just passed. Only a run under
    /// `always` may.
    BreakOff,
}

/// Decisions in the order in which a run meets them.
pub type Script = Vec<Decision>;

/// Runs and values to try. They can show that a box or `forall` is false, and never make one true.
#[derive(Clone, Debug, Default)]
pub struct Guide {
    /// Runs to replay.
    pub scripts: Vec<(Program, Script)>,
    /// Values for quantified variables.
    pub witnesses: Vec<(Var, Value)>,
    /// Beyond those: values for `x := *`, receives and quantifiers, and the durations among them.
    pub grid: Vec<Value>,
    /// Beyond those: how often a loop may go round.
    pub rounds: usize,
    /// Whether to see by Taylor series if an ODE without polynomial solution breaks a postcondition
    /// at once.
    pub series: bool,
}
