//! The methods take turns on a goal, in slices of work that grow, until one decides it.
//!
//! No slice depends on the user's limits, which only cut the schedule off. So a higher limit does
//! all that a lower one does, and never loses a proof.

mod proof_search;
mod refutation;
mod task;

pub use task::{Progress, Task};

use crate::budget::{Work, limits};
use crate::calculus::Partial;
use crate::refute::Refutation;
use crate::settings::{Limit, Stop};
use crate::solver::Solver;

/// The methods, in the order of their turns.
#[rustfmt::skip]
const SCHEDULE: [Row; 3] = [
    Row { name: "hints",      first_slice: limits::HINTED_SLICE,     start: proof_search::hinted },
    Row { name: "refutation", first_slice: limits::REFUTATION_SLICE, start: refutation::start },
    Row { name: "inference",  first_slice: limits::INFERENCE_SLICE,  start: proof_search::inferring },
];

struct Row {
    /// What logs and statistics call it.
    name: &'static str,
    first_slice: Work,
    start: fn(&Task) -> Box<dyn Method>,
}

/// A way to decide a goal. It may keep what it has learnt from one turn to the next.
trait Method {
    /// Works until it has a decision, has tried all that it can, or has spent the solver's budget.
    fn turn(&mut self, task: &Task, solver: &Solver) -> Option<Decision>;
}

pub enum Decision {
    /// A finished proof of the goal.
    Proved(Box<Partial>),
    Refuted(Box<Refutation>),
}

/// Gives each method its turns within the solver's budget.
pub fn decide(task: &Task, solver: &Solver) -> Result<Decision, Stop> {
    let whole = solver.budget();
    let mut methods: Vec<_> = SCHEDULE
        .iter()
        .map(|row| (row, (row.start)(task)))
        .collect();
    let mut scale = task.size().div_ceil(limits::ORDINARY_CLAIM_SIZE).max(1);
    while !methods.is_empty() {
        let mut unfinished = Vec::new();
        for (row, mut method) in methods {
            let slice = row.first_slice * scale;
            let _span = tracing::info_span!("turn", of = %row.name).entered();
            tracing::info!(budget = %slice, "begins");
            let solver = solver.with(whole.slice(slice));
            let (decision, spent) = task
                .progress
                .measure(row.name, || method.turn(task, &solver));
            if let Some(decision) = decision {
                tracing::info!(spent = %spent.total(), "ends with {}", decision.name());
                return Ok(decision);
            }
            if spent.fell_short() && spent.total() >= slice * limits::UNHINDERED_SHARE {
                tracing::info!(spent = %spent.total(), "ends, and may get further with more");
                unfinished.push((row, method));
            } else {
                tracing::info!(spent = %spent.total(), "ends, and the method gives up");
            }
            if whole.deadline().passed() {
                return Err(Stop::Reached(task.settings.wall_limit()));
            }
            if whole.is_spent() {
                return Err(Stop::Reached(Limit::Budget(task.settings.work())));
            }
        }
        methods = unfinished;
        scale = scale.saturating_mul(limits::SLICE_GROWTH);
    }
    Err(Stop::AllGaveUp)
}

impl Decision {
    fn name(&self) -> &'static str {
        match self {
            Decision::Proved(_) => "a proof",
            Decision::Refuted(_) => "a counterexample",
        }
    }
}
