//! What a search proposes. Nothing in it is trusted: a wrong plan only makes the check fail.

use crate::semantics::State;
use chp_core::internal::logic::*;

/// A state, and a run from it that may break a claim.
#[derive(Clone, Default)]
pub struct Plan {
    pub start: State,
    /// The variables of the start that are solved for: one system after another.
    pub roots: Vec<Vec<(Var, Guess)>>,
    /// Quantified variables, each with a variable of the start whose value is tried for it.
    pub witnesses: Vec<(Var, Var)>,
    /// The program of a box, as it is written under `always`, and its run.
    pub run: Option<(Program, Vec<Beat>)>,
}

/// A number to choose.
#[derive(Clone)]
pub struct Guess {
    pub near: f64,
    /// A term that it should make 0.
    pub zero_of: Option<RealTerm>,
}

/// One step of a run.
#[derive(Clone)]
pub enum Beat {
    /// A component moves alone. It is named by its place among its siblings, from the outermost.
    Alone(Vec<usize>, Cue),
    /// A message passes. The guess gives its value if no component sends it.
    Message(Channel, Guess),
    /// Time passes.
    Flow(Guess),
}

/// How a component goes on.
#[derive(Clone)]
pub enum Cue {
    /// Past an assignment or a test, or into an ODE or a composition.
    Pass,
    /// Past `x := *`.
    Choose(Guess),
    Branch(usize),
    /// Whether a loop goes round once more.
    Again(bool),
    /// Out of a composition.
    Join,
    End,
    /// Under `always`, it stops in an ODE or with a composition.
    BreakOff,
}
