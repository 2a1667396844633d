//! Differential equations: by their solution if it is a polynomial, and otherwise by cutting in
//! invariants.

mod bounds;
mod cases;
mod cuts;
mod darboux;
mod generators;
mod ghosts;
mod invariance;
mod invariants;
mod kinks;
mod pinned;
mod saturation;
mod solution;

pub(super) use bounds::bounds_across_rounds;
pub(super) use cases::by_cases_at_start;
pub(super) use kinks::without_kinks;
pub(super) use solution::{assume_domain_at_end, is_duration, solve};
pub use solution::{is_convex, taylor};

use super::logic::{Next, done, flatten};
use super::{Outcome, Search};
use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::Rule;
use chp_core::internal::logic::*;
use invariants::by_invariants;
use solution::by_solution;

/// Closes a goal about this ODE.
pub(super) fn evolve(search: &mut Search, proof: &mut Partial, ode: &Ode) -> Outcome<Next> {
    let (program, _, post) = proof.principal(0)?;
    if !ode.domain.is_true() {
        proof.apply(0, Rule::DomainAtStart)?;
        flatten(search, proof)?;
    }
    let goal = proof.goal(0);
    let budget = search.budget();
    let Some(solved) = solve(ode, &mut search.names, budget) else {
        let closed = by_invariants(search, goal)?;
        return done(proof, closed);
    };
    // The solution loses nothing, so invariants can only help where its arithmetic is too hard.
    let has_hints = !program.hints().invariants.is_empty() || !search.advice().cuts.is_empty();
    let may_infer = search.is_inferring() && !post.shape().has_box && search.aim.tries_fallbacks();
    let closed = if has_hints || may_infer {
        match by_solution(&search.share(limits::SOLUTION_SHARE), goal, ode, solved) {
            Err(failure) if !failure.is_falsified() => {
                by_invariants(search, goal).map_err(|_| failure)?
            }
            outcome => outcome?,
        }
    } else {
        by_solution(search, goal, ode, solved)?
    };
    done(proof, closed)
}
