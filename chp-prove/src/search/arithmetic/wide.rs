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

pub(super) struct Wide {
    /// The proof, up to the facts that are connected to the claim.
    proof: Partial,
    /// The places of those facts.
    places: Vec<usize>,
    corners: Option<Corners>,
    variables: usize,
}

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
        if variables.len() < limits::WIDE_GOAL_VARIABLES || kept.formulas().all(is_linear) {
            return None;
        }
        Some(Wide {
            corners: Corners::of(search, kept),
            proof,
            places,
            variables: variables.len(),
        })
    }

    /// Whether sums of squares are likelier to close it, so that they should have their turn first.
    pub fn suits_squares(&self) -> bool {
        let is_plain = |part: Part<'_>| match part {
            Part::Real(term) => match term.kind() {
                RealKind::Binary(Operator::Div, _, divisor) => divisor.as_number().is_some(),
                RealKind::Binary(Operator::Min | Operator::Max, ..) => false,
                kind => !matches!(
                    kind,
                    RealKind::Abs(_) | RealKind::Apply(..) | RealKind::Read(..)
                ),
            },
            _ => true,
        };
        let mut parts = self
            .proof
            .goal(0)
            .formulas()
            .flat_map(|it| Part::Formula(it).descendants());
        self.corners.is_none()
            && self.variables <= limits::SQUARES_FIRST_VARIABLES
            && parts.all(is_plain)
    }

    /// One turn, after which there is none if more work would not help.
    pub fn turn(
        wide: &mut Option<Wide>,
        search: &Search,
        selections: &mut Selections,
        work: Work,
    ) -> Option<Partial> {
        let mut this = wide.take()?;
        let search = search
            .within(work * limits::WIDE_GOAL_FACTOR)
            .aiming_at(Aim::Proof);
        let goal = this.proof.goal(0);
        let (method, closed) = match &this.corners {
            Some(corners) => {
                let outcome = corners.prove(&search);
                if outcome.as_ref().is_err_and(Failure::is_falsified) && corners.are_in_range() {
                    selections.falsify_subsets(&this.places, Encoding::Ground);
                }
                ("the corners", outcome.ok())
            }
            None => ("a tableau", by_tableau(goal, &search.solver)),
        };
        tracing::debug!(goal = %excerpt(&goal.right[0]), closed = closed.is_some(), "tries {method}");
        let Some(closed) = closed else {
            *wide = search.budget().is_spent().then_some(this);
            return None;
        };
        this.proof.close(0, closed).ok()?;
        Some(this.proof)
    }
}
