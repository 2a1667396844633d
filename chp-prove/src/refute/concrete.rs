//! From a scenario to values, which the interpreter confirms.

use super::explorer::Explorer;
use super::histories::{Histories, NamedEvent};
use super::path::{chosen, equal, script};
use super::replay::replay;
use super::scenarios::Scenario;
use super::{Refutation, round};
use crate::budget::{Work, charge, limits};
use crate::semantics::{Event, Guide, State, Value};
use crate::shapes;
use crate::solver::{Answer, Effort, Encoding, Reading, Solver};
use chp_core::internal::logic::*;
use std::collections::BTreeMap;

/// Why a scenario gave no run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unrealised {
    Impossible,
    Unsure,
}

/// Which numbers a run should have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Numbers {
    /// Round ones, since a person will read it.
    Round,
    Any,
}

/// The values of `terms` in a model of the facts.
pub(super) fn solve(
    solver: &Solver,
    facts: &[Formula],
    terms: &[Term],
    work: Work,
) -> Result<Vec<Reading>, Unrealised> {
    match solver.inspect(
        facts,
        &[],
        terms,
        Effort {
            work,
            encoding: Encoding::Quantified,
        },
    ) {
        Answer::Falsified(values) => Ok(values.0),
        Answer::Valid => Err(Unrealised::Impossible),
        Answer::Undecided => Err(Unrealised::Unsure),
    }
}

/// A state in which the formula is false in the way of this scenario.
pub(super) fn realise(
    explorer: &Explorer,
    formula: &Formula,
    scenario: &Scenario,
    numbers: Numbers,
) -> Result<Refutation, Unrealised> {
    let mut facts: Vec<Formula> = scenario.facts.iter().flat_map(shapes::conjuncts).collect();
    facts.extend(shapes::distinct(facts.iter().flat_map(divisors)));
    let (traces, scalars): (Vec<Var>, Vec<Var>) = inputs(formula, scenario)
        .into_iter()
        .partition(|var| var.sort() == Sort::Trace);
    let solver = explorer.solver;
    let work = solver.budget().remaining() * limits::SCENARIO_SHARE;
    let problem = Realisation {
        solver,
        formula,
        scenario,
        facts: &facts,
        scalars,
        numbers,
        work,
    };

    let reads_history = |fact: &Formula| {
        let is_recording = shapes::definition(fact).is_some_and(|(var, _)| var.is_made_up());
        fact.shape().beyond_reals && !is_recording
    };
    if !facts.iter().any(reads_history) {
        return problem.starting_with(&Histories::empty(&traces));
    }
    solve(solver, &facts, &[], work)?;
    problem
        .starting_with(&Histories::empty(&traces))
        .or_else(|_| {
            let candidates = Histories::candidates(explorer, formula, &facts, &traces);
            candidates
                .iter()
                .find_map(|histories| problem.starting_with(histories).ok())
                .ok_or(Unrealised::Unsure)
        })
}

/// The variables whose values fix the state and the runs: time and the constants first.
fn inputs(formula: &Formula, scenario: &Scenario) -> Vec<Var> {
    let is_written = |var: &Var| {
        scenario
            .plans
            .iter()
            .any(|(program, _)| program.effects().bound.contains(var))
    };
    let mut inputs: Vec<Var> = formula.free().vars().collect();
    inputs.sort_by_key(|var| (!var.is_now(), is_written(var)));
    inputs.extend(scenario.witnesses.iter().map(|(_, witness)| *witness));
    inputs.extend(scenario.plans.iter().flat_map(|(_, plan)| chosen(plan)));
    inputs
}

/// That nothing which a fact divides by is 0.
fn divisors(fact: &Formula) -> Vec<Formula> {
    charge(limits::VISITED_NODE, fact.shape().size as usize);
    let is_free = |term: &&RealTerm| {
        Part::Real(term)
            .variables()
            .all(|var| fact.free().contains(var))
    };
    let divisors = crate::shapes::divisors(Part::Formula(fact)).filter(is_free);
    divisors
        .map(|it| !equal(it.clone(), RealTerm::integer(0)))
        .collect()
}

/// The search for the values of one scenario.
struct Realisation<'a> {
    solver: &'a Solver,
    formula: &'a Formula,
    scenario: &'a Scenario,
    facts: &'a [Formula],
    /// The inputs other than traces.
    scalars: Vec<Var>,
    numbers: Numbers,
    /// The most for one query.
    work: Work,
}

impl Realisation<'_> {
    fn starting_with(&self, histories: &Histories) -> Result<Refutation, Unrealised> {
        let facts = [&histories.definitions(), self.facts].concat();
        let mut unknowns = self.scalars.clone();
        unknowns.extend(
            histories
                .events()
                .flat_map(|event| [event.value, event.time]),
        );
        let terms: Vec<Term> = unknowns.iter().map(|var| Term::from(*var)).collect();
        let found = solve(self.solver, &facts, &terms, self.work)?;

        let replayed = |values: &[Reading]| {
            let numbers = values
                .iter()
                .map(|value| value.number().cloned().unwrap_or_default());
            self.replay(histories, &unknowns.iter().copied().zip(numbers).collect())
        };
        let rounded = |solver: &Solver| replayed(&round(solver, &facts, &terms, found.clone()));
        let run = match (replayed(&found), self.numbers) {
            (Some(run), Numbers::Any) => Some(run),
            // The search is over, so the slice that it was found in does not limit the polish.
            (Some(run), Numbers::Round) => {
                rounded(&self.solver.afresh(limits::ROUNDING)).or(Some(run))
            }
            (None, Numbers::Round) => rounded(&self.solver.within(limits::ROUNDING)),
            (None, Numbers::Any) => rounded(&self.solver.within(limits::WITNESS_ROUNDING)),
        };
        run.ok_or(Unrealised::Unsure)
    }

    /// Runs the interpreter on the formula, with these numbers for the names.
    fn replay(
        &self,
        histories: &Histories,
        numbers: &BTreeMap<Var, Rational>,
    ) -> Option<Refutation> {
        let number = |name: Var| numbers.get(&name).cloned().unwrap_or_default();
        let event = |named: &NamedEvent| Event {
            channel: named.channel,
            value: number(named.value),
            time: number(named.time),
        };
        let value = |name: Var| match name.sort() {
            Sort::Real => Value::Real(number(name)),
            Sort::Nat => Value::Int(number(name).to_integer().max(0.into())),
            Sort::Trace => Value::Trace(
                histories
                    .0
                    .get(&name)
                    .into_iter()
                    .flatten()
                    .map(event)
                    .collect(),
            ),
        };
        let Scenario {
            plans, witnesses, ..
        } = self.scenario;
        let guide = Guide {
            scripts: plans
                .iter()
                .map(|(program, plan)| (program.clone(), script(plan, &number)))
                .collect(),
            witnesses: witnesses
                .iter()
                .map(|(var, witness)| (*var, value(*witness)))
                .collect(),
            ..Guide::default()
        };
        let start = State {
            values: self
                .formula
                .free()
                .vars()
                .map(|var| (var, value(var)))
                .collect(),
            ..State::default()
        };
        replay(self.formula, &guide, &start, self.solver)
    }
}
