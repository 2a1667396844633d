//! Many conjuncts in one query. For Houdini, one counterexample drops all that it falsifies.

use super::relevance::{Reach, Relevance};
use super::selection::{is_about_whole_traces, is_heavy, is_linear};
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Rule, Sequent};
use crate::search::logic::{Next, each_premise};
use crate::search::{Aim, Cause, Failure, Outcome, Search, prove};
use crate::solver::{Answer, Counterexample, Effort, Reading};
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// Tries all `parts` of the claim at once, and failing that one by one.
pub(super) fn step(search: &Search, proof: &mut Partial, parts: &[Formula]) -> Outcome<Next> {
    let goal = proof.goal(0).clone();
    let places = chosen_facts(search, &goal);
    let facts: Vec<Formula> = places
        .iter()
        .map(|index| goal.left[*index].clone())
        .collect();
    let work = if facts.iter().chain(parts).all(is_linear) {
        search.per_goal
    } else {
        search.per_goal.min(limits::NONLINEAR_CONJUNCTION)
    };
    let effort = Effort::ground(work);
    match search.solver.decide(&facts, &goal.right, effort) {
        Answer::Valid => {
            proof.apply(0, Rule::Keep(places, vec![0]))?;
            proof.apply(0, Rule::Arithmetic(effort))?;
            return Ok(Next::Done);
        }
        Answer::Falsified(values)
            if search.aim == Aim::OpenGoals && is_conclusive(search, &goal, &places) =>
        {
            if let Some(failure) = falsified(search, &goal, parts, &values) {
                return Err(failure);
            }
        }
        _ => {}
    }
    proof.right(0)?;
    each_premise(search, proof)
}

fn chosen_facts(search: &Search, goal: &Sequent) -> Vec<usize> {
    let relevance = Relevance::new(&goal.left, &search.shared.parameters);
    let mut places = match search.aim {
        Aim::Proof if goal.left.len() > limits::VERY_MANY_FACTS => {
            relevance.near(&goal.right, Reach::Neighbours)
        }
        Aim::Proof => relevance.near(&goal.right, Reach::Connected),
        Aim::OpenGoals => {
            // Facts about other variables may bound the parameters, and a counterexample is final.
            let linked =
                Relevance::new(&goal.left, &BTreeSet::new()).near(&goal.right, Reach::Connected);
            let mut places = relevance.near(&goal.right, Reach::Connected);
            places.extend(
                linked
                    .into_iter()
                    .filter(|index| is_linear(&goal.left[*index])),
            );
            places.sort_unstable();
            places.dedup();
            places
        }
    };
    places.retain(|index| !is_heavy(&goal.left[*index]));
    places
}

/// Whether values that fit the chosen facts count against the goal: those left out have no
/// quantifier, and do not contradict each other.
fn is_conclusive(search: &Search, goal: &Sequent, chosen: &[usize]) -> bool {
    if goal.left.iter().any(is_heavy) {
        return false;
    }
    let effort = Effort::ground(limits::ARITHMETIC_FIRST_TURN);
    chosen.len() == goal.left.len()
        || !matches!(search.solver.decide(&goal.left, &[], effort), Answer::Valid)
}

/// The candidates that these values falsify, if there are any, and those of the rest that fail.
fn falsified(
    search: &Search,
    goal: &Sequent,
    parts: &[Formula],
    values: &Counterexample,
) -> Option<Failure> {
    let mut failure = Failure::default();
    let mut rest = parts.to_vec();
    for (part, value) in parts.iter().zip(&values.0) {
        if *value == Reading::Bool(false)
            && search.blame.duty.conjuncts.contains(part)
            && !is_about_whole_traces(part)
        {
            let mut open = search.open(
                &Sequent::new(goal.left.clone(), part.clone()),
                Cause::Falsified,
            );
            open.subject = Some(part.clone());
            failure.0.push(open);
            rest.retain(|other| other != part);
        }
    }
    if failure.0.is_empty() {
        return None;
    }
    failure.include(prove(
        search,
        &Sequent::new(goal.left.clone(), Formula::and(rest)),
    ));
    Some(failure)
}
