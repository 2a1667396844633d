//! The search for a run that breaks the goal. Each turn skips the depths that are settled.

use super::{Decision, Method, Task};
use crate::refute::Refuter;
use crate::solver::Solver;

pub(super) fn start(task: &Task) -> Box<dyn Method> {
    Box::new(Refuter::new(&task.formula))
}

impl Method for Refuter {
    fn turn(&mut self, _: &Task, solver: &Solver) -> Option<Decision> {
        let refutation = self.search(solver, usize::MAX)?;
        Some(Decision::Refuted(Box::new(refutation)))
    }
}
