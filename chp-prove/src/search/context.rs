//! What the search knows at one goal: its options, its budget, its names and what it is for.

use super::blame::Blame;
use super::branches::Cancellation;
use super::{Cause, Duty, DutyKind, Earlier, Failure, Mark, OpenGoal, Outcome};
use crate::budget::{Budget, Share, Work};
use crate::calculus::{Partial, Theorem};
use crate::kernel::Sequent;
use crate::numeric::Route;
use crate::shapes;
use crate::solver::Solver;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

/// How much is left to the prover to find.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Depth {
    /// Hints are followed as given. Where there are none, the likeliest candidates are tried.
    #[default]
    Hinted,
    /// Compositions and loops go by the product rule, and hints are only candidates there.
    Joint,
    /// Hints are only candidates, among all that can be generated.
    Inferring,
}

/// The goal that arithmetic last turned to, for a caller who has to stop waiting.
pub type LatestGoal = Arc<Mutex<Option<OpenGoal>>>;

/// What a caller chooses for a whole search.
#[derive(Default)]
pub struct Options {
    pub depth: Depth,
    pub lemmas: Vec<Theorem>,
    /// Further candidates for the invariants of loops and ODEs.
    pub advice: Arc<Advice>,
    /// Theorems for the goals that they fit.
    pub earlier: Arc<[Earlier]>,
    /// How many threads it may take beside its own.
    pub extra_threads: usize,
    pub latest: LatestGoal,
    /// Where it leaves a way to break the claim that it has come across.
    pub route: Arc<Mutex<Option<Route>>>,
}

/// What all goals of one search share.
pub(super) struct Shared {
    pub options: Options,
    /// The variables that no program of the theorem writes.
    pub parameters: BTreeSet<Var>,
    /// How many of the extra threads are not in use.
    pub spare_threads: AtomicUsize,
}

/// What a search is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    Proof,
    /// All goals that stay open, as in a round of Houdini, which drops every candidate that fails.
    OpenGoals,
}

impl Aim {
    /// Whether one open goal makes the others pointless.
    pub fn stops_at_failure(self) -> bool {
        self == Aim::Proof
    }

    /// Whether a person may read the failure, so that it is worth finding the one that says most.
    pub fn explains_failure(self) -> bool {
        self == Aim::Proof
    }

    /// Whether a costlier attempt follows one that fails. Where most goals are guesses, it does
    /// not.
    pub fn tries_fallbacks(self) -> bool {
        self == Aim::Proof
    }
}

/// Numbers fresh variables. A number depends on the path alone, not on threads or siblings.
#[derive(Clone, Copy)]
pub(super) struct FreshNames {
    next: u32,
}

impl FreshNames {
    /// Names that a goal does not have.
    pub fn beside(goal: &Sequent) -> FreshNames {
        let free = goal.formulas().flat_map(|formula| formula.free().vars());
        let last = free.filter_map(Var::fresh_number).max().unwrap_or(0);
        FreshNames {
            next: last.saturating_add(1),
        }
    }

    /// A new variable like `var`.
    pub fn like(&mut self, var: Var) -> Var {
        self.next += 1;
        var.fresh(self.next - 1)
    }

    /// The number that the next variable gets.
    pub fn next_number(self) -> u32 {
        self.next
    }
}

/// The search at one goal. Each branch has its own copy.
#[derive(Clone)]
pub struct Search {
    pub(super) shared: Arc<Shared>,
    pub(super) solver: Solver,
    /// The most work for one goal of arithmetic.
    pub(super) per_goal: Work,
    pub(super) names: FreshNames,
    pub(super) blame: Blame,
    pub(super) aim: Aim,
    /// Candidates that a composition offers to the loops in a component.
    pub(super) pool: Option<Arc<Vec<Formula>>>,
    /// The earlier theorems that may be tried here.
    pub(super) earlier: Arc<[Earlier]>,
    pub(super) cancelled: Cancellation,
}

impl Search {
    /// A search for a proof of `goal`, within the solver's budget.
    pub fn new(goal: &Sequent, solver: &Solver, options: Options) -> Search {
        let earlier = options.earlier.clone();
        let shared = Shared {
            parameters: parameters(goal),
            spare_threads: AtomicUsize::new(options.extra_threads),
            options,
        };
        Search {
            shared: Arc::new(shared),
            solver: solver.clone(),
            per_goal: solver.budget().remaining(),
            names: FreshNames::beside(goal),
            blame: Blame::default(),
            aim: Aim::Proof,
            pool: None,
            earlier,
            cancelled: Cancellation::default(),
        }
    }

    /// A proof of the goal that has no steps yet.
    pub fn start(&self, goal: &Sequent) -> Partial {
        Partial::new(goal.clone(), &self.solver)
    }

    pub(super) fn is_inferring(&self) -> bool {
        self.shared.options.depth == Depth::Inferring
    }

    pub(super) fn is_joint(&self) -> bool {
        self.shared.options.depth == Depth::Joint
    }

    pub(super) fn advice(&self) -> &Advice {
        &self.shared.options.advice
    }

    pub(super) fn without_earlier(&self) -> Search {
        Search {
            earlier: Arc::default(),
            ..self.clone()
        }
    }

    /// This search, for another duty.
    pub(super) fn for_duty(&self, duty: &Arc<Duty>) -> Search {
        let blame = Blame {
            duty: duty.clone(),
            subject: None,
            ..self.blame.clone()
        };
        Search {
            blame,
            ..self.clone()
        }
    }

    /// This search, for a goal that no formula of the user's states.
    pub(super) fn for_side_condition(&self) -> Search {
        self.for_duty(&Duty::new(DutyKind::Cut, None, vec![]))
    }

    /// This search, one step further along the program.
    pub(super) fn past(&self, mark: Mark) -> Search {
        let mut search = self.clone();
        search.blame.pass(mark);
        search
    }

    /// A name for the value that a variable has had until now.
    pub(super) fn rename(&mut self, var: Var) -> Var {
        let fresh = self.names.like(var);
        self.blame.pass(Mark::Renamed(fresh));
        fresh
    }

    pub(super) fn aiming_at(&self, aim: Aim) -> Search {
        Search {
            aim,
            ..self.clone()
        }
    }

    pub(super) fn budget(&self) -> Budget {
        self.solver.budget()
    }

    pub(super) fn with_budget(&self, budget: Budget) -> Search {
        Search {
            solver: self.solver.with(budget),
            ..self.clone()
        }
    }

    /// This search, with no more than `work` in all.
    pub(super) fn within(&self, work: Work) -> Search {
        self.with_budget(self.budget().within(work))
    }

    /// This search, with a share of its remaining work.
    pub(super) fn share(&self, share: Share) -> Search {
        self.with_budget(self.budget().share(share))
    }

    /// This search, with no more than `work` for each goal of arithmetic.
    pub(super) fn each_goal_within(&self, work: Work) -> Search {
        Search {
            per_goal: self.per_goal.min(work),
            ..self.clone()
        }
    }

    pub(super) fn must_stop(&self) -> bool {
        self.cancelled.is_set() || self.budget().is_spent()
    }

    pub(super) fn open(&self, goal: &Sequent, cause: Cause) -> OpenGoal {
        OpenGoal::new(goal.clone(), cause, &self.blame)
    }

    pub(super) fn fail<T>(&self, goal: &Sequent, cause: Cause) -> Outcome<T> {
        Err(Failure(vec![self.open(goal, cause)]))
    }

    /// A failure, with the goals that `rest` leaves open if the aim is to have them all.
    pub(super) fn going_on<T>(
        &self,
        mut failure: Failure,
        rest: impl FnOnce() -> Outcome<T>,
    ) -> Failure {
        if !self.aim.stops_at_failure() {
            failure.include(rest());
        }
        failure
    }

    /// A failure, or the one that `diagnose` finds to say more if a person may read it.
    pub(super) fn explaining(
        &self,
        failure: Failure,
        diagnose: impl FnOnce() -> Option<Failure>,
    ) -> Failure {
        if self.aim.explains_failure() {
            diagnose().unwrap_or(failure)
        } else {
            failure
        }
    }
}

fn parameters(goal: &Sequent) -> BTreeSet<Var> {
    let programs = goal.formulas().flat_map(shapes::outer_programs);
    let written: BTreeSet<&Var> = programs
        .flat_map(|program| &program.effects().bound)
        .collect();
    let free = goal.formulas().flat_map(|formula| formula.free().vars());
    free.filter(|var| var.sort() == Sort::Real && !var.is_now() && !written.contains(var))
        .collect()
}
