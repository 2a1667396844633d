//! Tests against a threshold that the program computes as the least or greatest of several.

use super::stated::{Stated, sides};
use crate::shapes::{self, atoms_of};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// Each comparison with such a threshold, with each of the terms that it is taken from.
pub fn spelt_out(stated: &Stated) -> Vec<Formula> {
    let mut guesses = Vec::new();
    for atom in stated.tests.iter().flat_map(atoms_of) {
        let Some((left, _, right)) = sides(&atom) else {
            continue;
        };
        for threshold in [left, right] {
            for term in sources(stated, threshold) {
                guesses.extend(shapes::replaced_real(&atom, threshold, term));
            }
        }
    }
    shapes::distinct(guesses)
}

/// The operands of each `min` or `max` that is assigned to a variable, and its other values if
/// there is one.
fn sources<'a>(stated: &'a Stated, threshold: &RealTerm) -> Vec<&'a RealTerm> {
    let mut terms = Vec::new();
    let mut is_extremum = false;
    for statement in Part::Program(&stated.program).programs() {
        if let ProgramKind::Assign(var, value) = statement.kind()
            && Part::Real(threshold).as_var() == Some(*var)
        {
            let own = operands(value);
            is_extremum |= own.len() > 1;
            terms.extend(own.into_iter().filter(|term| *term != threshold));
        }
    }
    terms.retain(|_| is_extremum);
    terms
}

fn operands(term: &RealTerm) -> Vec<&RealTerm> {
    match term.kind() {
        RealKind::Binary(Operator::Min | Operator::Max, a, b) => {
            deep(|| [operands(a), operands(b)].concat())
        }
        _ => vec![term],
    }
}
