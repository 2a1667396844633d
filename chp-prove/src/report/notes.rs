//! What a report says of a second solver's opinion.

use crate::cross_check::{CrossCheck, Opinion};
use chp_core::internal::{Diagnostic, printable};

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
