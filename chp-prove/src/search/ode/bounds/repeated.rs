//! A flow that a loop takes up again and again has the same bounds from the start of the loop, as
//! far as the rest of the body leaves them alone.

use super::{Cuts, cut_heading};
use crate::budget::limits;
use crate::kernel::Sequent;
use crate::search::Search;
use crate::shapes;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// Guesses at the invariant of a loop whose one flow follows a heading, with `old` for its start.
pub(in crate::search) fn bounds_across_rounds(
    search: &Search,
    facts: &[Formula],
    program: &Program,
    post: &Formula,
) -> Option<Vec<Formula>> {
    let flow = as_one_flow(program)?;
    let goal = Sequent::new(facts.to_vec(), Formula::after(flow, post.clone()));
    let mut cuts = Cuts::new(&search.share(limits::FLOW_BOUNDS_SHARE), &goal).ok()?;
    if !cut_heading(&mut cuts) {
        return None;
    }
    Some(cuts.as_hint().ok()?.hints.invariants)
}

/// The loop's only ODE, in which what the other statements write evolves in some way that the tests
/// on it allow.
fn as_one_flow(program: &Program) -> Option<Program> {
    let mut odes = Vec::new();
    let mut written = BTreeSet::new();
    let mut tests = Vec::new();
    for part in Part::Program(program).programs() {
        match part.kind() {
            ProgramKind::Ode(ode) => odes.push(ode),
            ProgramKind::Test(test) => tests.extend(shapes::conjuncts(test)),
            ProgramKind::Assign(var, _)
            | ProgramKind::Havoc(var)
            | ProgramKind::Receive(_, _, var) => {
                written.insert(*var);
            }
            _ => {}
        }
    }
    let [ode] = odes[..] else {
        return None;
    };
    let mut equations = ode.equations.clone();
    equations.retain(|(var, _)| !written.contains(var));
    // No bound is found for such a slope.
    equations.extend(
        written
            .iter()
            .map(|var| (*var, RealTerm::var(*var).apply(Elementary::Exp))),
    );
    tests.retain(|test| test.free().vars().any(|var| written.contains(&var)));
    let domain = Formula::and([ode.domain.clone()].into_iter().chain(tests));
    Program::new(ProgramKind::Ode(Ode { equations, domain })).ok()
}
