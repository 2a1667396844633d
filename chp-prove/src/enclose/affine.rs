//! Enclosures that know how their errors depend on each other.
//!
//! A box of intervals that is turned or sheared has to be wrapped in a larger box, so plain
//! intervals grow exponentially along even a stable flow. Errors that keep their names turn with
//! the flow, and cancel where it contracts.

use super::Interval;
use super::jet::Jet;
use crate::budget::{charge, limits};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The name of one unknown real between -1 and 1.
type Noise = usize;

/// Hands out the names of one run. Its copies share them.
#[derive(Clone, Default)]
pub(super) struct Noises(Rc<Cell<Noise>>);

/// A real that is some number of `centre`, plus each noise times some number of its interval.
#[derive(Clone)]
pub(super) struct Affine {
    centre: Interval,
    errors: BTreeMap<Noise, Interval>,
}

impl From<Interval> for Affine {
    fn from(centre: Interval) -> Affine {
        Affine {
            centre,
            errors: BTreeMap::new(),
        }
    }
}

fn either_way(size: Interval) -> Interval {
    size.hull(-size)
}

impl Affine {
    pub fn range(&self) -> Interval {
        charge(limits::INTERVAL_OPERATION, self.errors.len());
        self.centre + self.errors.values().copied().map(either_way).sum()
    }

    /// A point of its range.
    pub fn middle(&self) -> Interval {
        Interval::point(self.centre.middle()).meet(self.centre)
    }

    pub fn plus_multiple(mut self, factor: Interval, other: &Affine) -> Affine {
        charge(limits::NAMED_ERROR, other.errors.len());
        self.centre = self.centre + factor * other.centre;
        for (noise, size) in &other.errors {
            let own = self.errors.entry(*noise).or_insert(Interval::ZERO);
            *own = *own + factor * *size;
        }
        self
    }

    /// A function of some reals by the mean value theorem, from its value at their middles and its
    /// gradient over their ranges.
    pub fn through(at_middles: Interval, gradient: &[Interval], inputs: &[Affine]) -> Affine {
        let pairs = gradient.iter().zip(inputs);
        pairs.fold(at_middles.into(), |sum, (slope, input)| {
            let offset = Affine {
                centre: input.centre - input.middle(),
                errors: input.errors.clone(),
            };
            sum.plus_multiple(*slope, &offset)
        })
    }

    /// A function of some reals, if it has derivatives over their ranges.
    pub fn mapped(inputs: &[Affine], function: impl Fn(&[Jet]) -> Option<Jet>) -> Option<Affine> {
        let middles = Vec::from_iter(inputs.iter().map(Affine::middle));
        let ranges = Vec::from_iter(inputs.iter().map(Affine::range));
        let at_middles = function(&Jet::constants(&middles))?.value;
        let gradient = function(&Jet::inputs(&ranges))?.gradient;
        Some(Affine::through(at_middles, &gradient, inputs))
    }

    /// The same real with a new noise for the widths of its intervals and for its smallest errors.
    /// None if it is not bounded.
    pub fn named(self, noises: &Noises) -> Option<Affine> {
        self.range().is_bounded().then_some(())?;
        let centre = self.middle();
        let mut rest = self.centre - centre;
        let mut sorted = Vec::from_iter(self.errors);
        charge(limits::NAMED_ERROR, sorted.len());
        sorted.sort_by(|(_, a), (_, b)| b.magnitude().total_cmp(&a.magnitude()));
        let mut errors = BTreeMap::new();
        for (noise, size) in sorted {
            let mut kept = Interval::ZERO;
            if errors.len() < limits::NAMED_ERRORS && size != Interval::ZERO {
                kept = Interval::point(size.middle());
                errors.insert(noise, kept);
            }
            rest = rest + either_way(size - kept);
        }
        if rest != Interval::ZERO {
            let noise = noises.0.replace(noises.0.get() + 1);
            errors.insert(noise, Interval::point(rest.magnitude()));
        }
        Some(Affine { centre, errors })
    }
}
