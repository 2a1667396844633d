//! The facts before a failing step, with the user's apart from the search's.

use super::Row;
use super::offer::Offer;
use crate::budget::limits;
use crate::report::brief;
use crate::report::diagnosis::route::{Route, as_written};
use crate::report::wording::in_users_words;
use crate::search::{Mark, drop_implied, with_equations};
use crate::solver::Solver;
use chp_core::internal::logic::*;

/// The most formulas of a list that are compared, since that takes a query for each.
const MOST_COMPARED: usize = 60;
/// The most facts that are listed, and the characters shown of each.
const MOST_FACTS: usize = 12;
const FACT_WIDTH: usize = 120;

/// The formulas without those that the others and the `context` imply. Most of that takes a solver.
pub fn without_implied(
    formulas: &[Formula],
    context: &[Formula],
    solver: Option<&Solver>,
) -> Vec<Formula> {
    let mut formulas = with_equations(&formulas[..formulas.len().min(MOST_COMPARED)]);
    let all = formulas.clone();
    formulas.retain(|formula| stricter(formula).is_none_or(|strict| !all.contains(&strict)));
    if let Some(solver) = solver {
        // With `true` in the context, a formula that is valid by itself goes too.
        let context = [context, &[Formula::bool(true)]].concat();
        drop_implied(
            &mut formulas,
            &context,
            &solver.afresh(limits::LIST_TIDYING),
        );
    }
    formulas
}

/// A weak inequality as a strict one. The solver is not asked about those of a high degree.
fn stricter(formula: &Formula) -> Option<Formula> {
    let (relation, a, b) = match formula.kind() {
        FormulaKind::Compare(Relation::Le, a, b) => (Relation::Lt, a, b),
        FormulaKind::Compare(Relation::Ge, a, b) => (Relation::Gt, a, b),
        _ => return None,
    };
    Formula::compare(relation, a.clone(), b.clone()).ok()
}

/// The rows for what the user has stated, what the search has shown, and what it has only guessed.
/// What is on offer to paste is not repeated.
pub fn rows(
    facts: Vec<Formula>,
    route: &Route<'_>,
    offers: &[Offer],
    solver: Option<&Solver>,
) -> Vec<Row> {
    let mut shown = Vec::new();
    let mut unshown = Vec::new();
    for mark in &route.all {
        match mark {
            Mark::Summary(summary) | Mark::Within(summary) => shown.extend(summary.found()),
            Mark::Round(summary) => unshown.extend(summary.found()),
            Mark::Guessed(guessed) => unshown.extend(guessed.iter().cloned()),
            Mark::Rest(rest) => unshown.extend(rest.guessed.iter().cloned()),
            _ => {}
        }
    }
    let split = |facts: Vec<Formula>, ours: &[Formula]| -> (Vec<Formula>, Vec<Formula>) {
        let ours: Vec<Formula> = ours.iter().map(as_written).collect();
        facts.into_iter().partition(|fact| ours.contains(fact))
    };
    let (found, rest) = split(facts, &shown);
    let (guessed, known) = split(rest, &unshown);

    let known = without_implied(&known, &[], solver);
    let found = without_implied(&found, &known, solver);
    let guessed = without_implied(&guessed, &[&known[..], &found].concat(), solver);
    let is_offered = |fact: &Formula| {
        let mut lists = offers.iter().flat_map(|offer| offer.hints.lists());
        lists.any(|(_, list)| list.contains(fact))
    };
    let found = found.into_iter().filter(|it| !is_offered(it)).collect();
    let row = |(name, facts): (&'static str, Vec<Formula>)| {
        let facts = in_users_words(&facts);
        let first_few = facts.iter().take(MOST_FACTS);
        let lines: Vec<String> = first_few.map(|fact| brief(fact, FACT_WIDTH)).collect();
        (!lines.is_empty()).then(|| (name, lines.join("\n")))
    };
    let lists = [("known", known), ("found", found), ("guessed", guessed)];
    lists.into_iter().filter_map(row).collect()
}
