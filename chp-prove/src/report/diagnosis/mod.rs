//! The words for each kind of open goal. They blame only what is shown to be at fault.

pub(super) mod gaps;
pub(super) mod losses;
pub(super) mod places;
pub(super) mod route;
mod undecided;
pub(super) mod undefined;

use super::{label, product};
use crate::search::{Cause, DutyKind, OpenGoal};
use crate::shapes;
use chp_core::Location;
use chp_core::internal::logic::*;
use route::{Route, as_written};

const ADD_A_CONJUNCT: &str =
    "if the state below cannot be reached, add a conjunct that rules it out";

pub(super) struct Diagnosis {
    /// What went wrong.
    pub message: String,
    /// What to say at the main place.
    pub remark: &'static str,
    /// The main place, if it is not where the goal is stated.
    pub place: Option<Location>,
    /// Further places, with what to say there.
    pub labels: Vec<(Location, &'static str)>,
    /// How to mend it.
    pub help: Option<String>,
}

impl Diagnosis {
    fn new(message: impl Into<String>, remark: &'static str, help: impl Into<String>) -> Diagnosis {
        Diagnosis {
            help: Some(help.into()),
            ..Diagnosis::helpless(message, remark)
        }
    }

    fn helpless(message: impl Into<String>, remark: &'static str) -> Diagnosis {
        Diagnosis {
            message: message.into(),
            remark,
            place: None,
            labels: vec![],
            help: None,
        }
    }

    fn at(mut self, place: Option<&Location>) -> Diagnosis {
        self.place = place.cloned();
        self
    }

    fn label(mut self, place: Option<&Location>, remark: &'static str) -> Diagnosis {
        self.labels.extend(place.map(|it| (it.clone(), remark)));
        self
    }

    pub fn of(route: &Route<'_>) -> Diagnosis {
        match (&route.open.cause, route.gap()) {
            (Cause::Falsified, Some(gap)) => gaps::diagnosis(route, gap),
            (Cause::Falsified, None) => with_arrival(route, falsified(route)),
            (Cause::Undecided, _) => undecided::diagnosis(route),
            (Cause::TooLarge(program), _) => Diagnosis::new(
                "the product of the components is too large to try",
                "these have too many joint states",
                product::advice(program),
            )
            .at(program.location()),
            (Cause::Refused(refusal), _) => {
                Diagnosis::helpless(format!("no rule applies: {refusal}"), "while showing this")
            }
        }
    }
}

/// Whether the goal is owed for an ODE.
pub(super) fn is_on_ode(open: &OpenGoal) -> bool {
    let owner = open.duty.owner.as_ref();
    matches!(owner.map(Program::kind), Some(ProgramKind::Ode(_)))
}

/// The program that the goal is owed for, if only the search has proposed the formula for it.
fn guessed_for(open: &OpenGoal) -> Option<&Program> {
    use DutyKind::*;
    let owner = open.duty.owner.as_ref()?;
    let plain = |formula: &Formula| shapes::negation_normal(&as_written(formula));
    let inside = Part::Program(owner).programs();
    let hints = inside.flat_map(|part| part.hints().lists());
    let mut conjuncts = hints.flat_map(|(_, list)| list).flat_map(shapes::conjuncts);
    let is_guess = match (open.duty.kind, &open.subject) {
        (JointGuess | Strongest, _) => true,
        (InvariantAtStart | InvariantKept | Commitment | Assumption | Ensures, subject) => {
            let subject = subject.as_ref().map(plain);
            !conjuncts.any(|hint| subject.as_ref().is_none_or(|it| *it == plain(&hint)))
        }
        _ => false,
    };
    is_guess.then_some(owner)
}

fn of_owner(open: &OpenGoal) -> String {
    match &open.duty.owner {
        Some(owner) => format!(" of `{}`", label(owner)),
        None => String::new(),
    }
}

/// What the goal is part of, to follow "show" or "give".
fn owed(open: &OpenGoal) -> String {
    let of_owner = of_owner(open);
    let owner = open.duty.owner.as_ref().map(places::noun);
    let owner = owner.unwrap_or_else(|| "the program".into());
    match open.duty.kind {
        DutyKind::Postcondition => "the postcondition".into(),
        DutyKind::Ensures => format!("the postcondition{of_owner}"),
        DutyKind::Commitment => format!("the commitment{of_owner}"),
        DutyKind::JointCommitment => "the commitment of the whole".into(),
        DutyKind::Requirement => format!("the requirement{of_owner}"),
        DutyKind::Assumption => "an assumption".into(),
        DutyKind::InvariantAtStart => format!("an invariant at the start of {owner}"),
        DutyKind::InvariantKept => format!("that {owner} keeps its invariant"),
        DutyKind::JointAtStart => "the joint invariant when all components first flow".into(),
        DutyKind::JointKept => "that a step keeps the joint invariant".into(),
        DutyKind::JointGuess | DutyKind::Strongest => "a fact that the prover guessed".into(),
        DutyKind::Cut => "a side condition".into(),
    }
}

/// The words for a step that is known in full, and that breaks the goal.
fn falsified(route: &Route<'_>) -> Diagnosis {
    let open = route.open;
    let of_owner = of_owner(open);
    let duty = open.duty.kind;
    if matches!(
        duty,
        DutyKind::InvariantAtStart | DutyKind::InvariantKept | DutyKind::JointGuess
    ) && let Some(owner) = guessed_for(open)
    {
        return Diagnosis::new(
            format!("no invariant was found for {}", places::noun(owner)),
            "the prover's guesses failed here",
            format!(
                "say what holds with {}",
                places::hint_on(owner, route.theorem)
            ),
        )
        .at(owner.location());
    }
    match duty {
        DutyKind::InvariantAtStart => Diagnosis::new(
            "an invariant is false at the start",
            "this may be false at the start",
            "weaken it, or strengthen what comes before",
        ),
        // The slopes at one state do not show that a flow leaves it, or ever gets there.
        DutyKind::InvariantKept if is_on_ode(open) => Diagnosis::new(
            "an invariant was not shown to be kept by the ode",
            "the slopes at the state below do not keep this",
            "if the flow cannot reach that state, put an invariant before this one that rules it \
             out;\nif it only comes ever closer, a differential ghost may show that",
        ),
        DutyKind::InvariantKept => Diagnosis::new(
            "an invariant is not kept by the loop",
            "this may be false after a round",
            ADD_A_CONJUNCT,
        ),
        DutyKind::JointAtStart => Diagnosis::new(
            "the joint invariant is false when all components first flow",
            "this may be false then",
            "weaken it, or strengthen the precondition",
        ),
        DutyKind::JointKept => Diagnosis::new(
            "the joint invariant is not kept by a step",
            "this may be false after the step",
            ADD_A_CONJUNCT,
        ),
        DutyKind::Commitment if route.has_message() => Diagnosis::new(
            format!("the commitment{of_owner} is broken at a message"),
            "this may be false right after the message",
            "weaken the commitment, or rule out the state below in the precondition or an \
             assumption",
        ),
        DutyKind::Commitment | DutyKind::JointCommitment => Diagnosis::new(
            format!("the commitment{of_owner} is false at the start"),
            "this is owed before any message, too",
            "guard it with `len(c) > 0 ->` and start from `len(c) == 0`, \
             or give the theorem a first message with `#[ghost(c ! e)]`",
        ),
        DutyKind::Assumption => uncovered(route),
        DutyKind::Requirement => Diagnosis::new(
            format!("the requirement{of_owner} is not met"),
            "this may be false at the start",
            "strengthen the precondition",
        ),
        DutyKind::Cut => Diagnosis::new(
            "a side condition does not hold",
            "this may be false",
            "state it in the precondition or the domain",
        ),
        DutyKind::Strongest | DutyKind::JointGuess => Diagnosis::helpless(
            "the prover did not show a fact that it had derived itself",
            "this is no fault of the model",
        ),
        DutyKind::Postcondition | DutyKind::Ensures => Diagnosis::new(
            format!("{} does not follow", owed(open)),
            "this may be false",
            "strengthen the precondition, or mend the model",
        ),
    }
}

fn uncovered(route: &Route<'_>) -> Diagnosis {
    let claim = route.claim();
    let sends = |component: &&Program| {
        let mut channels = Part::Formula(&claim).channels();
        channels.any(|channel| shapes::sent(component, channel).next().is_some())
    };
    let components = route.open.duty.owner.iter().flat_map(Program::components);
    let components: Vec<Program> = components.collect();
    let remedy = match components.iter().find(sends) {
        Some(sender) if sender.hints().commits.is_empty() => {
            format!("put `#[commits(…)]` on {}", places::component(sender))
        }
        Some(sender) => format!(
            "add it to the `#[commits(…)]` of {}",
            places::component(sender)
        ),
        None => "assume it of the whole composition".into(),
    };
    Diagnosis::new(
        "an assumption is covered by no commitment",
        "no partner commits to this",
        format!("{remedy}, or weaken the assumption"),
    )
}

/// Adds that the step rests on a message which the partner may never send.
fn with_arrival(route: &Route<'_>, mut diagnosis: Diagnosis) -> Diagnosis {
    let Some(arrival) = route.arrival() else {
        return diagnosis;
    };
    diagnosis.message += &format!(", given what is known of `{}`", arrival.channel);
    let help = format!(
        "if no such message is sent, rule it out with `#[assumes(…)]` on {} and \
         `#[commits(…)]` on {}",
        places::component(arrival.receiver),
        places::component(&arrival.sender),
    );
    let lines = [help].into_iter().chain(diagnosis.help.take());
    diagnosis.help = Some(lines.collect::<Vec<_>>().join("\n"));
    diagnosis.label(
        arrival.receive.location(),
        "only a contract says what arrives here",
    )
}
