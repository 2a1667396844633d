//! The search for a run that breaks the goal. Each turn unrolls the loops further.

use super::{Decision, Method, Task};
use crate::budget::limits;
use crate::refute::Refuter;
use crate::solver::Solver;

struct Deepening {
    refuter: Refuter,
    /// The most rounds of each loop in the next turn.
    rounds: usize,
}

pub(super) fn start(task: &Task) -> Box<dyn Method> {
    Box::new(Deepening {
        refuter: Refuter::new(&task.formula),
        rounds: limits::FIRST_REFUTATION_ROUNDS,
    })
}

impl Method for Deepening {
    fn turn(&mut self, _: &Task, solver: &Solver) -> Option<Decision> {
        let found = self.refuter.search(solver, self.rounds);
        self.rounds = self.rounds.saturating_mul(limits::SLICE_GROWTH as usize);
        found.map(|refutation| Decision::Refuted(Box::new(refutation)))
    }

    fn has_held_back(&self) -> bool {
        self.refuter.could_go_deeper()
    }
}
