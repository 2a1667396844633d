//! What a report adds to `proved`: inferred hints, and a second solver's opinion.

use super::label;
use crate::calculus::Inferred;
use crate::cross_check::{CrossCheck, Opinion};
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
