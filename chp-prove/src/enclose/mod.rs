//! The check of runs whose numbers are not all fractions. A refutation that passes it is certain.
//!
//! It follows a [`Plan`] through the semantics, with each real known to lie in an interval. A test,
//! a domain or a claim counts only if all that is known of the numbers decides it. So a real run
//! exists that has its values in those intervals, and breaks the claim.

mod affine;
mod algebra;
mod domain;
mod elementary;
mod flow;
mod formulas;
mod interval;
mod jet;
mod number;
mod plan;
mod polynomials;
mod roots;
mod runs;
mod shown;
mod systems;
mod tape;
#[cfg(test)]
mod tests;
mod threads;
mod tube;
mod world;

pub use interval::Interval;
pub use plan::{Beat, Cue, Guess, Plan};
pub use shown::Enclosures;

use crate::budget::Budget;
use crate::semantics::{Course, Reason, State};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use number::{Ledger, Number};
use world::{Reader, World};

/// Whether a claim is proved to follow from some facts.
pub type Oracle<'a> = &'a dyn Fn(&[Formula], &Formula) -> bool;

struct Checker<'a> {
    plan: &'a Plan,
    oracle: Oracle<'a>,
    budget: Budget,
    ledger: Ledger,
    enclosures: Enclosures,
}

/// The start and the reason of a counterexample, if the plan is shown to be one.
pub fn check(
    formula: &Formula,
    plan: &Plan,
    oracle: Oracle<'_>,
    budget: Budget,
) -> Option<(State, Reason, Enclosures)> {
    let mut checker = Checker {
        plan,
        oracle,
        budget,
        ledger: Ledger::default(),
        enclosures: Enclosures::default(),
    };
    let mut start = World::of(&plan.start);
    for system in &plan.roots {
        checker.choose_together(system, &mut start);
    }
    let reason = checker.falsified(formula, &start)?;
    let mut start = checker.shown_state(&start);
    start.values.retain(|var, _| formula.free().contains(*var));
    Some((start, reason, checker.enclosures))
}

impl Checker<'_> {
    fn reader<'b>(&'b mut self, world: &'b World) -> Reader<'b> {
        let ledger = &mut self.ledger;
        Reader { ledger, world }
    }

    fn range(&self, number: Number) -> Interval {
        self.ledger.range(&self.ledger.simplest(number))
    }

    /// Why a formula is false, if it is shown to be.
    fn falsified(&mut self, formula: &Formula, world: &World) -> Option<Reason> {
        let inside = deep(|| match formula.kind() {
            FormulaKind::And(parts) => Some(parts.iter().find_map(|it| self.falsified(it, world))),
            FormulaKind::Implies(premise, conclusion) => {
                let is_supposed = self.holds(premise, world) == Some(true);
                Some(
                    is_supposed
                        .then(|| self.falsified(conclusion, world))
                        .flatten(),
                )
            }
            FormulaKind::Quantified(Quantifier::Forall, var, body) => {
                let mut values = self.instances(*var, body, world).values.into_iter();
                let reason =
                    values.find_map(|value| self.falsified(body, &world.with(*var, value)));
                (reason.is_some() || body.shape().has_box).then_some(reason)
            }
            FormulaKind::Box(program, contract, post) => {
                let (planned, beats) = self.plan.run.as_ref()?;
                let course = if program == planned {
                    Course::ToTheEnd
                } else if *program == planned.stoppable() {
                    Course::Stoppable
                } else {
                    return None;
                };
                let run = self.follow(planned, course, beats, world);
                Some(run.and_then(|run| self.breach(program, contract.as_ref(), post, run, world)))
            }
            _ => None,
        });
        inside.unwrap_or_else(|| {
            (!self.holds(formula, world)?).then(|| Reason {
                runs: vec![],
                part: formula.clone(),
                holds: false,
                state: self.shown_state(world),
                committed: false,
            })
        })
    }

    /// How a run breaks a box: its postcondition if it has finished, and else its commitment.
    fn breach(
        &mut self,
        program: &Program,
        contract: Option<&Contract>,
        post: &Formula,
        mut run: runs::Followed,
        start: &World,
    ) -> Option<Reason> {
        let trivial = Contract::trivial();
        let Contract { assume, commit } = contract.unwrap_or(&trivial);
        let mut recorded = start.copy();
        for (recorder, message) in run.trace {
            self.holds(assume, &recorded)?.then_some(())?;
            recorded.traces.entry(recorder).or_default().push(message);
        }
        let mut reason = if run.shown.finished {
            self.holds(assume, &recorded)?.then_some(())?;
            run.world.traces = recorded.traces;
            self.falsified(post, &run.world)?
        } else {
            Reason {
                committed: true,
                ..self.falsified(commit, &recorded)?
            }
        };
        let start = self.shown_state(start);
        reason.runs.insert(0, (program.clone(), start, run.shown));
        Some(reason)
    }
}
