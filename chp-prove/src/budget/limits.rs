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
/// The same for a small composition of loops that has no hints. Contracts that are easy to guess
/// are found within it.
pub const UNHINTED_SLICE: Work = Work::millis(100);
/// The first slice for the formulas in an archive's tactics. They come from a finished proof, so
/// they get about as much as hints do before inference begins.
pub const TACTICS_SLICE: Work = Work::millis(1600);
/// A try at one of the invariants from the tactics, if others are left to try.
pub const ADVISED_INVARIANT_SHARE: Share = Share(1, 2);
/// Each goal in the first try at a formula from the tactics as a differential cut.
pub const ADVISED_CUT: Work = Work::millis(15);
/// A try at an earlier theorem, which has to leave work for a proof without it.
pub const LEMMA_SHARE: Share = Share(1, 2);
/// The most earlier theorems that are tried for a claim whose tactics do not name them.
pub const UNNAMED_LEMMAS: usize = 8;
/// The fewest nodes in the conclusion of such a theorem, unless it has a box. One as small as
/// `x + y > 0` fits nearly any claim.
pub const TELLING_LEMMA_SIZE: u32 = 8;
/// The first slice for refutation, which finds a bug in the first rounds of a small model.
pub const REFUTATION_SLICE: Work = Work::millis(150);
/// The most rounds of each loop in that turn. Without a bound, every true claim about a loop would
/// wait for the whole slice before inference.
pub const FIRST_REFUTATION_ROUNDS: usize = 2;
/// The turn that the hints of a system have before any random run. Small ones are proved within it.
pub const GLANCE_AT_HINTS: Work = Work::millis(40);
/// The first slice for random runs of a system. Most bugs show within it.
pub const RUNS_BEFORE_HINTS: Work = Work::millis(10);
/// Their next slice, which only those proofs wait for that need more than their hints.
pub const RUNS_BEFORE_PRODUCT: Work = Work::millis(50);
/// The same for a system with hints, most of which are proved before it.
pub const RUNS_AFTER_HINTS: Work = Work::millis(100);
/// Their slice once the product of a system has failed, which makes a bug likely.
pub const RUNS_BEFORE_INFERENCE: Work = Work::millis(1_500);
/// The most work for random runs in all. Past it, they rarely find anything new.
pub const ALL_RUNS: Work = Work::millis(6_000);
/// The same for a claim without loops, whose runs are few and short.
pub const ALL_RUNS_WITHOUT_LOOPS: Work = Work::millis(200);
/// The first slice for runs that look for a false hint. Only proofs that need more than their hints
/// wait for it.
pub const HINT_CHECK_SLICE: Work = Work::millis(300);
/// The most work for those in all.
pub const ALL_HINT_CHECKS: Work = Work::millis(1_500);
/// The first slice for the product rule. Most joint invariants are found within it.
pub const JOINT_SLICE: Work = Work::millis(5_000);
/// The first slice for inference. It divides its work among many stages, and with less it starves
/// those that would succeed.
pub const INFERENCE_SLICE: Work = Work::millis(6_000);
/// Each slice of a method is this many times the one before. A search for a proof starts again in
/// each turn, so with less growth it would mostly repeat itself.
pub const SLICE_GROWTH: u32 = 4;
/// The first slices are for claims of up to this many nodes, and a larger claim gets larger ones.
pub const ORDINARY_CLAIM_SIZE: u32 = 2_000;
/// A search that fails on less than this share of its slice was not held back by the slice.
pub const UNHINDERED_SHARE: Share = Share(1, 32);
/// A method gives up after this many such turns in a row. After one, the answers that the solver
/// remembers may only have made it look so.
pub const UNHINDERED_TURNS: u32 = 2;

// Z3

/// The first turn of each strategy, where several take turns on a query.
pub const Z3_FIRST_TURN: Work = Work::millis(25);
/// What each node of the query adds to that turn, since a large query takes long to set up.
pub const Z3_TURN_PER_NODE: Work = Work::micros(10);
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

// Elementary functions

/// How often a goal is asked with more laws or bounds. Each bound is tight only near one argument.
pub const FUNCTION_REFINEMENTS: usize = 16;
/// How many arguments of a function get the laws about one, two and three of them.
pub const LAW_ARGUMENTS: [usize; 3] = [32, 6, 4];
/// Each query that finds the laws of a step again, for a second solver. It has been answered before.
pub const LAWS_FOR_A_SCRIPT: Work = Work::millis(10_000);

// Prices, fitted to the CPU time of a release build on the benchmarks

/// One unit of Z3's `rlimit` in its general solver.
pub const Z3_GENERAL_UNIT: Work = Work::nanos(650);
/// One unit of Z3's `rlimit` in nlsat.
pub const Z3_NLSAT_UNIT: Work = Work::nanos(600);
/// One unit of Z3's `rlimit` in Spacer.
pub const Z3_SPACER_UNIT: Work = Work::nanos(600);
/// A query to a solver that is already running, apart from what Z3 counts.
pub const Z3_LIVE_START: Work = Work::micros(300);
/// Making a solver for one turn.
pub const Z3_NEW_START: Work = Work::micros(500);
/// One node of a formula that is encoded for the solver.
pub const ENCODED_NODE: Price = Price(Activity::Encoding, Work::nanos(300));
/// One node of the query that it becomes.
pub const CIRCUIT_NODE: Price = Price(Activity::Encoding, Work::nanos(300));
/// One rule of the kernel.
pub const RULE: Price = Price(Activity::Rules, Work::micros(3));
/// One formula of a goal that a rule passes over.
pub const GOAL_FORMULA: Price = Price(Activity::Rules, Work::nanos(30));
/// One fact whose relevance to a claim is weighed.
pub const WEIGHED_FACT: Price = Price(Activity::Rules, Work::nanos(300));
/// One node of a formula in which terms are substituted.
pub const REWRITTEN_NODE: Price = Price(Activity::Rules, Work::nanos(150));
/// One node of a formula that is searched.
pub const VISITED_NODE: Price = Price(Activity::Runs, Work::nanos(40));
/// One operation on a small rational, such as adding a term to a polynomial.
pub const EXACT_OPERATION: Work = Work::nanos(800);
/// What each bit of the rational adds.
pub const EXACT_BIT: Work = Work::nanos(40);
/// What each pair of its machine words adds.
pub const EXACT_WORD_PAIR: Work = Work::nanos(80);
/// One node of a term that is evaluated in floating point.
pub const EVALUATED_NODE: Price = Price(Activity::FloatingPoint, Work::nanos(5));
/// One evaluation of the slopes in numerical integration, apart from their terms.
pub const INTEGRATION_STAGE: Price = Price(Activity::FloatingPoint, Work::nanos(150));
/// One monomial of a barrier's template at one point.
pub const TEMPLATE_MONOMIAL: Price = Price(Activity::FloatingPoint, Work::nanos(25));
/// One entry of a linear program, for each of its rows.
pub const SIMPLEX_ENTRY: Price = Price(Activity::FloatingPoint, Work::nanos(8));
/// Four multiplications and additions in dense linear algebra.
pub const FOUR_PRODUCTS: Price = Price(Activity::FloatingPoint, Work::nanos(1));
/// One product of monomials in setting up a sum of squares.
pub const SQUARES_TERM: Price = Price(Activity::FloatingPoint, Work::nanos(250));
/// One term of a constraint whose sign or atoms are looked at.
pub const WEIGHED_TERM: Price = Price(Activity::ExactAlgebra, Work::nanos(150));
/// One term of a constraint at one sample.
pub const SAMPLED_TERM: Price = Price(Activity::FloatingPoint, Work::nanos(15));
/// One statement on a symbolic path.
pub const PATH_STEP: Price = Price(Activity::Runs, Work::micros(2));
/// One fact or message of a path that is copied or compared.
pub const PATH_ITEM: Price = Price(Activity::Runs, Work::nanos(30));
/// One step of a random run of a product, apart from its terms.
pub const SAMPLED_STEP: Price = Price(Activity::FloatingPoint, Work::nanos(400));
/// One statement that a random run tries, apart from its terms.
pub const WALKED_OP: Price = Price(Activity::FloatingPoint, Work::nanos(60));
/// One move that a random run weighs.
pub const WEIGHED_MOVE: Price = Price(Activity::FloatingPoint, Work::nanos(80));
/// One comparison or place by which a state of a random run is told from others, or copied.
pub const SORTED_VALUE: Price = Price(Activity::FloatingPoint, Work::nanos(10));
/// One float that is turned into a fraction.
pub const RECOVERED_FRACTION: Price = Price(Activity::ExactAlgebra, Work::nanos(600));
/// One event of a history, which the interpreter copies wherever a formula reads it.
pub const COPIED_EVENT: Price = Price(Activity::Runs, Work::nanos(40));
/// One node of a formula that is made a test of states.
pub const COMPILED_NODE: Price = Price(Activity::FloatingPoint, Work::nanos(400));
/// One case against one literal, in the search for a clause.
pub const COMPARED_CASE: Price = Price(Activity::FloatingPoint, Work::nanos(8));
/// One step of the interpreter.
pub const INTERPRETER_STEP: Price = Price(Activity::Runs, Work::micros(2));
/// One product and sum of intervals.
pub const INTERVAL_OPERATION: Price = Price(Activity::FloatingPoint, Work::nanos(15));
/// One named error of an enclosure that is added or sorted.
pub const NAMED_ERROR: Price = Price(Activity::FloatingPoint, Work::nanos(50));
/// One number or message that the check by enclosures copies.
pub const COPIED_MESSAGE: Price = Price(Activity::Runs, Work::nanos(100));

// Arithmetic

/// The first turn of each selection of a goal's facts. Most true goals need far less.
pub const ARITHMETIC_FIRST_TURN: Work = Work::millis(60);
/// The same for a linear selection. If that takes long it is only large, and splitting it would
/// multiply the work.
pub const LINEAR_FIRST_TURN: Work = Work::millis(1_000);
/// Each round's turns are this many times those before.
pub const ARITHMETIC_TURN_GROWTH: u32 = 4;
/// After this many rounds, which would take days, a goal is given up.
pub const ARITHMETIC_ROUNDS: u32 = 12;
/// For this many rounds, a larger selection waits until the smaller ones have proved too few.
pub const ROUNDS_BEFORE_MORE_FACTS: u32 = 2;
/// With more connected facts, as in a long chain of components, the nearest ones are tried first.
pub const MANY_FACTS: usize = 60;
/// With more facts in all, only the nearest go into the one query for a long conjunction.
pub const VERY_MANY_FACTS: usize = 120;
/// Up to this many conjuncts are shown one by one. More are first tried in one query.
pub const FEW_CONJUNCTS: usize = 6;
/// That one query, if it is not linear. Its parts are mostly easier than the whole.
pub const NONLINEAR_CONJUNCTION: Work = Work::millis(30);
/// Sums of squares, for a goal that Z3 has not decided in its first round.
pub const SQUARES_SHARE: Share = Share(1, 2);
/// Each choice of instances for the facts of such a goal that quantify over reals.
pub const INSTANCES_SHARE: Share = Share(1, 2);
/// The most instances of them all. Each is another disjunction to split.
pub const INSTANCES: usize = 32;
/// Splitting such a goal into cases, after that.
pub const CASE_SPLIT_SHARE: Share = Share(1, 2);
/// A side goal of a derived rule that needs no more than putting in definitions. It is never met.
pub const EVIDENT_GOAL: Work = Work::millis(2_000);

// Nonlinear goals with many variables

/// A nonlinear goal with this many variables is taken apart. With fewer, Z3 does as well.
pub const WIDE_GOAL_VARIABLES: usize = 6;
/// A goal of plain polynomials with up to this many variables goes to sums of squares first.
pub const SQUARES_FIRST_VARIABLES: usize = 7;
/// Z3's turn before a goal is taken apart. It decides most goals in it, and above all the false ones.
pub const GLANCE_AT_ARITHMETIC: Work = Work::millis(8);
/// A turn at taking it apart is this many times that of a selection, since the next starts again.
pub const WIDE_GOAL_FACTOR: u32 = 8;
/// The most parameters that are put at the ends of their ranges. Each doubles the goals.
pub const CORNER_PARAMETERS: usize = 5;
/// The kernel's check of a tableau that has closed, which takes far less.
pub const TABLEAU_REPLAY: Work = Work::millis(10_000);
/// Each query for what the linear facts settle about the history.
pub const HISTORY_FOR_A_TABLEAU: Work = Work::millis(100);
/// How many reads of the history are compared with each other there.
pub const COMPARED_READS: usize = 24;
/// Bounds are not combined into more constraints than this. Their number grows exponentially.
pub const ELIMINATED_CONSTRAINTS: usize = 120;
/// Each query about a case that can still be split, which would make it easier.
pub const RESIDUE_BEFORE_SPLIT: Work = Work::millis(10);
/// Each query about one that cannot.
pub const RESIDUE_SHARE: Share = Share(1, 3);
/// The points that show the constraints of a case to be satisfiable.
pub const TABLEAU_SAMPLES: usize = 16;
/// The points at which a sign has to hold before its proof is tried.
pub const MONOTONE_SAMPLES: usize = 96;
/// The random moves that are tried for each point.
pub const MOVES_PER_SAMPLE: usize = 4;
/// How many points are moved towards a constraint that none satisfies.
pub const CLIMBERS: usize = 4;
/// Their moves in all. If these do not suffice, the constraint is suspected.
pub const CLIMBING_MOVES: usize = 400;
/// The most signs that the proof of one sign tries. It needs about one for each variable.
pub const MONOTONE_CLAIMS: usize = 40;
/// How many of them may go to the solver.
pub const MONOTONE_QUERIES: usize = 3;

// Quantifiers and assumed boxes

/// Each term that is tried for an `exists` over a box. Most are wrong, and fail at once.
pub const WITNESS_TERM_SHARE: Share = Share(1, 4);
/// How many other variables are tried for it.
pub const WITNESS_VARIABLES: usize = 6;
/// Boxes are not rewritten into a formula with more nodes, which no solver would decide.
pub const ELIMINATED_SIZE: u32 = 200_000;
/// How often an assumed loop is unrolled. Each round can multiply the size of the formula.
pub const UNROLLED_ROUNDS: u32 = 3;
/// The same in inference, which has more time.
pub const UNROLLED_ROUNDS_INFERRING: u32 = 8;
/// The unrolling, which has to leave most of the work for what it gives.
pub const UNROLLING_SHARE: Share = Share(1, 8);

// Programs

/// Up to this many paths are followed one by one, which gives arithmetic simpler goals and users
/// clearer reports. More are joined.
pub const LISTED_PATHS: u64 = 24;
/// With more paths, the strongest contract of a component is too large to be of use.
pub const CONTRACT_PATHS: u64 = 256;
/// A term with fewer nodes is put in for its name in such a contract. Larger ones would multiply.
pub const INLINED_TERM_SIZE: u32 = 60;
/// Up to this many facts, it costs little to give all of them to each component.
pub const FACTS_FOR_EVERY_COMPONENT: usize = 80;
/// A history with more nodes, some dozen events, is abridged for each component. A shorter one
/// costs little, and says more.
pub const LONG_HISTORY_SIZE: u32 = 100;

// Products

/// A product of more components is not tried. Its points would be too many to count.
pub const PRODUCT_COMPONENTS: usize = 12;
/// Nor is one with more resting points, or more steps between them.
pub const PRODUCT_POINTS: usize = 600;
/// See [`PRODUCT_POINTS`].
pub const PRODUCT_STEPS: usize = 4_000;
/// A product without cycles is followed along all its paths, if they are no more than these.
pub const PATHS_WITHOUT_CUTS: u64 = 2_000;
/// Otherwise a point gets an invariant of its own if more paths lead on from it.
pub const PATHS_FROM_A_POINT: u64 = 96;
/// The contracts between blocks of components, which leave work for the product of them all.
pub const BLOCKS_SHARE: Share = Share(2, 3);
/// The product of a block that has a contract and no other hints, before contracts are guessed.
pub const BARE_BLOCK_SHARE: Share = Share(3, 4);
/// Random runs of a product. Each has its own values for the constants. With fewer, false guesses
/// about those fit all samples, and the search wanders among them.
pub const PRODUCT_RUNS: u64 = 384;
/// The steps of most of them, enough for a few rounds.
pub const PRODUCT_RUN_STEPS: usize = 40;
/// One run in so many is long, to reach the states that only come late.
pub const LONG_PRODUCT_RUN_ONE_IN: u64 = 8;
/// The steps of a long run, enough for a few dozen rounds.
pub const LONG_PRODUCT_RUN_STEPS: usize = 160;
/// The most work for all of them.
pub const SAMPLING: Work = Work::millis(120);
/// The samples that are kept at one cut. Each literal that is considered is tested on them.
pub const SAMPLES_AT_A_CUT: usize = 768;
/// The most literals. The least likely ones come last, and are left out.
pub const LITERALS: usize = 6_000;
/// A variable with more values in the samples is not taken for a mode.
pub const MODE_VALUES: usize = 6;
/// The differences of this many variables get bounds.
pub const PAIRED_VARIABLES: usize = 16;
/// How many of the model's constants serve as those bounds.
pub const TEMPLATE_LIMITS: usize = 8;
/// How many flows with a rate at one of its limits are considered.
pub const MOTIONS: usize = 24;
/// A clause has one conclusion and at most this many cases. Longer ones fit the samples by luck.
pub const CASES_IN_A_CLAUSE: u32 = 2;
/// How many of the best attested cases of each size are tried.
pub const CASES: usize = 400;
/// How often a query is asked again with one more fact or clause, before its claim is given up.
pub const REFINEMENTS: usize = 24;
/// One such query, if its claim and clauses are linear. It is rarely met.
pub const LINEAR_OBLIGATION: Work = Work::millis(200);
/// The same otherwise. Without an answer, the claim is taken for true until it has to be proved.
pub const NONLINEAR_OBLIGATION: Work = Work::millis(100);
/// Up to this degree a clause is checked on the solution of a flow, and above it on the slopes.
pub const SOLVED_DEGREE: u32 = 2;
/// The first try at guessing, before Spacer has its turn.
pub const GUESSING_SHARE: Share = Share(1, 4);
/// Spacer, which leaves work for checking what it finds. Its counterexample gets as much of the rest.
pub const HORN_SHARE: Share = Share(3, 4);
/// The proof of a guessed clause along one path. Another clause may do if it fails.
pub const GUESSED_CLAUSE_SHARE: Share = Share(1, 2);
/// Each goal about a flow while there are still cases to split on, which would make it easier.
pub const CUT_BEFORE_CASES: Work = Work::millis(25);

// Houdini

/// The most candidates for one invariant or one part of a contract. Each round checks all that are
/// left.
pub const CANDIDATES: usize = 160;
/// One goal about a candidate, which is dropped if that is not enough.
pub const CANDIDATE_SHARE: Share = Share(1, 12);
/// The same in inference, after which no other method would try it.
pub const CANDIDATE_SHARE_INFERRING: Share = Share(1, 6);
/// A goal about a hint gets this many times the work of one about a guess, since it is likely true.
pub const HINT_FACTOR: u32 = 6;
/// The least for a goal about a candidate, so that an easy candidate is not dropped at the end of a
/// slice.
pub const CANDIDATE_AT_LEAST: Work = Work::millis(100);
/// Whether a candidate follows from the hints. If in doubt, it is only checked like the others.
pub const REDUNDANCY_CHECK: Work = Work::millis(30);
/// Sums and differences are candidates for a loop that writes at most this many variables.
pub const PAIRED_LOOP_VARIABLES: usize = 5;
/// How many pairs of a component's channels have their numbers of messages compared.
pub const CHANNEL_PAIRS: usize = 6;
/// Whether a ghost message makes one fact true at the start. It only ranks the ghosts.
pub const GHOST_QUERY: Work = Work::millis(30);
/// How many facts rank each ghost.
pub const FACTS_PER_GHOST: usize = 60;

/// The share of the first of so many attempts at contracts. Earlier ones are likelier, and get
/// more.
pub const fn share_of_attempt(waiting: usize) -> Share {
    Share(2, waiting as u32 + 1)
}

// Histories

/// How many read positions of a trace are related to its projections. Each pair of them has a lemma.
pub const RELATED_POSITIONS: usize = 24;
/// On how many natural variables of a claim induction is tried. Few claims compare more positions.
pub const INDUCTION_VARIABLES: usize = 3;
/// Whether the assumption of a composition is known at its start. If in doubt, it is only assumed
/// once more.
pub const ASSUMPTION_CHECK: Work = Work::millis(30);
/// How many paths through a loop suggest candidates about its messages. With more, hardly any fact
/// holds of every round.
pub const STREAM_PATHS: usize = 8;
/// The most such candidates of each kind for one program. A false one with a quantifier can take
/// long to drop.
pub const STREAM_CANDIDATES: usize = 24;

// ODEs

/// A Taylor series that has to end is not followed further. Its arithmetic would be hopeless.
pub const TAYLOR_ORDER: usize = 64;
/// The same for one that can only end by cancellation, which mostly it does not.
pub const TAYLOR_ORDER_BY_CANCELLATION: usize = 6;
/// A proof by the solution, if invariants can be tried after it.
pub const SOLUTION_SHARE: Share = Share(1, 2);
/// Each goal in a first try at a hint, a claim or a fact as a cut. Their order is not known yet, so
/// most of these tries are wasted.
pub const STATED_CUT: Work = Work::millis(150);
/// Each goal in the first try at one part of a disjunction, which would say more than the whole.
pub const GLANCE_AT_DISJUNCT: Work = Work::millis(10);
/// Each goal in the second try at a hint, as a share of the most for any goal.
pub const HINTED_CUT_SHARE: Share = Share(1, 2);
/// The same in the last try at a claim, which has to leave work for the postcondition.
pub const LAST_CUT_SHARE: Share = Share(1, 3);
/// A cut has the work of this many goals: its start, and a few methods.
pub const GOALS_PER_CUT: u32 = 4;
/// One method has the work of this many goals, the most that it has as premises.
pub const GOALS_PER_METHOD: u32 = 3;
/// Each goal in the first turn of each method for a cut. If one fits, it is mostly quick.
pub const INVARIANCE_FIRST_TURN: Work = Work::millis(40);
/// Each further turn is this many times the one before.
pub const INVARIANCE_TURN_GROWTH: u32 = 5;
/// Up to this many conjuncts that fail alone are tried as one cut.
pub const JOINT_CUTS: usize = 6;
/// The Gröbner basis for a Darboux cofactor. One that is not found soon is rarely found at all.
pub const COFACTOR_ALGEBRA: Work = Work::millis(100);
/// Those for the ranks of real induction, on a hint or a claim.
pub const RANK_ALGEBRA_STATED: Work = Work::millis(200);
/// The same on a guess, of which there are many.
pub const RANK_ALGEBRA_GUESSED: Work = Work::millis(20);
/// A higher rank would give conditions that no solver decides.
pub const HIGHEST_RANK: usize = 6;
/// A comparison with more nodes is not split at `abs`, `min` or `max`, which can double it each
/// time.
pub const KINKED_ATOM_SIZE: u32 = 200;
/// Multiplying out such a comparison, which only makes the split neater.
pub const KINK_ALGEBRA: Work = Work::millis(20);
/// A term with fewer nodes counts as the number of a constant.
pub const PINNED_TERM_SIZE: u32 = 50;

// Bounds on a flow

/// Each goal about such a bound. It was read off the equations, so it is mostly true and easy.
pub const FLOW_BOUND: Work = Work::millis(100);
/// Each goal of the postcondition, once the bounds are cut in.
pub const BOUNDED_FLOW_SHARE: Share = Share(1, 2);
/// A proof by bounds that are taken back if it fails.
pub const FLOW_BOUNDS_SHARE: Share = Share(1, 3);
/// The search for the modes of a linear system.
pub const MODES_OF_A_FLOW: Work = Work::millis(50);

// Generating invariants of ODEs

/// Invariants are generated for at most this many conjuncts of a postcondition.
pub const CLAIMS_FOR_GENERATORS: usize = 12;
/// How many generators run for an ODE that is met again and again, as inside a loop.
pub const CHEAP_GENERATORS: usize = 3;
/// Each goal about a generated invariant. There are many, and most are of low degree.
pub const GENERATED_CUT: Work = Work::millis(120);
/// Each goal of the postcondition, after each generator.
pub const GENERATED_WEAKENING: Work = Work::millis(240);
/// Signs and bounds. Like all generators but the last, it mostly ends long before its share.
pub const SIGNS_SHARE: Share = Share(3, 20);
/// First integrals of low degree.
pub const INTEGRALS_SHARE: Share = Share(9, 50);
/// Darboux polynomials of low degree.
pub const DARBOUX_SHARE: Share = Share(9, 40);
/// Barriers of low degree.
pub const BARRIERS_SHARE: Share = Share(3, 10);
/// First integrals of high degree, which are rare.
pub const HIGH_INTEGRALS_SHARE: Share = Share(9, 80);
/// Darboux polynomials of high degree.
pub const HIGH_DARBOUX_SHARE: Share = Share(9, 50);
/// Barriers of high degree. They come last, and leave only enough to use what they find.
pub const HIGH_BARRIERS_SHARE: Share = Share(9, 10);
/// The signs of sums and differences are tried with at most this many variables.
pub const PAIRED_ODE_VARIABLES: usize = 3;
/// The sign of a slope of higher degree would hardly be shown.
pub const SLOPE_DEGREE: u32 = 5;
/// The most monomials in a first integral. Their null space takes cubic time.
pub const INTEGRAL_MONOMIALS: usize = 500;
/// The most monomials in a Darboux polynomial or its cofactor. Newton's method loses its way in
/// more.
pub const DARBOUX_MONOMIALS: usize = 40;
/// The search for Darboux polynomials of one degree, which leaves work for cutting them in.
pub const DARBOUX_DEGREE_SHARE: Share = Share(1, 3);
/// Random starts of that search. Each finds at most one cofactor.
pub const COFACTOR_STARTS: usize = 50;

// Samples and barriers

/// One point of a set from the solver. Without it, a guess is only less well informed.
pub const SAMPLE_QUERY: Work = Work::millis(100);
/// How many disjuncts of a set get a point of their own, for a walk to start from.
pub const SAMPLED_DISJUNCTS: usize = 8;
/// Points of the initial set. Further ones are added where a barrier turns out to need them.
pub const START_SAMPLES: usize = 120;
/// Points at which the claim fails. That set is mostly unbounded, and needs more.
pub const FAILING_SAMPLES: usize = 200;
/// Points of the domain, from which crossings are looked for.
pub const DOMAIN_SAMPLES: usize = 100;
/// From about how many points runs are followed. Each adds dozens of samples.
pub const SAMPLED_RUNS: usize = 30;
/// The steps of one such run, enough to go round a typical orbit once or twice.
pub const SAMPLED_RUN_STEPS: usize = 240;
/// The most monomials in a barrier. With more, neither the fit nor its proof ends.
pub const BARRIER_MONOMIALS: usize = 60;
/// Fits under one condition. One that needs more is going round in circles.
pub const BARRIER_FITS: usize = 80;
/// How many of them are checked by the solver, which costs far more than sampling.
pub const BARRIER_CHECKS: usize = 13;
/// Such a check, times the square of the degree.
pub const BARRIER_CHECK: Work = Work::millis(150);
/// Its greatest share, which leaves work for the proof.
pub const BARRIER_CHECK_SHARE: Share = Share(1, 3);
/// Random rays along which each fit is searched for crossings.
pub const BARRIER_RAYS: usize = 400;
/// How often broken rows are added to one linear program. It mostly settles in a few.
pub const ROW_GENERATION_ROUNDS: usize = 40;

/// The share of the first of so many degrees of barriers. Lower ones are likelier to be proved.
pub const fn share_of_degree(waiting: usize) -> Share {
    if waiting > 1 {
        Share(1, 2)
    } else {
        Share(3, 4)
    }
}

// Refutation

/// The query for one way to break a claim, so that a hard one leaves work for the others.
pub const SCENARIO_SHARE: Share = Share(1, 4);
/// The most paths that are kept of one component, which bounds the memory.
pub const COMPONENT_PATHS: usize = 20_000;
/// The bounds on the length of a first history, in the order in which they are tried.
pub const HISTORY_LENGTHS: [usize; 5] = [1, 2, 3, 6, 24];
/// In how many rotations the events of each are tried.
pub const HISTORY_ROTATIONS: usize = 4;
/// The query for the lengths, which is about whole numbers and mostly easy.
pub const HISTORY_QUERY: Work = Work::millis(200);
/// Making the numbers of a counterexample round.
pub const ROUNDING: Work = Work::millis(600);
/// The same for a witness, where it is only done to get rational ones.
pub const WITNESS_ROUNDING: Work = Work::millis(60);
/// Whether one round number fits.
pub const ROUNDING_QUERY: Work = Work::millis(40);
/// Replaying a run. It has its own budget, so that a run that was found is not lost.
pub const REPLAY: Work = Work::millis(1_000);
/// The steps of a replay, which only a box that has to hold can make many.
pub const REPLAY_STEPS: usize = 1_000_000;
/// The proof that a part of a counterexample holds for all values or runs. Its numbers are given,
/// so it is mostly easy.
pub const INSTANCE_PROOF: Work = Work::millis(50);
/// How many counterexamples with as many rounds of each loop get such proofs. Of a true claim, all
/// of them fail.
pub const PROVED_INSTANCES: usize = 3;

// Enclosures

/// The check of one run by enclosures. It has its own budget, like a replay.
pub const ENCLOSING: Work = Work::millis(500);
/// The Taylor steps of one flow, all of which are kept in memory.
pub const ENCLOSED_STEPS: usize = 4_000;
/// How often a stretch of a flow is halved to decide its domain. A float has no more digits.
pub const DOMAIN_HALVINGS: usize = 52;
/// A fraction with more bits is only kept as an interval. It could double in length each round.
pub const ENCLOSED_BITS: u64 = 300;
/// So is a sum of more inexact numbers. In a longer one, they hardly cancel again.
pub const ENCLOSED_SYMBOLS: usize = 24;
/// How many errors of an enclosure keep their names. With more, it grows more slowly along a flow.
pub const NAMED_ERRORS: usize = 32;
/// The most equations of a start that are solved together, which takes cubic time.
pub const COUPLED_EQUATIONS: usize = 12;
/// The most coefficients in two polynomials in time that are multiplied exactly.
pub const ENCLOSED_COEFFICIENTS: usize = 12;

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
/// Only conjuncts up to this degree are compared, since others would use up that work.
pub const TIDYING_DEGREE: u32 = 2;
/// Each goal that shows why a hint of an ODE fails.
pub const FAILED_CUT_GOAL: Work = Work::millis(100);
/// How often each loop may go round in a witness that the solver finds.
pub const WITNESS_ROUNDS: usize = 3;
/// Witnesses are sought for this many boxes of a conjunction.
pub const WITNESSED_BOXES: usize = 4;
/// The search for a run that shows a proof not to be vacuous. Every proof waits for it.
pub const WITNESS_SEARCH: Work = Work::millis(300);
/// The random runs of a proved claim. They stop once every branch is taken, which is mostly at once.
pub const SURVEY: Work = Work::millis(120);
/// The proof that a model cannot do what no run was found for. Most need one small invariant.
pub const SUSPICION: Work = Work::millis(1_500);
/// All such proofs for one claim.
pub const ALL_SUSPICIONS: Work = Work::millis(2_500);
/// One implication that a warning rests on.
pub const SUSPECTED_IMPLICATION: Work = Work::millis(40);
/// The most branches and messages that are looked into.
pub const SUSPECTED_SITES: usize = 12;
/// Each question of a report whether a divisor may be 0.
pub const DIVISOR_QUERY: Work = Work::millis(50);
/// All such questions of one report.
pub const DIVISOR_CHECKS: Work = Work::millis(200);
/// Dropping the implied formulas from one list in a report.
pub const LIST_TIDYING: Work = Work::millis(100);
/// Finding out for a report whether an ODE has a polynomial solution.
pub const SOLVABILITY: Work = Work::millis(20);
/// A state that breaks an open goal.
pub const OPEN_GOAL_STATE: Work = Work::millis(300);
/// Making the numbers of that state round.
pub const OPEN_GOAL_ROUNDING: Work = Work::millis(400);
/// The most wall time for a query in the second solver's first pass, so that a hard one does not
/// keep the easy ones from their turn. Another program's work cannot be counted.
pub const SECOND_SOLVER_FIRST_TURN: Duration = Duration::from_millis(500);

// Random runs

/// The query for a first state. Others are found from it without the solver.
pub const FIRST_STATE: Work = Work::millis(300);
/// How often the search for a first state that meets premises with functions begins again.
pub const MENDED_STARTS: usize = 200;
/// The solution of one ODE. Without it, the ODE is integrated numerically.
pub const SOLUTION_IN_A_RUN: Work = Work::millis(50);
/// The most numerical steps of a flow, for each habit that a run can have. Most flows stay cheap,
/// and some follow an oscillation for several periods.
pub const FLOW_STEPS: [usize; 6] = [24, 24, 24, 24, 160, LONGEST_FLOW_STEPS];
/// See [`FLOW_STEPS`].
pub const LONGEST_FLOW_STEPS: usize = 1_000;
/// One test that has a quantifier or reads the history. If in doubt, the run does not go there.
pub const CHECK_IN_A_RUN: Work = Work::millis(20);
/// The most messages and flows in a simulation, all of which are kept in memory.
pub const SIMULATION_STEPS: usize = 100_000;
/// A claim about the history is checked up to this many messages, since each check reads them all.
pub const CHECKED_MESSAGES: usize = 1_000;
/// The most steps of a run that explores. A longer one could hardly be replayed, or read.
pub const EXPLORED_STEPS: usize = 2_000;
/// The most kinds of state that an exploration keeps runs to, which bounds its memory.
pub const EXPLORED_CELLS: usize = 20_000;
/// Finding the steps of a run whose numbers the solver has given.
pub const FOLLOWING: Work = Work::millis(500);
/// The fewest runs that are tried for a stage of it, so that several ways to its end are found.
pub const FEWEST_STAGE_TRIES: usize = 40;
/// The most, which are tried if none arrives.
pub const MOST_STAGE_TRIES: usize = 1_000;
/// The steps of each, for each lane and each stage that it has to cover.
pub const STAGE_STEPS: usize = 6;
/// Making a run that breaks a claim short and its numbers round.
pub const SHORTENING: Work = Work::millis(150);
/// Finding a simulation's steps, which leaves work for doing them again in fractions.
pub const TOUR_SHARE: Share = Share(1, 2);
/// After this many runs that seem to break a claim and cannot be replayed, no more are made.
pub const UNREPLAYED_RUNS: usize = 6;
/// The most steps of a run in which the hints are checked, which is done in fractions.
pub const AUDITED_STEPS: usize = 80;
/// The most runs that are made in search of one that is worth that check.
pub const RUNS_PER_AUDIT: usize = 8;
/// That check ends after this many runs in a row that come to no new kind of state.
pub const STALE_AUDITS: usize = 16;
/// The runs that are tried for a shorter one, once one breaks a hint.
pub const SHORTER_RUNS: usize = 60;
/// How many boxes of a conjunction are run.
pub const HUNTED_BOXES: usize = 4;

// Logs and controllers. Each limit is for one row, so that the time grows with the log and the
// memory does not.

/// Preparing a process to be followed.
pub const FOLLOWED_PROCESS: Work = Work::millis(10_000);
/// The most constraints at any point of an elimination, each step of which can square their number.
pub const CONSTRAINTS_IN_AN_ELIMINATION: usize = 600;
/// The most case distinctions of one operation, multiplied.
pub const CASES_OF_AN_OPERATION: usize = 1_024;
/// The most terms of a value. A larger one is forgotten.
pub const TERMS_OF_A_VALUE: usize = 200;
/// The most steps of the numerical solution between two rows.
pub const STEPS_OF_A_LOGGED_FLOW: usize = 1 << 16;
/// How often a flow is integrated in search of the start that leads to a logged end.
pub const SHOTS_AT_A_FLOW: usize = 30;
/// The most unknowns in products and flows that a candidate keeps, before it is made linear.
pub const ENTANGLED_UNKNOWNS: usize = 10;
/// The most constraints on several unknowns that a candidate keeps.
pub const KEPT_CONSTRAINTS: usize = 20;
/// How many values are given to unknowns, in search of the linear parts of one candidate.
pub const PINNED_UNKNOWNS: usize = 60;
/// How many such parts are followed.
pub const PINNED_PARTS: usize = 2;
/// Whether a nonlinear candidate has any state, where nothing simpler tells.
pub const QUERY_OF_A_ROW: Work = Work::millis(200);
/// The operations that are done for a row before any two runs are compared. Most rows need fewer.
pub const UNCOMPARED_STEPS: usize = 48;
/// With how many of the latest candidates that have unknowns a new one is compared.
pub const COMPARED_CANDIDATES: usize = 48;
/// For candidates that are one state, which are cheap.
pub const KNOWN_CANDIDATES: Candidates = Candidates {
    visits: 200_000,
    spare_rounds: 64,
    kept: 1_024,
};
/// For those with linear constraints.
pub const LINEAR_CANDIDATES: Candidates = Candidates {
    visits: 2_000,
    spare_rounds: 3,
    kept: 16,
};
/// For the others, which may need the solver.
pub const NONLINEAR_CANDIDATES: Candidates = Candidates {
    visits: 60,
    spare_rounds: 1,
    kept: 6,
};
/// For those that allow too much, and only serve to show that no run explains a row.
pub const DOUBTFUL_CANDIDATES: Candidates = Candidates {
    visits: 300,
    spare_rounds: 8,
    kept: 8,
};
/// After so many rows in doubt, the rest of a log is only read for errors.
pub const DOUBTED_ROWS: usize = 1_000;

/// How far candidates of one kind are followed, before they are merged into one that allows more.
pub struct Candidates {
    /// How many may come to a loop or the end of a choice, between two rows.
    pub visits: usize,
    /// How many more rounds they may take than the run that has explained the row already.
    pub spare_rounds: usize,
    /// How many are kept for the next row.
    pub kept: usize,
}

/// The runs of a controller's test, unless it asks for others.
pub const CONTROLLER_RUNS: u64 = 100;
/// The messages and flows of each. It lets a slow plant cross its range a few times.
pub const CONTROLLER_STEPS: usize = 300;
/// After so many moves in which no time passes and the code sees nothing, the other components
/// count as stuck.
pub const IDLE_MOVES: usize = 200;
/// How often they may then try again, from the start of the code's call.
pub const TRIES_OF_A_CALL: usize = 8;
/// Code that ignores the end of its run is unwound after so many further calls.
pub const CALLS_AFTER_THE_END: usize = 1_000;
/// The steps that are made again, in all, to shorten a run that fails.
pub const REPLAYED_CONTROLLER_STEPS: usize = 100_000;
