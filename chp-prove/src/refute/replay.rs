//! The two checks by which a run comes to count.

use super::{Refutation, irrational, oracle};
use crate::budget::limits;
use crate::enclose::{self, Enclosures, Plan};
use crate::semantics::{Guide, Interpreter, Referee, State, Truth, Value};
use crate::simulate::{Retraced, Subject};
use crate::solver::Solver;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// Runs the interpreter on the formula. It has to be false whichever channel is read out of range.
pub(super) fn replay(
    formula: &Formula,
    guide: &Guide,
    start: &State,
    referee: Referee<'_>,
    solver: &Solver,
) -> Option<Refutation> {
    let falsified = |start: &State| {
        let budget = solver.afresh(limits::REPLAY).budget();
        let interpreter = Interpreter::new(guide, limits::REPLAY_STEPS, budget);
        match interpreter.with_referee(referee).truth(formula, start) {
            Truth::Is(false, reason) => Some(reason),
            _ => None,
        }
    };
    let reason = falsified(start)?;
    for nowhere in channels_out_of_range(formula, guide, start) {
        falsified(&State {
            nowhere,
            ..start.clone()
        })?;
    }
    let start = start.clone();
    Some(Refutation {
        start,
        reason,
        enclosures: Enclosures::default(),
    })
}

/// Checks a plan by enclosures. Its start has to meet the equations among the facts exactly.
pub(super) fn replay_enclosed(
    formula: &Formula,
    mut plan: Plan,
    facts: &[Formula],
    solver: &Solver,
) -> Option<Refutation> {
    let solver = solver.afresh(limits::ENCLOSING);
    plan.roots = irrational::roots(facts, &plan.start);
    let oracle = |facts: &[Formula], claim: &Formula| oracle::follows(facts, claim, &solver);
    let (start, reason, enclosures) = enclose::check(formula, &plan, &oracle, solver.budget())?;
    Some(Refutation {
        start,
        reason,
        enclosures,
    })
}

/// The channels that a read out of range might give, if the formula could tell.
fn channels_out_of_range(formula: &Formula, guide: &Guide, start: &State) -> BTreeSet<Channel> {
    let whole = Part::Formula(formula);
    let reads_channel = |part| matches!(part, Part::Chan(ChanTerm::Of(_)));
    if !whole.descendants().any(reads_channel) {
        return BTreeSet::new();
    }
    let witnesses = guide.witnesses.iter().map(|(_, value)| value);
    let values = start.values.values().chain(witnesses);
    let events = values.flat_map(|value| match value {
        Value::Trace(events) => &events[..],
        _ => &[],
    });
    let recorded = events.map(|event| event.channel);
    whole.channels().chain(recorded).collect()
}

/// Replays a random run of one box of a formula, if it is exact.
pub(super) fn replay_random(
    formula: &Formula,
    subject: &Subject,
    run: Retraced,
    solver: &Solver,
) -> Option<Refutation> {
    let witness = |var: &Var| (*var, run.start.get(*var));
    let guide = Guide {
        witnesses: subject.quantified.iter().map(witness).collect(),
        scripts: vec![(subject.program.clone(), run.script?)],
        ..Guide::default()
    };
    replay(formula, &guide, &run.start, &|_, _| None, solver)
}

/// Replays a random run as one that finishes, which is one that refutes a box of `false`.
pub fn replay_finished(subject: &Subject, run: Retraced, solver: &Solver) -> Option<Refutation> {
    let program = subject.reading(&subject.program);
    let boxed = Formula::boxed(program, subject.assumption(), Formula::bool(false)).ok()?;
    let formula = Formula::and(subject.premises.clone()).implies(boxed);
    replay_random(&formula, subject, run, solver)
}
