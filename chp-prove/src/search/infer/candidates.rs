//! Candidates for loop invariants.

use super::ports::{Counting, FirstMessage, Ports};
use super::streams::{Streams, reads_positions};
use crate::budget::limits;
use crate::search::{Search, Starts};
use crate::shapes::{self, Mapping, atoms_of};
use chp_core::internal::logic::*;

/// A comparison, and the weaker ones that often survive where it does not.
pub fn with_weakenings(formula: &Formula) -> Vec<Formula> {
    let FormulaKind::Compare(relation, a, b) = formula.kind() else {
        return vec![formula.clone()];
    };
    let weaker: &[Relation] = match relation {
        Relation::Eq => &[Relation::Le, Relation::Ge],
        Relation::Lt => &[Relation::Le],
        Relation::Gt => &[Relation::Ge],
        _ => &[],
    };
    let weaker = weaker
        .iter()
        .filter_map(|relation| Formula::compare(*relation, a.clone(), b.clone()).ok());
    std::iter::once(formula.clone()).chain(weaker).collect()
}

/// The latest facts about earlier values, said of the present ones.
pub fn restated(facts: &[Formula]) -> Vec<Formula> {
    let is_bookkeeping = |fact: &Formula| match shapes::definition(fact) {
        Some((var, term)) => {
            var.sort() == Sort::Trace
                || Part::from(term)
                    .variables()
                    .any(|other| other.written() == var.written())
        }
        None => false,
    };
    let present = |fact: &Formula| {
        let free = fact.free();
        Mapping(|var: Var| {
            if free.contains(var) {
                var.written()
            } else {
                var
            }
        })
        .formula(fact)
        .ok()
    };
    let latest = &facts[facts.len().saturating_sub(limits::CANDIDATES)..];
    latest
        .iter()
        .filter(|fact| !is_bookkeeping(fact))
        .filter_map(present)
        .collect()
}

/// The conditions of the tests and domains in a program.
pub(super) fn conditions(program: &Program) -> Vec<Formula> {
    let condition = |part: &Program| match part.kind() {
        ProgramKind::Test(condition) => atoms_of(condition),
        ProgramKind::Ode(ode) => atoms_of(&ode.domain),
        _ => vec![],
    };
    Part::Program(program)
        .programs()
        .flat_map(condition)
        .collect()
}

/// How each variable that a program writes may compare with 0 and with its first value, and sums
/// that stay.
pub(super) fn trends(program: &Program, starts: &Starts) -> Vec<Formula> {
    let bound = program.effects().bound.iter().copied();
    let written: Vec<Var> = bound.filter(|var| var.sort() == Sort::Real).collect();
    let present = RealTerm::var;
    let first = |var: Var| RealTerm::var(starts.of(var));
    let mut trends = Vec::new();
    for &var in &written {
        for relation in [Relation::Ge, Relation::Le] {
            trends.push(Formula::reals(present(var), relation, first(var)));
        }
        if !var.is_now() {
            for relation in [Relation::Gt, Relation::Ge, Relation::Le] {
                trends.push(Formula::reals(present(var), relation, RealTerm::integer(0)));
            }
        }
    }
    if written.len() > limits::PAIRED_LOOP_VARIABLES {
        return trends;
    }
    for (index, &x) in written.iter().enumerate() {
        for &y in &written[..index] {
            trends.push(Formula::reals(
                present(x) + present(y),
                Relation::Eq,
                first(x) + first(y),
            ));
            let gap = Formula::reals(present(x) - present(y), Relation::Eq, first(x) - first(y));
            trends.extend(with_weakenings(&gap));
        }
    }
    trends
}

/// The values that a program assigns, as bounds on their variables.
pub(super) fn assigned(program: &Program) -> Vec<Formula> {
    let assignments = Part::Program(program)
        .programs()
        .filter_map(|part| match part.kind() {
            ProgramKind::Assign(var, term) if !Free::of(Part::Real(term)).contains(*var) => Some(
                Formula::reals(RealTerm::var(*var), Relation::Eq, term.clone()),
            ),
            _ => None,
        });
    assignments.collect()
}

/// Formulas that may hold before and after each round of a loop, the likeliest first.
pub fn loop_candidates(
    search: &Search,
    facts: &[Formula],
    program: &Program,
    post: &Formula,
    starts: &Starts,
) -> Vec<Formula> {
    let mut candidates = shapes::final_claims(post);
    if let Some(pool) = &search.pool {
        candidates.extend(pool.iter().cloned());
        return candidates;
    }
    let known = restated(facts);
    candidates.extend(starts.conjuncts(&program.hints().ensures));
    candidates.extend(known.iter().cloned());
    let weakened = known.iter().flat_map(with_weakenings);
    if search.is_inferring() {
        candidates.extend(weakened);
        candidates.extend(unlikely(&known, program, post, starts));
    } else {
        candidates.extend(
            weakened.filter(|weaker| !known.iter().any(|fact| is_equation_of(fact, weaker))),
        );
    }
    candidates.retain(|candidate| {
        !program.effects().preserves(candidate.free())
            && !candidate.free().vars().any(Var::is_placeholder)
    });
    let mut candidates = shapes::distinct(candidates.iter().flat_map(shapes::conjuncts));
    if candidates.len() > limits::CANDIDATES {
        tracing::debug!(
            "drops the {} least likely candidates: there are too many",
            candidates.len() - limits::CANDIDATES
        );
        candidates.truncate(limits::CANDIDATES);
    }
    candidates
}

/// Further candidates for a loop, if what is `owed` during and after it reads the history.
pub fn history_candidates(program: &Program, owed: &Formula, starts: &Starts) -> Vec<Formula> {
    let reads_history = |claim: &Formula| claim.shape().beyond_reals;
    if !shapes::final_claims(owed).iter().any(reads_history) {
        return vec![];
    }
    let ports = Ports::of(program);
    let streams = Streams::of(program);
    let mut candidates = streams.between_rounds;
    candidates.extend(ports.counts(starts, Counting::SinceStart));
    candidates.extend(ports.stamps(owed, starts));
    candidates.extend(ports.first_values(starts));
    if reads_positions(owed) {
        candidates.extend(ports.lowered(owed));
        candidates.extend(streams.throughout);
    }
    candidates.retain(|candidate| !program.effects().preserves(candidate.free()));
    candidates
}

/// The candidates that only inference tries.
fn unlikely(known: &[Formula], program: &Program, post: &Formula, starts: &Starts) -> Vec<Formula> {
    let claimed = shapes::final_claims(post);
    let mut stated: Vec<Formula> = claimed.iter().chain(known).flat_map(atoms_of).collect();
    stated.extend(
        shapes::outer_programs(post)
            .into_iter()
            .chain([program])
            .flat_map(conditions),
    );
    stated.extend(assigned(program));
    let mut candidates: Vec<Formula> = stated.iter().flat_map(with_weakenings).collect();
    candidates.extend(Ports::of(program).state_facts(starts, FirstMessage::Unknown));
    candidates.extend(trends(program, starts));
    candidates
}

fn is_equation_of(fact: &Formula, weaker: &Formula) -> bool {
    match (fact.kind(), weaker.kind()) {
        (FormulaKind::Compare(Relation::Eq, a, b), FormulaKind::Compare(_, c, d)) => {
            a == c && b == d
        }
        _ => false,
    }
}
