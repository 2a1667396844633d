//! The bridge to Z3: real and integer arithmetic modulo trace terms. The kernel trusts its
//! [`Answer::Valid`].
//!
//! A goal is valid if its encoding is unsatisfiable. So the encoding may forget facts, but never
//! adds a false one.

mod circuit;
mod dump;
mod encode;
mod functions;
mod horn;
mod positions;
mod smtlib;
mod traces;
mod z3;

pub use dump::Dump;
pub use horn::{Atom, HornAnswer, HornRule};
pub use z3::{Counterexample, Reading, check_version, with_own_context};

use crate::budget::{Budget, Deadline, Tally, Work, limits};
use crate::sync::lock;
use chp_core::{Formula, Term};
use circuit::Query;
use encode::Plain;
use functions::Refinement;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

/// How much is said of traces. Each says more than the one before, and is harder to decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Encoding {
    /// An assumed equation of traces holds for the known events and the last.
    Ground,
    /// It also holds with a quantifier, for all positions, and under each projection of the goal.
    Quantified,
    /// The positions of a trace are also related to those of its projections.
    Positional,
}

/// How hard to try one goal.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The most work on its query, that of earlier calls included.
    pub work: Work,
    pub encoding: Encoding,
}

impl Effort {
    pub const fn ground(work: Work) -> Effort {
        Effort {
            work,
            encoding: Encoding::Ground,
        }
    }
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
    /// The work of its turns.
    spent: Work,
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

/// The solver of one proof, with the budget of one part of it.
///
/// It remembers its queries up to the names in them. One that has an answer is asked again only for
/// the values of other terms, and one without goes on from the turn at which it was left.
#[derive(Clone)]
pub struct Solver {
    shared: Arc<Shared>,
    budget: Budget,
}

/// A script for any SMT-LIB solver that is unsatisfiable only if one of `claims` follows from
/// `facts`.
pub fn script(
    facts: &[Formula],
    claims: &[Formula],
    encoding: Encoding,
    deadline: Deadline,
) -> Option<String> {
    let budget = Budget::new(Work::UNLIMITED, deadline);
    let mut facts = facts.to_vec();
    if has_function(&facts, claims) {
        // The laws that the goal needs are found again.
        let solver = Solver::new(budget, None);
        let work = limits::LAWS_FOR_A_SCRIPT;
        let mut refinement = Refinement::new(&solver, &facts, claims, Effort { work, encoding });
        refinement.answer(&[]);
        facts = refinement.facts;
    }
    let (query, _) = encode::encode(&facts, claims, &[], encoding, Plain::Keep, budget).ok()??;
    Some(smtlib::Script::new(&query).to_string())
}

fn has_function(facts: &[Formula], claims: &[Formula]) -> bool {
    facts
        .iter()
        .chain(claims)
        .any(|formula| formula.shape().has_function)
}

impl Solver {
    pub fn new(budget: Budget, dump: Option<Dump>) -> Solver {
        let shared = Shared {
            dump,
            ..Shared::default()
        };
        Solver {
            shared: Arc::new(shared),
            budget,
        }
    }

    pub fn budget(&self) -> Budget {
        self.budget
    }

    /// The same solver with another budget.
    pub fn with(&self, budget: Budget) -> Solver {
        Solver {
            shared: self.shared.clone(),
            budget,
        }
    }

    /// The same solver, for at most this much of its budget.
    pub fn within(&self, work: Work) -> Solver {
        self.with(self.budget.within(work))
    }

    /// The same solver with this much work of its own, whatever is left of its budget. It is for
    /// what follows a decision, or could not be taken up again.
    pub fn afresh(&self, work: Work) -> Solver {
        self.with(Budget::new(work, self.budget.deadline()))
    }

    pub fn usage(&self) -> Usage {
        *lock(&self.shared.usage)
    }

    /// Whether any query was stopped at the bound on memory.
    fn ran_out_of_memory(&self) -> bool {
        self.shared.ran_out_of_memory.load(Relaxed)
    }

    /// What kept Z3 from answering, other than a limit, as sentences for a report.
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
                limits::Z3_MEBIBYTES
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
        if has_function(facts, claims) {
            Refinement::new(self, facts, claims, effort).answer(terms)
        } else {
            self.ask(facts, claims, terms, effort)
        }
    }

    /// One query, which says no more of a function than its range.
    fn ask(&self, facts: &[Formula], claims: &[Formula], terms: &[Term], effort: Effort) -> Answer {
        let (query, watched) = match encode::encode(
            facts,
            claims,
            terms,
            effort.encoding,
            Plain::Skip,
            self.budget,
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
            Some(_) => record.spent = Work::ZERO,
            // Written before its first turn, since it may never come back.
            None if record.spent == Work::ZERO => self.dump(&query, &record),
            None => {}
        }
        let start = Instant::now();
        let before = Tally::now();
        let budget = self.budget.within(effort.work - record.spent);
        let host = self.shared.host.get_or_init(z3::HostSettings::read);
        let answer = record.turns.take(&query, &watched, host, budget);
        self.shared
            .ran_out_of_memory
            .fetch_or(record.turns.ran_out_of_memory(), Relaxed);
        record.spent += Tally::since(before).total();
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
