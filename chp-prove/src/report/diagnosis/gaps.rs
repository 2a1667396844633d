//! The words for a goal that fails after a gap. Its formula may well be right, so they blame only
//! what was known there.

use super::route::{Gap, Route};
use super::{Diagnosis, losses, owed, places};
use crate::search::{DutyKind, Mark, Rest, Summary};
use chp_core::internal::logic::*;

const NOT_SHOWN: &str = "this was not shown";
const IF_UNREACHED: &str = "if no run reaches the state below, rule it out with";

pub fn diagnosis(route: &Route<'_>, gap: Gap<'_>) -> Diagnosis {
    let mut diagnosis = of_kind(route, gap);
    if let (Some(help), Some(_)) = (&mut diagnosis.help, moment(gap)) {
        *help += "\nif a run does reach that state, what was not shown is false";
    }
    diagnosis
}

fn of_kind(route: &Route<'_>, gap: Gap<'_>) -> Diagnosis {
    match gap {
        Gap::After(summary) => match summary.program.kind() {
            ProgramKind::Parallel(_) => after_composition(route, summary),
            ProgramKind::Ode(_) if let Some(whole) = product(route, summary) => {
                after_joint_flow(route, whole)
            }
            _ => by_invariant(route, summary, gap),
        },
        Gap::Round(summary) => by_invariant(route, summary, gap),
        Gap::Rest(rest) => at_rest(route, rest),
        Gap::Ghosts(_) => Diagnosis::new(
            format!(
                "the first messages that the prover made up do not give {}",
                owed(route.open)
            ),
            "this reads a message before any was sent",
            "choose them yourself with `#[ghost(c ! e)]` on the theorem,\n\
             or guard this with `len(c) > 0 ->` and start from `len(c) == 0`",
        ),
        Gap::Loss(loss) => losses::diagnosis(route, loss),
    }
}

/// Where the state of a report is taken, to follow "what is known".
pub fn moment(gap: Gap<'_>) -> Option<String> {
    match gap {
        Gap::After(summary) => Some(format!("after {}", places::noun(&summary.program))),
        Gap::Round(_) => Some("at the start of a round".into()),
        Gap::Rest(_) => Some("before the step".into()),
        Gap::Ghosts(_) | Gap::Loss(_) => None,
    }
}

/// The program that a hint for this gap belongs on.
pub fn home<'a>(route: &Route<'a>, gap: Gap<'a>) -> Option<&'a Program> {
    match gap {
        Gap::After(summary) => product(route, summary).or(Some(&summary.program)),
        Gap::Round(summary) => Some(&summary.program),
        Gap::Rest(rest) => Some(&rest.program),
        Gap::Ghosts(_) | Gap::Loss(_) => None,
    }
}

/// The composition, if the summary is of the flow that its components take together.
fn product<'a>(route: &Route<'a>, summary: &Summary) -> Option<&'a Program> {
    if !matches!(summary.program.kind(), ProgramKind::Ode(_)) {
        return None;
    }
    let whole = route.all.iter().rev().find_map(|mark| match mark {
        Mark::Product(whole) => Some(whole),
        _ => None,
    })?;
    let written = &whole.effects().bound;
    let is_part = summary.program.effects().bound.is_subset(written);
    (is_part && matches!(whole.kind(), ProgramKind::Parallel(_))).then_some(whole)
}

/// Whether the goal is what an invariant is there to give, rather than another invariant.
fn is_conclusion(route: &Route<'_>) -> bool {
    use DutyKind::{Commitment, Ensures, JointCommitment, Postcondition};
    let duty = route.open.duty.kind;
    matches!(duty, Postcondition | Ensures | Commitment | JointCommitment)
}

fn too_little(route: &Route<'_>, moment: &str) -> String {
    format!("too little is known {moment} to show {}", owed(route.open))
}

fn by_invariant(route: &Route<'_>, summary: &Summary, gap: Gap<'_>) -> Diagnosis {
    let program = &summary.program;
    let goal = owed(route.open);
    let given = summary.given();
    let is_loop = matches!(program.kind(), ProgramKind::Loop(_));
    let message = match given[..] {
        [_, ..] if is_conclusion(route) => format!("the invariant is too weak for {goal}"),
        [] if is_conclusion(route) && is_loop => {
            format!("no invariant was found that gives {goal}")
        }
        _ => match (gap, route.open.duty.kind) {
            (Gap::After(_), DutyKind::InvariantKept) if is_loop => {
                too_little(route, "after the inner loop")
            }
            (Gap::After(_), DutyKind::InvariantAtStart) => {
                let noun = places::noun(program).replace("the ", "an earlier ");
                too_little(route, &format!("after {noun}"))
            }
            _ => too_little(route, &moment(gap).unwrap_or_default()),
        },
    };
    let mut help = format!("{IF_UNREACHED} {}", places::hint_on(program, route.theorem));
    let mut inside = Part::Program(program).programs().skip(1);
    if given.is_empty()
        && let Some(ode) = inside.find(|it| it.hints().is_empty() && places::is_unsolved(it))
    {
        let ode = places::placed(ode);
        help += &format!("\n{ode} has no polynomial solution, and may need an invariant too");
    }
    if let (Gap::After(_), Some(Mark::Round(outer))) = (gap, route.marks().first())
        && forgets_a_variable(outer, &route.claim())
    {
        let hint = places::hint_on(&outer.program, route.theorem);
        help += &format!("\nwhat holds before that has to come from {hint}");
    }
    let (of_hint, of_program) = match gap {
        Gap::Round(_) => (
            "this is what a round starts from",
            "too little is known when a round of this starts",
        ),
        _ => (
            "this is what is known afterwards",
            "too little is known after this",
        ),
    };
    let diagnosis = Diagnosis::new(message, NOT_SHOWN, help);
    match given.iter().find_map(Formula::location) {
        Some(hint) => diagnosis.label(Some(hint), of_hint),
        None => diagnosis.label(program.location(), of_program),
    }
}

/// Whether the invariant of a loop says nothing of a variable that it writes and the claim reads.
fn forgets_a_variable(summary: &Summary, claim: &Formula) -> bool {
    let known = Formula::and(summary.known());
    let mut written = summary.program.effects().bound.iter();
    written.any(|var| claim.free().contains(*var) && !known.free().contains(*var))
}

fn after_joint_flow(route: &Route<'_>, whole: &Program) -> Diagnosis {
    Diagnosis::new(
        too_little(route, "after the joint flow"),
        NOT_SHOWN,
        format!("{IF_UNREACHED} {}", places::hint_on(whole, route.theorem)),
    )
    .label(whole.location(), "the flow of these was not solved")
}

fn after_composition(route: &Route<'_>, summary: &Summary) -> Diagnosis {
    let whole = &summary.program;
    let components = whole.components();
    let unstated = summary.without_contract();
    if unstated.len() == components.len() {
        let help = format!("{IF_UNREACHED} {}", places::hint_on(whole, route.theorem));
        return Diagnosis::new(too_little(route, "after the composition"), NOT_SHOWN, help)
            .label(whole.location(), "too little is known after this");
    }
    let (name, stated): (_, fn(&Hints) -> &Vec<Formula>) = match route.open.duty.kind {
        DutyKind::JointCommitment => ("commits", |hints| &hints.commits),
        _ => ("ensures", |hints| &hints.ensures),
    };
    let claim = route.claim();
    let changes_claim = |component: &&Program| !component.effects().preserves(claim.free());
    let nearest = components.iter().find(changes_claim).unwrap_or(whole);
    let hint = stated(nearest.hints()).iter().find_map(Formula::location);
    let owner = places::component(nearest);
    let help = match hint {
        Some(_) => format!("{IF_UNREACHED} a further conjunct in the `#[{name}(…)]` of {owner}"),
        None => format!("{IF_UNREACHED} `#[{name}(…)]` on {owner}"),
    };
    let message = if unstated.is_empty() && is_conclusion(route) {
        format!("the contracts are too weak for {}", owed(route.open))
    } else {
        too_little(route, "after the composition")
    };
    let diagnosis = Diagnosis::new(message, NOT_SHOWN, help);
    match hint {
        Some(_) => diagnosis.label(hint, "this is what is known afterwards"),
        None => diagnosis.label(nearest.location(), "too little is known after this"),
    }
}

fn at_rest(route: &Route<'_>, rest: &Rest) -> Diagnosis {
    let goal = owed(route.open);
    let mut help = format!(
        "{IF_UNREACHED} {}",
        places::hint_on(&rest.program, route.theorem)
    );
    if !rest.required.is_empty() {
        let hint = rest.required.iter().find_map(Formula::location);
        let message = if is_conclusion(route) {
            format!("the joint invariant is too weak for {goal}")
        } else {
            too_little(route, "from the joint invariant")
        };
        return Diagnosis::new(message, NOT_SHOWN, help)
            .label(hint, "this is what is known before the step");
    }
    let message = if rest.program.hints().invariants.is_empty() {
        format!("no joint invariant was found that gives {goal}")
    } else {
        help += "\nit is required only while all components flow, and elsewhere its conjuncts \
                 are used where they can be shown";
        format!("too little is known to show {goal} where the joint invariant is not required")
    };
    Diagnosis::new(message, NOT_SHOWN, help).label(rest.program.location(), "for this composition")
}
