//! What is known of a goal that stayed open.

use super::blame::{Blame, Trail};
use super::{Duty, Mark};
use crate::calculus::Partial;
use crate::kernel::{Refusal, Sequent};
use chp_core::internal::logic::*;
use std::sync::Arc;

/// A finished proof of a goal, or the goals that stayed open.
pub type Outcome<T = Partial> = Result<T, Failure>;

/// Why a goal stayed open.
#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// Arithmetic has values for which it seems false.
    Falsified,
    /// Arithmetic gave no answer, or the budget was spent.
    Undecided,
    /// No rule applies.
    Refused(Refusal),
    /// The product of this program has too many resting points to try.
    TooLarge(Program),
}

#[derive(Clone, Debug)]
pub struct OpenGoal {
    pub goal: Sequent,
    pub cause: Cause,
    pub duty: Arc<Duty>,
    /// The conjunct of the duty that it is part of.
    pub subject: Option<Formula>,
    trail: Trail,
}

impl OpenGoal {
    pub(super) fn new(goal: Sequent, cause: Cause, blame: &Blame) -> OpenGoal {
        OpenGoal {
            goal,
            cause,
            duty: blame.duty.clone(),
            subject: blame.subject.clone(),
            trail: blame.trail.clone(),
        }
    }

    /// The steps that led to it, from the first.
    pub fn marks(&self) -> Vec<&Mark> {
        self.trail.marks()
    }

    /// Whether it is part of a known conjunct of this duty.
    pub(super) fn blames(&self, duty: &Arc<Duty>) -> bool {
        Arc::ptr_eq(&self.duty, duty) && self.subject.is_some()
    }
}

/// The goals that stayed open: the first, or all if the search aims at them.
#[derive(Clone, Debug, Default)]
pub struct Failure(pub Vec<OpenGoal>);

impl Failure {
    /// Adds the goals that another attempt has left open.
    pub(super) fn include<T>(&mut self, other: Outcome<T>) {
        if let Err(Failure(open)) = other {
            self.0.extend(open);
        }
    }

    /// Takes out the goals that blame conjuncts of a duty.
    pub(super) fn take_blaming(&mut self, duty: &Arc<Duty>) -> Vec<OpenGoal> {
        self.0.extract_if(.., |open| open.blames(duty)).collect()
    }

    /// Whether a larger budget might close one of the goals.
    pub(super) fn is_undecided(&self) -> bool {
        self.0.iter().any(|open| open.cause == Cause::Undecided)
    }

    /// Whether arithmetic has values against each of the goals.
    pub fn is_falsified(&self) -> bool {
        self.0.iter().all(|open| open.cause == Cause::Falsified)
    }
}

/// The first attempt that succeeds, or else the failure of the first. None if there are no
/// attempts.
pub(super) fn first_success(attempts: impl IntoIterator<Item = Outcome>) -> Option<Outcome> {
    let mut first_failure = None;
    for attempt in attempts {
        if attempt.is_ok() {
            return Some(attempt);
        }
        first_failure.get_or_insert(attempt);
    }
    first_failure
}

/// A kernel step that search expected to apply. [`prove`](super::prove) fills in the goal.
impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        let cause = match refusal {
            Refusal::Exhausted | Refusal::Undecided => Cause::Undecided,
            _ => Cause::Refused(refusal),
        };
        Failure(vec![OpenGoal::new(
            Sequent::default(),
            cause,
            &Blame::default(),
        )])
    }
}

impl From<IllFormed> for Failure {
    fn from(why: IllFormed) -> Failure {
        Refusal::from(why).into()
    }
}
