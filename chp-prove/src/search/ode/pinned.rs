//! The numbers that the context gives constants. With them put in, more divisions come out even.

use crate::budget::{Budget, limits};
use crate::kernel::{Polynomial, Ring};
use crate::shapes;
use chp_core::internal::logic::*;

pub(super) struct Pinned(Substitution);

impl Pinned {
    /// The values that the facts give variables which a program leaves alone.
    pub fn by(facts: &[Formula], program: &Program) -> Pinned {
        let mut values: Vec<(Var, Term)> = Vec::new();
        for (var, term) in facts.iter().filter_map(shapes::definition) {
            let is_constant = var.sort() == Sort::Real && !program.effects().bound.contains(&var);
            if !is_constant || values.iter().any(|(known, _)| *known == var) {
                continue;
            }
            let Ok(value) =
                Substitution::new(values.clone()).and_then(|mut known| known.term(term))
            else {
                continue;
            };
            let shape = Part::from(&value).shape();
            let has_variables = shape.mask != 0;
            if !has_variables && shape.size < limits::PINNED_TERM_SIZE {
                values.push((var, value));
            }
        }
        Pinned(Substitution::new(values).unwrap_or_default())
    }

    /// The ring of an ODE whose slopes have the numbers put in.
    pub fn ring(&self, ode: &Ode, budget: Budget) -> Ring {
        let slope =
            |(var, slope): (Var, RealTerm)| (var, self.0.clone().real(&slope).unwrap_or(slope));
        Ring::new(ode.with_time().into_iter().map(slope), budget)
    }

    /// A comparison as a polynomial and its relation to 0, with the numbers put in.
    pub fn normal(&self, ring: &mut Ring, comparison: &Formula) -> Option<(Polynomial, Relation)> {
        ring.normal(&self.0.apply(comparison).ok()?, false).ok()
    }
}
