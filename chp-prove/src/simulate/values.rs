//! Random values: for the start, and for nondeterministic assignments.

use super::Simulator;
use super::step::guard;
use crate::budget::limits;
use crate::numeric::float;
use crate::semantics::{Curves, State};
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;
use num_traits::Zero;
use std::ops::Range;

/// Where a value is drawn from if nothing confines it.
pub(super) const ANY_VALUE: Range<f64> = -5.0..5.0;
/// Where the tries for a first value are drawn from. Most parameters of models are positive.
const START_RANGES: [Range<f64>; 6] =
    [0.2..5.0, 0.2..1.5, 0.2..5.0, 0.2..1.5, -5.0..5.0, -5.0..1.5];
/// The chance that the single points which pass a test are drawn from, as well as the intervals.
const POINT_CHANCE: f64 = 0.15;
/// How far from its sample a stretch is drawn from, on a side where it has no rational end.
const OPEN_REACH: f64 = 1.0;
/// The finest decimal place that a number is rounded to, as in an empty range.
const FINEST_PLACE: f64 = -30.0;
/// The coarsest such place, whose unit is still a finite float.
const COARSEST_PLACE: f64 = 300.0;

impl Simulator<'_> {
    /// A random number of about two decimal digits, so that sums and products of such stay
    /// readable.
    pub(super) fn number(&mut self, range: Range<f64>) -> Rational {
        let width = range.end - range.start;
        let place = (width / 10.0).log10().floor();
        let place = place.clamp(FINEST_PLACE, COARSEST_PLACE) as i32;
        let steps = ((range.start + width * self.random.f64()) / 10f64.powi(place)).round();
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
        for var in vars {
            self.pin(var, &mut facts, solver);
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

    /// Adds that a variable has a random value, if one is found that fits the facts.
    fn pin(&mut self, var: Var, facts: &mut Vec<Formula>, solver: &Solver) {
        for (attempt, range) in START_RANGES.into_iter().enumerate() {
            let value = if var.is_now() && attempt == 0 {
                Rational::zero()
            } else {
                self.number(range)
            };
            let equation =
                Formula::reals(RealTerm::var(var), Relation::Eq, RealTerm::number(value));
            facts.insert(0, equation);
            let answer = solver.decide(facts, &[], Effort::ground(limits::SIMULATION_START));
            if matches!(answer, Answer::Falsified(_)) {
                return;
            }
            facts.remove(0);
        }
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
            return Some(self.number(ANY_VALUE));
        };
        let stretches = sweep.stretches();
        let passing: Vec<usize> = (0..stretches.len())
            .filter(|index| stretches[*index].truths[0] && stretches[*index].sample().is_some())
            .collect();
        let wide: Vec<usize> = passing
            .iter()
            .copied()
            .filter(|index| !stretches[*index].is_point())
            .collect();
        let admits_points = wide.is_empty() || self.random.clone().f64() < POINT_CHANCE;
        let candidates = if admits_points { passing } else { wide };
        let index = *self.random.choice(&candidates)?;
        let sample = stretches[index].sample()?;
        if stretches[index].is_point() {
            return Some(sample.clone());
        }
        if stretches.len() == 1 {
            return Some(self.number(ANY_VALUE));
        }
        let end = |index: usize| stretches.get(index)?.sample().map(float);
        let low = index
            .checked_sub(1)
            .and_then(end)
            .unwrap_or(float(sample) - OPEN_REACH);
        let high = end(index + 1).unwrap_or(float(sample) + OPEN_REACH);
        Some(self.number(low..high))
    }
}
