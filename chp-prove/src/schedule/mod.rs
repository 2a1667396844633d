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

/// The methods, in the order of their turns in each round.
#[rustfmt::skip]
const SCHEDULE: [Row; 4] = [
    Row::new("hints",      proof_search::hinted_slice,   Entry::AtOnce,     proof_search::hinted),
    Row::new("refutation", |_| limits::REFUTATION_SLICE, Entry::AtOnce,     refutation::start),
    Row::new("product",    |_| limits::JOINT_SLICE,      Entry::AfterHints, proof_search::joint),
    Row::new("inference",  |_| limits::INFERENCE_SLICE,  Entry::AfterHints, proof_search::inferring),
];

struct Row {
    /// What logs and statistics call it.
    name: &'static str,
    first_slice: Slice,
    entry: Entry,
    start: Start,
}

type Slice = fn(&Task) -> Work;
type Start = fn(&Task) -> Box<dyn Method>;

impl Row {
    const fn new(name: &'static str, first_slice: Slice, entry: Entry, start: Start) -> Row {
        Row {
            name,
            first_slice,
            entry,
            start,
        }
    }
}

/// When a method has its first turn.
#[derive(Clone, Copy, PartialEq)]
enum Entry {
    AtOnce,
    /// It sits out the first round if the claim has hints, and the method of the first row, which
    /// follows them, has not given up.
    AfterHints,
}

/// A way to decide a goal. It may keep what it has learnt from one turn to the next.
trait Method {
    /// Works until it has a decision, has tried all that it can, or has spent the solver's budget.
    fn turn(&mut self, task: &Task, solver: &Solver) -> Option<Decision>;

    /// Whether it has left something for a later turn, although it had the budget for it.
    fn has_held_back(&self) -> bool {
        false
    }
}

pub enum Decision {
    /// A finished proof of the goal.
    Proved(Box<Partial>),
    Refuted(Box<Refutation>),
}

/// A method at work on a task.
struct Runner {
    row: &'static Row,
    method: Box<dyn Method>,
    /// The work for its next turn, or none if it has given up.
    slice: Option<Work>,
    /// How many of its latest turns have used next to nothing of their slices.
    unhindered_turns: u32,
}

/// Gives each method its turns within the solver's budget.
pub fn decide(task: &Task, solver: &Solver) -> Result<Decision, Stop> {
    let whole = solver.budget();
    let scale = task.size().div_ceil(limits::ORDINARY_CLAIM_SIZE);
    let mut runners: Vec<Runner> = SCHEDULE
        .iter()
        .map(|row| Runner::new(row, task, scale))
        .collect();
    let mut round = 0;
    while runners.iter().any(Runner::is_active) {
        for index in 0..runners.len() {
            let waits = round == 0
                && runners[index].row.entry == Entry::AfterHints
                && runners[0].is_active()
                && task.has_hints();
            if waits {
                continue;
            }
            if let Some(decision) = runners[index].take_turn(task, solver) {
                return Ok(decision);
            }
            if whole.deadline().passed() {
                return Err(Stop::Reached(task.settings.wall_limit()));
            }
            if whole.is_spent() {
                return Err(Stop::Reached(Limit::Budget(task.settings.work())));
            }
        }
        round += 1;
    }
    Err(Stop::AllGaveUp)
}

impl Runner {
    fn new(row: &'static Row, task: &Task, scale: u32) -> Runner {
        Runner {
            row,
            method: (row.start)(task),
            slice: Some((row.first_slice)(task) * scale),
            unhindered_turns: 0,
        }
    }

    fn is_active(&self) -> bool {
        self.slice.is_some()
    }

    fn take_turn(&mut self, task: &Task, solver: &Solver) -> Option<Decision> {
        let slice = self.slice.take()?;
        let _span = tracing::info_span!("turn", of = %self.row.name).entered();
        tracing::info!(budget = %slice, "begins");
        let solver = solver.with(solver.budget().slice(slice));
        let (decision, tally) = task
            .progress
            .measure(self.row.name, || self.method.turn(task, &solver));
        let spent = tally.total();
        if spent < slice * limits::UNHINDERED_SHARE {
            self.unhindered_turns += 1;
        } else {
            self.unhindered_turns = 0;
        }
        let was_hindered = tally.fell_short() && self.unhindered_turns < limits::UNHINDERED_TURNS;
        if let Some(decision) = &decision {
            tracing::info!(%spent, "ends with {}", decision.name());
        } else if was_hindered || self.method.has_held_back() {
            tracing::info!(%spent, "ends, and may get further in another turn");
            self.slice = Some(slice * limits::SLICE_GROWTH);
        } else {
            tracing::info!(%spent, "ends, and the method gives up");
        }
        decision
    }
}

impl Decision {
    fn name(&self) -> &'static str {
        match self {
            Decision::Proved(_) => "a proof",
            Decision::Refuted(_) => "a counterexample",
        }
    }
}
