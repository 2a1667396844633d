//! The words for a goal of which the search has given up a part, since no rule can use it.

use super::route::Route;
use super::{Diagnosis, places};
use crate::excerpt::start_of;
use crate::report::{LABEL_WIDTH, brief};
use crate::search::Loss;
use chp_core::internal::logic::*;

pub(super) fn diagnosis(route: &Route<'_>, loss: &Loss) -> Diagnosis {
    match loss {
        Loss::AssumedBox(assumed) => {
            let program = places::first_to_summarise(assumed);
            let noun = program.map_or("the program".into(), places::noun);
            let reach = "the prover only unrolls a few rounds of a loop, and solves an ode whose \
                         solution is a polynomial";
            let diagnosis = if route.claim() == Formula::bool(false) {
                Diagnosis::new(
                    format!("the prover cannot show this liveness claim about {noun}"),
                    "the negation of this box says that some run gets somewhere",
                    format!(
                        "this says nothing against the claim, since there is no rule for liveness;\n{reach}"
                    ),
                )
            } else {
                Diagnosis::new(
                    format!("the prover cannot use all that is assumed of {noun}"),
                    "most of this box was given up",
                    format!("assume what follows from it as a formula without a box;\n{reach}"),
                )
            };
            diagnosis.at(assumed.location().or(program.and_then(Program::location)))
        }
        Loss::Witnesses(claim, _) => Diagnosis::new(
            "no witness was found for an `exists` over a box",
            "only a few terms were tried for this",
            "state the claim with the witness in place of the variable",
        )
        .at(claim.location()),
        Loss::Alternatives(claim) => Diagnosis::new(
            "no disjunct with a box was shown by itself",
            "this was tried without the others",
            "split the claim into cases, in each of which one of them holds",
        )
        .at(claim.location()),
    }
}

/// What the search gave up on the way, for a report that is about something else.
pub fn note(loss: &Loss) -> String {
    match loss {
        Loss::AssumedBox(assumed) => format!(
            "the prover could not use all of the box `{}`",
            brief(assumed, LABEL_WIDTH)
        ),
        Loss::Witnesses(_, term) => format!(
            "this is for the witness `{}`, which the prover guessed",
            start_of(term, LABEL_WIDTH)
        ),
        Loss::Alternatives(claim) => format!(
            "this is for the disjunct `{}`, which the prover tried without the others",
            brief(claim, LABEL_WIDTH)
        ),
    }
}
