//! Finding invariants and contracts. Candidates are generated freely, and the proof drops those
//! that fail.

mod candidates;
mod contracts;
mod ports;
mod strongest;

pub use candidates::atoms_of;
pub(super) use candidates::{restated, with_weakenings};
pub(super) use contracts::narrow;
pub(super) use strongest::time_stand_in;

use super::Search;
use crate::budget::Work;
use crate::calculus::Inferred;
use crate::shapes::degree;
use crate::solver::{Answer, Effort};
use chp_core::internal::logic::*;

impl Search {
    /// The time that arithmetic gets for a candidate. One that takes longer is dropped.
    pub fn guessing_time(&self) -> Work {
        (self.remaining() / if self.is_inferring() { 6 } else { 12 }).max(Work::millis(100))
    }

    /// Leaves out of inferred hints what the rest implies, for people to read. The cuts of an ODE
    /// need each other.
    pub fn tidy(&self, Inferred { program, hints }: &mut Inferred) {
        let invariants =
            matches!(program.kind(), ProgramKind::Loop(_)).then_some(&mut hints.invariants);
        let is_simple = |formula: &Formula| {
            degree(Part::Formula(formula)) <= 2 && !formula.shape().has_quantifier
        };
        let effort = Effort::ground(Work::millis(20));
        for list in [&mut hints.assumes, &mut hints.commits, &mut hints.ensures]
            .into_iter()
            .chain(invariants)
        {
            for index in (0..list.len()).rev() {
                let conjunct = [list.remove(index)];
                let others: Vec<Formula> = list
                    .iter()
                    .filter(|other| is_simple(other))
                    .cloned()
                    .collect();
                let implied = !others.is_empty()
                    && is_simple(&conjunct[0])
                    && matches!(
                        self.solver.decide(&others, &conjunct, effort),
                        Answer::Valid
                    );
                if !implied {
                    list.splice(index..index, conjunct);
                }
            }
        }
    }
}
