//! Nonlinear goals with many variables, taken apart the way a person would.
//!
//! `branches` splits the goal into cases, and only where that is needed. In each case `elimination`
//! removes the variables that occur linearly. Of what is left, `samples` picks out the constraint
//! that cannot hold, and `monotone` shows that by putting bounds in for variables. Each
//! `constraint` remembers how it was derived, and `replay` has the kernel check those that matter.

mod balls;
mod branches;
mod constraint;
mod elimination;
mod history;
mod laws;
mod monotone;
mod replay;
mod residue;
mod samples;
mod signs;
#[cfg(test)]
mod tests;
mod witness;

use crate::budget::limits;
use crate::calculus::Partial;
use crate::kernel::{Refusal, Sequent, Side};
use crate::solver::Solver;
use chp_core::Formula;

/// A formula on one side of a sequent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Signed {
    side: Side,
    formula: Formula,
}

impl Signed {
    /// The formulas of a goal, with the claims last.
    fn all_of(goal: &Sequent) -> Vec<Signed> {
        let on = |side, formula: &Formula| Signed {
            side,
            formula: formula.clone(),
        };
        let facts = goal.left.iter().map(|fact| on(Side::Left, fact));
        facts
            .chain(goal.right.iter().map(|claim| on(Side::Right, claim)))
            .collect()
    }
}

/// A proof of a goal from its comparisons of reals, if one is found within the solver's budget.
pub(super) fn by_tableau(goal: &Sequent, solver: &Solver) -> Option<Partial> {
    // What was found is not lost for want of work to check it.
    let checker = solver.afresh(limits::TABLEAU_REPLAY);
    let mut proof = Partial::new(goal.clone(), &checker);
    history::settle(&mut proof, solver).ok()?;
    let (tree, ring) = branches::close(proof.goal(0), solver)?;
    let replayed = replay::replay(&mut proof, &tree, &ring);
    debug_assert!(
        !matches!(replayed, Err(Refusal::Shape(_) | Refusal::Missing(_))),
        "{replayed:?}"
    );
    replayed.ok().map(|()| proof)
}
