//! Which candidates go on from the head of a loop or the end of a choice, between two messages.
//!
//! A process may take any number of rounds without a message. Once a run has explained the row, the
//! others get a few more rounds. What is left is widened, and that comes to an end by itself.

use super::pool::{Counts, Kind, Pool, simplified};
use crate::budget::limits;
use crate::conform::candidate::{Candidate, Doubt};

#[derive(Default)]
pub struct Frontier<'p> {
    seen: Pool<'p>,
    visits: Counts,
    /// The rounds after which the first sure candidate has come to the goal.
    explained_in: Option<usize>,
    /// The same for any candidate.
    reached_in: Option<usize>,
}

impl<'p> Frontier<'p> {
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
        let is_overdue = self.is_overdue(&candidate, rounds);
        if candidate.is_unwieldy() || (is_overdue && !candidate.is_linear()) {
            let is_wanted = self.explained_in.is_none() && !is_overdue;
            let parts = if is_wanted { limits::PINNED_PARTS } else { 0 };
            for part in simplified(candidate, parts) {
                self.admit_settled(part, rounds, admitted);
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
