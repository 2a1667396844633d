//! The search for a run that breaks a hint. It decides nothing, and only informs the report.

use super::{Decision, Method, Task};
use crate::budget::{Tally, Work, limits};
use crate::refute::HintCheck;
use crate::solver::Solver;

struct Checking {
    check: HintCheck,
    /// The work that it may still do.
    left: Work,
}

pub(super) fn slice(task: &Task) -> Work {
    if task.has_hints() {
        limits::HINT_CHECK_SLICE
    } else {
        Work::ZERO
    }
}

pub(super) fn start(task: &Task) -> Box<dyn Method> {
    Box::new(Checking {
        check: HintCheck::new(&task.formula),
        left: limits::ALL_HINT_CHECKS,
    })
}

impl Method for Checking {
    fn turn(&mut self, task: &Task, solver: &Solver) -> Option<Decision> {
        let before = Tally::now();
        match self.check.search(&solver.within(self.left)) {
            Some(false_hint) => {
                task.progress.blame(false_hint, &task.formula);
                self.left = Work::ZERO;
            }
            None => self.left = self.left - Tally::since(before).total(),
        }
        None
    }

    fn is_exhausted(&self) -> bool {
        self.left == Work::ZERO || self.check.is_over()
    }
}
