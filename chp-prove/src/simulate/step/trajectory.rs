//! The states along a flow: by the solution where that is polynomial, and else by Runge–Kutta steps
//! of a size that keeps the error small.

use super::moves::LARGEST_VALUE;
use crate::budget::limits;
use crate::numeric::{Function, integrate};
use crate::simulate::machine::{Dynamics, Law, Machine, OpId};
use std::cell::RefCell;

/// The error of one step, relative to the values.
const STEP_ERROR: f64 = 1e-9;
/// The size of the first step that is tried.
const FIRST_STEP: f64 = 0.125;
/// A solution that needs shorter steps than this is at a singularity.
const SHORTEST_STEP: f64 = 1e-9;
/// The error of a step grows with this power of its size.
const ERROR_ORDER: f64 = 5.0;
/// The next step has this share of the size that would just be accurate enough.
const CAUTION: f64 = 0.8;
/// It is at most this many times as long or as short as the one before.
const STEP_CHANGE: f64 = 4.0;

/// A numerical solution, as far as it is known.
struct Grid {
    /// Times, each with the values of the variables that evolve.
    points: Vec<(f64, Vec<f64>)>,
    step: f64,
}

/// Some ODEs that flow side by side.
pub struct Trajectory<'a> {
    machine: &'a Machine,
    start: Vec<f64>,
    /// The values at the time that was last asked for.
    present: Vec<f64>,
    odes: Vec<(&'a Dynamics, Grid)>,
    /// The most steps of each numerical solution.
    pub(super) reach: usize,
}

impl<'a> Trajectory<'a> {
    pub fn new(machine: &'a Machine, odes: &[OpId], values: &[f64]) -> Trajectory<'a> {
        let with_grid = |dynamics: &'a Dynamics| {
            let mut points = Vec::new();
            if matches!(dynamics.law, Law::Slopes(_)) {
                points.push((0.0, dynamics.places.iter().map(|it| values[*it]).collect()));
            }
            let step = FIRST_STEP;
            (dynamics, Grid { points, step })
        };
        let odes = odes.iter().filter_map(|op| machine.dynamics(*op));
        Trajectory {
            machine,
            start: values.to_vec(),
            present: values.to_vec(),
            odes: odes.map(with_grid).collect(),
            reach: limits::LONGEST_FLOW_STEPS,
        }
    }

    pub(super) fn dynamics(&self, index: usize) -> &'a Dynamics {
        self.odes[index].0
    }

    /// The values after some time, which has to be within the [horizon](Self::horizon) of each ODE.
    pub fn at(&mut self, time: f64) -> &[f64] {
        for index in 0..self.odes.len() {
            self.of_one(index, time);
        }
        &self.present
    }

    /// The same, where only the variables of one ODE are up to date.
    pub(super) fn of_one(&mut self, index: usize, time: f64) -> &[f64] {
        self.horizon(index, time);
        let (dynamics, grid) = &self.odes[index];
        match &dynamics.law {
            Law::Solved(solution) => {
                self.start[self.machine.elapsed] = time;
                for (place, value) in dynamics.places.iter().zip(solution) {
                    self.present[*place] = value.at(&self.start);
                }
            }
            Law::Slopes(slopes) => {
                let known = grid.points.partition_point(|(known, _)| *known <= time);
                let (since, values) = &grid.points[known.saturating_sub(1)];
                let field = Field::new(dynamics, slopes, &mut self.present);
                let values = field.advance(values, time - since, 1);
                for (place, value) in dynamics.places.iter().zip(values) {
                    self.present[*place] = value;
                }
            }
        }
        &self.present
    }

    /// For how much of the wanted time one ODE can be followed.
    pub(super) fn horizon(&mut self, index: usize, wanted: f64) -> f64 {
        let (dynamics, grid) = &mut self.odes[index];
        let Law::Slopes(slopes) = &dynamics.law else {
            return wanted;
        };
        let field = Field::new(dynamics, slopes, &mut self.present);
        loop {
            let (time, values) = &grid.points[grid.points.len() - 1];
            if *time >= wanted || grid.points.len() > self.reach || grid.step < SHORTEST_STEP {
                return wanted.min(*time);
            }
            let rough = field.advance(values, grid.step, 1);
            let fine = field.advance(values, grid.step, 2);
            let error = |(rough, fine): (&f64, &f64)| match (rough - fine).abs() {
                gap if gap.is_finite() && fine.abs() < LARGEST_VALUE => gap / (1.0 + fine.abs()),
                _ => f64::INFINITY,
            };
            let error = rough.iter().zip(&fine).map(error).fold(0.0, f64::max);
            if error <= STEP_ERROR {
                grid.points.push((time + grid.step, fine));
            }
            let change = CAUTION * (STEP_ERROR / error).powf(ERROR_ORDER.recip());
            grid.step *= change.clamp(STEP_CHANGE.recip(), STEP_CHANGE);
        }
    }

    /// A stretch of time, cut where the steps of the numerical solutions end. A solution may turn
    /// many times within a stretch, but not within a step.
    pub(super) fn pieces(&self, from: f64, to: f64) -> Vec<(f64, f64)> {
        let points = self.odes.iter().flat_map(|(_, grid)| &grid.points);
        let inner = points
            .map(|(time, _)| *time)
            .filter(|it| from < *it && *it < to);
        let mut times = Vec::from_iter(inner.chain([from, to]));
        times.sort_by(f64::total_cmp);
        times.windows(2).map(|pair| (pair[0], pair[1])).collect()
    }
}

/// The slopes of one ODE, with room for a whole state to evaluate them in.
struct Field<'a> {
    places: &'a [usize],
    slopes: &'a [Function],
    state: RefCell<&'a mut [f64]>,
}

impl<'a> Field<'a> {
    fn new(dynamics: &'a Dynamics, slopes: &'a [Function], state: &'a mut [f64]) -> Field<'a> {
        Field {
            places: &dynamics.places,
            slopes,
            state: RefCell::new(state),
        }
    }

    /// The values after some time. They are no numbers if the solution does not get there.
    fn advance(&self, values: &[f64], time: f64, steps: usize) -> Vec<f64> {
        if !time.is_normal() {
            return values.to_vec();
        }
        let field = |point: &[f64], change: &mut [f64]| {
            let mut state = self.state.borrow_mut();
            for (place, value) in self.places.iter().zip(point) {
                state[*place] = *value;
            }
            for (change, slope) in change.iter_mut().zip(self.slopes) {
                *change = slope.at(&state);
            }
        };
        let end = integrate(field, values, time, steps).into_iter().nth(steps);
        end.unwrap_or_else(|| vec![f64::NAN; values.len()])
    }
}
