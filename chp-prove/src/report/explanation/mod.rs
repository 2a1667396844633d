//! Why a proof failed, and what to mend.

mod facts;
mod offer;
mod rows;

use super::diagnosis::route::{Gap, Route};
use super::diagnosis::undefined::{self, Undefined};
use super::diagnosis::{Diagnosis, places};
use super::state::{Step, own_variables};
use super::{HintReport, head, sequent_text};
use crate::budget::limits;
use crate::cross_check::Objection;
use crate::search::{Cause, DutyKind, Mark, OpenGoal};
use crate::settings::{Limit, Stop};
use crate::solver::Solver;
use chp_core::internal::logic::*;
use chp_core::internal::{Diagnostic, printable};
use chp_core::{Claim, Location};
use offer::offers;
use rows::{loss_row, offer_row, opening_rows, step_rows};
use std::fmt;

/// More marks in the source than this would bury the first.
const MOST_LABELS: usize = 6;
/// The column that the names of rows end at.
const ROW_NAME_WIDTH: usize = 9;

/// A name, and text of any number of lines.
type Row = (&'static str, String);
/// A place in the source, and what to say there.
type Label = (Location, &'static str);

/// The report of an `unknown` verdict.
#[derive(Clone)]
pub struct Explanation {
    /// Hints that were passed over.
    unused: Vec<Diagnostic>,
    main: Diagnostic,
    rows: Vec<Row>,
    /// The goal with all its assumptions, as the kernel has it.
    pub goal: Option<String>,
    /// What ended the search, if it was searching that failed.
    pub stop: Option<Stop>,
}

fn at_head(message: impl Into<String>, place: Option<&Location>) -> Diagnostic {
    match place {
        Some(place) => Diagnostic::new(message).at(head(place)),
        None => Diagnostic::new(message),
    }
}

impl Explanation {
    pub fn plain(claim: &Claim, message: &str) -> Explanation {
        Explanation::from(at_head(message, claim.location()))
    }

    /// The same, with what ended the search.
    pub fn stopped(mut self, stop: Stop) -> Explanation {
        self.stop = Some(stop);
        self.rows.push(("stopped", why_stopped(stop)));
        self
    }

    /// Why a finished proof does not count.
    pub fn objected(objection: &Objection) -> Explanation {
        let mut main = Diagnostic::new(printable(&objection.to_string()));
        let Objection::Disputed { step, query, .. } = objection else {
            return Explanation::from(main);
        };
        if let Some(place) = step.goal.right.iter().find_map(Formula::location) {
            main = main.label(head(place), "the step shows this");
        }
        let help = "either that solver or chp is wrong about this query; \
                    please report it with the file";
        Explanation {
            rows: vec![("query", printable(&query.display().to_string()))],
            goal: Some(sequent_text(&step.goal)),
            ..Explanation::from(main.help(help))
        }
    }

    /// A hint that a run breaks says more than the goal that a search has left `open` because of it.
    pub fn of_false_hint(report: &HintReport, open: Option<Explanation>) -> Explanation {
        let mut rows = vec![("run", report.run.to_string().trim_end().into())];
        let earlier = open.iter().flat_map(|open| &open.rows);
        rows.extend(earlier.filter(|(name, _)| *name == "note").cloned());
        Explanation {
            rows,
            goal: open.and_then(|open| open.goal),
            ..Explanation::from(report.reason())
        }
    }

    pub fn note(&mut self, note: String) {
        self.rows.push(("note", note));
    }

    /// That the search for a joint invariant has failed at a goal that says nothing to the user.
    pub fn without_joint_invariant(
        composition: &Program,
        open: &OpenGoal,
        theorem: &Formula,
        solver: &Solver,
    ) -> Explanation {
        let help = format!(
            "say what holds of all components with {}",
            places::hint_on(composition, theorem)
        );
        let main = Diagnostic::new("no joint invariant was found").help(help);
        let route = Route::to(open, theorem);
        let offers = offers(&route, &own_variables(theorem), Some(solver));
        Explanation {
            rows: offer_row(&offers, theorem).into_iter().collect(),
            ..Explanation::from(match composition.location() {
                Some(place) => main.label(head(place), "for this composition"),
                None => main,
            })
        }
    }

    /// With a solver, it shows a state that breaks the goal, and leaves out implied facts.
    pub fn of(open: &OpenGoal, theorem: &Formula, solver: Option<&Solver>) -> Explanation {
        let route = Route::to(open, theorem);
        // A hint that had to be dropped says more than the goal that it might have closed.
        if let Some(Gap::After(summary)) = route.gap()
            && let Some(dropped) = summary.dropped_hint()
        {
            return Explanation::of(dropped, theorem, solver);
        }
        if matches!(open.cause, Cause::TooLarge(_)) {
            return Explanation::from(diagnostic(Diagnosis::of(&route), vec![], None));
        }
        let checker = solver.map(|solver| solver.afresh(limits::DIVISOR_CHECKS));
        let checker = checker.as_ref();
        let culprit = checker.and_then(|solver| Undefined::at_fault(&route, solver));
        let own = own_variables(theorem);
        let mut rows = match culprit.as_ref().and_then(|culprit| culprit.ode.as_ref()) {
            Some((_, goal)) => {
                let known = facts::rows(Step::at(goal, &own).known(), &route, &[], solver);
                [opening_rows(&goal.right[0], &route), known].concat()
            }
            None => step_rows(&route, &own, solver),
        };
        if culprit.is_none() && open.cause == Cause::Falsified {
            let suspicion = checker.and_then(|solver| undefined::suspicion(&route, solver));
            rows.extend(suspicion.map(|note| ("note", note)));
        }
        rows.extend(loss_row(&route));
        let diagnosis = match culprit {
            Some(culprit) => culprit.diagnosis(&route),
            None => Diagnosis::of(&route),
        };
        // The conjunct of a hint may be a `let`, and then the part of it that fails lies elsewhere.
        let claim = route.claim();
        let stated = [open.subject.as_ref(), Some(&claim), Some(theorem)]
            .into_iter()
            .flatten()
            .find_map(Formula::location);
        Explanation {
            unused: route.all.iter().copied().filter_map(unused_hint).collect(),
            main: diagnostic(diagnosis, labels_along(&route), stated),
            rows,
            goal: Some(sequent_text(&open.goal)),
            stop: None,
        }
    }
}

/// What went wrong, with marks where the goal is `stated` and `along` the step that leads to it.
fn diagnostic(diagnosis: Diagnosis, along: Vec<Label>, stated: Option<&Location>) -> Diagnostic {
    let main = diagnosis.place.or_else(|| stated.cloned());
    let main = main.map(|place| (place, diagnosis.remark));
    let labels = main.into_iter().chain(diagnosis.labels).chain(along);
    let mut diagnostic = Diagnostic::new(diagnosis.message);
    if let Some(help) = diagnosis.help {
        diagnostic = diagnostic.help(help);
    }
    for (place, remark) in labels.take(MOST_LABELS) {
        diagnostic = diagnostic.label(head(&place), remark);
    }
    diagnostic
}

/// The message that the goal is owed at, and the branches that lead there.
fn labels_along(route: &Route<'_>) -> Vec<Label> {
    let duty = route.open.duty.kind;
    let mut labels = Vec::new();
    let mut marks = route.marks().iter();
    if (duty == DutyKind::Commitment || duty.is_joint())
        && let Some(Mark::Message(message)) = marks.rfind(|it| matches!(it, Mark::Message(_)))
    {
        let remark = if duty.is_joint() {
            "after this message"
        } else {
            "at this message"
        };
        labels.push((message.location(), remark));
    }
    for mark in route.marks() {
        if let Mark::Branch(branch) = mark {
            let body = branch.as_guarded().and_then(|(_, body)| body.location());
            labels.push((branch.location().or(body), "along this branch"));
        }
    }
    let located = |(place, remark): (Option<&Location>, _)| Some((place?.clone(), remark));
    labels.into_iter().filter_map(located).collect()
}

fn unused_hint(mark: &Mark) -> Option<Diagnostic> {
    let Mark::Unused(place, why) = mark else {
        return None;
    };
    let message = format!("a hint was not used: {why}");
    Some(at_head(message, place.as_ref()))
}

impl From<Diagnostic> for Explanation {
    fn from(main: Diagnostic) -> Explanation {
        Explanation {
            unused: vec![],
            main,
            rows: vec![],
            goal: None,
            stop: None,
        }
    }
}

fn why_stopped(stop: Stop) -> String {
    match stop {
        Stop::Reached(Limit::Budget(work)) => format!(
            "at the budget of {:?} of work, which `--budget` or `Prover::budget` sets",
            work.idle_time()
        ),
        Stop::Reached(Limit::Time(time)) => {
            format!("at the time limit of {time:?}, which `--timeout` or `Prover::time_limit` sets")
        }
        Stop::Reached(Limit::Backstop(time)) => format!(
            "at the backstop of {time:?} of wall time, with some of the budget left; \
             `--timeout` or `Prover::time_limit` replaces it"
        ),
        Stop::AllGaveUp => {
            "at no limit: every method gave up, so a higher one would not help".into()
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for note in &self.unused {
            writeln!(f, "{}", note.render("warning"))?;
        }
        writeln!(f, "{}", self.main.render("reason"))?;
        let next_line = format!("\n{:ROW_NAME_WIDTH$}  ", "");
        for (name, text) in &self.rows {
            let text = text.replace('\n', &next_line);
            writeln!(f, "{name:>ROW_NAME_WIDTH$}: {text}")?;
        }
        Ok(())
    }
}
