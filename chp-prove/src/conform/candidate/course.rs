//! The states along one flow whose start is known, by the Runge–Kutta method.

use crate::budget::limits;
use crate::conform::algebra::{Number, bisected};
use crate::conform::process::{Condition, Flow, Process};
use crate::numeric::integrate;

/// The fewest steps, which are also the points at which a domain is looked at.
const FEWEST_STEPS: usize = 16;
/// The steps are halved until that changes the end by no more than this, relative to its size.
const CONVERGED: f64 = 1e-9;
/// The error that is allowed for, in this integration and in that of whoever made the log.
const INTEGRATION_ERROR: f64 = 1e-8;
/// How often a stretch is cut to two thirds, to find where a domain is nearest to failing.
const NARROWINGS: usize = 40;

/// Which end of a flow the integrated values are known for.
#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    Start,
    End,
}

pub struct Course<'a> {
    flow: &'a Flow,
    elapsed: usize,
    /// For each place. The integrated ones have their values at the anchor.
    start: Vec<Number>,
    /// In order of time, the integrated values and then the time.
    points: Vec<Vec<f64>>,
}

impl<'a> Course<'a> {
    /// None if the solution cannot be followed for so long.
    pub fn new(
        process: &Process,
        flow: &'a Flow,
        start: Vec<Number>,
        (anchor, duration): (Anchor, f64),
    ) -> Option<Course<'a>> {
        let mut course = Course {
            flow,
            elapsed: process.machine.elapsed,
            start,
            points: vec![],
        };
        let mut first = Vec::from_iter(
            flow.integrated
                .iter()
                .map(|(it, _)| course.start[*it].value),
        );
        let (time, direction) = match anchor {
            Anchor::Start => (0.0, 1.0),
            Anchor::End => (duration, -1.0),
        };
        first.push(time);
        course.points = if duration.is_normal() && duration > 0.0 {
            course.converged(&first, duration, direction)?
        } else {
            vec![first]
        };
        if anchor == Anchor::End {
            course.points.reverse();
        }
        Some(course)
    }

    fn converged(&self, first: &[f64], duration: f64, direction: f64) -> Option<Vec<Vec<f64>>> {
        let mut steps = FEWEST_STEPS / 2;
        let mut rough = self.integrated(first, duration, direction, steps);
        while steps < limits::STEPS_OF_A_LOGGED_FLOW {
            steps *= 2;
            let fine = self.integrated(first, duration, direction, steps);
            if let Some((rough, end)) = rough.get(steps / 2).zip(fine.get(steps)) {
                let agree = |(a, b): (&f64, &f64)| (a - b).abs() <= CONVERGED * (1.0 + b.abs());
                if rough.iter().zip(end).all(agree) {
                    return Some(fine);
                }
            }
            rough = fine;
        }
        None
    }

    fn integrated(
        &self,
        first: &[f64],
        duration: f64,
        direction: f64,
        steps: usize,
    ) -> Vec<Vec<f64>> {
        let field = |point: &[f64], change: &mut [f64]| {
            let state = self.state(point);
            change.fill(direction);
            for (change, (_, slope)) in change.iter_mut().zip(&self.flow.integrated) {
                let slope = slope.at(&|place| Some(state[place]));
                *change *= slope.map_or(f64::NAN, |it| it.value);
            }
        };
        integrate(field, first, duration, steps)
    }

    /// The values of all places at a point.
    fn state(&self, point: &[f64]) -> Vec<Number> {
        let time = Number::exact(point[point.len() - 1]);
        let at_start = |place| {
            Some(if place == self.elapsed {
                time
            } else {
                self.start[place]
            })
        };
        let mut state = self.start.clone();
        for (place, solution) in &self.flow.solved {
            state[*place] = solution.at(&at_start).unwrap_or(Number::exact(f64::NAN));
        }
        let errors = self
            .flow
            .inputs
            .iter()
            .map(|place| self.start[*place].error);
        let carried = errors.fold(0.0, f64::max);
        for ((place, _), value) in self.flow.integrated.iter().zip(point) {
            let error = carried + INTEGRATION_ERROR * (1.0 + value.abs());
            state[*place] = Number::exact(*value).blurred(error);
        }
        state
    }

    fn times(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|point| point[point.len() - 1])
    }

    fn at(&self, time: f64) -> Vec<Number> {
        let later = self.points.partition_point(|it| it[it.len() - 1] <= time);
        let earlier = &self.points[later.saturating_sub(1)];
        let since = time - earlier[earlier.len() - 1];
        let points = self.integrated(earlier, since.max(0.0), 1.0, 1);
        self.state(&points[points.len() - 1])
    }

    /// The integrated values at one end, whose time may be off by so much.
    pub fn values_at(&self, anchor: Anchor, time_error: f64) -> Vec<Number> {
        let state = self.state(match anchor {
            Anchor::Start => &self.points[0],
            Anchor::End => &self.points[self.points.len() - 1],
        });
        let integrated = self.flow.integrated.iter();
        integrated
            .map(|(place, slope)| {
                let slope = slope.at(&|place| Some(state[place])).unwrap_or_default();
                state[*place].blurred(slope.value.abs() * time_error)
            })
            .collect()
    }

    /// Whether a condition may hold throughout, but for a last stretch by which the duration may be
    /// off. It is tried at each step, and wherever it comes nearest to failing between two. None if
    /// it cannot be told.
    pub fn keeps(&self, condition: &Condition, time_error: f64, floor: f64) -> Option<bool> {
        let margin = |state: &[Number]| condition.margin(&|place| Some(state[place]));
        let holds = |state: &[Number]| condition.truth(&|place| Some(state[place]), floor);
        let last = (self.times().last()? - time_error).max(0.0);
        let times = Vec::from_iter(self.times().filter(|time| *time < last).chain([last]));
        let mut margins = Vec::new();
        for time in &times {
            let state = self.at(*time);
            if !holds(&state)? {
                return Some(false);
            }
            margins.push(margin(&state)?);
        }
        for (index, own) in margins.iter().enumerate() {
            let around = [index.saturating_sub(1), (index + 1).min(times.len() - 1)];
            let [before, after] = around.map(|it| margins[it]);
            // A smooth margin dips no further than it rises to the steps beside it.
            let is_near = *own <= before.min(after) && *own < before.max(after) - own;
            if is_near {
                let margin_at = |time| margin(&self.at(time)).unwrap_or_default();
                if !holds(&self.at(lowest(margin_at, around.map(|it| times[it]))))? {
                    return Some(false);
                }
            }
        }
        Some(true)
    }

    /// The times at which an integrated place has a value.
    pub fn crossings(&self, index: usize, value: Number) -> Vec<Number> {
        let (place, slope) = &self.flow.integrated[index];
        let excess = |time: f64| self.at(time)[*place].excess_over(value);
        let times = Vec::from_iter(self.times());
        let is_met = |time: &f64| excess(*time).may_be_zero();
        let mut crossings = Vec::from_iter(
            [times[0], times[times.len() - 1]]
                .into_iter()
                .filter(is_met),
        );
        for pair in times.windows(2) {
            crossings.extend(bisected(|time| excess(time).value, pair[0], pair[1]));
        }
        let with_error = |time: f64| {
            let state = self.at(time);
            let speed = slope.at(&|place| Some(state[place])).unwrap_or_default();
            let error = excess(time).error;
            Number::exact(time).blurred((error / speed.value.abs()).min(error.sqrt()))
        };
        crossings.into_iter().map(with_error).collect()
    }
}

/// Where a function that falls and then rises is least.
fn lowest(function: impl Fn(f64) -> f64, [mut from, mut to]: [f64; 2]) -> f64 {
    for _ in 0..NARROWINGS {
        let third = (to - from) / 3.0;
        if function(from + third) < function(to - third) {
            to -= third;
        } else {
            from += third;
        }
    }
    from.midpoint(to)
}
