//! Showing that a flow keeps a formula, by cases on what is known at its start.
//!
//! An invariant that says "braking, or far enough away" is kept for another reason in each case. In
//! each, the comparisons that are known are offered as cuts.

use super::bounds::cut_heading;
use super::cuts::Cuts;
use super::invariance::Credence;
use super::kinks::without_kinks;
use super::saturation::{OpenConditions, Saturation};
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Rule, Sequent, Side};
use crate::search::logic::flatten;
use crate::search::{Failure, Outcome, Search};
use crate::shapes;
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// Proves `Γ ⊢ [ode] φ`, where Γ is in negation normal form. The `hints` are offered as cuts too.
pub(in crate::search) fn by_cases_at_start(
    search: &Search,
    goal: &Sequent,
    hints: &[Formula],
) -> Outcome {
    let mut search = search.clone();
    let mut proof = search.start(goal);
    flatten(&mut search, &mut proof)?;
    if let Some(closed) = by_heading(&search, proof.goal(0)) {
        proof.close(0, closed)?;
        return Ok(proof);
    }
    let closed = by_cases(&search, proof.goal(0), hints)?;
    proof.close(0, closed)?;
    Ok(proof)
}

/// Arithmetic splits the cases of such a flow by itself, and far more quickly.
fn by_heading(search: &Search, goal: &Sequent) -> Option<Partial> {
    let mut cuts = Cuts::new(search, goal).ok()?;
    if !cut_heading(&mut cuts) {
        return None;
    }
    let closed = cuts.weaken(search.per_goal * limits::BOUNDED_FLOW_SHARE)?;
    cuts.proof.close(0, closed).ok()?;
    Some(cuts.proof)
}

fn by_cases(search: &Search, goal: &Sequent, hints: &[Formula]) -> Outcome {
    let mut search = search.clone();
    let mut proof = search.start(goal);
    flatten(&mut search, &mut proof)?;
    let facts = proof.goal(0).left.clone();
    let (.., claim) = proof.principal(0)?;
    let is_disjunction = |fact: &Formula| matches!(fact.kind(), FormulaKind::Or(_));
    let is_claimed = |fact: &Formula| is_disjunction(fact) && *fact == claim;
    let own_cases = facts.iter().position(is_claimed);
    let split = own_cases.or_else(|| facts.iter().position(is_disjunction));

    let mut failure = Failure::default();
    if own_cases.is_none() {
        let mut cuts = Cuts::new(&search, proof.goal(0))?;
        let mut candidates: Vec<Formula> =
            hints.iter().map(|hint| cuts.starts.resolve(hint)).collect();
        let plain = facts
            .iter()
            .filter(|fact| !is_disjunction(fact) && !fact.shape().has_quantifier);
        candidates.extend(
            plain.flat_map(|fact| shapes::conjuncts(&without_kinks(fact, search.budget()))),
        );
        let (credence, work) = match split {
            Some(_) => (Credence::Guessed, limits::CUT_BEFORE_CASES),
            None => (Credence::Stated, limits::STATED_CUT),
        };
        for credence in [Credence::Guessed, credence] {
            let saturation = Saturation {
                work,
                credence,
                conditions: OpenConditions::PassOver,
            };
            saturation.run(&mut cuts, &candidates);
            let work = if split.is_some() {
                work
            } else {
                search.per_goal
            };
            if let Some(closed) = cuts.weaken(work) {
                cuts.proof.close(0, closed)?;
                proof.close(0, cuts.proof)?;
                return Ok(proof);
            }
        }
        failure = cuts.take_failure();
    }
    let Some(split) = split else {
        return Err(failure);
    };
    for _ in 0..proof.apply(0, Rule::Connective(Side::Left, split))? {
        let closed = deep(|| by_cases(&search, proof.goal(0), hints))?;
        proof.close(0, closed)?;
    }
    Ok(proof)
}
