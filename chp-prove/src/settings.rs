//! What the user has set for a proof, and running a job under those limits.

use crate::budget::{Budget, Deadline, Work, limits};
use crate::calculus::Theorem;
use crate::cross_check::{Objection, Opinion, SecondSolver};
use crate::logging;
use crate::search::Earlier;
use crate::solver::{Dump, Solver, check_version};
use crate::workers::{self, Interruption};
use chp_core::internal::printable;
use std::path::PathBuf;
use std::time::Duration;

/// Whether the hints in a claim are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HintUse {
    Follow,
    Ignore,
}

/// Whether a warning fails an assertion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Warnings {
    Print,
    Deny,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub budget: Option<Work>,
    pub time_limit: Option<Duration>,
    pub hints: HintUse,
    pub warnings: Warnings,
    pub threads: usize,
    pub lemmas: Vec<Theorem>,
    pub earlier: Vec<Earlier>,
    pub dump: Option<PathBuf>,
    pub second_solver: Option<SecondSolver>,
}

/// What can end a proof.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Budget(Work),
    /// Wall time that the user has set.
    Time(Duration),
    /// Wall time far beyond what the budget should take.
    Backstop(Duration),
}

/// Why a search ended without a decision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Reached(Limit),
    AllGaveUp,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            budget: None,
            time_limit: None,
            hints: HintUse::Follow,
            warnings: Warnings::Print,
            threads: workers::cores(),
            lemmas: vec![],
            earlier: vec![],
            dump: None,
            second_solver: None,
        }
    }
}

impl Settings {
    /// The most work. A time limit by itself allows all that fits into it.
    pub fn work(&self) -> Work {
        match (self.budget, self.time_limit) {
            (Some(budget), _) => budget,
            (None, Some(_)) => Work::UNLIMITED,
            (None, None) => limits::DEFAULT_BUDGET,
        }
    }

    /// The work that the limits stand for, also where there is only a time limit.
    pub fn expected_work(&self) -> Work {
        self.work().min(Work::done_in(self.wall_time()))
    }

    fn wall_time(&self) -> Duration {
        let backstop = (self.work() * limits::BACKSTOP_FACTOR).idle_time();
        self.time_limit
            .unwrap_or(backstop.max(limits::SHORTEST_BACKSTOP))
    }

    /// The limit that is reached when the wall time is up.
    pub fn wall_limit(&self) -> Limit {
        match self.time_limit {
            Some(time) => Limit::Time(time),
            None => Limit::Backstop(self.wall_time()),
        }
    }

    /// A solver for the claim of this name, which has no budget until [`Settings::run`] gives it
    /// one.
    pub fn solver(&self, name: &str) -> Solver {
        let dump = self.dump.clone().map(|folder| Dump::new(folder, name));
        Solver::new(Budget::of(Work::ZERO), dump)
    }

    /// The result of a job on a worker, if it ends in time. It gets the solver with the whole
    /// budget.
    pub fn run<T: Send + 'static>(
        &self,
        name: &str,
        solver: &Solver,
        job: impl FnOnce(Solver) -> T + Send + 'static,
    ) -> Result<T, Interruption> {
        let deadline = Deadline::after(limits::WORKER_MARGIN.before(self.wall_time()));
        let patience = limits::CALLER_MARGIN.before(self.wall_time());
        check_version().map_err(|refusal| Interruption::Setup(refusal.to_string()))?;
        let work = self.work();
        let solver = solver.clone();
        logging::with_requested_log(|| {
            let _span = tracing::info_span!("claim", name = printable(name)).entered();
            workers::run(patience, move || {
                job(solver.with(Budget::new(work, deadline)))
            })
        })
    }

    /// The opinion of the second solver, if there is one. Its work cannot be counted, so it has
    /// what is left of a time limit, or else as much wall time as the budget stands for.
    pub fn second_opinion(
        &self,
        theorem: &Theorem,
        limit: Deadline,
    ) -> Result<Option<Opinion>, Objection> {
        let Some(second) = &self.second_solver else {
            return Ok(None);
        };
        let time = self.time_limit.unwrap_or(self.work().idle_time());
        let deadline = Deadline::after(time.min(limit.remaining()));
        second
            .check(theorem, self.dump.as_deref(), deadline)
            .map(Some)
    }
}
