//! An enclosure of a solution of an ODE, by Taylor steps with a checked remainder.
//!
//! A step first finds a box that the Picard operator maps into itself. So a solution exists for the
//! whole step, and stays in that box. Its Taylor coefficients at the start, and the last one over
//! the box, then enclose it by Lagrange's form of the remainder. The gradients of those
//! coefficients carry the errors of the start to the end of the step.

use super::Interval;
use super::affine::{Affine, Noises};
use super::jet::Jet;
use super::tape::{Place, Series, Tape};
use crate::budget::{Budget, charge, limits};
use std::cmp::Ordering;

/// The order of a step's remainder.
const ORDER: usize = 12;
/// A step is shortened until its remainder is this small, relative to the values.
const RELATIVE_ERROR: f64 = 1e-15;
/// A remainder this small is accepted of any value.
const ABSOLUTE_ERROR: f64 = 1e-24;
/// A remainder may also add this share of the width that a value has already.
const WIDTH_SHARE: f64 = 0.01;
/// Where the slopes are not smooth, as at the kink of an `abs`, steps of the first order have this
/// length. Their error is about its square.
const ROUGH_STEP: f64 = 1e-7;
/// How often the box of a step is widened, beyond once for each variable.
const WIDENINGS: usize = 4;
/// By what share of its width.
const WIDENING: f64 = 0.25;

/// The solution between two times.
struct Step {
    start: f64,
    end: f64,
    /// In the time since `start`. The last coefficient of each node holds for the whole step.
    series: Vec<Vec<Interval>>,
}

/// How the variables in one step depend on the inputs at its start.
struct Dependence {
    inputs: Vec<Affine>,
    /// The series of each variable from the middles of the inputs, with the step's remainder.
    central: Vec<Vec<Interval>>,
    /// The same from all their values, without it.
    varied: Series,
}

pub(super) struct Tube {
    tape: Tape,
    steps: Vec<Step>,
    /// One for each step.
    dependences: Vec<Dependence>,
    /// The variables at the end of the last step, and then the parameters.
    front: Vec<Affine>,
    noises: Noises,
    /// The length of the next step to try.
    stride: f64,
    budget: Budget,
}

fn horner(coefficients: impl DoubleEndedIterator<Item = Interval>, time: Interval) -> Interval {
    coefficients
        .rev()
        .fold(Interval::ZERO, |rest, coefficient| {
            charge(limits::INTERVAL_OPERATION, 1);
            coefficient + rest * time
        })
}

impl Step {
    /// The part of a span that lies in this step, as time since its start.
    fn local(&self, span: Interval) -> Interval {
        span.meet(Interval::between(self.start, self.end)) - Interval::point(self.start)
    }

    fn range(&self, place: Place, span: Interval) -> Interval {
        horner(self.series[place].iter().copied(), self.local(span))
    }

    /// None in a rough step, where there need not be a derivative.
    fn slope(&self, place: Place, span: Interval) -> Option<Interval> {
        let series = Some(&self.series[place]).filter(|series| series.len() > 1)?;
        let derived = (1..series.len()).map(|it| Interval::point(it as f64) * series[it]);
        Some(horner(derived, self.local(span)))
    }
}

impl Dependence {
    /// A variable at some time since the start of the step.
    fn after(&self, place: Place, time: Interval) -> Affine {
        let highest_first = self.varied[place].iter().rev();
        let varied = highest_first.fold(Jet::from(Interval::ZERO), |rest, coefficient| {
            rest.scaled(time).plus(coefficient)
        });
        let central = horner(self.central[place].iter().copied(), time);
        Affine::through(central, &varied.gradient, &self.inputs)
    }
}

/// The values of a series, and one more coefficient.
fn with_last(series: &[Jet], last: Interval) -> Vec<Interval> {
    series.iter().map(|it| it.value).chain([last]).collect()
}

impl Tube {
    pub fn new(tape: Tape, mut start: Vec<Affine>, noises: &Noises, budget: Budget) -> Tube {
        start.extend(tape.parameters.iter().cloned());
        Tube {
            tape,
            steps: vec![],
            dependences: vec![],
            front: start,
            noises: noises.clone(),
            stride: f64::INFINITY,
            budget,
        }
    }

    /// A variable at some moment of a span, if that lies within one step that has been made.
    pub fn form(&self, place: Place, span: Interval) -> Option<Affine> {
        let index = self.steps.partition_point(|step| step.end < span.high());
        let step = self.steps.get(index).filter(|it| it.start <= span.low())?;
        Some(self.dependences[index].after(place, step.local(span)))
    }

    /// The values of a node during a span of time. None if no solution is shown to get that far.
    pub fn range(&mut self, place: Place, span: Interval) -> Option<Interval> {
        let ranges = self.during(span)?.iter().map(|it| it.range(place, span));
        ranges.reduce(Interval::hull)
    }

    /// Whether a node rises or falls all through a span, if it is shown to.
    pub fn trend(&mut self, place: Place, span: Interval) -> Option<Ordering> {
        let steps = self.during(span)?.iter();
        let mut trends = steps.map(|step| step.slope(place, span)?.strict_sign());
        let first = trends.next()??;
        trends.all(|trend| trend == Some(first)).then_some(first)
    }

    /// How a node compares with its first value, at all later times up to this one. The first
    /// derivative that does not vanish decides that.
    pub fn departure(&self, place: Place, until: f64) -> Option<Ordering> {
        let step = self.steps.first().filter(|step| until <= step.end)?;
        let derivatives = &step.series[place][1..];
        let first = derivatives.iter().position(|it| *it != Interval::ZERO)?;
        let span = Interval::between(0.0, until);
        horner(derivatives[first..].iter().copied(), span).strict_sign()
    }

    /// The steps that cover a span, which are made if need be.
    fn during(&mut self, span: Interval) -> Option<&[Step]> {
        (span.is_bounded() && span.low() >= 0.0).then_some(())?;
        while self.steps.last().is_none_or(|last| last.end < span.high()) {
            self.advance(span.high())?;
        }
        let last = self.steps.partition_point(|step| step.end < span.high());
        let first = self.steps.partition_point(|step| step.end <= span.low());
        Some(&self.steps[first.min(last)..=last])
    }

    /// Makes one more step towards a time.
    fn advance(&mut self, goal: f64) -> Option<()> {
        if self.steps.len() >= limits::ENCLOSED_STEPS || self.budget.is_spent() {
            return None;
        }
        let start = self.steps.last().map_or(0.0, |last| last.end);
        let inputs = Vec::from_iter(self.front.iter().map(Affine::range));
        let (step, dependence) = match self.smooth(&inputs, start, goal) {
            Some(smooth) => smooth,
            None => self.rough(&inputs, start)?,
        };
        self.stride = 2.0 * (step.end - start);
        let length = step.local(Interval::point(step.end));
        for place in 0..self.tape.slopes.len() {
            self.front[place] = dependence.after(place, length).named(&self.noises)?;
        }
        self.steps.push(step);
        self.dependences.push(dependence);
        Some(())
    }

    /// The longest step of full order that is accurate, among halves of the stride.
    fn smooth(&self, inputs: &[Interval], start: f64, goal: f64) -> Option<(Step, Dependence)> {
        let mut varied = self.tape.series(&Jet::inputs(inputs), ORDER - 1)?;
        let longest = self.stride.min(goal - start).max(ROUGH_STEP);
        let lengths = std::iter::successors(Some(longest), |length| Some(length / 2.0));
        let (end, last) = lengths
            .take_while(|length| *length >= ROUGH_STEP && !self.budget.is_spent())
            .map(|length| start + length)
            .find_map(|end| Some((end, self.remainders(inputs, start, end)?)))?;
        let with_remainders = |series: &[Vec<Jet>]| -> Vec<Vec<Interval>> {
            let pairs = series.iter().zip(&last);
            pairs.map(|(own, last)| with_last(own, *last)).collect()
        };
        let series = with_remainders(&varied);
        let variables = self.tape.slopes.len();
        varied.truncate(variables);
        let middles = Vec::from_iter(self.front.iter().map(Affine::middle));
        let central = self.tape.series(&Jet::constants(&middles), ORDER - 1)?;
        let dependence = Dependence {
            inputs: self.front.clone(),
            central: with_remainders(&central[..variables]),
            varied,
        };
        Some((Step { start, end, series }, dependence))
    }

    /// The last coefficient of each node all through a step, if those of the variables are small.
    fn remainders(&self, inputs: &[Interval], start: f64, end: f64) -> Option<Vec<Interval>> {
        let bounds = self.picard_box(inputs, start, end)?;
        let series = self.tape.series(&Jet::constants(&bounds), ORDER)?;
        let last = Vec::from_iter(series.iter().map(|it| it[ORDER].value));
        let is_accurate = |place: Place| {
            let error = last[place].width() * (end - start).powi(ORDER as i32);
            let allowed =
                RELATIVE_ERROR * bounds[place].magnitude() + WIDTH_SHARE * inputs[place].width();
            error <= allowed + ABSOLUTE_ERROR
        };
        (0..self.tape.slopes.len()).all(is_accurate).then_some(last)
    }

    /// A step that only needs the slopes to be continuous.
    fn rough(&self, inputs: &[Interval], start: f64) -> Option<(Step, Dependence)> {
        let end = start + ROUGH_STEP;
        let ranges = self.tape.ranges(&self.picard_box(inputs, start, end)?)?;
        let mut series = Vec::from_iter(ranges.iter().map(|range| vec![*range]));
        let mut central = Vec::new();
        for (place, slope) in self.tape.slopes.iter().enumerate() {
            series[place] = vec![inputs[place], ranges[*slope]];
            central.push(vec![self.front[place].middle(), ranges[*slope]]);
        }
        let dependence = Dependence {
            inputs: self.front.clone(),
            central,
            varied: Jet::inputs(inputs).into_iter().map(|it| vec![it]).collect(),
        };
        Some((Step { start, end, series }, dependence))
    }

    /// A box in which a solution stays between two times: all slopes in it are among those that it
    /// was made from.
    fn picard_box(&self, inputs: &[Interval], start: f64, end: f64) -> Option<Vec<Interval>> {
        let span = Interval::between(start, end) - Interval::point(start);
        let slopes_in = |bounds: &[Interval]| -> Option<Vec<Interval>> {
            let ranges = self.tape.ranges(bounds)?;
            Some(self.tape.slopes.iter().map(|it| ranges[*it]).collect())
        };
        let reached = |slopes: &[Interval]| {
            let mut bounds = inputs.to_vec();
            for (bound, slope) in bounds.iter_mut().zip(slopes) {
                *bound = *bound + span * *slope;
            }
            bounds
        };
        let mut supposed = slopes_in(inputs)?;
        for _ in 0..WIDENINGS + supposed.len() {
            let found = slopes_in(&reached(&supposed))?;
            if supposed.iter().zip(&found).all(|(a, b)| a.contains(*b)) {
                return Some(reached(&found));
            }
            for (supposed, found) in supposed.iter_mut().zip(found) {
                *supposed = widened(*supposed, found);
            }
        }
        None
    }
}

/// Only a bound that was passed moves, since the other may lie at the edge of a root's domain.
fn widened(supposed: Interval, found: Interval) -> Interval {
    let both = supposed.hull(found);
    let margin = |was_passed: bool| f64::from(was_passed) * WIDENING * both.width();
    Interval::between(
        both.low() - margin(found.low() < supposed.low()),
        both.high() + margin(found.high() > supposed.high()),
    )
}
