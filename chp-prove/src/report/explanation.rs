//! Why a proof failed, and what to mend.

use super::diagnosis::{diagnosis, purpose};
use super::state::Step;
use super::{brief, label, sequent_text};
use crate::cross_check::Objection;
use crate::search::{Cause, DutyKind, Mark, OpenGoal};
use crate::settings::{Limit, Stop};
use crate::shapes::Mapping;
use crate::solver::Solver;
use chp_core::internal::logic::*;
use chp_core::internal::{Diagnostic, printable};
use chp_core::{Claim, Location};
use std::fmt;

/// The report of an `unknown` verdict.
#[derive(Clone)]
pub struct Explanation {
    /// Hints that were passed over.
    unused: Vec<Diagnostic>,
    main: Diagnostic,
    rows: Vec<(&'static str, String)>,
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
            column: span.start.column + 4,
            ..span.start
        };
    }
    Location::new(place.source(), span)
}

impl Explanation {
    pub fn plain(claim: &Claim, message: &str) -> Explanation {
        let main = claim
            .location()
            .into_iter()
            .fold(Diagnostic::new(message), |main, place| main.at(head(place)));
        Explanation::from(main)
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
        let place = step.goal.right.iter().find_map(Formula::location);
        main.labels
            .extend(place.map(|place| (head(place), "the step shows this".into())));
        Explanation {
            unused: vec![],
            main: main.help("either that solver or chp is wrong about this query; please report it with the file"),
            rows: vec![("query", printable(&query.display().to_string()))],
            goal: Some(sequent_text(&step.goal)),
stop: None,
        }
    }

    pub fn note(&mut self, note: String) {
        self.rows.push(("note", note));
    }

    /// With a solver, it shows a state that breaks the goal.
    pub fn of(open: &OpenGoal, theorem: &Formula, solver: Option<&Solver>) -> Explanation {
        let all = open.marks();
        let start = all
            .iter()
            .rposition(|mark| matches!(mark, Mark::Round(_) | Mark::Summary(..)))
            .unwrap_or(0);
        let marks = &all[start..];
        let (message, remark, help) = diagnosis(open, marks);
        let (mut main, remark) = match &open.cause {
            Cause::Falsified => (Diagnostic::new(message).help(help), remark),
            Cause::Undecided => (
                Diagnostic::new(format!("this goal was not decided: {}", purpose(open)))
                    .help("give hints that make the step smaller"),
                "this was neither shown nor broken",
            ),
            Cause::Refused(refusal) => (
                Diagnostic::new(format!("no rule applies: {refusal}")),
                "while showing this",
            ),
        };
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
        let mut labels: Vec<(Option<&Location>, String)> = vec![(stated, remark.into())];
        let (mut path, mut unused) = (Vec::new(), Vec::new());
        for mark in marks {
            match mark {
                Mark::Branch(branch) => {
                    path.push(format!(
                        "`{}`",
                        branch
                            .as_guarded()
                            .filter(|_| branch.location().is_none())
                            .map_or_else(
                                || label(branch),
                                |(test, _)| format!("?{}", brief(test, 40))
                            )
                    ));
                    labels.push((
                        branch
                            .location()
                            .or(branch.as_guarded().and_then(|(_, body)| body.location())),
                        "along this branch".into(),
                    ));
                }
                Mark::Summary(program, known, _) => labels.push(
                    match known
                        .iter()
                        .find_map(Formula::location)
                        .filter(|place| Some(*place) != stated)
                    {
                        Some(hint) => (Some(hint), "this is what is known afterwards".into()),
                        None => (program.location(), "too little is known after this".into()),
                    },
                ),
                _ => {}
            }
        }
        if let (DutyKind::Commitment, Some(Mark::Message(message))) = (
            open.duty.kind,
            marks
                .iter()
                .rev()
                .find(|mark| matches!(mark, Mark::Message(_))),
        ) {
            labels.insert(1, (message.location(), "at this message".into()));
        }
        for (place, remark) in labels.into_iter().take(6) {
            main.labels.extend(place.map(|place| (head(place), remark)));
        }
        for mark in &all {
            if let Mark::Unused(place, why) = mark {
                unused.push(place.iter().fold(
                    Diagnostic::new(format!("a hint was not used: {why}")),
                    |note, place| note.at(head(place)),
                ));
            }
        }
        let step = Step::new(open, theorem);
        let said = |formula: &Formula| {
            brief(
                &Mapping(|var: Var| if var.is_made_up() { var.old() } else { var })
                    .formula(formula)
                    .unwrap_or_else(|_| formula.clone()),
                300,
            )
        };
        let is_cut = matches!(
            open.duty.owner.as_ref().map(Program::kind),
            Some(ProgramKind::Ode(_))
        );
        let mut rows = vec![(
            "goal",
            said(open.subject.as_ref().filter(|_| is_cut).unwrap_or(&claim)),
        )];
        rows.extend((!path.is_empty()).then(|| ("path", path.join(", then "))));
        let known: Vec<String> = step
            .known()
            .iter()
            .take(12)
            .map(|fact| brief(fact, 120))
            .collect();
        rows.extend((!known.is_empty()).then(|| ("known", known.join("\n"))));
        if let Some([before, after]) = solver
            .filter(|_| open.cause == Cause::Falsified)
            .and_then(|solver| step.values(solver))
        {
            rows.extend((!before.is_empty()).then(|| {
                (
                    if after.is_empty() { "false at" } else { "from" },
                    before.join(", "),
                )
            }));
            rows.extend((!after.is_empty()).then(|| ("to", after.join(", "))));
        }
        Explanation {
            unused,
            main,
            rows,
            goal: Some(sequent_text(&open.goal)),
            stop: None,
        }
    }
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
        self.unused
            .iter()
            .try_for_each(|note| writeln!(f, "{}", note.render("warning")))?;
        writeln!(f, "{}", self.main.render("reason"))?;
        self.rows.iter().try_for_each(|(name, text)| {
            writeln!(f, "{name:>9}: {}", text.replace('\n', "\n           "))
        })
    }
}
