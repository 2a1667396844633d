//! Random values: for the start, and for nondeterministic assignments.

use super::Simulator;
use super::step::guard;
use crate::budget::limits;
use crate::numeric::float;
use crate::semantics::{Curves, State};
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;
use num_traits::Zero;

impl Simulator<'_> {
    /// A random number of about two decimal digits, so that sums and products of such stay
    /// readable.
    pub(super) fn number(&mut self, low: f64, high: f64) -> Rational {
        let place = ((high - low) / 10.0).log10().floor().clamp(-30.0, 300.0) as i32;
        let steps = ((low + (high - low) * self.random.f64()) / 10f64.powi(place)).round();
        Rational::from_float(steps).unwrap_or_default()
            * Rational::from_integer(10.into()).pow(place)
    }

    /// A state that meets the premises, with random values wherever they leave room.
    pub(super) fn start(
        &mut self,
        formula: &Formula,
        mut facts: Vec<Formula>,
        solver: &Solver,
    ) -> Result<State, &'static str> {
        let mut vars: Vec<Var> = formula
            .free()
            .vars()
            .filter(|var| var.sort() == Sort::Real)
            .collect();
        self.random.shuffle(&mut vars);
        vars.sort_by_key(|var| !var.is_now());
        for var in &vars {
            for attempt in 0..6 {
                let value = if var.is_now() && attempt == 0 {
                    Rational::zero()
                } else {
                    self.number(
                        if attempt < 4 { 0.2 } else { -5.0 },
                        if attempt % 2 == 0 { 5.0 } else { 1.5 },
                    )
                };
                let pinned: Vec<Formula> = [Formula::reals(
                    RealTerm::var(*var),
                    Relation::Eq,
                    RealTerm::number(value),
                )]
                .into_iter()
                .chain(facts.iter().cloned())
                .collect();
                if matches!(
                    solver.decide(&pinned, &[], Effort::ground(limits::SIMULATION_START)),
                    Answer::Falsified(_)
                ) {
                    facts = pinned;
                    break;
                }
            }
        }
        // A state that meets the facts is one that refutes their negation.
        let mentioned = formula
            .free()
            .vars()
            .filter_map(|var| Formula::compare(Relation::Eq, var, var).ok());
        let unmet = !Formula::and(facts.into_iter().chain(mentioned));
        let found = crate::refute::Refuter::new(&unmet).search(solver, 0);
        found
            .map(|found| found.start)
            .ok_or("no state with rational values was found that meets its precondition")
    }

    /// A random value, which passes the test that comes next if there is one.
    pub(super) fn value_for(
        &mut self,
        var: Var,
        next: Option<&Program>,
        state: &State,
    ) -> Option<Rational> {
        let sweep = next.and_then(guard).and_then(|test| {
            Curves::line(state, var).sweep(&[test], &[], &|part, state| {
                self.interpreter.holds(part, state)
            })
        });
        let Some(sweep) = sweep else {
            return Some(self.number(-5.0, 5.0));
        };
        let cells: Vec<_> = sweep
            .stretches()
            .iter()
            .map(|stretch| (&stretch.truths, stretch.sample(), stretch.is_point()))
            .collect();
        let passing: Vec<usize> = (0..cells.len())
            .filter(|index| cells[*index].0[0] && cells[*index].1.is_some())
            .collect();
        let wide: Vec<usize> = passing
            .iter()
            .copied()
            .filter(|index| !cells[*index].2)
            .collect();
        let index =
            *self
                .random
                .choice(if wide.is_empty() || self.random.clone().f64() < 0.15 {
                    &passing
                } else {
                    &wide
                })?;
        let (sample, neighbour) = (cells[index].1?, |index: Option<usize>| {
            Some(float(cells.get(index?)?.1?))
        });
        Some(
            match (
                cells[index].2,
                neighbour(index.checked_sub(1)),
                neighbour(Some(index + 1)),
            ) {
                (true, ..) => sample.clone(),
                (_, None, None) if cells.len() == 1 => self.number(-5.0, 5.0),
                (_, low, high) => self.number(
                    low.unwrap_or(float(sample) - 1.0),
                    high.unwrap_or(float(sample) + 1.0),
                ),
            },
        )
    }
}
