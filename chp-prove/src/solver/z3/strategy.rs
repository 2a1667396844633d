//! Several ways of running Z3, in turns that grow. No one of them is fast on all goals.

use super::memory::{OutOfMemory, QUERY_MEBIBYTES, bounded};
use super::translate::{assert_all, translate};
use super::{Counterexample, HostSettings, Reading, check_version, model};
use crate::solver::circuit::{Node, Op, Query, Type};
use crate::solver::{Answer, Deadline};
use std::cell::Cell;
use std::time::Duration;
use z3::ast::{Bool, Dynamic};
use z3::{Params, SatResult, Solver, Tactic};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Strategy {
    /// This thread's live solver, which costs least to start.
    Live,
    /// Cylindrical decomposition, with this order of the variables.
    Nlsat(u32),
    /// The same in a random order.
    Shuffled,
    /// Quantifier elimination by projection.
    Quantified,
    /// A new general solver, after preprocessing.
    General,
}

/// What `qfnra-nlsat` does, without its `factor` step: interrupting that one corrupts the heap in
/// Z3 5.5.
const NLSAT: &[&str] = &[
    "simplify",
    "solve-eqs",
    "elim-term-ite",
    "tseitin-cnf",
    "nlsat",
];

fn configure_general(options: &mut Params) {
    // This heuristic expands products without a look at the clock, and can take minutes and
    // gigabytes.
    options.set_bool("arith.nl.grobner", false);
    // A context remembers that the host program once turned this off.
    options.set_bool("auto_config", true);
}

fn plan(query: &Query) -> &'static [Strategy] {
    use Strategy::*;
    let any = |test: fn(&Node) -> bool| query.nodes.iter().any(test);
    match (
        any(|node| node.degree > 1),
        any(|node| node.op == Op::Forall),
        any(|node| node.of == Type::Int),
    ) {
        (false, false, _) => &[Live],
        (_, true, false) => &[Quantified, General],
        (_, true, true) => &[Live, General],
        (true, false, false) => &[Nlsat(0), Live, Nlsat(1), Nlsat(2), Shuffled],
        (true, false, true) => &[Live, Nlsat(0), General, Shuffled],
    }
}

/// How far the strategies have got with one query.
#[derive(Default)]
pub struct Turns {
    next: usize,
    /// Those that were stopped at the bound on memory. More time would not help them.
    out_of_memory: Vec<Strategy>,
}

impl Turns {
    pub fn ran_out_of_memory(&self) -> bool {
        !self.out_of_memory.is_empty()
    }

    /// Goes on until there is an answer or no time.
    pub fn take(
        &mut self,
        query: &Query,
        watched: &Query,
        host: &HostSettings,
        deadline: Deadline,
    ) -> Answer {
        if check_version().is_err() {
            return Answer::Undecided;
        }
        let plan = plan(query);
        let Some(terms) = translate(query.nodes.iter().chain(&watched.nodes)) else {
            return Answer::Undecided;
        };
        while !deadline.passed() && self.next < 12 * plan.len() {
            let strategy = plan[self.next % plan.len()];
            if self.out_of_memory.contains(&strategy) {
                self.next += 1;
                continue;
            }
            let round = (self.next / plan.len()) as u32;
            let share =
                Duration::from_millis(if plan.len() == 1 { 1000 } else { 25 } * 3u64.pow(round));
            let time = share.min(deadline.remaining());
            let turn = || {
                with_solver(strategy, round, time, host, |solver| {
                    check(solver, query, watched, &terms)
                })
            };
            match bounded(QUERY_MEBIBYTES, turn) {
                Ok(Answer::Undecided) => {}
                Ok(answer) => return answer,
                Err(OutOfMemory) => {
                    LIVE.take();
                    self.out_of_memory.push(strategy);
                }
            }
            // A turn that was cut to less than half is given again.
            self.next += usize::from(time * 2 >= share || !deadline.passed());
        }
        Answer::Undecided
    }
}

fn check(solver: &Solver, query: &Query, watched: &Query, terms: &[Option<Dynamic>]) -> Answer {
    assert_all(solver, query, terms);
    match solver.check() {
        SatResult::Unsat => Answer::Valid,
        SatResult::Unknown => Answer::Undecided,
        SatResult::Sat => {
            let found = solver.get_model();
            let read = |root: &usize| {
                found
                    .as_ref()
                    .zip(terms[*root].as_ref())
                    .map_or(Reading::Open, |(found, term)| model::read(found, term))
            };
            Answer::Falsified(Counterexample(watched.roots.iter().map(read).collect()))
        }
    }
}

/// A solver that serves one query after another, each in a scope of its own.
struct Live {
    solver: Solver,
    host: HostSettings,
    timeout: Option<Duration>,
}

thread_local! {
    static LIVE: Cell<Option<Live>> = const { Cell::new(None) };
}

fn set_timeout(solver: &Solver, time: Duration) {
    let mut limit = Params::new();
    limit.set_u32(
        "timeout",
        time.as_millis().clamp(1, u32::MAX as u128 - 1) as u32,
    );
    solver.set_params(&limit);
}

fn with_live_solver(
    time: Duration,
    host: &HostSettings,
    run: impl FnOnce(&Solver) -> Answer,
) -> Answer {
    let mut live = LIVE
        .take()
        .filter(|live| live.host == *host)
        .unwrap_or_else(|| {
            let solver = Solver::new();
            let mut options = Params::new();
            configure_general(&mut options);
            solver.set_params(&options);
            host.isolate(&solver);
            Live {
                solver,
                host: host.clone(),
                timeout: None,
            }
        });
    if live.timeout.replace(time) != Some(time) {
        set_timeout(&live.solver, time);
    }
    live.solver.push();
    let answer = run(&live.solver);
    live.solver.pop(1);
    // An interruption, or a limit of the host's, can make `push` or `pop` fail without a word. This
    // query's assertions would then count for the next one.
    let is_true = |assertion: &Bool| assertion.as_bool() == Some(true);
    let is_clean = host.binding().is_empty() && live.solver.get_assertions().iter().all(is_true);
    if is_clean && !matches!(answer, Answer::Undecided) {
        LIVE.set(Some(live));
    }
    answer
}

fn with_solver(
    strategy: Strategy,
    round: u32,
    time: Duration,
    host: &HostSettings,
    run: impl FnOnce(&Solver) -> Answer,
) -> Answer {
    let mut options = Params::new();
    let steps: &[&str] = match strategy {
        Strategy::Live => return with_live_solver(time, host, run),
        Strategy::Nlsat(order) => {
            options.set_u32("variable_ordering_strategy", order);
            NLSAT
        }
        Strategy::Shuffled => {
            options.set_bool("shuffle_vars", true);
            options.set_u32("seed", round + 1);
            NLSAT
        }
        Strategy::Quantified => &["simplify", "qe-light", "nlqsat"],
        Strategy::General => {
            configure_general(&mut options);
            &[
                "simplify",
                "propagate-values",
                "solve-eqs",
                "qe-light",
                "smt",
            ]
        }
    };
    let Some(tactic) = steps
        .iter()
        .map(|step| Tactic::new(step))
        .reduce(|first, next| first.and_then(&next))
    else {
        return Answer::Undecided;
    };
    let solver = tactic.with(&options).solver();
    set_timeout(&solver, time);
    host.isolate(&solver);
    run(&solver)
}
