//! What is known of a goal that stayed open.

use super::{Outcome, Search};
use crate::kernel::{Refusal, Sequent};
use chp_core::Location;
use chp_core::internal::logic::*;
use std::sync::{Arc, Mutex};

/// What a formula has to be shown for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DutyKind {
    Postcondition,
    InvariantAtStart,
    InvariantKept,
    Commitment,
    /// The commitment of a composition, from those of its components.
    JointCommitment,
    Assumption,
    Requirement,
    Ensures,
    /// A cut of an ODE.
    Cut,
    /// A formula that this search built from these very paths, so that its witnesses have the names
    /// of its variables.
    Strongest,
}

/// A formula that has to be shown, and why. Two duties are the same only if they are one.
#[derive(Debug)]
pub struct Duty {
    pub kind: DutyKind,
    /// The loop, component or ODE that it is about.
    pub owner: Option<Program>,
    pub conjuncts: Vec<Formula>,
    /// If there is a list, goals are only collected in it, and stay open.
    pub observed: Option<Mutex<Vec<Sequent>>>,
}

impl Duty {
    pub fn new(kind: DutyKind, owner: Option<&Program>, conjuncts: Vec<Formula>) -> Arc<Duty> {
        Arc::new(Duty {
            kind,
            owner: owner.cloned(),
            conjuncts,
            observed: None,
        })
    }
}

/// A step on the way to a goal.
#[derive(Clone, Debug)]
pub enum Mark {
    /// One branch of a choice.
    Branch(Program),
    /// A send or receive.
    Message(Program),
    /// The start of a round of a loop. Fresh variables from this number on are values within the
    /// round.
    Round(u32),
    /// A loop, ODE or composition, of which only these formulas are known, and the next fresh
    /// number.
    Summary(Program, Vec<Formula>, u32),
    /// A hint that was passed over, and why.
    Unused(Option<Location>, String),
}

#[derive(Clone, Default, Debug)]
pub(super) struct Trail(Option<Arc<(Mark, Trail)>>);

impl Trail {
    pub fn then(&self, mark: Mark) -> Trail {
        Trail(Some(Arc::new((mark, self.clone()))))
    }
}

impl Drop for Trail {
    fn drop(&mut self) {
        while let Some((_, mut rest)) = self.0.take().and_then(Arc::into_inner) {
            self.0 = rest.0.take();
        }
    }
}

/// Why a goal stayed open.
#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// Arithmetic has values for which it seems false.
    Falsified,
    /// Arithmetic gave no answer, or the time ran out.
    Undecided,
    /// No rule applies.
    Refused(Refusal),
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
    /// The steps that led to it, from the first.
    pub fn marks(&self) -> Vec<&Mark> {
        let links = std::iter::successors(self.trail.0.as_deref(), |(_, rest)| rest.0.as_deref());
        let mut marks: Vec<&Mark> = links.map(|(mark, _)| mark).collect();
        marks.reverse();
        marks
    }
}

/// The goals that stayed open: the first, or in a survey all.
#[derive(Clone, Debug, Default)]
pub struct Failure(pub Vec<OpenGoal>);

impl Failure {
    /// Takes out the goals of one duty, and returns the conjuncts that they blame.
    pub fn blamed(&mut self, duty: &Arc<Duty>) -> Vec<Formula> {
        let own = self.0.extract_if(.., |open| {
            Arc::ptr_eq(&open.duty, duty) && open.subject.is_some()
        });
        own.filter_map(|open| open.subject).collect()
    }
}

/// A kernel step that search expected to apply. [`Search::prove`] fills in the goal.
impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        let cause = if matches!(refusal, Refusal::Exhausted | Refusal::Undecided) {
            Cause::Undecided
        } else {
            Cause::Refused(refusal)
        };
        let duty = Duty::new(DutyKind::Postcondition, None, vec![]);
        Failure(vec![OpenGoal {
            goal: Sequent::default(),
            cause,
            duty,
            subject: None,
            trail: Trail::default(),
        }])
    }
}

impl From<IllFormed> for Failure {
    fn from(why: IllFormed) -> Failure {
        Refusal::from(why).into()
    }
}

impl Search {
    pub(super) fn open(&self, goal: &Sequent, cause: Cause) -> OpenGoal {
        OpenGoal {
            goal: goal.clone(),
            cause,
            duty: self.duty.clone(),
            subject: self.subject.clone(),
            trail: self.trail.clone(),
        }
    }

    pub fn fail<T>(&self, goal: &Sequent, cause: Cause) -> Outcome<T> {
        Err(Failure(vec![self.open(goal, cause)]))
    }
}
