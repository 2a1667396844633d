//! Guided random runs. They have several turns in a round, and go on in each from what they have
//! seen.

use super::{Decision, Method, Task};
use crate::budget::{Tally, Work, limits};
use crate::refute::{Catch, Hunt, Refutation};
use crate::shapes::loops;
use crate::simulate::Simulated;
use crate::solver::Solver;
use chp_core::internal::logic::Part;
use std::cell::RefCell;
use std::rc::Rc;

struct Shared {
    hunt: Hunt,
    /// The work that it may still do.
    left: Work,
    numerical: Option<Simulated>,
    /// A counterexample that is not exact, while an exact one may still turn up.
    enclosed: Option<Box<Refutation>>,
}

/// What a turn does if it ends with a counterexample that is not exact.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Enclosed {
    /// It leaves that to a later turn, so that unrolling may find an exact one first.
    Waits,
    Decides,
}

#[derive(Clone)]
pub(super) struct Hunting(Rc<RefCell<Shared>>);

/// The runs in one row of the schedule.
struct Turns(Hunting, Enclosed);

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
        let left = match loops(Part::Formula(&task.formula)).next() {
            Some(_) => limits::ALL_RUNS,
            None => limits::ALL_RUNS_WITHOUT_LOOPS,
        };
        Hunting(Rc::new(RefCell::new(Shared {
            hunt: Hunt::new(&task.formula),
            left,
            numerical: None,
            enclosed: None,
        })))
    }

    pub fn method(&self, enclosed: Enclosed) -> Box<dyn Method> {
        Box::new(Turns(self.clone(), enclosed))
    }

    /// A counterexample that no turn has handed over.
    pub fn enclosed(&self) -> Option<Decision> {
        self.0.borrow_mut().enclosed.take().map(Decision::Refuted)
    }

    /// A run that clearly breaks the claim, but only in floating point.
    pub fn numerical(&self) -> Option<Simulated> {
        self.0.borrow_mut().numerical.take()
    }
}

impl Shared {
    /// Searches until there is an exact counterexample, or the solver's budget is spent.
    fn search(&mut self, solver: &Solver) -> Option<Box<Refutation>> {
        let solver = solver.within(self.left);
        let before = Tally::now();
        while let Some(catch) = self.hunt.search(&solver) {
            match catch {
                Catch::Refutation(found) if found.is_exact() => return Some(found),
                Catch::Refutation(found) => {
                    let both = self.enclosed.take().into_iter().chain([found]);
                    self.enclosed = both.min_by_key(|it| it.moments());
                }
                Catch::Numerical(run) => drop(self.numerical.get_or_insert(*run)),
            }
        }
        self.left = self.left - Tally::since(before).total();
        None
    }
}

impl Method for Turns {
    fn turn(&mut self, _: &Task, solver: &Solver) -> Option<Decision> {
        let Turns(hunting, enclosed) = self;
        let exact = hunting.0.borrow_mut().search(solver);
        match enclosed {
            _ if exact.is_some() => exact.map(Decision::Refuted),
            Enclosed::Waits => None,
            Enclosed::Decides => hunting.enclosed(),
        }
    }

    fn is_exhausted(&self) -> bool {
        let Turns(hunting, _) = self;
        let shared = hunting.0.borrow();
        shared.enclosed.is_none() && (shared.left == Work::ZERO || shared.hunt.is_over())
    }
}
