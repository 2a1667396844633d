//! Whether a proved theorem says anything: a contradictory precondition or a deadlock satisfies
//! every box.

use super::Refutation;
use super::concrete::Unrealised;
use super::explorer::{Explorer, Flow};
use crate::search::without_boxes;
use crate::shapes;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// How often each loop may go round in the search for a witness.
pub const ROUNDS: usize = 3;

/// What the search for a witness found.
#[derive(Clone, Debug)]
pub enum Vacuity {
    /// Finished runs that between them enter every loop. The first enters most.
    Witnessed(Vec<Refutation>),
    /// No state meets the precondition.
    Unsatisfiable,
    /// No run finishes within the bound.
    NoRun,
    /// No finished run within the bound enters this loop.
    NeverEnters(Program),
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

/// Looks for witnesses until the solver's budget.
pub fn examine(formula: &Formula, solver: &Solver) -> Vacuity {
    let mut runs = Vec::new();
    for target in reachability(formula).iter().take(4) {
        match witnesses(target, solver) {
            Vacuity::Witnessed(found) => runs.extend(found),
            other => {
                return if is_contradictory(target, solver) {
                    Vacuity::Unsatisfiable
                } else {
                    other
                };
            }
        }
    }
    if runs.is_empty() {
        Vacuity::Unsure
    } else {
        Vacuity::Witnessed(runs)
    }
}

fn is_contradictory(mut target: &Formula, solver: &Solver) -> bool {
    let mut premises = Vec::new();
    while let FormulaKind::Implies(premise, conclusion) = target.kind() {
        premises.extend(
            without_boxes(premise, solver)
                .iter()
                .flat_map(shapes::conjuncts),
        );
        target = conclusion;
    }
    !premises.is_empty()
        && matches!(
            solver.decide(&premises, &[], Effort::ground(solver.budget().remaining())),
            Answer::Valid
        )
}

fn witnesses(target: &Formula, solver: &Solver) -> Vacuity {
    let mut conclusion = target;
    while let FormulaKind::Implies(_, inner) = conclusion.kind() {
        conclusion = inner;
    }
    if !conclusion.shape().has_box {
        return Vacuity::Unsure;
    }
    let mut waiting: Vec<&Program> = Part::Formula(conclusion)
        .programs()
        .filter(|part| matches!(part.kind(), ProgramKind::Loop(_)))
        .collect();
    let (mut runs, mut unsure) = (Vec::new(), false);
    for bound in 1..=ROUNDS {
        let explorer = Explorer {
            eager: true,
            ..Explorer::new(target, solver, bound)
        };
        let stopped = explorer.scenarios(target, &mut |scenario| {
            let is_news = runs.is_empty()
                || waiting
                    .iter()
                    .any(|repeated| scenario.entered.contains(repeated));
            if is_news && (scenario.rounds == bound || bound == 1) {
                match explorer.realise(target, &scenario, false) {
                    Ok(run) => {
                        waiting.retain(|repeated| !scenario.entered.contains(repeated));
                        runs.push(run);
                    }
                    Err(why) => unsure |= why == Unrealised::Unsure,
                }
            }
            if (waiting.is_empty() && !runs.is_empty()) || solver.budget().is_spent() {
                Flow::Break(())
            } else {
                Flow::Continue(())
            }
        });
        if waiting.is_empty() && !runs.is_empty() {
            return Vacuity::Witnessed(runs);
        }
        unsure |= stopped.is_break() || explorer.incomplete.get();
        if unsure || !explorer.could_go_on.get() {
            break;
        }
    }
    match waiting.first() {
        _ if unsure => Vacuity::Unsure,
        Some(repeated) if !runs.is_empty() => Vacuity::NeverEnters((*repeated).clone()),
        _ => Vacuity::NoRun,
    }
}
