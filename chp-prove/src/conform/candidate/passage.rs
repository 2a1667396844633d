//! One flow that has to be integrated, between states that may have unknowns.

use super::course::{Anchor, Course};
use super::obligation::Met;
use crate::budget::limits;
use crate::conform::algebra::{Number, Polynomial, Unknown};
use crate::conform::process::Process;
use crate::simulate::OpId;

/// The first step of the secant method, relative to the guess.
const FIRST_SECANT: f64 = 1e-3;

/// A flow leads from one state to another, and keeps to its domain in between.
#[derive(Clone, PartialEq)]
pub struct Passage {
    pub op: OpId,
    /// For each input of the flow.
    pub start: Vec<Polynomial>,
    pub duration: Polynomial,
    /// For each place that is integrated.
    pub ends: Vec<Polynomial>,
}

impl Passage {
    /// The state at the start, with the integrated places as they are at one end, if all that is
    /// known.
    pub fn state(&self, process: &Process, anchor: Anchor) -> Option<Vec<Number>> {
        let flow = process.flow(self.op)?;
        let mut state = vec![Number::ZERO; process.remaining()];
        for (place, start) in flow.inputs.iter().zip(&self.start) {
            let integrated = flow.integrated.iter().position(|(own, _)| own == place);
            let at_end = integrated.filter(|_| anchor == Anchor::End);
            state[*place] = at_end.map_or(start, |index| &self.ends[index]).known()?;
        }
        Some(state)
    }

    /// The integrated values at one end.
    pub fn integrated(&self, process: &Process, anchor: Anchor) -> Option<Vec<Polynomial>> {
        let flow = process.flow(self.op)?;
        let at_start = |(place, _): &(usize, _)| {
            let index = flow.inputs.iter().position(|input| input == place)?;
            Some(self.start[index].clone())
        };
        match anchor {
            Anchor::Start => flow.integrated.iter().map(at_start).collect(),
            Anchor::End => Some(self.ends.clone()),
        }
    }

    pub fn met(&self, process: &Process) -> Option<Met> {
        let flow = process.flow(self.op)?;
        let duration = self.duration.known()?;
        if duration.value <= 0.0 {
            let starts = self.integrated(process, Anchor::Start)?;
            return Some(Met::If(self.ends.iter().cloned().zip(starts).collect()));
        }
        let (anchor, other, state) = if let Some(state) = self.state(process, Anchor::Start) {
            (Anchor::Start, Anchor::End, state)
        } else if let Some(state) = self.state(process, Anchor::End) {
            (Anchor::End, Anchor::Start, state)
        } else {
            let ends = self.superposed(process, duration)?;
            return Some(Met::If(self.ends.iter().cloned().zip(ends).collect()));
        };
        let Some(course) = Course::new(process, flow, state, (anchor, duration.value)) else {
            return Some(Met::Undefined);
        };
        let is_inside = match &flow.inner {
            Some(inner) => course.keeps(inner, duration.error, process.floor()),
            None => Some(true),
        };
        Some(match is_inside {
            Some(true) => {
                let open = self.integrated(process, other)?.into_iter();
                let values = course.values_at(other, duration.error);
                Met::If(open.zip(values.into_iter().map(Polynomial::from)).collect())
            }
            Some(false) => Met::Never,
            None => Met::Undefined,
        })
    }

    /// A value for the only unknown of its start that leads to a known end, if the secant method
    /// finds one from this guess. There may be others.
    pub fn shot(&self, process: &Process, unknown: Unknown, guess: f64) -> Option<Number> {
        let duration = self.duration.known()?;
        let flow = process.flow(self.op)?;
        let mut ends = self.ends.iter().enumerate();
        let (index, target) = ends.find_map(|(index, end)| Some((index, end.known()?)))?;
        let miss = |value: f64| {
            let mut tried = self.clone();
            for start in &mut tried.start {
                start.substitute(unknown, &Number::exact(value).into());
            }
            let state = tried.state(process, Anchor::Start)?;
            let course = Course::new(process, flow, state, (Anchor::Start, duration.value))?;
            Some(course.values_at(Anchor::End, duration.error)[index].excess_over(target))
        };
        let mut last = (guess, miss(guess)?.value);
        let mut value = guess + FIRST_SECANT * (1.0 + guess.abs());
        for _ in 0..limits::SHOTS_AT_A_FLOW {
            let own = miss(value)?;
            let slope = (own.value - last.1) / (value - last.0);
            let next = Number::exact(value - own.value / slope).finite()?;
            if own.may_be_zero() {
                return Some(next.blurred(own.error / slope.abs()));
            }
            last = (value, own.value);
            value = next.value;
        }
        None
    }

    /// The ends of a flow that is affine in its unknown inputs, as polynomials in those.
    fn superposed(&self, process: &Process, duration: Number) -> Option<Vec<Polynomial>> {
        let flow = process.flow(self.op)?;
        let mut origin = vec![Number::ZERO; process.remaining()];
        let mut open = Vec::new();
        for (place, start) in flow.inputs.iter().zip(&self.start) {
            match start.known().filter(|_| !flow.integrates(*place)) {
                Some(value) => origin[*place] = value,
                None => open.push((*place, start)),
            }
        }
        if !flow.is_affine_in(&Vec::from_iter(open.iter().map(|(place, _)| *place))) {
            return None;
        }
        let end_from = |state: Vec<Number>| {
            let course = Course::new(process, flow, state, (Anchor::Start, duration.value))?;
            Some(course.values_at(Anchor::End, duration.error))
        };
        // The errors of the known inputs count once, and not again in each factor.
        let exact_origin = Vec::from_iter(origin.iter().map(|it| Number::exact(it.value)));
        let base = end_from(exact_origin.clone())?;
        let mut ends = Vec::from_iter(end_from(origin)?.into_iter().map(Polynomial::from));
        for (place, start) in open {
            let mut unit = exact_origin.clone();
            unit[place] = Number::ONE;
            let moved = end_from(unit)?.into_iter().zip(&base);
            let factors = Vec::from_iter(moved.map(|(moved, base)| moved - *base));
            // A start that has all but decayed may still have been large enough to show.
            let has_decayed = factors.iter().all(|factor| factor.may_be_zero());
            if has_decayed && flow.integrates(place) && !start.is_known() {
                return None;
            }
            for (end, factor) in ends.iter_mut().zip(factors) {
                *end = std::mem::take(end) + start.scaled(factor);
            }
        }
        Some(ends)
    }
}
