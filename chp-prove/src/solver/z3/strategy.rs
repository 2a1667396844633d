//! Several ways of running Z3, in turns that grow. No one of them is fast on all goals.

use super::translate::{assert_all, translate};
use super::{Counterexample, Reading, check_version, model};
use crate::solver::circuit::{Node, Op, Query, Type};
use crate::solver::{Answer, Deadline};
use std::time::Duration;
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

/// What `qfnra-nlsat` does, without its `factor` step: interrupting that one corrupts the heap in Z3 5.5.
const NLSAT: &[&str] = &["simplify", "solve-eqs", "elim-term-ite", "tseitin-cnf", "nlsat"];

/// This heuristic expands products without a look at the clock, and can take minutes and gigabytes. So it is off.
const GROEBNER: &str = "arith.nl.grobner";

fn plan(query: &Query) -> &'static [Strategy] {
    use Strategy::*;
    let any = |test: fn(&Node) -> bool| query.nodes.iter().any(test);
    match (any(|node| node.degree > 1), any(|node| node.op == Op::Forall), any(|node| node.of == Type::Int)) {
        (false, false, _) => &[Live],
        (_, true, false) => &[Quantified, General],
        (_, true, true) => &[Live, General],
        (true, false, false) => &[Nlsat(0), Live, Nlsat(1), Nlsat(2), Shuffled],
        (true, false, true) => &[Live, Nlsat(0), General, Shuffled],
    }
}

/// Goes on from turn number `turn` until there is an answer or no time.
pub fn take_turns(query: &Query, watched: &Query, turn: &mut usize, deadline: Deadline) -> Answer {
    if check_version().is_err() {
        return Answer::Undecided;
    }
    let plan = plan(query);
    let Some(terms) = translate(query.nodes.iter().chain(&watched.nodes)) else { return Answer::Undecided };
    while !deadline.passed() && *turn < 12 * plan.len() {
        let round = *turn / plan.len();
        let share = Duration::from_millis(if plan.len() == 1 { 1000 } else { 25 } * 3u64.pow(round as u32));
        let time = share.min(deadline.remaining());
        let answer = with_solver(plan[*turn % plan.len()], round as u32, time, |solver| {
            assert_all(solver, query, &terms);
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
        });
        if !matches!(answer, Answer::Undecided) {
            return answer;
        }
        // A turn that was cut to less than half is given again.
        *turn += usize::from(time * 2 >= share || !deadline.passed());
    }
    Answer::Undecided
}

fn with_solver(strategy: Strategy, round: u32, time: Duration, run: impl FnOnce(&Solver) -> Answer) -> Answer {
    thread_local! {
        static LIVE: std::cell::Cell<Option<(Solver, u32)>> = const { std::cell::Cell::new(None) };
    }
    let milliseconds = time.as_millis().clamp(1, u32::MAX as u128 - 1) as u32;
    let mut limit = Params::new();
    limit.set_u32("timeout", milliseconds);
    let mut options = Params::new();
    let steps: &[&str] = match strategy {
        Strategy::Live => {
            let (solver, set) = LIVE.take().unwrap_or_else(|| {
                let solver = Solver::new();
                options.set_bool(GROEBNER, false);
                solver.set_params(&options);
                (solver, 0)
            });
            if set != milliseconds {
                solver.set_params(&limit);
            }
            solver.push();
            let answer = run(&solver);
            solver.pop(1);
            // One that was interrupted is not used again.
            LIVE.set((!matches!(answer, Answer::Undecided)).then_some((solver, milliseconds)));
            return answer;
        }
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
            options.set_bool(GROEBNER, false);
            &["simplify", "propagate-values", "solve-eqs", "qe-light", "smt"]
        }
    };
    let Some(tactic) = steps.iter().map(|step| Tactic::new(step)).reduce(|first, next| first.and_then(&next)) else {
        return Answer::Undecided;
    };
    let solver = tactic.with(&options).solver();
    solver.set_params(&limit);
    run(&solver)
}
