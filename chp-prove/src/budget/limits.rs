//! Every budget of the prover, with its reason, and the price of each step that is counted.
//!
//! A [`Share`] is of the work that remains where it is taken, so it grows with the slices of the
//! schedule. A fixed amount does not.

use super::{Activity, Price, Share, Work};
use std::time::Duration;

// One proof

/// The work for a claim if the user sets no limit: as long as one likes to wait for a test.
pub const DEFAULT_BUDGET: Work = Work::millis(10_000);
/// The wall time that ends a proof with a budget, as a multiple of it. It leaves room for a debug
/// build on a crowded machine, and only catches steps that nothing counts.
pub const BACKSTOP_FACTOR: u32 = 60;
/// The shortest backstop. Starting threads and Z3 is not counted, and is slow on a busy machine.
pub const SHORTEST_BACKSTOP: Duration = Duration::from_secs(60);
/// The worker stops before a time limit, to hand over its result.
pub const WORKER_MARGIN: Margin = Margin {
    one_part_in: 12,
    at_most: Duration::from_millis(100),
};
/// The caller stops waiting before a time limit, to write the report.
pub const CALLER_MARGIN: Margin = Margin {
    one_part_in: 50,
    at_most: Duration::from_millis(20),
};

/// How long before a time limit something stops.
pub struct Margin {
    one_part_in: u32,
    at_most: Duration,
}

impl Margin {
    pub fn before(&self, limit: Duration) -> Duration {
        limit - (limit / self.one_part_in).min(self.at_most)
    }
}

// The schedule

/// The first slice for following the hints. Most hinted proofs end within it.
pub const HINTED_SLICE: Work = Work::millis(400);
/// The first slice for refutation, which finds a bug in the first rounds of a small model.
pub const REFUTATION_SLICE: Work = Work::millis(100);
/// The first slice for inference.
pub const INFERENCE_SLICE: Work = Work::millis(1_500);
/// Each round's slices are this many times those before. A search for a proof starts again in each
/// turn, so with less growth it would mostly repeat itself.
pub const SLICE_GROWTH: u32 = 4;
/// The first slices are for claims of up to this many nodes, and a larger claim gets larger ones.
pub const ORDINARY_CLAIM_SIZE: u32 = 2_000;
/// A search that fails on less than this share of its slice was not held back by the slice.
pub const UNHINDERED_SHARE: Share = Share(1, 32);

// Z3

/// The first turn of each strategy, where several take turns on a query.
pub const Z3_FIRST_TURN: Work = Work::millis(25);
/// The first turn of the only strategy for linear arithmetic, which gains nothing by a restart.
pub const Z3_SOLE_TURN: Work = Work::millis(1_000);
/// Each round's turns are this many times those before.
pub const Z3_TURN_GROWTH: u32 = 3;
/// After this many rounds, which would take hours, a query is given up.
pub const Z3_ROUNDS: usize = 12;
/// A turn that was cut to less than this share is given again.
pub const Z3_FAIR_TURN: Share = Share(1, 2);
/// Z3 counts little of its work on polynomials. So a turn also ends at this multiple of its work in
/// CPU time, and costs at least the CPU time divided by it.
pub const Z3_CPU_SLACK: u32 = 2;
/// Less CPU time than this is never held against a turn: a thread's first query needs as much.
pub const Z3_CPU_GRACE: Duration = Duration::from_millis(20);
/// How much Z3's memory may grow during one query.
pub const Z3_MEBIBYTES: u32 = 2_048;

// Prices, fitted to the CPU time of a release build on the benchmarks

/// One unit of Z3's `rlimit` in its general solver.
pub const Z3_GENERAL_UNIT: Work = Work::nanos(300);
/// One unit of Z3's `rlimit` in nlsat.
pub const Z3_NLSAT_UNIT: Work = Work::nanos(300);
/// A query to a solver that is already running, apart from what Z3 counts.
pub const Z3_LIVE_START: Work = Work::micros(150);
/// Making a solver for one turn.
pub const Z3_NEW_START: Work = Work::micros(500);
/// One node of a formula that is encoded for the solver.
pub const ENCODED_NODE: Price = Price(Activity::Encoding, Work::nanos(400));
/// One rule of the kernel.
pub const RULE: Price = Price(Activity::Rules, Work::micros(3));
/// One formula of a goal that a rule or the choice of relevant facts passes over.
pub const GOAL_FORMULA: Price = Price(Activity::Rules, Work::nanos(100));
/// One operation on a small rational, such as adding a term to a polynomial.
pub const EXACT_OPERATION: Work = Work::nanos(400);
/// What each bit of the rational adds.
pub const EXACT_BIT: Work = Work::nanos(20);
/// What each pair of its machine words adds.
pub const EXACT_WORD_PAIR: Work = Work::nanos(40);
/// One node of a term that is evaluated in floating point.
pub const EVALUATED_NODE: Price = Price(Activity::FloatingPoint, Work::nanos(4));
/// One evaluation of the slopes in numerical integration, apart from their terms.
pub const INTEGRATION_STAGE: Price = Price(Activity::FloatingPoint, Work::nanos(100));
/// One monomial of a barrier's template at one point.
pub const TEMPLATE_MONOMIAL: Price = Price(Activity::FloatingPoint, Work::nanos(15));
/// One entry of a linear program, for each of its rows.
pub const SIMPLEX_ENTRY: Price = Price(Activity::FloatingPoint, Work::nanos(5));
/// Four multiplications and additions in dense linear algebra.
pub const FOUR_PRODUCTS: Price = Price(Activity::FloatingPoint, Work::nanos(1));
/// One product of monomials in setting up a sum of squares.
pub const SQUARES_TERM: Price = Price(Activity::FloatingPoint, Work::nanos(150));
/// One statement on a symbolic path.
pub const PATH_STEP: Price = Price(Activity::Runs, Work::micros(2));
/// One fact or message of a path that is copied or compared.
pub const PATH_ITEM: Price = Price(Activity::Runs, Work::nanos(30));
/// One step of the interpreter.
pub const INTERPRETER_STEP: Price = Price(Activity::Runs, Work::micros(2));

// Derived rules

/// A side goal that needs no more than putting in definitions. It is a bound that is never met.
pub const EVIDENT_GOAL: Work = Work::millis(2_000);

// Numerical searches

/// The most monomials in a sum of squares. With more, one step takes a good part of a second.
pub const SQUARES_MONOMIALS: usize = 1_000;
/// Newton steps of the semidefinite solver. It converges or degenerates in far fewer.
pub const SDP_NEWTON_STEPS: usize = 80;
/// Gauss–Newton steps towards a cofactor. A start that needs more is better replaced.
pub const COFACTOR_NEWTON_STEPS: usize = 60;

// Reports and checks after a proof

/// Dropping redundant conjuncts from all inferred hints, which only serves the reader.
pub const TIDYING: Work = Work::millis(300);
/// Whether one such conjunct is redundant.
pub const TIDYING_QUERY: Work = Work::millis(20);
/// The search for a run that shows a proof not to be vacuous. Every proof waits for it.
pub const WITNESS_SEARCH: Work = Work::millis(300);
/// A state that breaks an open goal.
pub const OPEN_GOAL_STATE: Work = Work::millis(300);
/// Making the numbers of that state round.
pub const OPEN_GOAL_ROUNDING: Work = Work::millis(400);
/// The most wall time for a query in the second solver's first pass, so that a hard one does not
/// keep the easy ones from their turn. Another program's work cannot be counted.
pub const SECOND_SOLVER_FIRST_TURN: Duration = Duration::from_millis(500);

// Simulation

/// Whether a random first value fits the precondition. If in doubt, another is drawn.
pub const SIMULATION_START: Work = Work::millis(100);
/// The most messages and flows in a simulation, all of which are kept in memory.
pub const SIMULATION_STEPS: usize = 100_000;
