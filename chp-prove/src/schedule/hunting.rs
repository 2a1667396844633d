//! Guided random runs. They have several turns in a round, and go on in each from what they have
//! seen.

use super::{Decision, Method, Task};
use crate::budget::{Tally, Work, limits};
use crate::refute::{Catch, Hunt};
use crate::simulate::Simulated;
use crate::solver::Solver;
use std::cell::RefCell;
use std::rc::Rc;

struct Shared {
    hunt: Hunt,
    /// The work that it may still do.
    left: Work,
    numerical: Option<Simulated>,
}

#[derive(Clone)]
pub(super) struct Hunting(Rc<RefCell<Shared>>);

/// Hints that are bound to fail on a system take far longer than a glance at its runs.
pub(super) fn before_hints(task: &Task) -> Work {
    if task.is_small_system() {
        limits::RUNS_BEFORE_HINTS
    } else {
        Work::ZERO
    }
}

/// Whether many runs are worth their work. Those of one loop are soon exhausted, and a claim about all
/// positions of a history takes too long to check in each state.
fn rewards_runs(task: &Task) -> bool {
    let shape = task.formula.shape();
    task.is_small_system() && !(shape.has_quantifier && shape.beyond_reals)
}

/// Hints that have not proved a system at once make a bug likelier.
pub(super) fn before_product(task: &Task) -> Work {
    if task.has_hints() && rewards_runs(task) {
        limits::RUNS_AFTER_HINTS
    } else {
        limits::RUNS_BEFORE_PRODUCT
    }
}

pub(super) fn before_inference(task: &Task) -> Work {
    if rewards_runs(task) {
        limits::RUNS_BEFORE_INFERENCE
    } else {
        limits::RUNS_BEFORE_PRODUCT
    }
}

impl Hunting {
    pub fn new(task: &Task) -> Hunting {
        Hunting(Rc::new(RefCell::new(Shared {
            hunt: Hunt::new(&task.formula),
            left: limits::ALL_RUNS,
            numerical: None,
        })))
    }

    /// A run that clearly breaks the claim, but only in floating point.
    pub fn numerical(&self) -> Option<Simulated> {
        self.0.borrow_mut().numerical.take()
    }
}

impl Method for Hunting {
    fn turn(&mut self, _: &Task, solver: &Solver) -> Option<Decision> {
        let shared = &mut *self.0.borrow_mut();
        let solver = solver.within(shared.left);
        let before = Tally::now();
        while let Some(catch) = shared.hunt.search(&solver) {
            match catch {
                Catch::Refutation(found) => return Some(Decision::Refuted(found)),
                Catch::Numerical(run) => drop(shared.numerical.get_or_insert(*run)),
            }
        }
        shared.left = shared.left - Tally::since(before).total();
        None
    }

    fn is_exhausted(&self) -> bool {
        let shared = self.0.borrow();
        shared.left == Work::ZERO || shared.hunt.is_over()
    }
}
