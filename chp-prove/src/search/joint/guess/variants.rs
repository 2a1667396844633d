//! Guesses about enums and `bool`, whose numbers have neither an order nor a size.

use super::stated::sides;
use crate::search::joint::samples::Space;
use crate::shapes;
use chp_core::internal::logic::*;

/// That a quantity is some variant, and that it is not.
pub fn cases(space: &Space) -> Vec<Formula> {
    let reals = space.terms().iter().filter_map(|term| match term {
        Term::Real(term) => Some(term),
        _ => None,
    });
    let is = reals
        .flat_map(|term| (0..term.ty().variants().unwrap_or(0)).map(|variant| term.is(variant)));
    is.flat_map(|is| [!is.clone(), is]).collect()
}

/// Whether a formula only says of variants which they are, or that two are the same.
pub fn is_well_typed(formula: &Formula) -> bool {
    let is_typed =
        |part: Part<'_>| matches!(part, Part::Real(term) if term.ty().variants().is_some());
    shapes::atoms_of(formula)
        .iter()
        .all(|atom| match sides(atom) {
            _ if !Part::Formula(atom).descendants().any(is_typed) => true,
            Some((left, Relation::Eq | Relation::Ne, right)) => match right.as_number() {
                Some(_) => shapes::is_about_one_variant(atom),
                None => left.ty() == right.ty() && left.ty() != Type::Real,
            },
            _ => false,
        })
}
