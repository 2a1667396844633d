//! Which candidates go on from the head of a loop or the end of a choice, between two messages.
//!
//! A process may take any number of rounds without a message. Once a run has explained the row, the
//! others get a few more rounds. What is left is widened, and that comes to an end by itself.
//!
//! The products of several rounds are too many to be relaxed at once. So a nonlinear candidate that
//! is left over is dropped, and a second search then relaxes each product as soon as it comes up.

use super::pool::{Counts, Kind, Pool};
use crate::budget::limits;
use crate::conform::candidate::{Candidate, Doubt};

/// What becomes of nonlinear candidates.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Products {
    #[default]
    Followed,
    /// They are followed, and some have been dropped.
    Dropped,
    Relaxed,
}

#[derive(Default)]
pub struct Frontier<'p> {
    pub products: Products,
    seen: Pool<'p>,
    visits: Counts,
    /// The rounds after which the first sure candidate has come to the goal.
    explained_in: Option<usize>,
    /// The same for any candidate.
    reached_in: Option<usize>,
}

impl<'p> Frontier<'p> {
    pub fn relaxing() -> Frontier<'p> {
        Frontier {
            products: Products::Relaxed,
            ..Frontier::default()
        }
    }

    pub fn note_arrival(&mut self, candidate: &Candidate<'_>, rounds: usize) {
        self.reached_in.get_or_insert(rounds);
        if candidate.doubt.is_none() && candidate.is_linearly_constrained() {
            self.explained_in.get_or_insert(rounds);
        }
    }

    /// What goes on for a candidate that has taken so many rounds.
    pub fn admit(&mut self, candidate: Candidate<'p>, rounds: usize) -> Vec<Candidate<'p>> {
        let mut admitted = Vec::new();
        if let Some(mut settled) = candidate.settled() {
            let twin = settled.limit_errors();
            for candidate in [settled].into_iter().chain(twin) {
                self.admit_settled(candidate, rounds, &mut admitted);
            }
        }
        admitted
    }

    fn admit_settled(
        &mut self,
        mut candidate: Candidate<'p>,
        rounds: usize,
        admitted: &mut Vec<Candidate<'p>>,
    ) {
        if self.seen.covers(&candidate) {
            return;
        }
        if self.products == Products::Relaxed && (candidate.is_unwieldy() || !candidate.is_linear())
        {
            if let Some(relaxed) = candidate.relaxed() {
                self.admit_settled(relaxed, rounds, admitted);
            }
            return;
        }
        let is_overdue = self.is_overdue(&candidate, rounds);
        if candidate.is_unwieldy() || (is_overdue && !candidate.is_linear()) {
            self.products = Products::Dropped;
            if self.explained_in.is_none() && !is_overdue && candidate.doubt.is_none() {
                let parts = candidate.pinned(limits::PINNED_PARTS).into_iter();
                for part in parts.filter_map(Candidate::settled) {
                    self.admit_settled(part, rounds, admitted);
                }
            }
        } else if !is_overdue {
            self.seen.add(candidate.clone());
            admitted.push(candidate);
        } else if Kind::of(&candidate) == Kind::Linear {
            // It may still come to an end without being widened.
            candidate.suspect(Doubt::Multitude);
            self.admit_settled(candidate, rounds, admitted);
        } else {
            admitted.extend(self.seen.widen(&candidate));
        }
    }

    /// Counts its visit.
    fn is_overdue(&mut self, candidate: &Candidate<'_>, rounds: usize) -> bool {
        let kind = Kind::of(candidate);
        let arrival = match candidate.doubt {
            None => self.explained_in,
            Some(_) => self.reached_in,
        };
        self.visits.add(kind) > kind.limits().visits
            || arrival.is_some_and(|first| rounds > first + kind.limits().spare_rounds)
    }
}
