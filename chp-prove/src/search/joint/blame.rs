//! What a failure of a joint proof is about, for the report.

use super::edges::Transition;
use super::graph::{CutId, CutKind};
use super::induction::{Induction, Stuck};
use super::paths::Ending;
use crate::kernel::Sequent;
use crate::search::{Duty, DutyKind, Failure, Mark, Rest, Search};
use crate::shapes;
use chp_core::internal::logic::*;
use std::collections::BTreeMap;
use std::sync::Arc;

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

/// What is known at a cut, if a path from it assumes these clauses.
pub fn rest(induction: &Induction, cut: CutId, assumed: &[Formula]) -> Rest {
    let required = induction.required.iter().filter(|(at, _)| *at == cut);
    let required: Vec<Formula> = required.map(|(_, hint)| hint.clone()).collect();
    let guessed = assumed.iter().filter(|clause| !required.contains(clause));
    Rest {
        program: induction.knowledge.program.clone(),
        guessed: guessed.cloned().collect(),
        required,
        candidate: vec![],
    }
}

/// The clauses at each cut as a hint, without those that the user has given.
pub fn candidate(induction: &Induction, clauses: &[Vec<Formula>]) -> Vec<Formula> {
    let program = induction.knowledge.program;
    let given = program
        .hints()
        .invariants
        .iter()
        .flat_map(shapes::conjuncts);
    let given: Vec<Formula> = given.map(|hint| shapes::negation_normal(&hint)).collect();
    let paths = induction.transitions.iter().map(|it| &it.path);
    let kinds = paths.filter_map(|path| path.source.zip(path.source_kind));
    let kinds: BTreeMap<CutId, CutKind> = kinds.collect();
    let guesses = |(cut, kind): (CutId, CutKind)| {
        let mut guessed = clauses[cut].clone();
        guessed.retain(|it| !given.contains(it) && !induction.is_required(cut, it));
        (kind, guessed)
    };
    let cuts: Vec<_> = kinds.into_iter().map(guesses).collect();
    super::hint::at_cuts(program, &cuts).unwrap_or_default()
}

/// The clauses that stood at each cut when induction got stuck on a path from `source`.
fn last_clauses(induction: &Induction, source: CutId, stuck: &Stuck) -> Vec<Vec<Formula>> {
    let standing = |cut| {
        let clauses = induction.knowledge.standing(cut).iter();
        clauses.map(|clause| clause.formula.clone()).collect()
    };
    let mut clauses: Vec<Vec<Formula>> = (0..induction.knowledge.cuts()).map(standing).collect();
    // One with the claim among its cases was only an attempt to get around it.
    let evades = |clause: &Formula| matches!(clause.kind(), FormulaKind::Or(cases) if cases.contains(&stuck.claim));
    let tried = stuck.assumed.iter().filter(|clause| !evades(clause));
    clauses[source] = shapes::distinct(clauses[source].iter().chain(tried).cloned());
    clauses
}

/// The goal that induction could not show, from all the hints and what it had found besides.
pub fn failure(induction: &Induction, stuck: Stuck) -> Failure {
    let transition = &induction.transitions[stuck.transition];
    let mut along = transition.path.search.clone();
    let mut assumed = Vec::new();
    if let Some(cut) = transition.path.source {
        let rest = Rest {
            candidate: candidate(induction, &last_clauses(induction, cut, &stuck)),
            ..rest(induction, cut, &stuck.assumed)
        };
        assumed = [&rest.required[..], &rest.guessed].concat();
        along.blame.pass(Mark::Rest(Arc::new(rest)));
    }
    let search = match transition.path.ending {
        Ending::Arrival(cut) | Ending::Flow(cut) => {
            for_clause(&along, transition, induction, cut, &stuck.claim)
        }
        Ending::Claim => along,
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
