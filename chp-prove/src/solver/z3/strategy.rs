//! Several ways of running Z3. No one of them is fast on all goals.

use super::HostSettings;
use crate::budget::{Work, limits};
use crate::solver::Answer;
use crate::solver::circuit::{Op, Query, Type};
use std::cell::Cell;
use z3::ast::Bool;
use z3::{Params, Solver, Tactic};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strategy {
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

impl Strategy {
    /// The strategies for a query, in the order of their turns.
    pub fn plan(query: &Query) -> &'static [Strategy] {
        use Strategy::*;
        let nonlinear = query.nodes.iter().any(|node| node.degree > 1);
        let quantified = query.nodes.iter().any(|node| node.op == Op::Forall);
        let has_integers = query.nodes.iter().any(|node| node.of == Type::Int);
        match (nonlinear, quantified, has_integers) {
            (false, false, _) => &[Live],
            (_, true, false) => &[Quantified, General],
            (_, true, true) => &[Live, General],
            (true, false, false) => &[Nlsat(0), Live, Nlsat(1), Nlsat(2), Shuffled],
            (true, false, true) => &[Live, Nlsat(0), General, Shuffled],
        }
    }

    /// The work of one unit of `rlimit`.
    pub fn unit_price(self) -> Work {
        match self {
            Strategy::Live | Strategy::General => limits::Z3_GENERAL_UNIT,
            Strategy::Nlsat(_) | Strategy::Shuffled | Strategy::Quantified => limits::Z3_NLSAT_UNIT,
        }
    }

    pub fn start_price(self) -> Work {
        match self {
            Strategy::Live => limits::Z3_LIVE_START,
            _ => limits::Z3_NEW_START,
        }
    }

    /// Calls `check` with a solver that has no assertions, and stops after `rlimit` units.
    pub fn run(
        self,
        round: u32,
        rlimit: u32,
        host: &HostSettings,
        check: impl FnOnce(&Solver) -> Answer,
    ) -> Answer {
        let mut options = Params::new();
        let steps: &[&str] = match self {
            Strategy::Live => return with_live_solver(rlimit, host, check),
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
        let tactics = steps.iter().map(|step| Tactic::new(step));
        let Some(tactic) = tactics.reduce(|first, next| first.and_then(&next)) else {
            return Answer::Undecided;
        };
        let solver = tactic.with(&options).solver();
        host.isolate(&solver, rlimit);
        check(&solver)
    }
}

fn configure_general(options: &mut Params) {
    // This heuristic expands products without a look at any limit, and can take minutes and
    // gigabytes.
    options.set_bool("arith.nl.grobner", false);
    // A context remembers that the host program once turned this off.
    options.set_bool("auto_config", true);
}

/// A solver that serves one query after another, each in a scope of its own.
struct Live {
    solver: Solver,
    host: HostSettings,
    rlimit: u32,
}

thread_local! {
    static LIVE: Cell<Option<Live>> = const { Cell::new(None) };
}

/// Drops this thread's live solver, which an interruption may have left in any state.
pub fn forget_live_solver() {
    LIVE.take();
}

impl Live {
    fn new(rlimit: u32, host: &HostSettings) -> Live {
        let solver = Solver::new();
        let mut options = Params::new();
        configure_general(&mut options);
        solver.set_params(&options);
        host.isolate(&solver, rlimit);
        Live {
            solver,
            host: host.clone(),
            rlimit,
        }
    }
}

fn with_live_solver(
    rlimit: u32,
    host: &HostSettings,
    check: impl FnOnce(&Solver) -> Answer,
) -> Answer {
    let kept = LIVE.take().filter(|live| live.host == *host);
    let mut live = kept.unwrap_or_else(|| Live::new(rlimit, host));
    if live.rlimit != rlimit {
        let mut limit = Params::new();
        limit.set_u32("rlimit", rlimit);
        live.solver.set_params(&limit);
        live.rlimit = rlimit;
    }
    live.solver.push();
    let answer = check(&live.solver);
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
