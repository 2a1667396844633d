//! The differential ghosts that hints give an ODE.

use super::cuts::Cuts;
use crate::calculus::Partial;
use crate::kernel::{Rule, Side};
use crate::search::{Cause, Failure, Mark, Outcome, prove};
use crate::shapes;
use chp_core::internal::logic::*;

/// Adds the ghosts, with first values for which the invariants that mention them hold.
pub(super) fn add_ghosts(cuts: &mut Cuts, hints: &[Formula]) {
    let equations = cuts.program.hints().ghost_equations.clone();
    let place = cuts.program.location().cloned();
    for (index, (ghost, slope)) in equations.iter().enumerate() {
        let later = &equations[index + 1..];
        let is_due = |hint: &Formula| {
            hint.free().contains(*ghost)
                && later.iter().all(|(later, _)| !hint.free().contains(*later))
        };
        let at_start = Formula::and(hints.iter().flat_map(shapes::conjuncts).filter(is_due));
        match with_ghost(cuts, *ghost, slope, at_start) {
            Ok(proof) => cuts.proof = proof,
            Err(failure) => {
                let why = format!("the ghost `{ghost}` does not apply: {}", reason(&failure));
                cuts.search.blame.pass(Mark::Unused(place.clone(), why));
            }
        }
    }
    if let Ok((extended, ..)) = cuts.proof.principal(0) {
        cuts.program = extended
            .located(place.as_ref())
            .with_hints(cuts.program.hints().clone());
    }
}

fn with_ghost(
    cuts: &mut Cuts,
    ghost: Var,
    slope: &RealTerm,
    at_start: Formula,
) -> Outcome<Partial> {
    let prover = cuts.prover(cuts.search.per_goal);
    let spare = cuts.search.names.like(ghost);
    let mut proof = cuts.proof.clone();
    // The first value is named before dG, or the ghost's quantifier would be renamed.
    proof.have(0, Formula::exists(ghost, at_start)?)?;
    proof.close(0, prove(&prover, proof.goal(0))?)?;
    proof.apply(0, Rule::Open(Side::Left, proof.last(0), spare))?;
    proof.apply(0, Rule::DifferentialGhost(ghost, slope.clone()))?;
    proof.close(1, prove(&prover, proof.goal(1))?)?;
    proof.apply(0, Rule::Instantiate(Side::Right, 0, ghost.into()))?;
    proof.retain(0, Side::Right, |index| index == 1)?;
    Ok(proof)
}

fn reason(failure: &Failure) -> String {
    match failure.0.first().map(|open| &open.cause) {
        Some(Cause::Refused(refusal)) => refusal.to_string(),
        _ => {
            "no first value was found for which its invariants hold and nothing is divided by zero"
                .into()
        }
    }
}
