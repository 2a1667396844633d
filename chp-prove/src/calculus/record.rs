//! The steps of a proof, kept for people to read.

use crate::kernel::Sequent;
use chp_core::internal::logic::*;
use std::borrow::Cow;
use std::sync::Arc;

/// The latest assumptions that a step keeps, which are about as many as a reader takes in.
const KEPT_ASSUMPTIONS: usize = 16;

/// A goal, and the rule that was applied to it.
#[derive(Clone)]
pub struct Step {
    /// Empty while the goal is open.
    pub rule: Cow<'static, str>,
    /// The goal, with only its latest assumptions. All of them at each step would take quadratic
    /// memory.
    pub goal: Sequent,
    /// How many assumptions are left out.
    pub elided: usize,
    pub(super) below: Below,
}

#[derive(Clone)]
pub(super) enum Below {
    Premises(std::ops::Range<usize>),
    Grafted(Arc<Record>),
}

/// A tree of steps. The root is the first.
#[derive(Clone, Default)]
pub struct Record {
    pub(super) steps: Vec<Step>,
}

/// Hints that the prover found for a program.
#[derive(Clone, Debug, PartialEq)]
pub struct Inferred {
    pub program: Program,
    pub hints: Hints,
}

impl Step {
    pub(super) fn open(goal: &Sequent) -> Step {
        let elided = goal.left.len().saturating_sub(KEPT_ASSUMPTIONS);
        let goal = Sequent {
            left: goal.left[elided..].to_vec(),
            right: goal.right.clone(),
        };
        Step {
            rule: "".into(),
            goal,
            elided,
            below: Below::Premises(0..0),
        }
    }
}

impl Record {
    /// Each step with its depth and whether it has siblings, parents first. Only siblings are
    /// deeper than their parent.
    pub fn outline(&self) -> impl Iterator<Item = (usize, bool, &Step)> {
        let mut pending = vec![(self, 0, 0, false)];
        std::iter::from_fn(move || {
            let (mut record, mut index, depth, has_siblings) = pending.pop()?;
            loop {
                match &record.steps[index].below {
                    Below::Grafted(other) => {
                        record = other;
                        index = 0;
                    }
                    Below::Premises(premises) => {
                        let forks = premises.len() > 1;
                        for premise in premises.clone().rev() {
                            pending.push((record, premise, depth + usize::from(forks), forks));
                        }
                        return Some((depth, has_siblings, &record.steps[index]));
                    }
                }
            }
        })
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        let steps = std::mem::take(&mut self.steps);
        chp_core::internal::deep(|| drop(steps));
    }
}
