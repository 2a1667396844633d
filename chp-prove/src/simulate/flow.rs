//! The passing of time: exact where the solution is polynomial, and numerical elsewhere.

use super::{Process, Simulator};
use crate::numeric::{Function, float, integrate, simplest_near};
use crate::semantics::{Action, Curves, Execution, State, Sweep, Value};
use chp_core::internal::logic::*;
use num_traits::{Signed, Zero};
use std::ops::Range;
use std::sync::Arc;

/// Points kept of each stretch of continuous evolution.
const POINTS: usize = 16;
/// Steps of numerical integration from one kept point to the next.
const STEPS_PER_POINT: usize = 8;
const STEPS: usize = POINTS * STEPS_PER_POINT;
/// Where the duration of a flow is drawn from, before its domain cuts it short.
const DURATIONS: Range<f64> = 0.1..1.5;
/// A numerical solution ends before a value gets this large.
const BLOW_UP: f64 = 1e12;
/// How far a numerical value may move to become a simple fraction, relative to its size.
const ROUNDING_TOLERANCE: f64 = 1e-9;

/// States along a flow, each with the time since its start.
type Points = Vec<(Rational, State)>;

impl Simulator<'_> {
    /// Lets all ODEs run together for a random time within their domains.
    pub(super) fn evolve(&mut self, leaves: Vec<&mut Process>, run: &mut Execution) -> Option<()> {
        let odes: Vec<&Ode> = leaves.iter().filter_map(|leaf| leaf.ode()).collect();
        let equations = odes
            .iter()
            .flat_map(|ode| &ode.equations)
            .filter(|(var, _)| !var.is_now())
            .cloned()
            .collect();
        let joint = Ode {
            equations,
            domain: Formula::and(odes.iter().map(|ode| ode.domain.clone())),
        };
        let wanted = self.number(DURATIONS);
        let points = match self.solved(&joint, &run.state, &wanted) {
            Some(points) => points,
            None => self.integrated(&joint, &run.state, &wanted)?,
        };
        let (duration, end) = points.last()?.clone();
        if duration.is_positive() {
            let flow = Action::Flow(duration, Arc::new(points));
            for leaf in leaves {
                leaf.note(run, leaf.stack.last()?, flow.clone());
            }
        }
        run.state = end;
        Some(())
    }

    /// The exact flow, for as much of the wanted time as the domain allows, or a random part of it.
    fn solved(&mut self, ode: &Ode, state: &State, wanted: &Rational) -> Option<Points> {
        let curves = Curves::solve(ode, state)?;
        let marks = [Rational::zero(), wanted.clone()];
        let constant = |part: &Formula, state: &State| self.interpreter.holds(part, state);
        let sweep: Sweep = curves.sweep(&[&ode.domain], &marks, &constant)?;
        let longest = sweep
            .run()
            .filter_map(|stretch| stretch.sample())
            .take_while(|sample| *sample <= wanted)
            .last()?;
        let part = self.number(0.0..float(longest));
        let stops_early = self.random.bool() && part.is_positive() && part < *longest;
        let duration = if stops_early { &part } else { longest };
        Some(curves.points(duration, POINTS))
    }

    /// The numerical flow, for as much of the duration as the domain allows.
    fn integrated(&mut self, ode: &Ode, state: &State, duration: &Rational) -> Option<Points> {
        let mut space: Vec<Var> = ode
            .equations
            .iter()
            .map(|(var, _)| *var)
            .chain([Var::now()])
            .collect();
        let slopes: Vec<Function> = ode
            .with_time()
            .iter()
            .map(|(_, slope)| Function::compile(Part::Real(slope), &mut space))
            .collect::<Option<_>>()?;
        let domain = Function::compile(Part::Formula(&ode.domain), &mut space)?;
        let field = |point: &[f64], rates: &mut [f64]| {
            for (index, rate) in rates.iter_mut().enumerate() {
                *rate = slopes.get(index).map_or(0.0, |slope| slope.at(point));
            }
        };
        let start: Vec<f64> = space.iter().map(|var| float(&state.number(*var))).collect();
        let points: Vec<Vec<f64>> = integrate(field, &start, float(duration), STEPS)
            .into_iter()
            .take_while(|point| domain.holds(point) && point.iter().all(|x| x.abs() < BLOW_UP))
            .collect();
        self.numerical = true;
        let mut kept = vec![(Rational::zero(), state.clone())];
        for (step, point) in points.iter().enumerate().skip(1) {
            if step % STEPS_PER_POINT == 0 || step + 1 == points.len() {
                let time = duration * Rational::new(step.into(), STEPS.into());
                let reached = state_at(ode, state, &time, point);
                kept.push((time, reached));
            }
        }
        Some(kept)
    }
}

/// The state at a point of a numerical solution, some time after its start.
fn state_at(ode: &Ode, start: &State, time: &Rational, point: &[f64]) -> State {
    let mut state = start.with(Var::now(), Value::Real(start.now() + time));
    for ((var, _), x) in ode.equations.iter().zip(point) {
        if let Some(value) = simplest_near(*x, ROUNDING_TOLERANCE * (1.0 + x.abs())) {
            state.values.insert(*var, Value::Real(value));
        }
    }
    state
}
