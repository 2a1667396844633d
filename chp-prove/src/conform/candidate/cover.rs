//! Whether one settled candidate makes another needless, and one that stands for two.

use super::{Candidate, Doubt};
use crate::conform::algebra::{self, Number, Polynomial, Sign, Unknown};
use crate::simulate::OpId;
use std::hash::{Hash, Hasher};

/// Numbers that differ by no more than this share are taken for the same.
const SAME: f64 = 1e-12;
/// The last bits of a float, in which numbers that are the same may differ.
const NOISY_BITS: u32 = 16;

/// It is mostly equal for two candidates that are the same state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fingerprint(u64);

/// Whether all that one number may be is among what another may be.
fn is_within(inner: Number, outer: Number) -> bool {
    (inner.value - outer.value).abs() + inner.error <= outer.error + SAME * outer.value.abs()
}

impl<'p> Candidate<'p> {
    pub fn fingerprint(&self) -> Fingerprint {
        let mut hasher = rustc_hash::FxHasher::default();
        self.positions.hash(&mut hasher);
        for value in &self.values {
            // Adding 0 turns -0 into 0.
            let bits = (value.constant.value + 0.0).to_bits();
            (((bits >> (NOISY_BITS - 1)) + 1) >> 1).hash(&mut hasher);
        }
        Fingerprint(hasher.finish())
    }

    fn owns(&self, place: usize) -> bool {
        self.values[place].as_unknown() == Some(Unknown::numbered(place))
    }

    /// Whether it surely has all states of another, and is in no more doubt.
    pub fn covers(&self, other: &Candidate<'_>) -> bool {
        if self.positions != other.positions || (self.doubt.is_some() && other.doubt.is_none()) {
            return false;
        }
        let fits = |(own, theirs): (&Polynomial, &Polynomial)| match own.known() {
            Some(own) => theirs.known().is_some_and(|theirs| is_within(theirs, own)),
            None => true,
        };
        if !self.values.iter().zip(&other.values).all(fits) {
            return false;
        }
        if !self.obligations.is_empty() {
            return self.obligations == other.obligations
                && self.values == other.values
                && self.constraints == other.constraints;
        }
        // Its own unknowns get the other's values. The rest is matched by number, as a guess.
        let value_of = |unknown: Unknown| {
            let place = unknown.number();
            other.values.get(place).filter(|_| self.owns(place))
        };
        let floor = self.process.floor();
        let follows = |it: Polynomial, sign| algebra::implies(&other.constraints, &it, sign, floor);
        let is_open = |place: &usize| !self.owns(*place) && !self.values[*place].is_known();
        let mut open = (0..self.values.len()).filter(is_open);
        open.all(|place| {
            let own = self.values[place].given(value_of);
            own.is_some_and(|own| follows(own - other.values[place].clone(), Sign::Zero))
        }) && self.constraints.iter().all(|constraint| {
            let own = constraint.polynomial.given(value_of);
            own.is_some_and(|own| follows(own, constraint.sign))
        })
    }

    /// A candidate that covers two at the same positions, and keeps only the numbers that they
    /// share. So one cannot be widened again and again.
    pub fn widened(&self, other: &Candidate<'_>) -> Candidate<'p> {
        let mut wide = Candidate::new(self.process);
        wide.positions.clone_from(&self.positions);
        wide.doubt = self.doubt.or(other.doubt).or(Some(Doubt::Multitude));
        for place in 0..self.values.len() {
            if let Some((own, theirs)) = self.known(place).zip(other.known(place))
                && is_within(theirs, own)
            {
                wide.values[place] = own.into();
            }
        }
        let remaining = wide.values[self.process.remaining()].clone();
        // A bound on one free unknown cannot fail.
        wide.assume(-remaining, Sign::NotPositive, OpId::default())
            .ok();
        wide
    }
}
