//! The passing of time: exact where the solution is polynomial, and numerical elsewhere.

use super::{Process, Simulator};
use crate::numeric::{Function, float, integrate, simplest_near};
use crate::semantics::{Action, Curves, Execution, State, Sweep, Value};
use chp_core::internal::logic::*;
use num_traits::{Signed, Zero};
use std::sync::Arc;

/// Points kept of each stretch of continuous evolution.
const POINTS: usize = 16;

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
        let wanted = self.number(0.1, 1.5);
        let exact = Curves::solve(&joint, &run.state).and_then(|curves| {
            let sweep: Sweep = curves.sweep(
                &[&joint.domain],
                &[Rational::zero(), wanted.clone()],
                &|part, state| self.interpreter.holds(part, state),
            )?;
            let longest = sweep
                .run()
                .filter_map(|stretch| stretch.sample())
                .take_while(|sample| **sample <= wanted)
                .last()?
                .clone();
            let part = self.number(0.0, float(&longest));
            let duration = if self.random.bool() && part.is_positive() && part < longest {
                part
            } else {
                longest
            };
            let times =
                (0..=POINTS).map(|step| &duration * Rational::new(step.into(), POINTS.into()));
            Some(times.map(|time| (time.clone(), curves.at(&time))).collect())
        });
        let points: Arc<Vec<(Rational, State)>> =
            Arc::new(exact.or_else(|| self.integrated(&joint, &run.state, &wanted))?);
        let (duration, end) = points.last()?.clone();
        for leaf in leaves.iter().filter(|_| duration.is_positive()) {
            Self::note(
                run,
                leaf,
                leaf.stack.last()?,
                Action::Flow(duration.clone(), points.clone()),
            );
        }
        run.state = end;
        Some(())
    }

    fn integrated(
        &mut self,
        ode: &Ode,
        state: &State,
        duration: &Rational,
    ) -> Option<Vec<(Rational, State)>> {
        const STEPS: usize = 8 * POINTS;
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
            rates.iter_mut().enumerate().for_each(|(index, rate)| {
                *rate = slopes.get(index).map_or(0.0, |slope| slope.at(point))
            })
        };
        let start: Vec<f64> = space.iter().map(|var| float(&state.number(*var))).collect();
        let points: Vec<Vec<f64>> = integrate(field, &start, float(duration), STEPS)
            .into_iter()
            .take_while(|point| domain.holds(point) && point.iter().all(|x| x.abs() < 1e12))
            .collect();
        self.numerical = true;
        let kept = points
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(step, _)| step % (STEPS / POINTS) == 0 || step + 1 == points.len());
        let moved = kept.map(|(step, point)| {
            let time = duration * Rational::new(step.into(), STEPS.into());
            let mut moved = state.with(Var::now(), Value::Real(state.now() + &time));
            moved
                .values
                .extend(ode.equations.iter().zip(point).filter_map(|((var, _), x)| {
                    Some((
                        *var,
                        Value::Real(simplest_near(*x, 1e-9 * (1.0 + x.abs()))?),
                    ))
                }));
            (time, moved)
        });
        Some(
            std::iter::once((Rational::zero(), state.clone()))
                .chain(moved)
                .collect(),
        )
    }
}
