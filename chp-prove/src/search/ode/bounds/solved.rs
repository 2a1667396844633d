//! The variables whose slopes depend only on variables that are solved already.

use super::{Cuts, Motion, cut};
use crate::kernel::Polynomial;
use chp_core::internal::logic::*;

impl Motion {
    pub(super) fn solve(&mut self, cuts: &Cuts) {
        while let Some((atom, solution)) = self.unsolved().into_iter().find_map(|(atom, slope)| {
            let slope = self.in_time(&slope)?;
            Some((atom, self.integral(cuts, atom, &slope)?))
        }) {
            self.solutions.insert(atom, solution);
        }
    }

    /// A polynomial in solved variables, as one in the elapsed time.
    pub(super) fn in_time(&self, p: &Polynomial) -> Option<Polynomial> {
        let is_known = |atom: usize| self.solutions.contains_key(&atom) || !self.evolves(atom);
        if !p.atoms().into_iter().all(is_known) {
            return None;
        }
        p.compose(&self.solutions, self.ring.budget).ok()
    }

    /// Whether anything that matters tells how long the flow has lasted.
    pub(super) fn is_timed(&self) -> bool {
        !self.solutions.is_empty()
    }

    /// Cuts in that time does not run backwards, and the solutions.
    pub(super) fn cut_solutions(&mut self, cuts: &mut Cuts) {
        cut(
            cuts,
            &self
                .ring
                .sign(&Polynomial::atom(self.elapsed), Relation::Ge),
        );
        // Each is shown from those of a lower degree in time.
        let mut solutions = Vec::from_iter(&self.solutions);
        solutions.sort_by_key(|(_, solution)| {
            solution
                .terms()
                .map(|(it, _)| it.exponent(self.elapsed))
                .max()
        });
        for (atom, solution) in solutions {
            let is_clock = Part::Real(self.ring.atom(*atom))
                .as_var()
                .is_some_and(|var| Free::of(Part::Real(&self.elapsed_term)).contains(var));
            if !is_clock {
                cut(cuts, &self.comparison(*atom, Relation::Eq, solution));
            }
        }
    }
}
