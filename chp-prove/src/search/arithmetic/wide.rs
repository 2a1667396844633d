//! Nonlinear goals with more variables than Z3 is sure to cope with.

use super::corners::Corners;
use super::decision::keeping;
use super::relevance::{Reach, Relevance};
use super::selection::{Selections, is_linear};
use super::tableau::by_tableau;
use crate::budget::{Work, limits};
use crate::calculus::Partial;
use crate::kernel::Sequent;
use crate::logging::excerpt;
use crate::search::{Aim, Failure, Search};
use crate::solver::Encoding;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// The proof of such a goal, up to the facts at these places, which are connected to its claim.
pub(super) struct Wide(Partial, Vec<usize>);

impl Wide {
    pub fn of(search: &Search, goal: &Sequent) -> Option<Wide> {
        if goal.formulas().all(is_linear) {
            return None;
        }
        let relevance = Relevance::new(&goal.left, &search.shared.parameters);
        let places = relevance.near(&goal.right, Reach::Connected);
        let proof = keeping(search, goal, &places).ok()?;
        let kept = proof.goal(0);
        let variables: BTreeSet<Var> = kept.formulas().flat_map(|it| it.free().vars()).collect();
        let is_wide = variables.len() >= limits::WIDE_GOAL_VARIABLES;
        (is_wide && !kept.formulas().all(is_linear)).then_some(Wide(proof, places))
    }

    /// One turn, after which there is none if more work would not help.
    pub fn turn(
        wide: &mut Option<Wide>,
        search: &Search,
        selections: &mut Selections,
        work: Work,
    ) -> Option<Partial> {
        let Wide(mut proof, places) = wide.take()?;
        let search = search
            .within(work * limits::WIDE_GOAL_FACTOR)
            .aiming_at(Aim::Proof);
        let goal = proof.goal(0);
        let (method, closed) = match Corners::of(&search, goal) {
            Some(corners) => {
                let outcome = corners.prove(&search);
                if outcome.as_ref().is_err_and(Failure::is_falsified) && corners.are_in_range() {
                    selections.falsify_subsets(&places, Encoding::Ground);
                }
                ("the corners", outcome.ok())
            }
            None => ("a tableau", by_tableau(goal, &search.solver)),
        };
        tracing::debug!(goal = %excerpt(&goal.right[0]), closed = closed.is_some(), "tries {method}");
        let Some(closed) = closed else {
            *wide = search.budget().is_spent().then_some(Wide(proof, places));
            return None;
        };
        proof.close(0, closed).ok()?;
        Some(proof)
    }
}
