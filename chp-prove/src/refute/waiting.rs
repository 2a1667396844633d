//! The boxes of a claim that no random run has been started for yet.

use crate::budget::limits;
use crate::simulate::{Explorer, Subject};
use crate::solver::Solver;
use chp_core::{Formula, Program};

pub(super) struct Waiting(Vec<Subject>);

impl Waiting {
    /// The first few boxes whose programs are worth runs.
    pub fn among(formula: &Formula, is_worth_runs: impl Fn(&Program) -> bool) -> Waiting {
        let mut subjects = Subject::all(formula);
        subjects.retain(|subject| is_worth_runs(&subject.program));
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
