//! Getting rid of a box among the assumptions, with as little loss as can be.

use super::elimination::{Eliminator, Remainder, try_eliminate};
use super::logic::{Next, done, each_premise};
use super::{Loss, Mark, Outcome, Search, finish};
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Axiom, Rule, Sequent, Side};
use chp_core::internal::logic::*;

/// One step on the assumption at `index`, which has a box.
pub(super) fn step(search: &mut Search, proof: &mut Partial, index: usize) -> Outcome<Next> {
    use FormulaKind::{And, Iff, Implies, Not, Or};
    if try_eliminate(search, proof, Side::Left, index) {
        return Ok(Next::Continue);
    }
    let goal = proof.goal(0);
    let claim = &goal.right[0];
    let rule = match (goal.left[index].kind(), claim.kind()) {
        (Not(_) | Or(_) | Implies(..) | Iff(..), _) => Rule::Connective(Side::Left, index),
        // The claim may hold a box that matches this one, once it is taken apart.
        (_, And(_) | Implies(..) | Iff(..) | Or(_)) if claim.shape().has_box => {
            Rule::Connective(Side::Right, 0)
        }
        _ => {
            if let Some(closed) = by_monotonicity(search, goal) {
                return done(proof, closed);
            }
            return unroll_or_drop(search, proof, index);
        }
    };
    proof.apply(0, rule)?;
    each_premise(search, proof)
}

/// Proves a box from the assumed boxes of the same program.
fn by_monotonicity(search: &Search, goal: &Sequent) -> Option<Partial> {
    let mut proof = search.start(goal);
    let (program, contract, _) = proof.principal(0).ok()?;
    let alike = goal.left.iter().filter_map(|fact| match fact.kind() {
        FormulaKind::Box(same, known, post)
            if *same == program && known.is_some() == contract.is_some() =>
        {
            Some((known.clone(), post.clone()))
        }
        _ => None,
    });
    let alike: Vec<(Option<Contract>, Formula)> = alike.collect();
    if alike.len() > 1 && contract.is_none() {
        let all = Formula::and(alike.into_iter().map(|(_, post)| post));
        proof.apply(0, Rule::Monotone(None, all)).ok()?;
        proof.unfold(0, Axiom::BoxesDist).ok()?;
        proof.right(0).ok()?;
    } else {
        let (known, post) = alike.into_iter().next()?;
        proof.apply(0, Rule::Monotone(known, post)).ok()?;
    }
    finish(search, proof).ok()
}

/// Keeps what the assumption says of the first few rounds of its loops, or else nothing of it.
fn unroll_or_drop(search: &mut Search, proof: &mut Partial, index: usize) -> Outcome<Next> {
    let lost = Loss::AssumedBox(proof.goal(0).left[index].clone());
    search.blame.pass(Mark::Loss(lost));
    let most = if search.is_inferring() {
        limits::UNROLLED_ROUNDS_INFERRING
    } else {
        limits::UNROLLED_ROUNDS
    };
    for rounds in [most, 1] {
        // The names that an attempt uses are all bound, so they may be used again.
        let mut names = search.names;
        let budget = search.budget().share(limits::UNROLLING_SHARE);
        let mut eliminator = Eliminator {
            names: &mut names,
            budget,
        };
        if let Some(unrolled) =
            eliminator.applied(proof, Side::Left, index, Remainder::Discard(rounds))
        {
            *proof = unrolled;
            return Ok(Next::Continue);
        }
    }
    proof.retain(0, Side::Left, |other| other != index)?;
    Ok(Next::Continue)
}
