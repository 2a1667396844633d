//! A second solver's opinion on the arithmetic steps of a finished proof. It can withdraw a proof,
//! and never make one.

mod command;

use crate::budget::Deadline;
use crate::budget::limits::SECOND_SOLVER_FIRST_TURN as FIRST_TURN;
use crate::calculus::{ArithmeticStep, Theorem};
use crate::solver::script;
use command::{Reply, SolverCommand};
use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// How much of a proof [a second solver](crate::Prover::cross_check) has confirmed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CrossCheck {
    /// The arithmetic steps of the proof, with those of its lemmas.
    pub steps: usize,
    /// Those that it confirmed. To the others it gave no answer in time.
    pub confirmed: usize,
}

/// The opinion of a solver that has disputed nothing.
#[derive(Clone)]
pub struct Opinion {
    pub command: String,
    pub count: CrossCheck,
    /// What it said the first time that it ended without an answer.
    pub failure: Option<String>,
}

/// Why a proof does not count.
#[derive(Debug, thiserror::Error)]
pub enum Objection {
    #[error("the second solver `{command}` cannot be run: {cause}")]
    Unavailable { command: String, cause: String },
    #[error(
        "the proof is withdrawn, since `{command}` answers `sat` to one of its arithmetic steps"
    )]
    Disputed {
        command: String,
        step: Arc<ArithmeticStep>,
        query: PathBuf,
    },
}

/// A script, and the steps that have it.
struct Query {
    text: String,
    steps: Vec<Arc<ArithmeticStep>>,
}

/// The solver that the user has named, by its command line.
#[derive(Clone, Debug)]
pub struct SecondSolver(pub String);

impl SecondSolver {
    /// Fails unless there is such a program.
    pub fn check_setup(&self) -> Result<(), Objection> {
        self.command().map(drop)
    }

    /// The opinion before any query is asked.
    pub fn no_opinion(&self, theorem: &Theorem) -> Opinion {
        let count = CrossCheck {
            steps: theorem.arithmetic().len(),
            confirmed: 0,
        };
        Opinion {
            command: self.0.clone(),
            count,
            failure: None,
        }
    }

    /// Asks about each step. A disputed query is kept in `folder`, or else among the temporary
    /// files.
    pub fn check(
        &self,
        theorem: &Theorem,
        folder: Option<&Path>,
        deadline: Deadline,
    ) -> Result<Opinion, Objection> {
        let command = self.command()?;
        let mut opinion = self.no_opinion(theorem);
        let mut pending = queries(theorem, deadline);
        // A short first turn for each, so that one hard query does not starve the easy ones.
        for longest in [FIRST_TURN, Duration::MAX] {
            let mut unanswered = Vec::new();
            for (waiting, query) in (1..=pending.len()).rev().zip(pending) {
                if deadline.passed() {
                    break;
                }
                let remaining = deadline.remaining();
                let fair_share = remaining / u32::try_from(waiting).unwrap_or(u32::MAX);
                let time = fair_share.max(FIRST_TURN).min(longest).min(remaining);
                let file = write(&query.text, &std::env::temp_dir())
                    .map_err(|cause| self.unavailable(cause))?;
                let reply = command
                    .ask(&file, Deadline::after(time))
                    .map_err(|cause| self.unavailable(cause))?;
                match reply {
                    Reply::Unsat => opinion.count.confirmed += query.steps.len(),
                    Reply::Sat => return Err(self.dispute(&query, file, folder)),
                    Reply::Unknown => {}
                    Reply::OutOfTime => unanswered.push(query),
                    Reply::Failed(said) => opinion.failure = opinion.failure.or(Some(said)),
                }
            }
            pending = unanswered;
        }
        Ok(opinion)
    }

    fn command(&self) -> Result<SolverCommand, Objection> {
        SolverCommand::find(&self.0).map_err(|cause| self.unavailable(cause))
    }

    fn unavailable(&self, cause: impl ToString) -> Objection {
        Objection::Unavailable {
            command: self.0.clone(),
            cause: cause.to_string(),
        }
    }

    fn dispute(
        &self,
        query: &Query,
        asked: tempfile::TempPath,
        folder: Option<&Path>,
    ) -> Objection {
        let copy = folder.and_then(|folder| {
            std::fs::create_dir_all(folder).ok()?;
            write(&query.text, folder).ok()
        });
        let mut file = copy.unwrap_or(asked);
        file.disable_cleanup(true);
        Objection::Disputed {
            command: self.0.clone(),
            step: query.steps[0].clone(),
            query: file.to_path_buf(),
        }
    }
}

/// The distinct queries of a proof, in the order of its steps.
fn queries(theorem: &Theorem, deadline: Deadline) -> Vec<Query> {
    let mut queries: Vec<Query> = Vec::new();
    let mut places = HashMap::new();
    for step in theorem.arithmetic() {
        let Some(text) = script(&step.goal.left, &step.goal.right, step.encoding, deadline) else {
            continue;
        };
        let place = *places.entry(text).or_insert_with_key(|text| {
            queries.push(Query {
                text: text.clone(),
                steps: Vec::new(),
            });
            queries.len() - 1
        });
        queries[place].steps.push(step.clone());
    }
    queries
}

fn write(text: &str, folder: &Path) -> io::Result<tempfile::TempPath> {
    let mut file = tempfile::Builder::new()
        .prefix("chp-step-")
        .suffix(".smt2")
        .tempfile_in(folder)?;
    file.write_all(text.as_bytes())?;
    Ok(file.into_temp_path())
}
