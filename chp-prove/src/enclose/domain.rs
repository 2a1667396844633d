//! That the domain of an ODE holds at every moment of a flow.
//!
//! Time is halved until the signs of the comparisons decide the domain on each piece. An interval
//! cannot show that a flow stays on one side of a bound that it starts or ends on. There the exact
//! sign at that end does, with the direction in which the flow goes.

use super::Interval;
use super::formulas::connectives;
use super::interval::Signs;
use super::tape::Place;
use super::tube::Tube;
use crate::budget::{Budget, limits};
use crate::semantics::relates;
use chp_core::internal::logic::*;
use rustc_hash::FxHashMap;
use std::cmp::Ordering::{self, Equal, Greater, Less};

/// A part of a domain that is no connective.
pub(super) enum Atom {
    /// The flow does not change it.
    Fixed(bool),
    Moving(Gap),
}

/// The difference of the sides of a comparison.
pub(super) struct Gap {
    pub place: Place,
    pub relation: Relation,
    /// Its signs at the start and the end of the flow, where they are known.
    pub at_start: Option<Ordering>,
    pub at_end: Option<Ordering>,
}

/// A stretch of a flow.
#[derive(Clone, Copy)]
struct Piece {
    from: f64,
    /// None for the end of the flow, which need not be a float.
    to: Option<f64>,
    halvings: usize,
}

pub(super) struct Watch<'a> {
    pub tube: &'a mut Tube,
    /// Nothing is known of an atom that is missing.
    pub atoms: FxHashMap<Formula, Atom>,
    /// It is positive.
    pub duration: Interval,
}

impl Watch<'_> {
    /// Whether a formula is shown to hold from the start of the flow to its end.
    pub fn holds_throughout(&mut self, domain: &Formula, budget: Budget) -> bool {
        let mut pending = vec![Piece {
            from: 0.0,
            to: None,
            halvings: 0,
        }];
        while let Some(piece) = pending.pop() {
            match connectives(domain, &mut |atom| self.truth(atom, piece)) {
                Some(true) => {}
                None if piece.halvings < limits::DOMAIN_HALVINGS && !budget.is_spent() => {
                    let middle = piece.from.midpoint(piece.to.unwrap_or(self.duration.low()));
                    let halvings = piece.halvings + 1;
                    let halves = [(middle, piece.to), (piece.from, Some(middle))];
                    pending.extend(halves.map(|(from, to)| Piece { from, to, halvings }));
                }
                _ => return false,
            }
        }
        true
    }

    /// The truth of an atom, if it is shown to be the same all through a piece.
    fn truth(&mut self, atom: &Formula, piece: Piece) -> Option<bool> {
        let gap = match self.atoms.get(atom)? {
            Atom::Fixed(truth) => return Some(*truth),
            Atom::Moving(gap) => gap,
        };
        let signs = gap.signs(self.tube, piece, self.duration)?;
        let possible = [Less, Equal, Greater]
            .into_iter()
            .filter(|it| signs.contains(it));
        let mut truths = possible.map(|sign| relates(sign, gap.relation));
        let first = truths.next()?;
        truths.all(|truth| truth == first).then_some(first)
    }
}

impl Gap {
    fn signs(&self, tube: &mut Tube, piece: Piece, duration: Interval) -> Option<Signs> {
        let end = piece.to.map_or(duration, Interval::point);
        let span = Interval::point(piece.from).hull(end);
        let range = tube.range(self.place, span)?;
        if range.sign().is_some() {
            return Some(range.signs());
        }
        let at_start = self.at_start.filter(|_| piece.from == 0.0);
        if at_start == Some(Equal)
            && let Some(sign) = tube.departure(self.place, span.high())
        {
            return Some(sign.min(Equal)..=sign.max(Equal));
        }
        let Some(trend) = tube.trend(self.place, span) else {
            return Some(range.signs());
        };
        let mut signs_at = |known: Option<Ordering>, time: Interval| match known {
            Some(sign) => Some(sign..=sign),
            None => Some(tube.range(self.place, time)?.signs()),
        };
        let first = signs_at(at_start, Interval::point(piece.from))?;
        let last = signs_at(self.at_end.filter(|_| piece.to.is_none()), end)?;
        Some(match trend {
            Less => *last.start()..=*first.end(),
            _ => *first.start()..=*last.end(),
        })
    }
}
