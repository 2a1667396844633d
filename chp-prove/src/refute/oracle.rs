//! The parts of a counterexample that have to hold for all values or runs. Trying some cannot show
//! that, so the kernel proves them of the counterexample's state.

use crate::budget::limits;
use crate::kernel::Sequent;
use crate::search::{Options, Search, prove};
use crate::semantics::State;
use crate::solver::Solver;
use chp_core::internal::logic::*;

/// Whether the kernel has a proof that a claim follows from some facts.
pub(super) fn follows(facts: &[Formula], claim: &Formula, solver: &Solver) -> bool {
    let solver = solver.within(limits::INSTANCE_PROOF);
    let instance = Formula::and(facts.iter().cloned()).implies(claim.clone());
    let goal = Sequent::new([], instance.clone());
    let proof = prove(&Search::new(&goal, &solver, Options::default()), &goal).ok();
    let theorem = proof.and_then(|proof| proof.theorem());
    theorem.is_some_and(|theorem| *theorem.goal() == instance)
}

/// Whether the kernel has a proof that a formula holds in a state.
pub(super) fn holds_in(formula: &Formula, state: &State, solver: &Solver) -> bool {
    let reals = formula.free().vars().filter(|var| var.sort() == Sort::Real);
    let pinned = |var| super::path::equal(RealTerm::var(var), RealTerm::number(state.number(var)));
    follows(&Vec::from_iter(reals.map(pinned)), formula, solver)
}
