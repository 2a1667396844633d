//! Random flows. They seek the end of the domain, and the moments at which a test changes.

use super::statements::site;
use crate::budget::Budget;
use crate::numeric::{Dice, Function, Leaning, Probe, Space, State, integrate};
use crate::search::ode::taylor;
use chp_core::internal::logic::*;

/// The shortest and longest durations at which the end of a domain is looked for.
const SHORTEST: f64 = 1.0 / 1024.0;
const LONGEST: f64 = 1e6;
/// Each duration that is tried is this many times the one before.
const GROWTH: f64 = 4.0;
/// Halvings of an interval, enough for the precision of the samples.
const BISECTIONS: usize = 44;
/// The steps of a flow that has no polynomial solution.
const INTEGRATION_STEPS: usize = 12;
/// The longest such flow, for which those steps are still accurate.
const LONGEST_INTEGRATED: f64 = 2.0;

pub struct Flow {
    /// The place of each variable that evolves, and its value after the duration: exactly, or to
    /// the first order.
    values: Vec<(usize, Function)>,
    /// The slopes, if the values are not exact.
    slopes: Option<Vec<Function>>,
    /// The place of the duration, after those of a state.
    duration: usize,
    domain: Probe,
    site: u64,
}

impl Flow {
    pub fn new(program: &Program, ode: &Ode, space: &Space, budget: Budget) -> Option<Flow> {
        let time = Var::real("duration").placeholder();
        let mut timed = space.clone();
        let duration = timed.add(time.into());
        let function = |term: RealTerm| timed.function(&term.into());
        let equations = ode.with_time();
        let solution = taylor(ode, time, budget).map(|(values, _)| values);
        let slopes = match solution {
            Some(_) => None,
            None => {
                let slopes = equations.iter().map(|(_, slope)| function(slope.clone()));
                Some(slopes.collect::<Option<_>>()?)
            }
        };
        let mut values = Vec::new();
        for (index, (var, slope)) in equations.iter().enumerate() {
            let value = match &solution {
                Some(solution) => solution[index].clone(),
                None => RealTerm::var(*var) + slope.clone() * RealTerm::var(time),
            };
            values.push((space.place(&(*var).into())?, function(value)?));
        }
        Some(Flow {
            values,
            slopes,
            duration,
            domain: space.probe(&ode.domain)?,
            site: site(program),
        })
    }

    /// Flows for a random time. `tests` are those that other steps make.
    pub fn run(&self, state: &mut State, tests: &[Probe], dice: &mut Dice) {
        let mut start = state.clone();
        start.push(0.0);
        let mut scratch = state.clone();
        let mut after = |duration: f64, test: &dyn Fn(&State) -> bool| {
            start[self.duration] = duration;
            for (place, value) in &self.values {
                scratch[*place] = value.at(&start);
            }
            test(&scratch)
        };
        let is_inside = |state: &State| self.domain.holds_exactly(state);
        let end = last_moment(LONGEST, |duration| after(duration, &is_inside));
        let longest = end.unwrap_or_else(|| dice.magnitude());
        let mut duration = match dice.leaning(self.site) {
            Leaning::Highest => longest,
            Leaning::Inside => longest * dice.random.f64(),
            Leaning::Lowest => {
                let test = dice.random.choice(tests).map(Probe::comparisons);
                let comparison = test.and_then(|test| dice.random.choice(test));
                let change = comparison.and_then(|comparison| {
                    let was_above = comparison.excess(state) > 0.0;
                    let is_same = |state: &State| (comparison.excess(state) > 0.0) == was_above;
                    last_moment(end.unwrap_or(LONGEST), |time| after(time, &is_same))
                });
                change.unwrap_or_else(|| longest * dice.random.f64().round() * dice.random.f64())
            }
        };
        if !after(duration, &|state| self.domain.holds(state)) {
            duration *= dice.random.f64();
        }
        after(duration, &|_| true);
        match &self.slopes {
            None if self.domain.holds(&scratch) => *state = scratch,
            None => {}
            Some(slopes) => self.integrate(slopes, state, duration.min(LONGEST_INTEGRATED)),
        }
    }

    /// Follows the slopes for as long as the domain holds.
    fn integrate(&self, slopes: &[Function], state: &mut State, duration: f64) {
        let field = |point: &[f64], change: &mut [f64]| {
            change.fill(0.0);
            for ((place, _), slope) in self.values.iter().zip(slopes) {
                change[*place] = slope.at(point);
            }
        };
        let points = integrate(field, state, duration, INTEGRATION_STEPS).into_iter();
        if let Some(last) = points.take_while(|point| self.domain.holds(point)).last() {
            *state = last;
        }
    }
}

/// The last moment at which something still holds, if it fails by `horizon`.
fn last_moment(horizon: f64, mut holds: impl FnMut(f64) -> bool) -> Option<f64> {
    let mut inside = 0.0;
    let mut outside = SHORTEST.min(horizon);
    while holds(outside) {
        if outside >= horizon {
            return None;
        }
        inside = outside;
        outside = (outside * GROWTH).min(horizon);
    }
    for _ in 0..BISECTIONS {
        let middle = inside.midpoint(outside);
        if holds(middle) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    Some(inside)
}
