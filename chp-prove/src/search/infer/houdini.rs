//! Houdini: assume all candidates, drop those that then fail, and repeat until none does.
//!
//! What is left is the largest subset that is inductive. Loops and compositions each run the rounds
//! with their own rule, and share what is here.

use crate::budget::limits;
use crate::kernel::Sequent;
use crate::logging::excerpt;
use crate::search::{Aim, Cause, DutyKind, Failure, OpenGoal, Search};
use chp_core::Formula;

/// The search for a round. It finds all goals that stay open, and spends little on any one.
pub(in crate::search) fn checker(search: &Search, candidates: usize) -> Search {
    let share = if search.is_inferring() {
        limits::CANDIDATE_SHARE_INFERRING
    } else {
        limits::CANDIDATE_SHARE
    };
    let each = (search.budget().remaining() * share).max(limits::CANDIDATE_AT_LEAST);
    tracing::debug!(candidates, budget = %search.budget().remaining(), %each, "begins");
    search.each_goal_within(each).aiming_at(Aim::OpenGoals)
}

/// Drops the candidates that these goals blame.
pub fn drop_blamed(candidates: &mut Vec<Formula>, blaming: &[OpenGoal]) {
    candidates.retain(|candidate| {
        let Some(open) = blaming
            .iter()
            .find(|open| open.subject.as_ref() == Some(candidate))
        else {
            return true;
        };
        log_drop(candidate, &reason(open));
        false
    });
}

/// Turns the failure of a round into that of a search that ran out of budget. A guess that is false
/// would have been dropped, and is no fault of the model.
pub(in crate::search) fn cut_short(failure: &mut Failure, search: &Search, goal: &Sequent) {
    failure.0.retain(|open| open.cause == Cause::Undecided);
    if failure.0.is_empty() {
        failure.0.push(search.open(goal, Cause::Undecided));
    }
}

pub fn log_drop(candidate: &Formula, why: &str) {
    tracing::debug!("drops `{}`: {why}", excerpt(candidate));
}

fn reason(open: &OpenGoal) -> String {
    let duty = match open.duty.kind {
        DutyKind::InvariantAtStart | DutyKind::Requirement => "holds at the start",
        DutyKind::JointAtStart | DutyKind::JointKept | DutyKind::JointGuess => "holds jointly",
        DutyKind::InvariantKept => "is kept by a round",
        DutyKind::Commitment | DutyKind::JointCommitment => "holds at each message",
        DutyKind::Assumption => "is covered by a commitment",
        DutyKind::Ensures | DutyKind::Postcondition | DutyKind::Strongest => "holds at the end",
        DutyKind::Cut => "holds",
    };
    match &open.cause {
        Cause::Falsified => format!("there are values against the goal that it {duty}"),
        Cause::Undecided => format!("the budget did not suffice to show that it {duty}"),
        Cause::Refused(refusal) => format!("no rule shows that it {duty}: {refusal}"),
        Cause::TooLarge(_) => format!("the product is too large to show that it {duty}"),
    }
}
