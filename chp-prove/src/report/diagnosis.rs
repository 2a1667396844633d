//! The words for each kind of open goal.

use super::label;
use crate::search::{DutyKind, Mark, OpenGoal};
use chp_core::internal::logic::*;

/// What went wrong, what to say at the formula, and how to mend it.
pub(super) fn diagnosis(open: &OpenGoal, marks: &[&Mark]) -> (String, &'static str, &'static str) {
    let owner = open.duty.owner.as_ref();
    let on_ode = matches!(owner.map(Program::kind), Some(ProgramKind::Ode(_)));
    let of_owner = owner
        .map(|owner| format!(" of `{}`", label(owner)))
        .unwrap_or_default();
    let summary = marks.iter().rev().find_map(|mark| {
        if let Mark::Summary(program, known, _) = mark {
            Some((program, known))
        } else {
            None
        }
    });
    let plain = |message: &str, remark, help| (message.to_string(), remark, help);
    match open.duty.kind {
        DutyKind::InvariantAtStart => plain(
            "an invariant is false at the start",
            "this may be false at the start",
            "weaken it, or strengthen what comes before",
        ),
        DutyKind::InvariantKept if on_ode => plain(
            "an invariant is not kept by the ODE",
            "the flow may leave this",
            "put an invariant before it that rules out the state below, or give a differential ghost",
        ),
        DutyKind::InvariantKept => plain(
            "an invariant is not kept by the loop",
            "this may be false after a round",
            "if the state below cannot be reached, add a conjunct that rules it out",
        ),
        DutyKind::Commitment if marks.iter().any(|mark| matches!(mark, Mark::Message(_))) => (
            format!("the commitment{of_owner} is broken at a message"),
            "this may be false right after the message",
            "weaken the commitment, or strengthen the invariant or assumption that it rests on",
        ),
        DutyKind::Commitment => (
            format!("the commitment{of_owner} is false at the start"),
            "this is owed before any message, too",
            "guard it with `len(c) > 0 ->` and start from `len(c) == 0`, or give the theorem a first message with `#[ghost(c ! e)]`",
        ),
        DutyKind::JointCommitment => plain(
            "the components' commitments are too weak for that of the whole",
            "this does not follow from them",
            "strengthen a `#[commits(…)]`",
        ),
        DutyKind::Assumption => plain(
            "an assumption is covered by no commitment",
            "no partner commits to this",
            "add `#[commits(…)]` to the component that sends, or weaken the assumption",
        ),
        DutyKind::Requirement => (
            format!("the requirement{of_owner} is not met"),
            "this may be false at the start",
            "strengthen the precondition",
        ),
        DutyKind::Cut | DutyKind::Strongest => plain(
            "a side condition does not hold",
            "this may be false",
            "state it in the precondition or the domain",
        ),
        DutyKind::Postcondition | DutyKind::Ensures => {
            let goal = if open.duty.kind == DutyKind::Ensures {
                format!("the postcondition{of_owner}")
            } else {
                "the postcondition".into()
            };
            match summary.map(|(program, known)| (program.kind(), known.is_empty())) {
                None => (
                    format!("{goal} does not follow"),
                    "this may be false",
                    "strengthen the precondition, or mend the model",
                ),
                Some((ProgramKind::Parallel(_), _)) => (
                    format!("the contracts are too weak for {goal}"),
                    "this does not follow from them",
                    "strengthen an `#[ensures(…)]`",
                ),
                Some((_, true)) => (
                    format!("no invariant was found that gives {goal}"),
                    "this does not follow",
                    "give one with `#[invariant(…)]`",
                ),
                Some(_) => (
                    format!("the invariant is too weak for {goal}"),
                    "this does not follow from it",
                    "add a conjunct to `#[invariant(…)]` that rules out the state below",
                ),
            }
        }
    }
}

pub(super) fn purpose(open: &OpenGoal) -> &'static str {
    match open.duty.kind {
        DutyKind::InvariantAtStart => "that an invariant holds at the start",
        DutyKind::InvariantKept => "that an invariant is kept",
        DutyKind::Commitment | DutyKind::JointCommitment => "that a commitment holds",
        DutyKind::Assumption => "that an assumption is covered",
        DutyKind::Requirement => "that a requirement is met",
        DutyKind::Cut | DutyKind::Strongest => "a side condition",
        DutyKind::Postcondition | DutyKind::Ensures => "that the postcondition follows",
    }
}
