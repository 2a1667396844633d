//! Candidates for loop invariants.

use super::ports::Ports;
use crate::search::{Search, Starts};
use crate::shapes::{self, Mapping};
use chp_core::internal::logic::*;

/// No more candidates than this go into one round.
pub(super) const MOST: usize = 160;

/// The comparisons in a formula, as they are used there and outside quantifiers.
pub fn atoms_of(formula: &Formula) -> Vec<Formula> {
    let (mut pending, mut atoms) = (vec![shapes::negation_normal(formula, false)], Vec::new());
    while let Some(formula) = pending.pop() {
        match formula.kind() {
            FormulaKind::And(parts) | FormulaKind::Or(parts) => {
                pending.extend(parts.iter().rev().cloned())
            }
            FormulaKind::Compare(..) => atoms.push(formula),
            _ => {}
        }
    }
    atoms
}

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

/// Facts about earlier values, said of the present ones.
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
    facts
        .iter()
        .rev()
        .take(MOST)
        .rev()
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
    let written: Vec<Var> = program
        .effects()
        .bound
        .iter()
        .copied()
        .filter(|var| var.sort() == Sort::Real)
        .collect();
    let (present, first) = (
        |var: Var| RealTerm::var(var),
        |var: Var| RealTerm::var(starts.of(var)),
    );
    let mut trends = Vec::new();
    for var in &written {
        trends.extend(
            [Relation::Ge, Relation::Le]
                .map(|relation| Formula::reals(present(*var), relation, first(*var))),
        );
        let signs = [Relation::Gt, Relation::Ge, Relation::Le]
            .into_iter()
            .filter(|_| !var.is_now());
        trends.extend(
            signs.map(|relation| Formula::reals(present(*var), relation, RealTerm::integer(0))),
        );
    }
    for (index, x) in written.iter().enumerate().filter(|_| written.len() <= 5) {
        for y in &written[..index] {
            trends.push(Formula::reals(
                present(*x) + present(*y),
                Relation::Eq,
                first(*x) + first(*y),
            ));
            trends.extend(with_weakenings(&Formula::reals(
                present(*x) - present(*y),
                Relation::Eq,
                first(*x) - first(*y),
            )));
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

impl Search {
    /// Formulas that may hold before and after each round of a loop, the likeliest first.
    pub(in crate::search) fn loop_candidates(
        &self,
        facts: &[Formula],
        program: &Program,
        post: &Formula,
        starts: &Starts,
    ) -> Vec<Formula> {
        let mut candidates = shapes::final_claims(post);
        if let Some(pool) = &self.pool {
            candidates.extend(pool.iter().cloned());
            return candidates;
        }
        let known = restated(facts);
        candidates.extend(
            program
                .hints()
                .ensures
                .iter()
                .flat_map(|hint| shapes::conjuncts(&starts.resolve(hint))),
        );
        candidates.extend(known.iter().cloned());
        candidates.extend(known.iter().flat_map(with_weakenings).filter(|weaker| {
            self.is_inferring() || !known.iter().any(|fact| is_equation_of(fact, weaker))
        }));
        if self.is_inferring() {
            let tests = shapes::outer_programs(post)
                .into_iter()
                .chain([program])
                .flat_map(conditions);
            let stated: Vec<Formula> = shapes::final_claims(post)
                .iter()
                .chain(&known)
                .flat_map(atoms_of)
                .chain(tests)
                .chain(assigned(program))
                .collect();
            candidates.extend(stated.iter().flat_map(with_weakenings));
            candidates.extend(Ports::of(program).state_facts(starts, true));
            candidates.extend(trends(program, starts));
        }
        candidates.retain(|candidate| {
            !program.effects().preserves(candidate.free())
                && !candidate.free().vars().any(|var| var.is_placeholder())
        });
        let mut candidates = shapes::distinct(candidates.iter().flat_map(shapes::conjuncts));
        candidates.truncate(MOST);
        candidates
    }
}

fn is_equation_of(fact: &Formula, weaker: &Formula) -> bool {
    matches!((fact.kind(), weaker.kind()), (FormulaKind::Compare(Relation::Eq, a, b), FormulaKind::Compare(_, c, d)) if a == c && b == d)
}
