//! An enclosure of a solution of an ODE, by Taylor steps with a checked remainder.
//!
//! A step first finds a box that the Picard operator maps into itself. So a solution exists for the
//! whole step, and stays in that box. Its Taylor coefficients at the start, and the last one over
//! the box, then enclose it by Lagrange's form of the remainder.

use super::Interval;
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
    series: Series,
}

pub(super) struct Tube {
    tape: Tape,
    steps: Vec<Step>,
    /// The variables at the end of the last step.
    front: Vec<Interval>,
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

impl Tube {
    pub fn new(tape: Tape, start: Vec<Interval>, budget: Budget) -> Tube {
        Tube {
            tape,
            steps: vec![],
            front: start,
            stride: f64::INFINITY,
            budget,
        }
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
        let at_start = self.tape.series(&self.front, ORDER - 1);
        let mut length = self.stride.min(goal - start).max(ROUGH_STEP);
        let step = loop {
            let smooth = at_start.as_ref();
            if let Some(step) = smooth.and_then(|it| self.smooth(it, start, start + length)) {
                break step;
            } else if at_start.is_none() || length <= ROUGH_STEP {
                length = ROUGH_STEP;
                break self.rough(start, start + length)?;
            }
            length /= 2.0;
        };
        self.stride = 2.0 * length;
        let end = Interval::point(step.end);
        for (place, value) in self.front.iter_mut().enumerate() {
            *value = step.range(place, end);
        }
        self.steps.push(step);
        Some(())
    }

    fn smooth(&self, at_start: &Series, start: f64, end: f64) -> Option<Step> {
        let length = (Interval::point(end) - Interval::point(start)).high();
        let bounds = self.picard_box(length)?;
        let throughout = self.tape.series(&bounds, ORDER)?;
        let is_accurate = |place: Place| {
            let error = throughout[place][ORDER].width() * length.powi(ORDER as i32);
            let allowed = RELATIVE_ERROR * bounds[place].magnitude()
                + WIDTH_SHARE * self.front[place].width();
            error <= allowed + ABSOLUTE_ERROR
        };
        (0..bounds.len()).all(is_accurate).then_some(())?;
        let mut series = at_start.clone();
        for (coefficients, over_box) in series.iter_mut().zip(&throughout) {
            coefficients.push(over_box[ORDER]);
        }
        Some(Step { start, end, series })
    }

    /// A step that only needs the slopes to be continuous.
    fn rough(&self, start: f64, end: f64) -> Option<Step> {
        let length = (Interval::point(end) - Interval::point(start)).high();
        let ranges = self.tape.ranges(&self.picard_box(length)?)?;
        let mut series: Series = ranges.iter().map(|range| vec![*range]).collect();
        for (place, slope) in self.tape.slopes.iter().enumerate() {
            series[place] = vec![self.front[place], ranges[*slope]];
        }
        Some(Step { start, end, series })
    }

    /// A box in which a solution stays for this long: all slopes in it are among those that it was
    /// made from.
    fn picard_box(&self, length: f64) -> Option<Vec<Interval>> {
        let span = Interval::between(0.0, length);
        let slopes_in = |bounds: &[Interval]| -> Option<Vec<Interval>> {
            let ranges = self.tape.ranges(bounds)?;
            Some(self.tape.slopes.iter().map(|it| ranges[*it]).collect())
        };
        let reached = |slopes: &[Interval]| -> Vec<Interval> {
            let pairs = self.front.iter().zip(slopes);
            pairs.map(|(value, slope)| *value + span * *slope).collect()
        };
        let mut supposed = slopes_in(&self.front)?;
        for _ in 0..WIDENINGS + self.front.len() {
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
