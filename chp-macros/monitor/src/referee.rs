//! From the truth of each conjunct to the verdict on a run.

use crate::truth::Truth;
use crate::{Conjunct, Role, Verdict};

/// Keeps the verdict, and what it needs to know of the past to place the blame.
#[derive(Clone, Debug)]
pub struct Referee {
    verdict: Verdict,
    undecided_assumption: Option<&'static Conjunct>,
    undecided_commitment: Option<&'static Conjunct>,
    /// The time of the last message.
    clock: f64,
}

impl Referee {
    /// One that has seen nothing.
    pub const NEW: Referee = Referee {
        verdict: Verdict::Holds,
        undecided_assumption: None,
        undecided_commitment: None,
        clock: f64::NEG_INFINITY,
    };

    /// The verdict so far.
    #[inline]
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Forgets the verdict, and judges these real constants and conjuncts as those of the start.
    pub fn start(
        &mut self,
        constants: &[(&'static str, f64)],
        conjuncts: &[(&'static Conjunct, Truth)],
    ) {
        *self = Referee {
            clock: self.clock,
            ..Referee::NEW
        };
        if let Some((name, _)) = constants.iter().find(|(_, value)| !value.is_finite()) {
            self.conclude(Verdict::NotFinite(name));
        }
        for &(conjunct, truth) in conjuncts {
            if truth == Truth::False {
                self.conclude(Verdict::BrokenAtStart(conjunct));
            } else {
                self.judge(conjunct, truth);
            }
        }
    }

    /// Checks the numbers of a message.
    #[inline]
    pub fn admit(&mut self, channel: &'static str, time: f64, values: &[f64]) {
        if !time.is_finite() {
            return self.conclude(Verdict::NotFinite(channel));
        }
        if !values.iter().all(|value| value.is_finite()) {
            self.conclude(Verdict::NotFinite(channel));
        }
        if time < self.clock {
            self.conclude(Verdict::OutOfOrder(channel));
        }
        self.clock = time;
    }

    /// Takes in the truth of a conjunct after a message. The commitments have to come first, since
    /// they are still owed for the message that breaks the assumption.
    #[inline]
    pub fn judge(&mut self, conjunct: &'static Conjunct, truth: Truth) {
        match truth {
            Truth::True => {}
            Truth::TooClose => self.doubt(conjunct, Verdict::TooClose(conjunct)),
            Truth::Undefined => self.doubt(conjunct, Verdict::Undefined(conjunct)),
            Truth::False => self.blame(conjunct),
        }
    }

    #[cold]
    fn doubt(&mut self, conjunct: &'static Conjunct, verdict: Verdict) {
        let first = match conjunct.role {
            Role::Assumption => &mut self.undecided_assumption,
            Role::Commitment => &mut self.undecided_commitment,
        };
        first.get_or_insert(conjunct);
        if self.verdict.holds() {
            self.verdict = verdict;
        }
    }

    #[cold]
    fn blame(&mut self, broken: &'static Conjunct) {
        let (excuse, certain) = match broken.role {
            Role::Assumption => (self.undecided_commitment, Verdict::AssumptionBroken(broken)),
            Role::Commitment => (self.undecided_assumption, Verdict::CommitmentBroken(broken)),
        };
        self.conclude(match excuse {
            Some(undecided) => Verdict::BlameUnclear { broken, undecided },
            None => certain,
        });
    }

    /// Makes a verdict final, unless an earlier one is.
    #[cold]
    fn conclude(&mut self, verdict: Verdict) {
        if let Verdict::Holds | Verdict::TooClose(_) | Verdict::Undefined(_) = self.verdict {
            self.verdict = verdict;
        }
    }
}
