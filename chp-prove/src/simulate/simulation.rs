//! The runs that a user asks for, and whether they break the claim.

use super::machine::Machine;
use super::retrace::{Retraced, retrace};
use super::shorten::shorten;
use super::start::Starts;
use super::subject::Subject;
use super::tour::{Extent, tour};
use super::trail::Trail;
use crate::budget::{Budget, limits};
use crate::semantics::{Guide, Interpreter, Reason, Truth};
use crate::solver::Solver;
use chp_core::{Formula, Rational};

/// A part of the claim that fails, if the run ends or stops at some time.
#[derive(Clone)]
pub struct Breach {
    pub reason: Reason,
    pub time: Rational,
}

pub struct Simulated {
    pub retraced: Retraced,
    pub extent: Extent,
    pub breach: Option<Breach>,
}

pub struct Simulator {
    machine: Machine,
    starts: Starts,
    budget: Budget,
}

impl Simulator {
    /// For the first box of a formula, from the states that meet the premises before it.
    pub fn new(formula: &Formula, solver: &Solver) -> Result<Simulator, &'static str> {
        let subject =
            Subject::first(formula).ok_or("it has no box, so there is no program to run")?;
        let budget = solver.budget();
        let machine =
            Machine::new(&subject, budget).ok_or("its program is too large for the limit")?;
        let starts = Starts::new(&machine, solver);
        Ok(Simulator {
            starts: starts.ok_or("no state was found that meets its precondition")?,
            machine,
            budget,
        })
    }

    /// The whole run of this seed.
    pub fn run(&self, seed: u64, steps: usize) -> Simulated {
        let Simulator {
            machine,
            starts,
            budget,
        } = self;
        let tour = tour(
            machine,
            starts,
            seed,
            steps,
            budget.share(limits::TOUR_SHARE),
        );
        let breach = tour.breach.and_then(|run| self.breaking(&run)?.breach);
        let retraced = retrace(machine, starts, &tour.run, *budget);
        Simulated {
            retraced,
            extent: if budget.is_spent() {
                Extent::OutOfBudget
            } else {
                tour.extent
            },
            breach,
        }
    }

    /// The run of this seed made short, if it breaks the claim.
    pub fn counterexample(&self, seed: u64, steps: usize) -> Option<Simulated> {
        let Simulator {
            machine,
            starts,
            budget,
        } = self;
        let run = tour(machine, starts, seed, steps, *budget).breach?;
        let whole = self.breaking(&run)?;
        let budget = budget.within(limits::SHORTENING);
        let short = shorten(machine, starts, &run, run.margin(machine), budget);
        Some(self.breaking(&short).unwrap_or(whole))
    }

    pub fn is_out_of_budget(&self) -> bool {
        self.budget.is_spent()
    }

    fn breaking(&self, run: &Trail) -> Option<Simulated> {
        Simulated::breaking(&self.machine, &self.starts, run, self.budget)
    }
}

impl Simulated {
    /// A run that seems to break the claim at its end, if it does so in fractions too. A numerical
    /// one has to break it clearly.
    pub fn breaking(
        machine: &Machine,
        starts: &Starts,
        run: &Trail,
        budget: Budget,
    ) -> Option<Simulated> {
        let mut retraced = retrace(machine, starts, run, budget);
        let execution = &retraced.run;
        let check = run.judged_by(machine);
        let part = match retraced.script {
            Some(_) => &check.formula,
            None => check.clearly_failing(&run.at.values)?,
        };
        let state = execution.recorded(&execution.state, execution.trace.len());
        let guide = Guide::default();
        let interpreter = Interpreter::new(&guide, limits::REPLAY_STEPS, budget);
        let truth = match interpreter.truth(part, &state) {
            // Its terms are irrational, so only floating point can tell.
            Truth::Open if part.shape().has_function => {
                let part = check.clearly_failing(&run.at.values)?;
                retraced.script = None;
                Truth::plain(Some(false), part, &state)
            }
            truth => truth,
        };
        let Truth::Is(false, mut reason) = truth else {
            return None;
        };
        reason.committed = !execution.finished;
        let time = state.now();
        (!budget.is_spent()).then_some(Simulated {
            retraced,
            extent: Extent::AsAsked,
            breach: Some(Breach { reason, time }),
        })
    }
}
