//! What a report adds to `proved`: inferred hints, warnings of vacuity, and a second solver's
//! opinion.

use super::label;
use crate::calculus::Inferred;
use crate::cross_check::{CrossCheck, Opinion};
use crate::refute::{ROUNDS, Vacuity};
use crate::shapes;
use chp_core::internal::logic::*;
use chp_core::internal::{Diagnostic, printable};

/// For each program, a comment that names it and then its attributes, one to a line.
pub fn inferred(found: &[Inferred]) -> Vec<String> {
    let mut texts: Vec<String> = Vec::new();
    for Inferred { program, hints } in found.iter().filter(|found| !found.hints.is_empty()) {
        let subject = match program.kind() {
            _ if !hints.ghost_sends.is_empty() => "the theorem".into(),
            ProgramKind::Loop(_) if !hints.invariants.is_empty() => "the loop".into(),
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
        texts.extend((!texts.contains(&text)).then_some(text));
    }
    texts
}

pub fn vacuity_warning(formula: &Formula, vacuity: &Vacuity) -> Option<Diagnostic> {
    let (message, place, help) = match vacuity {
        Vacuity::Witnessed(_) | Vacuity::Unsure => return None,
        Vacuity::Unsatisfiable => {
            let premise = if let FormulaKind::Implies(premise, _) = formula.kind() {
                premise
            } else {
                formula
            };
            (
                "the proof is vacuous: no state meets the precondition".into(),
                premise.location(),
                "look for two conjuncts that contradict each other",
            )
        }
        Vacuity::NoRun => (
            if Part::Formula(formula)
                .programs()
                .any(|program| matches!(program.kind(), ProgramKind::Loop(_)))
            {
                format!(
                    "the proof may be vacuous: no run finishes within {ROUNDS} rounds of each loop"
                )
            } else {
                "the proof may be vacuous: no run finishes".into()
            },
            shapes::outer_programs(formula)
                .first()
                .and_then(|program| program.location()),
            "a box says nothing of runs that never finish: look for a deadlock, a test that always fails, or components that cannot end at the same time",
        ),
        Vacuity::NeverEnters(repeated) => (
            format!(
                "the proof may be vacuous: no run that enters this loop finishes within {ROUNDS} rounds"
            ),
            repeated.location(),
            "look for a deadlock or a test that always fails in its body",
        ),
    };
    Some(
        place
            .into_iter()
            .fold(Diagnostic::new(message), |warning, place| {
                warning.at(place.clone())
            })
            .help(help),
    )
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
