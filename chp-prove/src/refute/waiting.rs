//! The boxes of a claim that no random run has been started for yet.

use crate::budget::limits;
use crate::simulate::{Explorer, Subject};
use crate::solver::Solver;
use chp_core::Formula;

pub(super) struct Waiting(Vec<Subject>);

impl Waiting {
    /// The first few boxes that are worth runs.
    pub fn among(formula: &Formula, is_worth_runs: impl Fn(&Subject) -> bool) -> Waiting {
        let shape = formula.shape();
        // The solver knows too little of the functions to find where they break a claim.
        let mut subjects = if shape.has_function && !shape.has_box {
            Subject::idle(formula)
        } else {
            Subject::all(formula)
        };
        subjects.retain(is_worth_runs);
        subjects.truncate(limits::HUNTED_BOXES);
        Waiting(subjects)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// An explorer for each box that has a start. Those that the budget does not reach go on waiting.
    pub fn start(&mut self, solver: &Solver) -> Vec<Explorer> {
        let mut explorers = Vec::new();
        while let Some(subject) = self.0.last() {
            match Explorer::new(subject, solver) {
                Some(explorer) => explorers.push(explorer),
                None if solver.budget().is_spent() => break,
                None => {}
            }
            self.0.pop();
        }
        explorers
    }
}
