//! What a run has done, and how it has ended.

use super::claim::Checks;
use super::world::Decision;
use crate::simulate::{Step, Trail};
use chp_core::internal::Diagnostic;
use chp_core::{Error, Var};

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    Departure,
    Undecided,
    Claim,
    Panic,
}

pub struct Failure {
    pub fault: Fault,
    pub diagnostic: Diagnostic,
    /// The step that would end the run, if the postcondition fails.
    pub last_step: Option<Step>,
}

pub enum Ending {
    Done,
    /// The other components found no way on.
    Stuck,
    Failed(Failure),
    Misuse(Error),
}

/// A message of the code, with its time and its place in the lines of the bench.
pub type Logged = (f64, usize, Vec<f64>);

/// A run that is over.
pub struct Record {
    pub ending: Ending,
    pub trail: Trail,
    pub decisions: Vec<Decision>,
    pub log: Vec<Logged>,
    pub waits: u64,
    pub steps: usize,
    /// The variables of the process whose first values the code has asked for.
    pub asked: Vec<Var>,
    pub checks: Checks,
}
