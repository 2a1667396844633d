//! The main loop: connectives and quantifiers, until a goal is a box or arithmetic.

use super::elimination::try_eliminate;
use super::failure::first_success;
use super::{
    Cause, Loss, Mark, Outcome, Search, arithmetic, assumed_boxes, close, finish, programs,
};
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Rule, Sequent, Side};
use crate::shapes;
use chp_core::Splice;
use chp_core::internal::logic::*;
use chp_core::internal::{deep, term_for};

/// Where a step leaves a proof.
pub(super) enum Next {
    /// With one goal, for the main loop.
    Continue,
    Done,
}

/// Proves any goal.
pub fn prove(search: &Search, goal: &Sequent) -> Outcome {
    let mut search = search.clone();
    let mut proof = search.start(goal);
    loop {
        if search.must_stop() {
            return search.fail(proof.goal(0), Cause::Undecided);
        }
        match deep(|| step(&mut search, &mut proof)) {
            Ok(Next::Continue) => {}
            Ok(Next::Done) => return Ok(proof),
            Err(mut failure) => {
                let current = proof.goals().first().unwrap_or(goal);
                for open in &mut failure.0 {
                    if open.goal == Sequent::default() {
                        *open = search.open(current, open.cause.clone());
                    }
                }
                return Err(failure);
            }
        }
    }
}

/// Closes all goals of `proof`, unless there is just one to go on with.
pub(super) fn each_premise(search: &Search, proof: &mut Partial) -> Outcome<Next> {
    let count = proof.goals().len();
    if count == 1 {
        return Ok(Next::Continue);
    }
    close(search, proof, vec![search.clone(); count])?;
    Ok(Next::Done)
}

/// Closes the one goal of `proof` with a finished proof of it.
pub(super) fn done(proof: &mut Partial, closed: Partial) -> Outcome<Next> {
    proof.close(0, closed)?;
    Ok(Next::Done)
}

fn step(search: &mut Search, proof: &mut Partial) -> Outcome<Next> {
    flatten(search, proof)?;
    let claim = match &proof.goal(0).right[..] {
        [] => {
            proof.apply(0, Rule::Cut(Formula::bool(false)))?;
            proof.identity(1)?;
            return Ok(Next::Continue);
        }
        [claim] => claim.clone(),
        _ => return alternatives(search, proof),
    };
    let blame = &mut search.blame;
    if blame.subject.is_none() && blame.duty.conjuncts.contains(&claim) {
        blame.subject = Some(claim.clone());
    }
    if !blame.is_observing() && proof.identity(0).is_ok() {
        return Ok(Next::Done);
    }
    if !blame.is_observing()
        && let Some(closed) = programs::by_earlier(search, proof.goal(0))
    {
        return done(proof, closed);
    }
    if let Some(index) = proof
        .goal(0)
        .left
        .iter()
        .position(|fact| fact.shape().has_box)
    {
        return assumed_boxes::step(search, proof, index);
    }
    match claim.kind() {
        FormulaKind::Box(..) => return programs::step(search, proof),
        _ if !claim.shape().has_box => return arithmetic::step(search, proof),
        FormulaKind::Quantified(Quantifier::Forall, var, _) => {
            proof.apply(0, Rule::Open(Side::Right, 0, search.names.like(*var)))?;
        }
        FormulaKind::Quantified(Quantifier::Exists, var, body) => {
            return exists(search, proof, *var, body);
        }
        FormulaKind::Or(_) if try_eliminate(search, proof, Side::Right, 0) => {}
        _ => {
            proof.right(0)?;
        }
    }
    each_premise(search, proof)
}

/// Splits conjunctions on the left of the first goal, and opens each `exists` over a box there.
pub(super) fn flatten(search: &mut Search, proof: &mut Partial) -> Outcome<()> {
    let mut index = 0;
    while let Some(fact) = proof.goal(0).left.get(index) {
        let rule = match fact.kind() {
            FormulaKind::And(_) => Rule::Connective(Side::Left, index),
            // Opening keeps the variable's name for the witness, which would push the user's own
            // out of the way. So it is done only where it has to be.
            FormulaKind::Quantified(Quantifier::Exists, var, _) if fact.shape().has_box => {
                Rule::Open(Side::Left, index, search.names.like(*var))
            }
            _ => {
                index += 1;
                continue;
            }
        };
        proof.apply(0, rule)?;
    }
    Ok(())
}

/// A goal with several claims: those without a box are assumed false, and each other is tried in
/// turn.
fn alternatives(search: &mut Search, proof: &mut Partial) -> Outcome<Next> {
    let goal = proof.goal(0).clone();
    if goal.left.iter().any(|fact| goal.right.contains(fact)) {
        proof.identity(0)?;
        return Ok(Next::Done);
    }
    if let Some(index) = goal.right.iter().rposition(|claim| !claim.shape().has_box) {
        proof.deny(0, index)?;
        return Ok(Next::Continue);
    }
    let places = 0..goal.right.len();
    if places
        .clone()
        .any(|index| try_eliminate(search, proof, Side::Right, index))
    {
        return Ok(Next::Continue);
    }
    let attempts = places.map(|chosen| {
        let mut attempt = search.start(&goal);
        attempt.retain(0, Side::Right, |index| index == chosen)?;
        let lost = Loss::Alternatives(goal.right[chosen].clone());
        finish(&search.past(Mark::Loss(lost)), attempt)
    });
    let outcome = first_success(attempts).unwrap_or_else(|| search.fail(&goal, Cause::Undecided));
    done(proof, outcome?)
}

/// `exists` over a box: the box is turned into arithmetic, or else likely witnesses are tried.
fn exists(search: &mut Search, proof: &mut Partial, var: Var, body: &Formula) -> Outcome<Next> {
    if try_eliminate(search, proof, Side::Right, 0) {
        return Ok(Next::Continue);
    }
    let goal = proof.goal(0).clone();
    let attempts = likely_witnesses(var, body)
        .into_iter()
        .filter_map(|witness| {
            let lost = Loss::Witnesses(goal.right[0].clone(), witness.clone());
            let search = search.past(Mark::Loss(lost));
            let mut attempt = search.start(&goal);
            attempt
                .apply(0, Rule::Instantiate(Side::Right, 0, witness))
                .ok()?;
            attempt.retain(0, Side::Right, |index| index == 1).ok()?;
            Some(finish(&search.share(limits::WITNESS_TERM_SHARE), attempt))
        });
    let outcome = first_success(attempts).unwrap_or_else(|| search.fail(&goal, Cause::Undecided));
    done(proof, outcome?)
}

/// The terms that the body equates the variable with, then 0 and 1, then other variables.
fn likely_witnesses(var: Var, body: &Formula) -> Vec<Term> {
    let mut witnesses = Vec::new();
    for part in Part::Formula(body).descendants() {
        if let Part::Formula(formula) = part
            && let Some((defined, term)) = shapes::definition(formula)
            && defined == var
        {
            witnesses.push(term.clone());
        }
    }
    witnesses.extend(
        [0, 1]
            .into_iter()
            .filter_map(|number| term_for(var, number.to_value())),
    );
    let peers = body
        .free()
        .vars()
        .filter(|other| other.sort() == var.sort());
    witnesses.extend(peers.take(limits::WITNESS_VARIABLES).map(Term::from));
    witnesses
}
