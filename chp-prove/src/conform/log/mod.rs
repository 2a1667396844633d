//! Checking a recorded log against a process.

mod cells;
mod conformance;
mod rows;
mod table;
mod text;

pub use conformance::{Conformance, Outcome};

use super::algebra::Number;
use super::candidate::Candidate;
use super::message::Line;
use super::process::Process;
use super::tracker::{Gap, Standing, Tracker};
use super::{Tolerance, blame, names, wording};
use crate::budget::limits;
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::*;
use chp_core::{Error, Program};
use conformance::Finding;
use rows::{Row, Rows};
use std::io::Read;
use std::path::Path;

/// Checks whether logs are the beginnings of runs of a process.
///
/// A log is CSV with the columns `time`, `channel` and `value`, and a row for each message.
///
/// ```
/// use chp_prove::chp;
/// use chp_prove::conform::LogChecker;
///
/// let checker = LogChecker::new(chp! { loop { a ? x; b ! gain * x; wait(1) } }).value("gain", 2.0);
/// let log = "time,channel,value\n0,a,3\n0,b,6\n1,a,4\n1,b,9\n";
/// let conformance = checker.check("log.csv", log.as_bytes())?;
/// assert_eq!(conformance.row(), Some(4));
/// # Ok::<(), chp_prove::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct LogChecker {
    program: Program,
    values: Vec<(String, Given)>,
    ignored: Vec<String>,
    tolerance: Tolerance,
}

/// The value for a constant or the start of a variable.
#[derive(Clone, Debug)]
enum Given {
    Number(f64),
    Text(String),
}

fn fault(message: String) -> Error {
    Diagnostic::new(message).into()
}

impl LogChecker {
    /// For a process, whose constants and start values are all unknown.
    pub fn new(process: Program) -> LogChecker {
        LogChecker {
            program: process,
            values: vec![],
            ignored: vec![],
            tolerance: Tolerance::new(),
        }
    }

    /// Gives the value of a constant, or the first value of a variable or of `now`. A variant counts
    /// as its position, and `true` as 1.
    pub fn value(mut self, name: &str, value: f64) -> LogChecker {
        self.values.push((name.into(), Given::Number(value)));
        self
    }

    /// The same with a value as a log would have it.
    #[doc(hidden)]
    pub fn value_text(mut self, name: &str, value: &str) -> LogChecker {
        self.values.push((name.into(), Given::Text(value.into())));
        self
    }

    /// Skips the rows of a channel that the process has no part in, as in the log of a whole system.
    pub fn ignore(mut self, channel: &str) -> LogChecker {
        self.ignored.push(channel.into());
        self
    }

    /// How far the logged numbers may be from those of a run.
    pub fn tolerance(mut self, tolerance: Tolerance) -> LogChecker {
        self.tolerance = tolerance;
        self
    }

    /// Like [`LogChecker::check`], for a file.
    pub fn check_file(&self, path: impl AsRef<Path>) -> Result<Conformance, Error> {
        let name = path.as_ref().display().to_string();
        let file = std::fs::File::open(path);
        self.check(
            &name,
            file.map_err(|cause| text::unreadable(&name, &cause))?,
        )
    }

    /// Reads a log to its end, one row at a time. Reports call it by this name.
    ///
    /// It fails if the log is not well-formed, even after a row that no run explains.
    pub fn check(&self, name: &str, log: impl Read) -> Result<Conformance, Error> {
        let process = Process::new(&self.program, &[], self.tolerance)?;
        let given = self.given(&process)?;
        let mut start = Candidate::new(&process);
        for (var, value) in &given {
            if let Some(place) = process.place(*var) {
                start.set(place, Number::exact(*value).into());
            }
        }
        let start_time = start.known(process.machine.now).map(|now| now.value);
        let lines = Line::all(&process.machine.channels);
        let mut rows = Rows::new(name, log, &lines, &self.ignored, start_time)?;
        let mut follower = Follower {
            tracker: Tracker::new(&process, vec![start]),
            time: start_time,
            finding: None,
            doubted_rows: 0,
        };
        let mut checked = 0;
        while let Some(row) = rows.next()? {
            follower.follow(name, &row);
            checked += 1;
        }
        let is_given = |var: &Var| given.iter().any(|(it, _)| it == var);
        let mut solved = constants(&process);
        solved.retain(|var| !is_given(var));
        let with_value = |var: Var| {
            (
                var,
                process
                    .place(var)
                    .and_then(|it| follower.tracker.agreed(it)),
            )
        };
        Ok(Conformance {
            log: name.into(),
            process: self.program.location().and_then(|it| it.process()),
            rows: checked,
            solved: solved.into_iter().map(with_value).collect(),
            tolerance: self.tolerance,
            finding: follower.finding,
        })
    }

    fn given(&self, process: &Process) -> Result<Vec<(Var, f64)>, Error> {
        let mut given: Vec<(Var, f64)> = Vec::new();
        for (name, value) in &self.values {
            let vars = process.machine.variables().map(|(_, var)| var);
            let var = names::variable(name, vars, "the process").map_err(fault)?;
            let text = match value {
                Given::Number(number) => &number.to_string(),
                Given::Text(text) => text,
            };
            let value = cells::given(var.ty(), text);
            let value =
                value.map_err(|why| fault(format!("the value for `{name}` is wrong: {why}")))?;
            if given.iter().any(|(other, _)| *other == var) {
                return Err(fault(format!("`{name}` is given two values")));
            }
            given.push((var, value));
        }
        Ok(given)
    }
}

/// What the process depends on and never changes.
fn constants(process: &Process) -> Vec<Var> {
    let effects = process.program().effects();
    let first = process.machine.lanes[crate::simulate::ROOT].first;
    let is_constant = |(place, var): &(usize, Var)| {
        effects.free.contains(*var)
            && !effects.bound.contains(var)
            && !var.is_now()
            && process.is_live_at(first, *place)
    };
    let constants = process.machine.variables().filter(is_constant);
    constants.map(|(_, var)| var).collect()
}

/// The check of one log, so far.
struct Follower<'p> {
    tracker: Tracker<'p>,
    /// That of the last row.
    time: Option<f64>,
    finding: Option<Finding>,
    doubted_rows: usize,
}

impl Follower<'_> {
    fn follow(&mut self, log: &str, row: &Row<'_>) {
        if self.tracker.standing == Standing::Departed || self.doubted_rows > limits::DOUBTED_ROWS {
            return;
        }
        let process = self.tracker.process;
        let gap = match self.time.replace(row.time) {
            Some(last) => Gap::Exactly(process.tolerance.of_duration(gap(last, row.time))),
            None => Gap::Until(row.time),
        };
        let values = row.line.measured(&row.values, process);
        let miss = self.tracker.pass(gap, row.line, &values);
        let now = process.tolerance.of_duration(Number::exact(row.time));
        self.tracker.set_now(now);
        let standing = self.tracker.standing;
        match standing {
            Standing::Explained => self.finding = None,
            Standing::Doubted(_) => self.doubted_rows += 1,
            Standing::Departed => {}
        }
        let Some(miss) = miss else {
            return;
        };
        let subject = format!(
            "row {} ({log}:{}), which has {} at time {}",
            row.number,
            row.file_line,
            wording::message(row.line.channel, &row.values),
            wording::decimal(row.time)
        );
        let (outcome, message, remark) = match standing {
            Standing::Doubted(doubt) => (
                Outcome::Undecided,
                format!("no run was found that explains {subject}"),
                Some(format!("it is not ruled out: {}", blame::doubt_text(doubt))),
            ),
            _ => (
                Outcome::Departs,
                format!("no run explains {subject}"),
                self.finding
                    .as_ref()
                    .filter(|it| it.row < row.number)
                    .map(|earlier| {
                        format!(
                            "an earlier row may be the first, since row {} was undecided",
                            earlier.row
                        )
                    }),
            ),
        };
        self.finding = Some(Finding {
            outcome,
            row: row.number,
            line: row.file_line,
            diagnostic: miss.explain(Diagnostic::new(message)),
            remark,
        });
    }
}

/// Rows with the same time are at one instant, however that time was rounded.
fn gap(earlier: f64, later: f64) -> Number {
    if earlier == later {
        Number::ZERO
    } else {
        Number::exact(later) - Number::exact(earlier)
    }
}
