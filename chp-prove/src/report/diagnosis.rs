//! The words for each kind of open goal.

use super::{label, product};
use crate::search::{Cause, DutyKind, Mark, OpenGoal};
use chp_core::internal::logic::*;

pub(super) const GIVE_A_JOINT_INVARIANT: &str = "put `#[invariant(…)]` on the theorem, with what \
    holds of all components while time passes";

pub(super) struct Diagnosis {
    /// What went wrong.
    pub message: String,
    /// What to say at the formula.
    pub remark: &'static str,
    /// How to mend it.
    pub help: Option<String>,
}

impl Diagnosis {
    fn new(message: impl Into<String>, remark: &'static str, help: impl Into<String>) -> Diagnosis {
        Diagnosis {
            message: message.into(),
            remark,
            help: Some(help.into()),
        }
    }

    /// `marks` are those of the step that fails.
    pub fn of(open: &OpenGoal, marks: &[&Mark]) -> Diagnosis {
        match &open.cause {
            Cause::Falsified => falsified(open, marks),
            Cause::Undecided => Diagnosis::new(
                format!("this goal was not decided: {}", purpose(open)),
                "this was neither shown nor broken",
                "give hints that make the step smaller",
            ),
            Cause::TooLarge(program) => Diagnosis::new(
                "the product of the components is too large to try",
                "these have too many joint states",
                product::advice(program),
            ),
            Cause::Refused(refusal) => Diagnosis {
                message: format!("no rule applies: {refusal}"),
                remark: "while showing this",
                help: None,
            },
        }
    }
}

/// Whether the goal is owed for an ODE.
pub(super) fn is_on_ode(open: &OpenGoal) -> bool {
    let owner = open.duty.owner.as_ref();
    matches!(owner.map(Program::kind), Some(ProgramKind::Ode(_)))
}

fn falsified(open: &OpenGoal, marks: &[&Mark]) -> Diagnosis {
    let of_owner = match &open.duty.owner {
        Some(owner) => format!(" of `{}`", label(owner)),
        None => String::new(),
    };
    let has_message = marks.iter().any(|mark| matches!(mark, Mark::Message(_)));
    match open.duty.kind {
        DutyKind::InvariantAtStart => Diagnosis::new(
            "an invariant is false at the start",
            "this may be false at the start",
            "weaken it, or strengthen what comes before",
        ),
        DutyKind::InvariantKept if is_on_ode(open) => Diagnosis::new(
            "an invariant is not kept by the ODE",
            "the flow may leave this",
            "put an invariant before it that rules out the state below, \
             or give a differential ghost",
        ),
        DutyKind::InvariantKept => Diagnosis::new(
            "an invariant is not kept by the loop",
            "this may be false after a round",
            "if the state below cannot be reached, add a conjunct that rules it out",
        ),
        DutyKind::JointAtStart => Diagnosis::new(
            "the joint invariant is false when all components first flow",
            "this may be false then",
            "weaken it, or strengthen the precondition",
        ),
        DutyKind::JointKept => Diagnosis::new(
            "the joint invariant is not kept by a step",
            "this may be false after the step",
            "if the state below cannot be reached, add a conjunct that rules it out",
        ),
        DutyKind::JointGuess => Diagnosis::new(
            "a fact that the prover added to the joint invariant is not kept",
            "while showing this",
            "add a conjunct to `#[invariant(…)]` that rules out the state below",
        ),
        DutyKind::Commitment
            if matches!(marks.last(), Some(Mark::JointSummary(_))) && has_message =>
        {
            unreached("the commitment", marks)
        }
        DutyKind::Commitment if has_message => Diagnosis::new(
            format!("the commitment{of_owner} is broken at a message"),
            "this may be false right after the message",
            "weaken the commitment, or strengthen the invariant or assumption that it rests on",
        ),
        DutyKind::Commitment => Diagnosis::new(
            format!("the commitment{of_owner} is false at the start"),
            "this is owed before any message, too",
            "guard it with `len(c) > 0 ->` and start from `len(c) == 0`, \
             or give the theorem a first message with `#[ghost(c ! e)]`",
        ),
        DutyKind::JointCommitment => Diagnosis::new(
            "the components' commitments are too weak for that of the whole",
            "this does not follow from them",
            "strengthen a `#[commits(…)]`",
        ),
        DutyKind::Assumption => Diagnosis::new(
            "an assumption is covered by no commitment",
            "no partner commits to this",
            "add `#[commits(…)]` to the component that sends, or weaken the assumption",
        ),
        DutyKind::Requirement => Diagnosis::new(
            format!("the requirement{of_owner} is not met"),
            "this may be false at the start",
            "strengthen the precondition",
        ),
        DutyKind::Cut | DutyKind::Strongest => Diagnosis::new(
            "a side condition does not hold",
            "this may be false",
            "state it in the precondition or the domain",
        ),
        DutyKind::Postcondition => unreached("the postcondition", marks),
        DutyKind::Ensures => unreached(&format!("the postcondition{of_owner}"), marks),
    }
}

/// A postcondition that does not follow is blamed on the last program that was summarised.
fn unreached(goal: &str, marks: &[&Mark]) -> Diagnosis {
    if let Some(Mark::JointSummary(hints)) = marks.last() {
        return jointly_unreached(goal, hints);
    }
    let summary = marks.iter().rev().find_map(|mark| match mark {
        Mark::Summary(program, known, _) => Some((program.kind(), known)),
        _ => None,
    });
    match summary {
        None => Diagnosis::new(
            format!("{goal} does not follow"),
            "this may be false",
            "strengthen the precondition, or mend the model",
        ),
        Some((ProgramKind::Parallel(_), _)) => Diagnosis::new(
            format!("the contracts are too weak for {goal}"),
            "this does not follow from them",
            "strengthen an `#[ensures(…)]`",
        ),
        Some((_, known)) if known.is_empty() => Diagnosis::new(
            format!("no invariant was found that gives {goal}"),
            "this does not follow",
            "give one with `#[invariant(…)]`",
        ),
        Some(_) => Diagnosis::new(
            format!("the invariant is too weak for {goal}"),
            "this does not follow from it",
            "add a conjunct to `#[invariant(…)]` that rules out the state below",
        ),
    }
}

fn jointly_unreached(goal: &str, hints: &[Formula]) -> Diagnosis {
    if hints.is_empty() {
        Diagnosis::new(
            format!("no joint invariant was found that gives {goal}"),
            "this does not follow",
            GIVE_A_JOINT_INVARIANT,
        )
    } else {
        Diagnosis::new(
            format!("the joint invariant is too weak for {goal}"),
            "this does not follow from it",
            "if the state below cannot be reached, add a conjunct that rules it out",
        )
    }
}

fn purpose(open: &OpenGoal) -> &'static str {
    match open.duty.kind {
        DutyKind::InvariantAtStart => "that an invariant holds at the start",
        DutyKind::JointAtStart => "that the joint invariant holds when all components first flow",
        DutyKind::JointKept => "that the joint invariant is kept",
        DutyKind::JointGuess => "that a fact which the prover added to the joint invariant is kept",
        DutyKind::InvariantKept => "that an invariant is kept",
        DutyKind::Commitment | DutyKind::JointCommitment => "that a commitment holds",
        DutyKind::Assumption => "that an assumption is covered",
        DutyKind::Requirement => "that a requirement is met",
        DutyKind::Cut | DutyKind::Strongest => "a side condition",
        DutyKind::Postcondition | DutyKind::Ensures => "that the postcondition follows",
    }
}
