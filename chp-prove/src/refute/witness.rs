//! Whether a proved theorem says anything: a contradictory precondition or a deadlock satisfies
//! every box.

use super::Refutation;
use super::concrete::{Numbers, Unrealised, realise};
use super::explorer::{Explorer, Flow, Order};
use super::scenarios::{Scenario, falsifying};
use crate::budget::limits;
use crate::search::without_boxes;
use crate::shapes;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// What the search for a witness found.
#[derive(Clone, Debug)]
pub enum Vacuity {
    /// Finished runs that between them enter every loop. The first enters most.
    Witnessed(Vec<Refutation>),
    /// No state meets the precondition.
    Unsatisfiable,
    /// No run finishes.
    NoRun,
    /// None does within the bound on rounds. The formula says that none does at all.
    NoShortRun(Formula),
    /// There is no box, or the search could not tell.
    Unsure,
}

/// The formulas that are false exactly if some run reaches one of the conclusions.
fn reachability(formula: &Formula) -> Vec<Formula> {
    let around = |inner: &Formula, wrap: &dyn Fn(Formula) -> Option<Formula>| {
        deep(|| reachability(inner))
            .into_iter()
            .filter_map(wrap)
            .collect()
    };
    match formula.kind() {
        FormulaKind::Implies(premise, conclusion) => {
            around(conclusion, &|inner| Some(premise.clone().implies(inner)))
        }
        FormulaKind::Quantified(Quantifier::Forall, var, body) if formula.shape().has_box => {
            around(body, &|inner| Formula::forall(*var, inner).ok())
        }
        FormulaKind::And(parts) if formula.shape().has_box => parts
            .iter()
            .filter(|part| part.shape().has_box)
            .flat_map(|part| deep(|| reachability(part)))
            .collect(),
        FormulaKind::Box(program, contract, post) => {
            let assumed = contract.clone().map(|contract| Contract {
                commit: Formula::bool(true),
                ..contract
            });
            // What a postcondition supposes is its own affair.
            let inner = if post.shape().has_box {
                post.clone()
            } else {
                Formula::bool(false)
            };
            around(&inner, &|inner| {
                Formula::boxed(program.clone(), assumed.clone(), inner).ok()
            })
        }
        _ => vec![Formula::bool(false)],
    }
}

/// Looks for witnesses until the solver's budget is spent.
pub fn find_witness(formula: &Formula, solver: &Solver) -> Vacuity {
    let mut runs = Vec::new();
    for target in reachability(formula).iter().take(limits::WITNESSED_BOXES) {
        match witnesses(target, solver) {
            Vacuity::Witnessed(found) => runs.extend(found),
            _ if is_contradictory(target, solver) => return Vacuity::Unsatisfiable,
            other => return other,
        }
    }
    if runs.is_empty() {
        Vacuity::Unsure
    } else {
        Vacuity::Witnessed(runs)
    }
}

fn is_contradictory(target: &Formula, solver: &Solver) -> bool {
    let (premises, _) = shapes::spine(target);
    let plain = premises
        .into_iter()
        .filter_map(|premise| without_boxes(premise, solver));
    let facts: Vec<Formula> = plain
        .flat_map(|premise| shapes::conjuncts(&premise))
        .collect();
    let effort = Effort::ground(solver.budget().remaining());
    !facts.is_empty() && matches!(solver.decide(&facts, &[], effort), Answer::Valid)
}

/// Finished runs, and the loops that none of them enters.
struct Coverage<'a> {
    runs: Vec<Refutation>,
    waiting: Vec<&'a Program>,
    /// Whether a run may have been missed.
    is_unsure: bool,
}

impl Coverage<'_> {
    fn is_complete(&self) -> bool {
        self.waiting.is_empty() && !self.runs.is_empty()
    }

    /// Adds the run of a scenario, if it has one and that is news.
    fn consider(&mut self, explorer: &Explorer, target: &Formula, scenario: &Scenario) {
        let enters = |repeated: &&Program| scenario.entered.contains(repeated);
        if !self.runs.is_empty() && !self.waiting.iter().any(enters) {
            return;
        }
        match realise(explorer, target, scenario, Numbers::Any) {
            Ok(run) => {
                self.waiting.retain(|repeated| !enters(repeated));
                self.runs.push(run);
            }
            Err(Unrealised::Unsure) => self.is_unsure = true,
            Err(Unrealised::Impossible) => {}
        }
    }
}

fn witnesses(target: &Formula, solver: &Solver) -> Vacuity {
    let (_, conclusion) = shapes::spine(target);
    if !conclusion.shape().has_box {
        return Vacuity::Unsure;
    }
    let waiting = shapes::loops(Part::Formula(conclusion)).collect();
    let mut coverage = Coverage {
        runs: vec![],
        waiting,
        is_unsure: false,
    };
    for bound in 1..=limits::WITNESS_ROUNDS {
        let explorer = Explorer::new(target, solver, bound, Order::LongestFirst);
        let ended = falsifying(&explorer, target, &mut |scenario| {
            // Those with fewer rounds were considered at a lower bound.
            if scenario.rounds == bound || bound == 1 {
                coverage.consider(&explorer, target, &scenario);
            }
            if coverage.is_complete() {
                Flow::Break(())
            } else {
                explorer.within_budget()
            }
        });
        if coverage.is_complete() {
            return Vacuity::Witnessed(coverage.runs);
        }
        if coverage.is_unsure
            || ended.is_break()
            || explorer.incomplete.get()
            || solver.budget().is_spent()
        {
            return Vacuity::Unsure;
        }
        if !explorer.could_go_on.get() {
            return if coverage.runs.is_empty() {
                Vacuity::NoRun
            } else {
                Vacuity::Unsure
            };
        }
    }
    if coverage.runs.is_empty() {
        Vacuity::NoShortRun(target.clone())
    } else {
        Vacuity::Unsure
    }
}
