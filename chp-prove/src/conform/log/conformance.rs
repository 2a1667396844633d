//! The result of checking a log.

use crate::conform::{Tolerance, wording};
use chp_core::Location;
use chp_core::internal::logic::{Name, Var};
use chp_core::internal::{Diagnostic, printable};
use std::fmt;

/// Whether a log is the beginning of a run of a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// A run has all its rows, within the tolerance.
    Conforms,
    /// No run has.
    Departs,
    /// None was found, and none could be ruled out.
    Undecided,
}

/// The first row that was not explained.
#[derive(Clone, Debug)]
pub(super) struct Finding {
    pub outcome: Outcome,
    pub row: u64,
    pub line: u64,
    pub diagnostic: Diagnostic,
    pub remark: Option<String>,
}

/// The result of checking a log. It prints as a report.
#[derive(Clone)]
#[must_use]
pub struct Conformance {
    pub(super) log: String,
    pub(super) process: Option<Name>,
    pub(super) rows: u64,
    /// The constants that were not given, each with its value if the log decides that.
    pub(super) solved: Vec<(Var, Option<f64>)>,
    pub(super) tolerance: Tolerance,
    pub(super) finding: Option<Finding>,
}

impl Conformance {
    /// Whether the log conforms, departs, or is undecided.
    pub fn outcome(&self) -> Outcome {
        self.finding
            .as_ref()
            .map_or(Outcome::Conforms, |it| it.outcome)
    }

    /// Whether a run has all rows of the log.
    pub fn conforms(&self) -> bool {
        self.finding.is_none()
    }

    /// The first row that no run was found for, counted from 1 without the header and empty rows.
    pub fn row(&self) -> Option<u64> {
        self.finding.as_ref().map(|it| it.row)
    }

    /// The line of that row in the file, from 1.
    pub fn line(&self) -> Option<u64> {
        self.finding.as_ref().map(|it| it.line)
    }

    /// The statement of the process that this row departs from.
    pub fn location(&self) -> Option<&Location> {
        self.finding.as_ref()?.diagnostic.place()
    }

    fn solved_text(&self) -> Option<String> {
        let shown = |(var, value): &(Var, Option<f64>)| match value {
            Some(value) => format!(
                "{var} = {}",
                wording::typed(var.ty(), *value, wording::computed)
            ),
            None => var.to_string(),
        };
        let names = wording::listed(self.solved.iter().map(shown));
        let text =
            format!("constants that are not given may have any value that fits the log: {names}");
        (!self.solved.is_empty() && self.conforms()).then_some(text)
    }
}

impl fmt::Display for Conformance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let log = printable(&self.log);
        let process = self
            .process
            .map_or("the process".into(), |it| format!("`{it}`"));
        let rows = wording::counted(self.rows, "row");
        match &self.finding {
            None => write!(f, "{log}: conforms to {process}, in {rows}")?,
            Some(finding) => {
                let heading = if finding.outcome == Outcome::Departs {
                    writeln!(f, "{log}: does not conform to {process}")?;
                    "departure"
                } else {
                    writeln!(f, "{log}: undecided for {process}")?;
                    "undecided"
                };
                write!(f, "{}", finding.diagnostic.render(heading))?;
            }
        }
        if self.rows == 0 {
            write!(
                f,
                "\nwarning: the log has no message of the process, so this says nothing"
            )?;
        }
        let remark = self.finding.as_ref().and_then(|it| it.remark.clone());
        for note in remark.into_iter().chain(self.solved_text()) {
            write!(f, "\nnote: {note}")?;
        }
        write!(f, "\ntolerance: {}", self.tolerance)
    }
}

impl fmt::Debug for Conformance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
