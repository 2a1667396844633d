//! Finding invariants and contracts. Candidates are generated freely, and the proof drops those that fail.

mod candidates;
mod contracts;
mod ports;
mod strongest;

pub use candidates::atoms_of;
pub(super) use candidates::{restated, with_weakenings};
pub(super) use contracts::narrow;
pub(super) use strongest::time_stand_in;

use super::Search;
use crate::solver::{Answer, Effort};
use chp_core::Formula;
use std::time::Duration;

impl Search {
    /// The time that arithmetic gets for a candidate. One that takes longer is dropped.
    pub fn guessing_time(&self) -> Duration {
        (self.remaining() / if self.is_inferring() { 6 } else { 12 }).max(Duration::from_millis(100))
    }

    /// The conjuncts without those that the others imply, for people to read.
    pub(super) fn tidy(&self, conjuncts: &[Formula]) -> Vec<Formula> {
        let mut kept = conjuncts.to_vec();
        let is_simple = |formula: &Formula| {
            super::shapes::degree(chp_core::internal::logic::Part::Formula(formula)) <= 1
                && !formula.shape().has_quantifier
        };
        // Inside a survey, this is not yet the final list.
        for index in (0..kept.len()).rev().filter(|_| conjuncts.len() > 2 && !self.surveying) {
            let others: Vec<Formula> = kept
                .iter()
                .enumerate()
                .filter(|(at, other)| *at != index && is_simple(other))
                .map(|(_, other)| other.clone())
                .collect();
            let effort = Effort { time: Duration::from_millis(20), thorough: false };
            if is_simple(&kept[index])
                && matches!(self.solver.decide(&others, &kept[index..=index], effort), Answer::Valid)
            {
                kept.remove(index);
            }
        }
        kept
    }
}
