//! `sqrt`, `exp`, `ln`, `sin` and `cos`: unknowns, of which a query says more and more.
//!
//! A proof rests on all of this folder: `laws` and `series` have to be true, and `refinement` has to
//! call a goal valid only from them.

mod encode;
mod laws;
mod refinement;
mod series;
#[cfg(test)]
mod tests;

pub(super) use encode::Application;
pub(super) use refinement::Refinement;

use chp_core::internal::logic::*;

/// Each function in a formula, with its argument.
fn applications(formula: &Formula) -> impl Iterator<Item = (Elementary, &RealTerm)> {
    Part::Formula(formula)
        .descendants()
        .filter_map(|part| match part {
            Part::Real(term) => match term.kind() {
                RealKind::Apply(function, argument) => Some((*function, argument)),
                _ => None,
            },
            _ => None,
        })
}
