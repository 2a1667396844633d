//! What a failure of a joint proof is about, for the report.

use super::edges::Transition;
use super::graph::CutId;
use super::induction::{Induction, Stuck};
use super::paths::Ending;
use crate::kernel::Sequent;
use crate::search::{Duty, DutyKind, Failure, Mark, Search};
use chp_core::internal::logic::*;

/// The search for one clause at the end of a path.
pub fn for_clause(
    search: &Search,
    transition: &Transition,
    induction: &Induction,
    cut: CutId,
    clause: &Formula,
) -> Search {
    let kind = match transition.path.source {
        _ if !induction.is_required(cut, clause) => DutyKind::JointGuess,
        None => DutyKind::JointAtStart,
        Some(_) => DutyKind::JointKept,
    };
    let owner = induction.knowledge.program;
    let mut search = search.for_duty(&Duty::new(kind, Some(owner), vec![clause.clone()]));
    search.blame.subject = Some(clause.clone());
    search
}

/// The goal that induction could not show, from all the hints and what it had found besides.
pub fn failure(induction: &Induction, stuck: Stuck) -> Failure {
    let transition = &induction.transitions[stuck.transition];
    let source = transition.path.source;
    let hints = induction
        .required
        .iter()
        .filter(|(cut, _)| Some(*cut) == source);
    let hints: Vec<Formula> = hints.map(|(_, hint)| hint.clone()).collect();
    let mut guessed = stuck.assumed;
    guessed.retain(|clause| !hints.contains(clause));
    let assumed = [&hints[..], &guessed].concat();
    let along = &transition.path.search.past(Mark::Guessed(guessed));
    let search = match transition.path.ending {
        Ending::Arrival(cut) | Ending::Flow(cut) => {
            for_clause(along, transition, induction, cut, &stuck.claim)
        }
        Ending::Claim => along.past(Mark::JointSummary(hints)),
    };
    let mut claim = stuck.claim;
    let edge = match &transition.flow {
        Some((_, Some(solved))) => solved,
        Some((ode, None)) => {
            claim = super::tangent::stays(&claim, ode, search.budget()).unwrap_or(claim);
            &transition.edge
        }
        None => &transition.edge,
    };
    let facts = edge.assumptions(&vec![true; edge.facts.len()], &assumed);
    Failure(vec![search.open(&Sequent::new(facts, claim), stuck.cause)])
}
