//! The bridge to Z3: real and integer arithmetic modulo trace terms. The kernel trusts its
//! [`Answer::Valid`].
//!
//! A goal is valid if its encoding is unsatisfiable. So the encoding may forget facts, but never
//! adds a false one.

mod circuit;
mod dump;
mod encode;
mod smtlib;
mod traces;
mod z3;

pub use dump::Dump;
pub use z3::{Counterexample, Reading, check_version, with_own_context};

use crate::sync::lock;
use chp_core::{Formula, Term};
use circuit::Query;
use encode::Plain;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

/// When work has to stop.
#[derive(Clone, Copy, Debug)]
pub struct Deadline(Instant);

impl Deadline {
    pub fn after(time: Duration) -> Deadline {
        Deadline(Instant::now() + time.min(Duration::from_secs(1 << 30)))
    }

    pub fn remaining(self) -> Duration {
        self.0.saturating_duration_since(Instant::now())
    }

    pub fn passed(self) -> bool {
        self.remaining().is_zero()
    }
}

/// How hard to try one goal.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub time: Duration,
    /// Whether an assumed equation of traces is also stated with a quantifier, for all positions.
    pub thorough: bool,
}

/// What became of a goal.
#[derive(Clone, Debug)]
pub enum Answer {
    Valid,
    /// The encoding has a model. The goal may still be valid, if the encoding forgot something.
    Falsified(Counterexample),
    Undecided,
}

/// How much Z3 was used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Distinct queries.
    pub queries: usize,
    /// Time inside Z3, summed over threads.
    pub time: Duration,
}

/// What is known of one query.
#[derive(Default)]
struct Record {
    /// Its place among the queries of the proof, from 1.
    number: usize,
    turns: z3::Turns,
    /// The time that its turns took.
    spent: Duration,
    answer: Option<(Answer, Query)>,
}

#[derive(Default)]
struct Shared {
    records: Mutex<HashMap<Query, Arc<Mutex<Record>>>>,
    usage: Mutex<Usage>,
    dump: Option<Dump>,
    host: OnceLock<z3::HostSettings>,
    ran_out_of_memory: AtomicBool,
}

/// The solver of one proof. It remembers its queries up to the names in them, and never sends one
/// twice.
#[derive(Clone)]
pub struct Solver {
    shared: Arc<Shared>,
    deadline: Deadline,
}

/// A script for any SMT-LIB solver that is unsatisfiable only if one of `claims` follows from
/// `facts`.
pub fn script(
    facts: &[Formula],
    claims: &[Formula],
    thorough: bool,
    deadline: Deadline,
) -> Option<String> {
    let (query, _) = encode::encode(facts, claims, &[], thorough, Plain::Keep, deadline).ok()??;
    Some(smtlib::Script::new(&query).to_string())
}

impl Solver {
    pub fn new(deadline: Deadline, dump: Option<Dump>) -> Solver {
        Solver {
            shared: Arc::new(Shared {
                dump,
                ..Shared::default()
            }),
            deadline,
        }
    }

    pub fn deadline(&self) -> Deadline {
        self.deadline
    }

    /// The same solver, for at most this long.
    pub fn within(&self, time: Duration) -> Solver {
        Solver {
            shared: self.shared.clone(),
            deadline: Deadline::after(time.min(self.deadline.remaining())),
        }
    }

    pub fn usage(&self) -> Usage {
        *lock(&self.shared.usage)
    }

    /// Whether any query was stopped at the bound on memory.
    pub fn ran_out_of_memory(&self) -> bool {
        self.shared.ran_out_of_memory.load(Relaxed)
    }

    /// What kept Z3 from answering, other than time, as sentences for a report.
    pub fn hindrances(&self) -> Vec<String> {
        let binding = self
            .shared
            .host
            .get()
            .map(z3::HostSettings::binding)
            .unwrap_or_default();
        let sentence = |name| {
            format!(
                "this program has set Z3's global parameter `{name}`, which chp cannot override"
            )
        };
        let mut hindrances: Vec<String> = binding.into_iter().map(sentence).collect();
        if self.ran_out_of_memory() {
            hindrances.push(format!(
                "Z3 was stopped on a query that took more than {} MiB of memory",
                z3::QUERY_MEBIBYTES
            ));
        }
        hindrances
    }

    /// Whether one of `claims` follows from `facts`.
    pub fn decide(&self, facts: &[Formula], claims: &[Formula], effort: Effort) -> Answer {
        self.inspect(facts, claims, &[], effort)
    }

    /// Like [`Solver::decide`], with the values of `terms` in a counterexample.
    pub fn inspect(
        &self,
        facts: &[Formula],
        claims: &[Formula],
        terms: &[Term],
        effort: Effort,
    ) -> Answer {
        let (query, watched) = match encode::encode(
            facts,
            claims,
            terms,
            effort.thorough,
            Plain::Skip,
            self.deadline,
        ) {
            Ok(Some(encoded)) => encoded,
            Ok(None) => return Answer::Valid,
            Err(encode::TooLarge) => return Answer::Undecided,
        };
        let record = self.record(&query);
        // Holding the lock makes a second thread with the same query wait for the answer.
        let mut record = lock(&record);
        match &record.answer {
            Some((Answer::Valid, _)) => return Answer::Valid,
            Some((answer, known)) if *known == watched => return answer.clone(),
            Some(_) => record.spent = Duration::ZERO,
            // Written before its first turn, since it may never come back.
            None if record.spent.is_zero() => self.dump(&query, &record),
            None => {}
        }
        let start = Instant::now();
        let deadline = self
            .within(effort.time.saturating_sub(record.spent))
            .deadline;
        let host = self.shared.host.get_or_init(z3::HostSettings::read);
        let answer = record.turns.take(&query, &watched, host, deadline);
        self.shared
            .ran_out_of_memory
            .fetch_or(record.turns.ran_out_of_memory(), Relaxed);
        record.spent += start.elapsed();
        lock(&self.shared.usage).time += start.elapsed();
        if !matches!(answer, Answer::Undecided) {
            record.answer = Some((answer.clone(), watched));
            self.dump(&query, &record);
        }
        answer
    }

    fn record(&self, query: &Query) -> Arc<Mutex<Record>> {
        let first_sight = || {
            let mut usage = lock(&self.shared.usage);
            usage.queries += 1;
            Arc::new(Mutex::new(Record {
                number: usage.queries,
                ..Record::default()
            }))
        };
        lock(&self.shared.records)
            .entry(query.clone())
            .or_insert_with(first_sight)
            .clone()
    }

    fn dump(&self, query: &Query, record: &Record) {
        if let Some(dump) = &self.shared.dump {
            dump.write(
                record.number,
                query,
                record.answer.as_ref().map(|(answer, _)| answer),
            );
        }
    }
}
