//! The search for a run that breaks the goal. Each turn goes on with the depth of the last.

use super::{Decision, Method, Task, Turn};
use crate::refute::Refuter;
use crate::solver::Solver;

pub(super) fn start(task: &Task) -> Box<dyn Method> {
    Box::new(Refuter::new(&task.formula))
}

impl Method for Refuter {
    fn turn(&mut self, _: &Task, solver: &Solver) -> Turn {
        match self.search(solver, usize::MAX) {
            Some(refutation) => Turn::Decided(Decision::Refuted(Box::new(refutation))),
            None if self.is_finished() => Turn::GaveUp,
            None => Turn::Unfinished,
        }
    }
}
