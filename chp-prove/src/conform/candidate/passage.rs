//! One flow that has to be integrated, between states that may have unknowns.

use super::course::{Anchor, Course};
use super::obligation::Met;
use crate::conform::algebra::{Number, Polynomial};
use crate::conform::process::Process;
use crate::simulate::OpId;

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
        let (anchor, other, state) = match self.state(process, Anchor::Start) {
            Some(state) => (Anchor::Start, Anchor::End, state),
            None => (
                Anchor::End,
                Anchor::Start,
                self.state(process, Anchor::End)?,
            ),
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
}
