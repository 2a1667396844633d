//! Automatic proof. It only proposes steps, and the kernel checks each of them.

mod arithmetic;
mod branches;
mod elimination;
mod failure;
mod infer;
mod logic;
mod ode;
mod programs;

pub use arithmetic::relevant;
pub use elimination::without_boxes;
pub use failure::{Cause, Duty, DutyKind, Failure, Mark, OpenGoal};
pub use infer::atoms_of;
pub use ode::{is_convex, taylor};
pub use programs::frame::Starts;

use crate::budget::Work;
use crate::calculus::{Partial, Theorem};
use crate::kernel::Sequent;
use crate::shapes;
use crate::solver::Solver;
use chp_core::internal::logic::*;
use failure::Trail;
use std::collections::BTreeSet;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

/// A finished proof of a goal, or the goals that stayed open.
pub type Outcome<T = Partial> = Result<T, Failure>;

/// The goal that arithmetic last turned to, for a caller who has to stop waiting.
pub type LatestGoal = Arc<Mutex<Option<OpenGoal>>>;

/// How much is left to the prover to find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Hints are followed as given. Where there are none, the likeliest candidates are tried.
    Hinted,
    /// Hints are only candidates, among all that can be generated.
    Inferring,
}

/// What all goals of one search share.
pub struct Shared {
    pub depth: Depth,
    pub lemmas: Vec<Theorem>,
    /// The variables that no program of the theorem writes.
    parameters: BTreeSet<Var>,
    /// How many more threads this search may take.
    helpers: AtomicUsize,
    /// The goal that arithmetic last turned to, for a caller who has to stop waiting.
    pub latest: Arc<Mutex<Option<OpenGoal>>>,
}

/// The search at one goal. Each branch has its own copy.
#[derive(Clone)]
pub struct Search {
    pub shared: Arc<Shared>,
    pub solver: Solver,
    /// The most time for one goal of arithmetic.
    pub patience: Work,
    /// The number of the next fresh variable. It depends on the path alone, not on threads or
    /// siblings.
    next: u32,
    /// What the formula at the end of this path is shown for.
    pub duty: Arc<Duty>,
    /// The conjunct of the duty that this goal is part of.
    subject: Option<Formula>,
    /// What the commitment of the enclosing component is shown for.
    commitment: Option<Arc<Duty>>,
    trail: Trail,
    /// Whether to go on after a failure, so as to learn all conjuncts that fail.
    pub surveying: bool,
    /// Candidates that a composition offers to the loops in a component.
    pool: Option<Arc<Vec<Formula>>>,
    cancelled: branches::Cancellation,
}

impl Search {
    /// A search for `goal` on at most `threads` threads.
    pub fn new(
        goal: &Sequent,
        depth: Depth,
        lemmas: &[Theorem],
        threads: usize,
        solver: Solver,
        latest: Arc<Mutex<Option<OpenGoal>>>,
    ) -> Search {
        let programs = || {
            goal.formulas()
                .flat_map(|formula| shapes::outer_programs(formula))
        };
        let written: BTreeSet<Var> = programs()
            .flat_map(|program| program.effects().bound.iter().copied())
            .collect();
        let free = || goal.formulas().flat_map(|formula| formula.free().vars());
        let parameters = free()
            .filter(|var| var.sort() == Sort::Real && !var.is_now() && !written.contains(var))
            .collect();
        let shared = Shared {
            depth,
            lemmas: lemmas.to_vec(),
            parameters,
            helpers: AtomicUsize::new(threads.saturating_sub(1)),
            latest,
        };
        Search {
            shared: Arc::new(shared),
            patience: solver.budget().remaining(),
            solver,
            next: free()
                .filter_map(Var::fresh_number)
                .max()
                .map_or(1, |last| last.saturating_add(1)),
            duty: Duty::new(DutyKind::Postcondition, None, vec![]),
            subject: None,
            commitment: None,
            trail: Trail::default(),
            surveying: false,
            pool: None,
            cancelled: Default::default(),
        }
    }

    pub fn is_inferring(&self) -> bool {
        self.shared.depth == Depth::Inferring
    }

    /// A variable like `var` that the goal does not have.
    pub fn fresh(&mut self, var: Var) -> Var {
        self.next += 1;
        var.fresh(self.next - 1)
    }

    /// This search, for another duty.
    pub fn owing(&self, duty: &Arc<Duty>) -> Search {
        Search {
            duty: duty.clone(),
            subject: None,
            ..self.clone()
        }
    }

    /// This search, one step further along the program.
    pub fn past(&self, mark: Mark) -> Search {
        Search {
            trail: self.trail.then(mark),
            ..self.clone()
        }
    }

    /// This search, with no more than `time` for each goal of arithmetic.
    pub fn hasty(&self, time: Work) -> Search {
        Search {
            patience: self.patience.min(time),
            ..self.clone()
        }
    }

    /// This search, with no more than `time` in all.
    pub fn within(&self, time: Work) -> Search {
        Search {
            solver: self.solver.within(time),
            ..self.clone()
        }
    }

    pub fn remaining(&self) -> Work {
        self.solver.budget().remaining()
    }

    pub fn must_stop(&self) -> bool {
        self.solver.budget().is_spent() || self.cancelled.is_set()
    }

    pub fn start(&self, goal: &Sequent) -> Partial {
        Partial::new(goal.clone(), &self.solver)
    }
}
