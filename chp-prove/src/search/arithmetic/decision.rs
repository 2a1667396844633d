//! Closing one goal of arithmetic: selections of its facts take turns, and the turns grow.

use super::induction::by_induction;
use super::instances::by_instances;
use super::relevance::{Reach, Relevance};
use super::selection::{Selections, is_linear};
use super::squares::by_squares;
use super::wide::Wide;
use super::witnesses::by_rests;
use crate::budget::{Work, limits};
use crate::calculus::Partial;
use crate::kernel::{Checked, Refusal, Rule, Sequent, Side};
use crate::logging::excerpt;
use crate::search::logic::{Next, done};
use crate::search::{Aim, Cause, DutyKind, Outcome, Search, finish};
use crate::solver::{Effort, Encoding};
use crate::sync::lock;
use chp_core::internal::logic::*;

/// Closes the goal by arithmetic.
pub(super) fn decide(search: &Search, proof: &mut Partial) -> Outcome<Next> {
    let goal = proof.goal(0).clone();
    if search.aim.explains_failure() && search.blame.duty.kind != DutyKind::Cut {
        *lock(&search.shared.options.latest) = Some(search.open(&goal, Cause::Undecided));
    }
    let is_hinted_candidate = search.aim == Aim::OpenGoals && search.blame.is_about_hint();
    let factor = if is_hinted_candidate {
        limits::HINT_FACTOR
    } else {
        1
    };
    let search = search.within(search.per_goal * factor);
    let mut selections = Selections::of(&search, &goal);
    let mut wide = Wide::of(&search, &goal);
    let is_urgent = wide.as_ref().is_some_and(|wide| !wide.suits_squares());
    if is_urgent
        && let Some(closed) = by_z3(
            &search,
            &goal,
            &mut selections,
            0,
            limits::GLANCE_AT_ARITHMETIC,
        )
    {
        return done(proof, closed);
    }
    for round in 0..limits::ARITHMETIC_ROUNDS {
        if selections.are_all_falsified() {
            return search.fail(&goal, Cause::Falsified);
        }
        let work = limits::ARITHMETIC_FIRST_TURN * limits::ARITHMETIC_TURN_GROWTH.pow(round);
        if (is_urgent || round > 0)
            && let Some(closed) = Wide::turn(&mut wide, &search, &mut selections, work)
        {
            return done(proof, closed);
        }
        if let Some(closed) = by_z3(&search, &goal, &mut selections, round, work)
            .or_else(|| by_rests(&search, &goal, work))
        {
            return done(proof, closed);
        }
        if selections.are_all_falsified() {
            return search.fail(&goal, Cause::Falsified);
        }
        if search.must_stop() {
            break;
        }
        if let Some(closed) = by_induction(&search, &goal, work) {
            return done(proof, closed);
        }
        if round == 0 {
            tracing::debug!(
                budget = %search.budget().remaining(),
                goal = %excerpt(&goal.right[0]),
                "Z3 has no quick answer; tries sums of squares and cases"
            );
            if let Some(closed) = by_instances(&search, &goal)
                .or_else(|| by_certificate(&search, &goal))
                .or_else(|| by_cases(&search, &goal))
            {
                return done(proof, closed);
            }
        }
    }
    search.fail(&goal, Cause::Undecided)
}

/// Gives each selection of a goal one turn, and tries nothing else.
pub(super) fn in_one_turn(search: &Search, goal: &Sequent, work: Work) -> Option<Partial> {
    let mut selections = Selections::of(search, goal);
    by_z3(search, goal, &mut selections, 0, work)
}

/// A proof that keeps only the facts at these places.
pub(super) fn keeping(search: &Search, goal: &Sequent, places: &[usize]) -> Checked<Partial> {
    let mut proof = search.start(goal);
    proof.retain(0, Side::Left, |index| places.binary_search(&index).is_ok())?;
    Ok(proof)
}

/// One turn for each selection that is due.
fn by_z3(
    search: &Search,
    goal: &Sequent,
    selections: &mut Selections,
    round: u32,
    work: Work,
) -> Option<Partial> {
    for index in 0..selections.len() {
        let Some(selection) = selections.due(index, round) else {
            continue;
        };
        if search.cancelled.is_set() {
            break;
        }
        let mut proof = keeping(search, goal, &selection.places).ok()?;
        let is_easy = |formula: &Formula| !formula.shape().has_quantifier && is_linear(formula);
        let is_all_easy =
            selection.encoding == Encoding::Ground && proof.goal(0).formulas().all(is_easy);
        let work = if is_all_easy {
            work.max(limits::LINEAR_FIRST_TURN)
        } else {
            work
        };
        let effort = Effort {
            work,
            encoding: selection.encoding,
        };
        match proof.apply(0, Rule::Arithmetic(effort)) {
            Ok(_) => return Some(proof),
            Err(Refusal::Falsifiable) => selections.falsify(index),
            Err(_) => {}
        }
    }
    None
}

/// Tries sums of squares on the facts that are connected to a hard goal's claim.
fn by_certificate(search: &Search, goal: &Sequent) -> Option<Partial> {
    let places =
        Relevance::new(&goal.left, &search.shared.parameters).near(&goal.right, Reach::Connected);
    if places.len() > limits::MANY_FACTS {
        return None;
    }
    let mut proof = keeping(search, goal, &places).ok()?;
    let closed = by_squares(proof.goal(0), &search.share(limits::SQUARES_SHARE).solver)?;
    proof.close(0, closed).ok()?;
    Some(proof)
}

/// Splits a hard goal on a disjunction or implication among its facts.
fn by_cases(search: &Search, goal: &Sequent) -> Option<Partial> {
    let places =
        Relevance::new(&goal.left, &search.shared.parameters).near(&goal.right, Reach::Neighbours);
    let splits = |index: &usize| {
        matches!(
            goal.left[*index].kind(),
            FormulaKind::Or(_) | FormulaKind::Implies(..)
        )
    };
    let split = places.into_iter().rfind(splits)?;
    let mut proof = search.start(goal);
    proof.apply(0, Rule::Connective(Side::Left, split)).ok()?;
    finish(
        &search.share(limits::CASE_SPLIT_SHARE).aiming_at(Aim::Proof),
        proof,
    )
    .ok()
}
