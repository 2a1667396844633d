//! Runs that break a hint.
//!
//! A wrong hint often fails at another place than its own: a commitment that is too strong is missed
//! where a partner relies on it, or a loop's invariant at the end of an ODE. A run shows which it is.

mod audit;
mod judgement;

pub use audit::{Lapse, Occasion};

use super::waiting::Waiting;
use crate::budget::{Budget, limits};
use crate::shapes::has_hints;
use crate::simulate::{Chooser, Explorer, Retraced, Trail, Walk, retrace_with};
use crate::solver::Solver;
use audit::Audit;
use chp_core::Formula;
use chp_core::internal::logic::Part;
use std::ops::ControlFlow;

/// A hint, and a run that stops where the hint is false.
pub struct FalseHint {
    pub lapse: Lapse,
    pub run: Retraced,
    steps: usize,
}

/// Keeps what runs have seen from one search to the next.
pub struct HintCheck {
    waiting: Waiting,
    explorers: Vec<Explorer>,
    /// How many of the latest audits have been of runs that saw nothing new.
    stale_audits: usize,
}

impl HintCheck {
    pub fn new(formula: &Formula) -> HintCheck {
        HintCheck {
            waiting: Waiting::among(formula, |it| has_hints(Part::Program(&it.program))),
            explorers: vec![],
            stale_audits: 0,
        }
    }

    pub fn is_over(&self) -> bool {
        let has_no_runs = self.waiting.is_empty() && self.explorers.is_empty();
        has_no_runs || self.stale_audits >= limits::STALE_AUDITS
    }

    /// Makes runs until one breaks a hint, or the solver's budget is spent.
    pub fn search(&mut self, solver: &Solver) -> Option<FalseHint> {
        let budget = solver.budget();
        self.explorers.extend(self.waiting.start(solver));
        while !self.is_over() && !budget.is_spent() {
            self.explorers.rotate_left(1);
            let explorer = &mut self.explorers[0];
            let seen = explorer.cells();
            let run = promising_run(explorer, budget);
            self.stale_audits = if explorer.cells() > seen {
                0
            } else {
                self.stale_audits + 1
            };
            if let Some(found) = audited(explorer, &run, budget) {
                let budget = solver.afresh(limits::SHORTENING).budget();
                return Some(shortest(found, explorer, budget));
            }
        }
        None
    }
}

/// A run is made much faster than it is audited, so a few are tried for one that sees something new.
fn promising_run(explorer: &mut Explorer, budget: Budget) -> Trail {
    let seen = explorer.cells();
    let mut tries = 0;
    loop {
        let walk = explorer.begin();
        let run = walked(explorer, walk, limits::AUDITED_STEPS);
        tries += 1;
        if explorer.cells() > seen || tries == limits::RUNS_PER_AUDIT || budget.is_spent() {
            return run;
        }
    }
}

/// The run after it has gone on, up to so many steps, and has ended if it can.
fn walked(explorer: &mut Explorer, mut walk: Walk, steps: usize) -> Trail {
    while walk.trail.len() < steps && explorer.advance(&mut walk) {}
    let dice = Chooser::Dice(&mut walk.dice);
    let ended = walk.trail.ended(&explorer.machine, dice);
    ended.unwrap_or(walk.trail)
}

fn audited(explorer: &Explorer, run: &Trail, budget: Budget) -> Option<FalseHint> {
    let Explorer {
        machine, starts, ..
    } = explorer;
    let mut audit = Audit::new(machine, budget);
    let mut found = None;
    let run = retrace_with(machine, starts, run, budget, &mut |observation| {
        found = audit.after(&observation).map(|it| (it, observation.step));
        match found {
            Some(_) => ControlFlow::Break(()),
            None => ControlFlow::Continue(()),
        }
    });
    let (lapse, steps) = found?;
    Some(FalseHint { lapse, run, steps })
}

/// Of the one that was found and some fresh runs, the one that breaks a hint soonest.
fn shortest(mut best: FalseHint, explorer: &mut Explorer, budget: Budget) -> FalseHint {
    for _ in 0..limits::SHORTER_RUNS {
        if best.steps == 0 || budget.is_spent() {
            break;
        }
        let walk = explorer.begin_afresh();
        let run = walked(explorer, walk, best.steps);
        if let Some(found) = audited(explorer, &run, budget).filter(|it| it.steps < best.steps) {
            best = found;
        }
    }
    best
}
