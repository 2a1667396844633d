//! The report of a hint that a run breaks.

use super::{Run, brief, head};
use crate::refute::{FalseHint, Lapse, Occasion};
use crate::simulate::{Extent, Simulated};
use chp_core::internal::Diagnostic;
use chp_core::{Formula, Location};

/// The characters shown of a hint.
const HINT_WIDTH: usize = 60;

/// A false hint as people read it.
#[derive(Clone)]
pub struct HintReport {
    /// It has no help, which depends on the verdict.
    finding: Diagnostic,
    pub(super) run: Run,
    pub reads_history: bool,
}

impl HintReport {
    pub fn new(FalseHint { lapse, run, .. }: FalseHint, claim: &Formula) -> HintReport {
        let simulated = Simulated {
            retraced: run,
            extent: Extent::AsAsked,
            breach: None,
        };
        let run = Run::simulated(claim, simulated).in_full();
        HintReport {
            finding: finding(&lapse, &run),
            reads_history: lapse.hint.shape().beyond_reals,
            run,
        }
    }

    /// For a claim that has not been decided.
    pub(super) fn reason(&self) -> Diagnostic {
        self.finding.clone().help(
            "mend the hint or leave it out; if it should hold, the run shows a fault of the model",
        )
    }

    /// For a claim that has been proved without it.
    pub fn warning(&self) -> Diagnostic {
        let help = "the proof does without it, and would be found sooner if it were mended";
        self.finding.clone().help(help)
    }
}

fn finding(lapse: &Lapse, run: &Run) -> Diagnostic {
    let Lapse {
        hint,
        attribute,
        occasion,
        reason,
    } = lapse;
    let kind = if run.is_numerical() {
        "a numerical run"
    } else {
        "a run"
    };
    let diagnostic = Diagnostic::new(format!(
        "a hint is false: {kind} breaks `#[{attribute}({})]`",
        brief(hint, HINT_WIDTH)
    ));
    let Some(place) = hint.location() else {
        return diagnostic;
    };
    let when = format!("false {}", moment(*occasion));
    let values = run.values_in(&reason.part, &reason.state).join(", ");
    let with_values = |remark: String| match values.as_str() {
        "" => remark,
        values => format!("{remark}, with {values}"),
    };
    // The part that fails may stand in a `let`.
    match reason.part.location().filter(|it| !encloses(place, it)) {
        Some(part) => diagnostic
            .label(head(place), when)
            .label(head(part), with_values(format!("this is {}", reason.holds))),
        None => diagnostic.label(head(place), with_values(when)),
    }
}

fn encloses(outer: &Location, inner: &Location) -> bool {
    outer.file() == inner.file()
        && outer.span().start <= inner.span().start
        && inner.span().end <= outer.span().end
}

fn moment(occasion: Occasion) -> &'static str {
    match occasion {
        Occasion::BeforeLoop => "when the loop begins",
        Occasion::AfterRound => "after a round",
        Occasion::BeforeFlow => "when the flow begins",
        Occasion::InFlow => "during a flow",
        Occasion::BeforeComposition => "at the start",
        Occasion::AfterMessage => "after a message",
        Occasion::AfterComponent => "at the end",
    }
}
