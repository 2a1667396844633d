//! Why a proof failed, and what to mend.

use super::diagnosis::{Diagnosis, GIVE_A_JOINT_INVARIANT, is_on_ode};
use super::product::steps_text;
use super::state::Step;
use super::{LABEL_WIDTH, brief, label, sequent_text};
use crate::cross_check::Objection;
use crate::search::{Cause, DutyKind, Mark, OpenGoal};
use crate::settings::{Limit, Stop};
use crate::shapes::Mapping;
use crate::solver::Solver;
use chp_core::internal::logic::*;
use chp_core::internal::{Diagnostic, printable};
use chp_core::{Claim, Location};
use std::fmt;

/// The columns that are marked of a program that goes on past its first line: a keyword's worth.
const HEAD_COLUMNS: u32 = 4;
/// More marks in the source than this would bury the first.
const MOST_LABELS: usize = 6;
/// The characters shown of the goal.
const GOAL_WIDTH: usize = 300;
/// The most known facts that are listed, and the characters shown of each.
const MOST_FACTS: usize = 12;
const FACT_WIDTH: usize = 120;
/// The column that the names of rows end at.
const ROW_NAME_WIDTH: usize = 9;

/// A name, and text of any number of lines.
type Row = (&'static str, String);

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

/// The first line of a program, since a mark on all of a long one would hide the rest of the
/// report.
fn head(place: &Location) -> Location {
    let mut span = place.span();
    if span.end.line > span.start.line {
        span.end = chp_core::internal::Point {
            column: span.start.column + HEAD_COLUMNS,
            ..span.start
        };
    }
    Location::new(place.source(), span)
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

    pub fn note(&mut self, note: String) {
        self.rows.push(("note", note));
    }

    /// That the search for a joint invariant has failed, where the user has given no hint.
    pub fn without_joint_invariant(composition: &Program) -> Explanation {
        let main = Diagnostic::new("no joint invariant was found").help(GIVE_A_JOINT_INVARIANT);
        Explanation::from(match composition.location() {
            Some(place) => main.label(head(place), "for this composition"),
            None => main,
        })
    }

    /// With a solver, it shows a state that breaks the goal.
    pub fn of(open: &OpenGoal, theorem: &Formula, solver: Option<&Solver>) -> Explanation {
        if let Cause::TooLarge(program) = &open.cause {
            return Explanation::from(diagnostic(open, &[], program.location()));
        }
        let all = open.marks();
        let start = all
            .iter()
            .rposition(|mark| matches!(mark, Mark::Round(_) | Mark::Summary(..)))
            .unwrap_or(0);
        let marks = &all[start..];
        let claim = open
            .goal
            .right
            .first()
            .cloned()
            .unwrap_or_else(|| Formula::bool(false));
        // The conjunct of a hint may be a `let`, and then the part of it that fails lies elsewhere.
        let stated = [open.subject.as_ref(), Some(&claim), Some(theorem)]
            .into_iter()
            .flatten()
            .find_map(Formula::location);
        let shown = match &open.subject {
            Some(subject) if is_on_ode(open) || open.duty.kind.is_joint() => subject,
            _ => &claim,
        };
        let mut rows = vec![("goal", goal_text(shown))];
        rows.extend(steps_text(marks).map(|steps| ("step", steps)));
        rows.extend(path_row(marks));
        let step = Step::new(open, theorem);
        rows.extend(fact_rows(&step, marks));
        if open.cause == Cause::Falsified
            && let Some(solver) = solver
        {
            rows.extend(state_rows(&step, solver));
        }
        Explanation {
            unused: all.iter().copied().filter_map(unused_hint).collect(),
            main: diagnostic(open, marks, stated),
            rows,
            goal: Some(sequent_text(&open.goal)),
            stop: None,
        }
    }
}

/// What went wrong, with marks where the goal is `stated` and along the step that leads to it.
fn diagnostic(open: &OpenGoal, marks: &[&Mark], stated: Option<&Location>) -> Diagnostic {
    let diagnosis = Diagnosis::of(open, marks);
    let mut labels = vec![(stated, diagnosis.remark)];
    let last_message = marks.iter().rfind(|mark| matches!(mark, Mark::Message(_)));
    if (open.duty.kind == DutyKind::Commitment || open.duty.kind.is_joint())
        && let Some(Mark::Message(message)) = last_message
    {
        let remark = if open.duty.kind.is_joint() {
            "after this message"
        } else {
            "at this message"
        };
        labels.push((message.location(), remark));
    }
    for mark in marks {
        match mark {
            Mark::Branch(branch) => {
                let body = branch.as_guarded().and_then(|(_, body)| body.location());
                labels.push((branch.location().or(body), "along this branch"));
            }
            Mark::Summary(program, known, _) => {
                let hint = known.iter().find_map(Formula::location);
                if hint.is_some() && hint != stated {
                    labels.push((hint, "this is what is known afterwards"));
                } else {
                    labels.push((program.location(), "too little is known after this"));
                }
            }
            Mark::JointSummary(hints) => {
                let hint = hints.iter().find_map(Formula::location);
                labels.push((hint, "this is what is known before the step"));
            }
            _ => {}
        }
    }
    let mut diagnostic = Diagnostic::new(diagnosis.message);
    if let Some(help) = diagnosis.help {
        diagnostic = diagnostic.help(help);
    }
    for (place, remark) in labels.into_iter().take(MOST_LABELS) {
        if let Some(place) = place {
            diagnostic = diagnostic.label(head(place), remark);
        }
    }
    diagnostic
}

fn unused_hint(mark: &Mark) -> Option<Diagnostic> {
    let Mark::Unused(place, why) = mark else {
        return None;
    };
    let message = format!("a hint was not used: {why}");
    Some(at_head(message, place.as_ref()))
}

/// A goal with `old` for the variables that the search made up.
fn goal_text(goal: &Formula) -> String {
    let mut renaming = Mapping(|var: Var| if var.is_made_up() { var.old() } else { var });
    let renamed = renaming.formula(goal).unwrap_or_else(|_| goal.clone());
    brief(&renamed, GOAL_WIDTH)
}

/// The branches that were taken, if any. One that the user did not write goes by its test.
fn path_row(marks: &[&Mark]) -> Option<Row> {
    let mut path = Vec::new();
    for mark in marks {
        let Mark::Branch(branch) = mark else {
            continue;
        };
        path.push(match branch.as_guarded() {
            Some((test, _)) if branch.location().is_none() => {
                format!("`?{}`", brief(test, LABEL_WIDTH))
            }
            _ => format!("`{}`", label(branch)),
        });
    }
    (!path.is_empty()).then(|| ("path", path.join(", then ")))
}

/// The facts before the step, with the search's guesses apart.
fn fact_rows(step: &Step<'_>, marks: &[&Mark]) -> Vec<Row> {
    let is_guessed = |fact: &Formula| {
        let has_it = |mark: &&Mark| matches!(mark, Mark::Guessed(all) if all.contains(fact));
        marks.iter().any(has_it)
    };
    let (guessed, known): (Vec<_>, Vec<_>) = step.known().into_iter().partition(is_guessed);
    let row = |(name, facts): (&'static str, Vec<Formula>)| {
        let first_few = facts.iter().take(MOST_FACTS);
        let lines: Vec<String> = first_few.map(|fact| brief(fact, FACT_WIDTH)).collect();
        (!lines.is_empty()).then(|| (name, lines.join("\n")))
    };
    let lists = [("known", known), ("guessed", guessed)];
    lists.into_iter().filter_map(row).collect()
}

/// A state that breaks the goal, and what the step changes in it.
fn state_rows(step: &Step<'_>, solver: &Solver) -> Vec<Row> {
    let mut rows = Vec::new();
    let Some([before, after]) = step.values(solver) else {
        return rows;
    };
    if !before.is_empty() {
        let name = if after.is_empty() { "false at" } else { "from" };
        rows.push((name, before.join(", ")));
    }
    if !after.is_empty() {
        rows.push(("to", after.join(", ")));
    }
    rows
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
