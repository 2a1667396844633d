//! Goals without boxes: split, thinned out, and given to Z3 or to sums of squares.

pub mod algebra;
pub mod ball;
mod conjunction;
mod corners;
mod decision;
mod induction;
mod instances;
mod relevance;
mod selection;
mod squares;
mod tableau;
mod wide;
mod witnesses;

pub use corners::corners;
pub use relevance::relevant;

use super::logic::{Next, each_premise};
use super::{DutyKind, Failure, Outcome, Search, infer};
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Rule, Side};
use crate::shapes;
use crate::sync::lock;
use chp_core::internal::logic::*;
use witnesses::Witness;

/// One step on a goal with one claim and no box.
pub(super) fn step(search: &mut Search, proof: &mut Partial) -> Outcome<Next> {
    if let Some(observed) = &search.blame.duty.observed {
        lock(observed).push(proof.goal(0).clone());
        return Err(Failure::default());
    }
    let claim = proof.goal(0).right[0].clone();
    match claim.kind() {
        FormulaKind::And(parts)
            if !search.aim.stops_at_failure()
                || shapes::conjuncts(&claim).len() > limits::FEW_CONJUNCTS =>
        {
            return conjunction::step(search, proof, parts);
        }
        FormulaKind::And(_) | FormulaKind::Implies(..) | FormulaKind::Iff(..) => {
            proof.right(0)?;
        }
        FormulaKind::Quantified(Quantifier::Forall, var, _) => {
            proof.apply(0, Rule::Open(Side::Right, 0, search.names.like(*var)))?;
        }
        FormulaKind::Or(_) | FormulaKind::Quantified(..)
            if search.blame.duty.kind == DutyKind::Strongest =>
        {
            instantiate_own_witnesses(proof)?;
            return decision::decide(search, proof);
        }
        FormulaKind::Quantified(Quantifier::Exists, var, body) => match Witness::of(*var, body) {
            Some(witness) => witness.put_in(search, proof, *var)?,
            None => return decision::decide(search, proof),
        },
        _ => return decision::decide(search, proof),
    }
    each_premise(search, proof)
}

/// Instantiates each `exists` on the right with the variable of its own name.
fn instantiate_own_witnesses(proof: &mut Partial) -> Outcome<()> {
    if matches!(proof.goal(0).right[0].kind(), FormulaKind::Or(_)) {
        proof.right(0)?;
    }
    let witness = |(index, claim): (usize, &Formula)| match claim.kind() {
        FormulaKind::Quantified(Quantifier::Exists, var, _) if *var == infer::time_stand_in() => {
            Some((index, Var::now()))
        }
        FormulaKind::Quantified(Quantifier::Exists, var, _) => Some((index, *var)),
        _ => None,
    };
    while let Some((index, var)) = proof.goal(0).right.iter().enumerate().find_map(witness) {
        proof.apply(0, Rule::Instantiate(Side::Right, index, var.into()))?;
        proof.retain(0, Side::Right, |other| other != index)?;
    }
    Ok(())
}
