//! The search for real runs: those that break a theorem, and those that show it is not vacuous.
//!
//! The solver only proposes a run. It counts once the interpreter has replayed it exactly, or
//! once it has passed the check by enclosures.

mod concrete;
mod explorer;
mod flatten;
mod flows;
mod hints;
mod histories;
mod hunt;
mod irrational;
mod oracle;
mod path;
mod product;
mod replay;
mod rounding;
mod scenarios;
mod waiting;
mod witness;

pub use hints::{FalseHint, HintCheck, Lapse, Occasion};
pub use hunt::{Catch, Hunt, along};
pub use replay::replay_finished;
pub use rounding::round;
pub use witness::{Vacuity, find_witness};

use crate::budget::Tally;
use crate::enclose::Enclosures;
use crate::semantics::{Reason, State};
use crate::solver::Solver;
use chp_core::Formula;
use concrete::{Numbers, realise};
use explorer::{Explorer, Flow, Order};

/// A state in which a formula is false, and why.
#[derive(Clone, Debug)]
pub struct Refutation {
    pub start: State,
    pub reason: Reason,
    /// Those of its numbers that are not exact.
    pub enclosures: Enclosures,
}

impl Refutation {
    /// How much there is to read in it.
    pub fn moments(&self) -> usize {
        self.reason
            .runs
            .iter()
            .map(|(.., run)| run.moments.len())
            .sum()
    }

    /// Whether all its numbers are fractions.
    pub fn is_exact(&self) -> bool {
        self.enclosures.widest().is_none()
    }
}

/// Looks for a counterexample with loops unrolled ever further, the shortest first.
pub struct Refuter {
    formula: Formula,
    /// All runs with fewer rounds of each loop are ruled out, however large the budget.
    settled: usize,
    could_go_deeper: bool,
}

impl Refuter {
    pub fn new(formula: &Formula) -> Refuter {
        Refuter {
            formula: formula.clone(),
            settled: 0,
            could_go_deeper: true,
        }
    }

    /// Whether there may be runs with more rounds than have been tried.
    pub fn could_go_deeper(&self) -> bool {
        self.could_go_deeper
    }

    /// Searches until the solver's budget is spent, and with at most `most` rounds of each loop. A
    /// later call starts at the first depth at which this one ran short.
    pub fn search(&mut self, solver: &Solver, most: usize) -> Option<Refutation> {
        let before = Tally::now();
        for rounds in self.settled..=most {
            tracing::debug!(rounds, budget = %solver.budget().remaining(), "unrolls the loops");
            let explorer = Explorer::new(&self.formula, solver, rounds, Order::ShortestFirst);
            if let Some(found) = self.with_exactly(rounds, &explorer) {
                return Some(found);
            }
            if solver.budget().is_spent() {
                break;
            }
            if !explorer.could_go_on.get() {
                self.could_go_deeper = false;
                break;
            }
            if !Tally::since(before).fell_short() {
                self.settled = rounds + 1;
            }
        }
        None
    }

    fn with_exactly(&self, rounds: usize, explorer: &Explorer) -> Option<Refutation> {
        let mut found = None;
        let _ = scenarios::falsifying(explorer, &self.formula, &mut |scenario| {
            if scenario.rounds == rounds {
                found = realise(explorer, &self.formula, &scenario, Numbers::Round).ok();
            }
            if found.is_some() {
                Flow::Break(())
            } else {
                explorer.within_budget()
            }
        });
        found
    }
}
