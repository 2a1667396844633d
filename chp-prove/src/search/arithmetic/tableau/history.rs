//! What the linear facts settle about the history: which reads are equal, and which comparisons of
//! lengths and traces hold. To a tableau, all those are opaque.

use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Checked, Rule, Side};
use crate::search::arithmetic::selection::{is_heavy, is_linear};
use crate::shapes;
use crate::solver::{Answer, Effort, Reading, Solver};
use chp_core::internal::logic::*;

/// Adds those to the facts of the first goal, as far as its formulas speak of them.
pub(super) fn settle(proof: &mut Partial, solver: &Solver) -> Checked<()> {
    let goal = proof.goal(0).clone();
    if !goal.formulas().any(|formula| formula.shape().beyond_reals) {
        return Ok(());
    }
    let is_easy = |fact: &Formula| is_linear(fact) && !is_heavy(fact);
    let mixed: Vec<&Formula> = goal
        .formulas()
        .filter(|it| it.shape().beyond_reals && !is_easy(it))
        .collect();
    let facts: Vec<Formula> = goal
        .left
        .iter()
        .filter(|fact| is_easy(fact))
        .cloned()
        .collect();
    let mut candidates = equations(mixed.iter().copied().chain(facts.iter().rev()));
    for comparison in mixed.into_iter().flat_map(opaque_comparisons) {
        candidates.extend([comparison.clone(), !comparison.clone()]);
    }
    let mut candidates = shapes::distinct(candidates);
    let effort = Effort::ground(limits::HISTORY_FOR_A_TABLEAU);
    while !candidates.is_empty() {
        let settled = Formula::and(candidates.clone());
        let values = match solver.decide(&facts, std::slice::from_ref(&settled), effort) {
            Answer::Falsified(values) => values.0,
            Answer::Undecided => break,
            Answer::Valid => {
                proof.have(0, settled)?;
                proof.retain(0, Side::Left, |index| is_easy(&goal.left[index]))?;
                proof.apply(0, Rule::Arithmetic(effort))?;
                break;
            }
        };
        let before = candidates.len();
        let mut values = values.into_iter();
        candidates.retain(|_| values.next() == Some(Reading::Bool(true)));
        if candidates.len() == before {
            break;
        }
    }
    Ok(())
}

/// That each two of the first reads and sent values in these formulas are equal.
fn equations<'a>(formulas: impl Iterator<Item = &'a Formula>) -> Vec<Formula> {
    let mut values: Vec<&RealTerm> = Vec::new();
    let mut equations = Vec::new();
    let plain = formulas.filter(|formula| !formula.shape().has_quantifier);
    let parts = plain.flat_map(|formula| Part::Formula(formula).descendants());
    for value in parts.filter_map(message_value) {
        if !values.contains(&value) && values.len() < limits::COMPARED_READS {
            let equals =
                |other: &&RealTerm| Formula::reals(value.clone(), Relation::Eq, (*other).clone());
            equations.extend(values.iter().map(equals));
            values.push(value);
        }
    }
    equations
}

/// What is read of a message, or is sent in one.
fn message_value(part: Part<'_>) -> Option<&RealTerm> {
    match part {
        Part::Real(read) if matches!(read.kind(), RealKind::Read(..)) => Some(read),
        Part::Trace(trace) => match trace.kind() {
            TraceKind::Event(_, value, _) => Some(value),
            _ => None,
        },
        _ => None,
    }
}

fn opaque_comparisons(formula: &Formula) -> Vec<&Formula> {
    match formula.kind() {
        FormulaKind::Compare(_, Term::Real(_), _) | FormulaKind::Quantified(..) => vec![],
        FormulaKind::Compare(..) => vec![formula],
        _ => {
            let parts = crate::kernel::subformulas(formula).into_iter();
            chp_core::internal::deep(|| parts.flat_map(opaque_comparisons).collect())
        }
    }
}
