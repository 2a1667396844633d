//! The search for real runs: those that break a theorem, and those that show it is not vacuous.
//!
//! The solver only proposes a run. It counts once the interpreter has replayed it exactly.

mod concrete;
mod explorer;
mod product;
mod scenarios;
mod vacuity;

pub use concrete::round;
pub use vacuity::{ROUNDS, Vacuity, examine};

use crate::semantics::{Reason, State};
use crate::solver::Solver;
use chp_core::Formula;
use std::ops::ControlFlow;

/// A state in which a formula is false, and why.
#[derive(Clone, Debug)]
pub struct Refutation {
    pub start: State,
    pub reason: Reason,
}

/// Looks for a counterexample with loops unrolled ever further, the shortest first. It can be
/// resumed.
pub struct Refuter {
    formula: Formula,
    /// The number of rounds to go on with, unless the search is complete.
    rounds: Option<usize>,
}

impl Refuter {
    pub fn new(formula: &Formula) -> Refuter {
        Refuter {
            formula: formula.clone(),
            rounds: Some(0),
        }
    }

    /// Whether every run that it can find has been tried.
    pub fn is_finished(&self) -> bool {
        self.rounds.is_none()
    }

    /// Searches until the solver's budget is spent, and with at most `most` rounds of each loop.
    pub fn search(&mut self, solver: &Solver, most: usize) -> Option<Refutation> {
        while let Some(rounds) = self.rounds.filter(|rounds| *rounds <= most) {
            let explorer = explorer::Explorer::new(&self.formula, solver, rounds);
            let mut found = None;
            let _ = explorer.scenarios(&self.formula, &mut |scenario| {
                if scenario.rounds == rounds {
                    found = explorer.realise(&self.formula, &scenario, true).ok();
                }
                if found.is_some() || solver.budget().is_spent() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            if found.is_some() || solver.budget().is_spent() {
                return found;
            }
            self.rounds = explorer.could_go_on.get().then_some(rounds + 1);
        }
        None
    }
}
