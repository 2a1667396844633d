//! What a report adds to `proved`: inferred hints, warnings of vacuity, and a second solver's
//! opinion.

use super::label;
use crate::budget::limits::WITNESS_ROUNDS as ROUNDS;
use crate::calculus::Inferred;
use crate::cross_check::{CrossCheck, Opinion};
use crate::refute::Vacuity;
use crate::shapes;
use chp_core::Location;
use chp_core::internal::logic::*;
use chp_core::internal::{Diagnostic, printable};

/// For each program, a comment that names it and then its attributes, one to a line.
pub fn inferred(found: &[Inferred]) -> Vec<String> {
    let mut texts: Vec<String> = Vec::new();
    for Inferred { program, hints } in found.iter().filter(|found| !found.hints.is_empty()) {
        let subject = match program.kind() {
            _ if !hints.ghost_sends.is_empty() => "the theorem".into(),
            ProgramKind::Loop(_) if !hints.invariants.is_empty() => "the loop".into(),
            ProgramKind::Parallel(_) if !hints.invariants.is_empty() => {
                "the theorem, or on the composition".into()
            }
            ProgramKind::Ode(_) if !hints.invariants.is_empty() => "the ode".into(),
            _ => format!("`{}`", label(program)),
        };
        let place = program
            .location()
            .map(|place| format!(" at {}", printable(&place.to_string())))
            .unwrap_or_default();
        let text = format!(
            "// on {subject}{place}\n{}",
            hints.to_string().trim_end().replace(")] #[", ")]\n#[")
        );
        if !texts.contains(&text) {
            texts.push(text);
        }
    }
    texts
}

pub fn vacuity_warning(formula: &Formula, vacuity: &Vacuity) -> Option<Diagnostic> {
    match vacuity {
        Vacuity::Witnessed(_) | Vacuity::Unsure => None,
        Vacuity::Unsatisfiable => Some(unsatisfiable(formula)),
        Vacuity::NoRun => Some(no_run(formula)),
        Vacuity::NeverEnters(repeated) => Some(never_entered(repeated)),
    }
}

fn warning(message: &str, place: Option<&Location>, help: &str) -> Diagnostic {
    let warning = Diagnostic::new(message).help(help);
    match place {
        Some(place) => warning.at(place.clone()),
        None => warning,
    }
}

fn unsatisfiable(formula: &Formula) -> Diagnostic {
    let premise = match formula.kind() {
        FormulaKind::Implies(premise, _) => premise,
        _ => formula,
    };
    warning(
        "the proof is vacuous: no state meets the precondition",
        premise.location(),
        "look for two conjuncts that contradict each other",
    )
}

fn no_run(formula: &Formula) -> Diagnostic {
    let mut message = String::from("the proof may be vacuous: no run finishes");
    if shapes::loops(Part::Formula(formula)).next().is_some() {
        message += &format!(" within {ROUNDS} rounds of each loop");
    }
    let outer = shapes::outer_programs(formula);
    warning(
        &message,
        outer.first().and_then(|program| program.location()),
        "a box says nothing of runs that never finish: look for a deadlock, \
         a test that always fails, or components that cannot end at the same time",
    )
}

fn never_entered(repeated: &Program) -> Diagnostic {
    let message = format!(
        "the proof may be vacuous: no run that enters this loop finishes within {ROUNDS} rounds"
    );
    let help = "look for a deadlock or a test that always fails in its body";
    warning(&message, repeated.location(), help)
}

pub fn confirmation(opinion: &Opinion) -> String {
    let CrossCheck { steps, confirmed } = opinion.count;
    let noun = if steps == 1 { "step" } else { "steps" };
    let rest = if confirmed < steps {
        ", and did not decide the rest"
    } else {
        ""
    };
    printable(&format!(
        "`{}` confirmed {confirmed} of {steps} arithmetic {noun}{rest}",
        opinion.command
    ))
}

pub fn failure_warning(opinion: &Opinion) -> Option<Diagnostic> {
    let said = opinion.failure.as_ref()?;
    Some(Diagnostic::new(printable(&format!(
        "`{}` ended without an answer: {said}",
        opinion.command
    ))))
}
