//! The words for a goal that was neither shown nor broken. They blame nothing.

use super::route::Route;
use super::{Diagnosis, gaps, guessed_for, places};
use crate::search::{DutyKind, Mark, OpenGoal};
use crate::shapes;
use chp_core::internal::logic::*;

pub fn diagnosis(route: &Route<'_>) -> Diagnosis {
    let claim = route.claim();
    let about = |what: &str, remark| {
        Diagnosis::helpless(format!("this goal was not decided: {what}"), remark)
    };
    let diagnosis = match (
        shapes::outer_programs(&claim).first(),
        guessed_for(route.open),
    ) {
        (Some(program), _) => about(
            &format!("the search stopped at {}", places::noun(program)),
            "it got as far as this",
        )
        .at(program.location()),
        (None, Some(owner)) => {
            about("a fact that the prover guessed", "the guess is about this").at(owner.location())
        }
        (None, None) => about(purpose(route.open), "this was neither shown nor broken"),
    };
    Diagnosis {
        help: help(route, &claim),
        ..diagnosis
    }
}

/// The nearest place where the search had to guess, or else advice on a step that the user set.
fn help(route: &Route<'_>, claim: &Formula) -> Option<String> {
    // A hint on the loop of a component does little without contracts that fit it.
    let is_in_component = route
        .all
        .iter()
        .any(|it| matches!(it, Mark::Component { .. }));
    let homes = [
        route.gap().and_then(|gap| gaps::home(route, gap)),
        guessed_for(route.open),
        route.marks().iter().find_map(|mark| places::of_mark(mark)),
        places::first_to_summarise(claim),
    ];
    let lacks_hint = |program: &&Program| match program.kind() {
        ProgramKind::Ode(_) => program.hints().is_empty(),
        ProgramKind::Loop(_) => program.hints().is_empty() && !is_in_component,
        ProgramKind::Parallel(_) => !crate::shapes::has_hints(Part::Program(program)),
        _ => false,
    };
    if let Some(home) = homes.into_iter().flatten().find(lacks_hint) {
        let hint = places::hint_on(home, route.theorem);
        return Some(format!("the search would have less to guess with {hint}"));
    }
    let is_step = route
        .all
        .iter()
        .any(|it| matches!(it, Mark::Round(_) | Mark::Cut(_)));
    (is_step && !claim.shape().has_box).then(|| "give hints that make the step smaller".into())
}

fn purpose(open: &OpenGoal) -> &'static str {
    match open.duty.kind {
        DutyKind::InvariantAtStart => "that an invariant holds at the start",
        DutyKind::JointAtStart => "that the joint invariant holds when all components first flow",
        DutyKind::JointKept => "that the joint invariant is kept",
        DutyKind::InvariantKept => "that an invariant is kept",
        DutyKind::Commitment | DutyKind::JointCommitment => "that a commitment holds",
        DutyKind::Assumption => "that an assumption is covered",
        DutyKind::Requirement => "that a requirement is met",
        DutyKind::Cut | DutyKind::Strongest | DutyKind::JointGuess => "a side condition",
        DutyKind::Postcondition | DutyKind::Ensures => "that the postcondition follows",
    }
}
