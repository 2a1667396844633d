//! Differential equations: by their solution if it is a polynomial, and otherwise by cutting in
//! invariants.

mod cuts;
mod darboux;
mod generators;
mod invariance;
mod solution;

pub use solution::{is_convex, taylor};

use super::{Cause, Outcome, Search};
use crate::calculus::Partial;
use crate::kernel::Rule;
use chp_core::internal::logic::*;

impl Search {
    pub(super) fn evolve(&mut self, proof: &mut Partial) -> Outcome<()> {
        let (program, _, post) = proof.principal(0)?;
        let ProgramKind::Ode(ode) = program.kind() else {
            return Ok(());
        };
        if !ode.domain.is_true() {
            proof.apply(0, Rule::DomainAtStart)?;
            self.flatten(proof, 0)?;
        }
        let Some(solved) = self.solution(ode) else {
            return Ok(proof.close(0, self.clone().by_cuts(proof.goal(0))?)?);
        };
        // The solution loses nothing, so invariants can only help where its arithmetic is too hard.
        let has_hints = !program.hints().invariants.is_empty();
        let falls_back =
            has_hints || (self.is_inferring() && !post.shape().has_box && !self.surveying);
        let first = if falls_back {
            self.within(self.remaining() / 2)
        } else {
            self.clone()
        };
        let closed = first
            .by_solution(proof.goal(0), ode, solved)
            .or_else(|failure| {
                match falls_back && failure.0.iter().any(|open| open.cause != Cause::Falsified) {
                    true => self.clone().by_cuts(proof.goal(0)).map_err(|_| failure),
                    false => Err(failure),
                }
            })?;
        Ok(proof.close(0, closed)?)
    }
}
