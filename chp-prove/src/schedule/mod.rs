//! The methods take turns on a goal, in slices of work that grow, until one decides it.
//!
//! No slice depends on the user's limits, which only cut the schedule off. So a higher limit does
//! all that a lower one does, and never loses a proof.

mod hint_check;
mod hunting;
mod proof_search;
mod refutation;
mod reuse;
mod task;

pub use task::{Progress, Task};

use crate::budget::{Work, limits};
use crate::calculus::Partial;
use crate::refute::Refutation;
use crate::settings::{Limit, Stop};
use crate::simulate::Simulated;
use crate::solver::Solver;
use hunting::{Enclosed, Hunting};

/// The methods, in the order of their turns in each round.
#[rustfmt::skip]
const SCHEDULE: [Row; 10] = [
    Row::new(HINTS,        proof_search::glance_slice,      Entry::AtOnce,     Start::Own(proof_search::glance)),
    Row::new(RUNS,         hunting::before_hints,           Entry::AtOnce,     Start::Hunting(Enclosed::Waits)),
    Row::new(HINTS,        proof_search::hinted_slice,      Entry::AtOnce,     Start::Own(proof_search::hinted)),
    Row::new("refutation", |_| limits::REFUTATION_SLICE,    Entry::AtOnce,     Start::Own(refutation::start)),
    Row::new(RUNS,         hunting::before_product,         Entry::AtOnce,     Start::Hunting(Enclosed::Decides)),
    Row::new("reuse",      reuse::slice,                    Entry::AtOnce,     Start::Own(reuse::start)),
    Row::new("hint check", hint_check::slice,               Entry::AfterHints, Start::Own(hint_check::start)),
    Row::new("product",    |_| limits::JOINT_SLICE,         Entry::AfterHints, Start::Own(proof_search::joint)),
    Row::new(RUNS,         hunting::before_inference,       Entry::AfterHints, Start::Hunting(Enclosed::Decides)),
    Row::new("inference",  |_| limits::INFERENCE_SLICE,     Entry::AfterHints, Start::Own(proof_search::inferring)),
];
const HINTS: &str = "hints";
const RUNS: &str = "runs";

struct Row {
    /// What logs and statistics call it.
    name: &'static str,
    first_slice: Slice,
    entry: Entry,
    start: Start,
}

type Slice = fn(&Task) -> Work;

/// Where a row gets its method.
#[derive(Clone, Copy)]
enum Start {
    Own(fn(&Task) -> Box<dyn Method>),
    /// It shares the random runs with other rows.
    Hunting(Enclosed),
}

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
    /// It sits out the first round if the claim has hints, and the method that follows them has
    /// not given up.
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

    /// Whether no turn would get it any further, however much budget it had.
    fn is_exhausted(&self) -> bool {
        false
    }
}

pub enum Decision {
    /// A finished proof of the goal.
    Proved(Box<Partial>),
    Refuted(Box<Refutation>),
}

/// How a search has ended without a decision.
pub struct Undecided {
    pub stop: Stop,
    /// A run that clearly breaks the claim, but only in floating point.
    pub numerical: Option<Box<Simulated>>,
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
pub fn decide(task: &Task, solver: &Solver) -> Result<Decision, Undecided> {
    let hunting = Hunting::new(task);
    take_turns(task, &hunting, solver).or_else(|stop| {
        hunting.enclosed().ok_or_else(|| Undecided {
            stop,
            numerical: hunting.numerical().map(Box::new),
        })
    })
}

fn take_turns(task: &Task, hunting: &Hunting, solver: &Solver) -> Result<Decision, Stop> {
    let whole = solver.budget();
    let scale = task.size().div_ceil(limits::ORDINARY_CLAIM_SIZE);
    let mut runners: Vec<Runner> = SCHEDULE
        .iter()
        .map(|row| Runner::new(row, task, hunting, scale))
        .collect();
    let mut round = 0;
    while runners.iter().any(Runner::is_active) {
        for index in 0..runners.len() {
            let waits = round == 0
                && runners[index].row.entry == Entry::AfterHints
                && runners
                    .iter()
                    .any(|it| it.row.name == HINTS && it.is_active())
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
    fn new(row: &'static Row, task: &Task, hunting: &Hunting, scale: u32) -> Runner {
        let slice = (row.first_slice)(task) * scale;
        Runner {
            row,
            method: match row.start {
                Start::Own(start) => start(task),
                Start::Hunting(enclosed) => hunting.method(enclosed),
            },
            slice: (slice > Work::ZERO).then_some(slice),
            unhindered_turns: 0,
        }
    }

    fn is_active(&self) -> bool {
        self.slice.is_some() && !self.method.is_exhausted()
    }

    fn take_turn(&mut self, task: &Task, solver: &Solver) -> Option<Decision> {
        let slice = self.slice.take().filter(|_| !self.method.is_exhausted())?;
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
