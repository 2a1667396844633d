//! The strategies take turns on a query, and the turns grow. Each is paid for by Z3's own count.

use super::strategy::{Strategy, forget_live_solver};
use super::translate::{assert_all, translate};
use super::watchdog::{Bounds, Overrun, bounded, statistic};
use super::{Counterexample, HostSettings, Reading, check_version, model};
use crate::budget::{self, Activity, Budget, Work, limits};
use crate::solver::Answer;
use crate::solver::circuit::Query;
use std::cell::Cell;
use z3::ast::Dynamic;
use z3::{SatResult, Solver};

/// A turn has to stay well within the 32 bits in which units are counted.
pub(super) const HIGHEST_RLIMIT: u64 = 1 << 31;

/// How far the strategies have got with one query.
#[derive(Default)]
pub struct Turns {
    next: usize,
    /// Those that gave up by themselves, or were stopped at the bound on memory. More work would
    /// not help them.
    retired: Vec<Strategy>,
    ran_out_of_memory: bool,
}

/// A query as Z3's terms.
struct Translated<'a> {
    query: &'a Query,
    /// The nodes to read in a model.
    watched: &'a Query,
    terms: Vec<Option<Dynamic>>,
    host: &'a HostSettings,
}

enum Ending {
    Answered(Answer),
    OutOfWork,
    OutOfMemory,
    GaveUp,
}

impl Turns {
    pub fn ran_out_of_memory(&self) -> bool {
        self.ran_out_of_memory
    }

    /// Goes on until there is an answer, the budget is spent, or no strategy is left.
    pub fn take(
        &mut self,
        query: &Query,
        watched: &Query,
        host: &HostSettings,
        budget: Budget,
    ) -> Answer {
        if check_version().is_err() || budget.is_spent() {
            return Answer::Undecided;
        }
        let Some(terms) = translate(query.nodes.iter().chain(&watched.nodes)) else {
            return Answer::Undecided;
        };
        let translated = Translated {
            query,
            watched,
            terms,
            host,
        };
        let plan = Strategy::plan(query);
        let first = if plan.len() == 1 {
            limits::Z3_SOLE_TURN
        } else {
            limits::Z3_FIRST_TURN + limits::Z3_TURN_PER_NODE.times(query.nodes.len() as u64)
        };
        while self.next < limits::Z3_ROUNDS * plan.len() && !budget.is_spent() {
            let strategy = plan[self.next % plan.len()];
            if self.retired.contains(&strategy) {
                self.next += 1;
                continue;
            }
            let round = (self.next / plan.len()) as u32;
            let full = first * limits::Z3_TURN_GROWTH.pow(round);
            let work = full.min(budget.available());
            match translated.turn(strategy, round, work, budget) {
                Ending::Answered(answer) => return answer,
                Ending::OutOfWork if work < full * limits::Z3_FAIR_TURN => {}
                Ending::OutOfWork => self.next += 1,
                Ending::OutOfMemory => {
                    self.ran_out_of_memory = true;
                    self.retired.push(strategy);
                }
                // Its next turn has another seed.
                Ending::GaveUp if strategy == Strategy::Shuffled => self.next += 1,
                Ending::GaveUp => self.retired.push(strategy),
            }
        }
        Answer::Undecided
    }
}

impl Translated<'_> {
    /// One turn of at most `work`, which is charged to this thread.
    fn turn(&self, strategy: Strategy, round: u32, work: Work, budget: Budget) -> Ending {
        let rlimit = work
            .steps_at(strategy.unit_price())
            .clamp(1, HIGHEST_RLIMIT) as u32;
        let bounds = Bounds::of_turn(work, budget);
        let mut units = 0;
        let (outcome, cpu_time) = bounded(bounds, || {
            strategy.run(round, rlimit, self.host, |solver| {
                let answer = self.check(solver);
                units = newly_counted(solver);
                answer
            })
        });
        if outcome.is_err() {
            forget_live_solver();
        }
        let ending = match outcome {
            // An answer that came as Z3 was being stopped is not relied on.
            Ok(_) if units >= rlimit.into() => Ending::OutOfWork,
            Err(Overrun::CpuTime | Overrun::Deadline) => Ending::OutOfWork,
            Ok(Answer::Undecided) => Ending::GaveUp,
            Ok(answer) => Ending::Answered(answer),
            Err(Overrun::Memory) => Ending::OutOfMemory,
        };
        let counted = strategy.unit_price().times(units).min(work) + strategy.start_price();
        let timed = Work::done_in(cpu_time) / limits::Z3_CPU_SLACK as usize;
        let uncounted = match ending {
            Ending::OutOfWork => work - counted,
            _ if cpu_time < limits::Z3_CPU_GRACE => Work::ZERO,
            _ => timed.min(work) - counted,
        };
        budget::spend(Activity::Z3, counted);
        budget::spend(Activity::Z3ByCpuTime, uncounted);
        tracing::trace!(?strategy, budget = %work, units, ?cpu_time, "Z3 {}", ending.name());
        ending
    }

    fn check(&self, solver: &Solver) -> Answer {
        assert_all(solver, self.query, &self.terms);
        match solver.check() {
            SatResult::Unsat => Answer::Valid,
            SatResult::Unknown => Answer::Undecided,
            SatResult::Sat => {
                let found = solver.get_model();
                let read = |root: &usize| match (&found, &self.terms[*root]) {
                    (Some(found), Some(term)) => model::read(found, term),
                    _ => Reading::Open,
                };
                Answer::Falsified(Counterexample(
                    self.watched.roots.iter().map(read).collect(),
                ))
            }
        }
    }
}

impl Ending {
    fn name(&self) -> &'static str {
        match self {
            Ending::Answered(Answer::Valid) => "answers unsat",
            Ending::Answered(_) => "answers sat",
            Ending::OutOfWork => "is out of budget",
            Ending::OutOfMemory => "is out of memory",
            Ending::GaveUp => "gives up",
        }
    }
}

/// The units of `rlimit` that this thread's context has used since the last call.
pub(super) fn newly_counted(solver: &Solver) -> u64 {
    thread_local! {
        static COUNTED: Cell<u32> = const { Cell::new(0) };
    }
    // Some releases of Z3 report only the low 32 bits. One turn has no more units than that.
    let total =
        statistic(solver, "rlimit count").map_or(COUNTED.get(), |total| total as u64 as u32);
    total.wrapping_sub(COUNTED.replace(total)).into()
}
