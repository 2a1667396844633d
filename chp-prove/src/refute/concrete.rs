//! From a scenario to values, which the interpreter confirms.

use super::explorer::Explorer;
use super::histories::{Histories, NamedEvent};
use super::path::{chosen, equal, script};
use super::replay::{replay, replay_enclosed};
use super::scenarios::Scenario;
use super::{Refutation, oracle, round};
use crate::budget::{Work, charge, limits};
use crate::enclose;
use crate::semantics::{Event, Guide, Referee, State, Value};
use crate::shapes;
use crate::solver::{Answer, Effort, Encoding, Reading, Solver};
use chp_core::internal::logic::*;
use std::cell::Cell;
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
        proofs_left: &explorer.proofs_left,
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

/// A state in which the formula may be false, and the runs and values that would show it.
struct Candidate {
    start: State,
    guide: Guide,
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
    proofs_left: &'a Cell<usize>,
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

        let candidate = |values: &[Reading]| {
            let numbers = values
                .iter()
                .map(|value| value.number().cloned().unwrap_or_default());
            self.candidate(histories, &unknowns.iter().copied().zip(numbers).collect())
        };
        let replayed = |candidate: &Candidate| self.replay(candidate, &|_, _| None);
        let rounded = |solver: &Solver| candidate(&round(solver, &facts, &terms, found.clone()));
        let run = match (replayed(&candidate(&found)), self.numbers) {
            (Some(run), Numbers::Any) => Some(run),
            // The search is over, so the slice that it was found in does not limit the polish.
            (Some(run), Numbers::Round) => {
                replayed(&rounded(&self.solver.afresh(limits::ROUNDING))).or(Some(run))
            }
            (None, Numbers::Round) => {
                let candidate = rounded(&self.solver.within(limits::ROUNDING));
                replayed(&candidate)
                    .or_else(|| self.replay_with_proofs(&candidate))
                    .or_else(|| self.enclose(candidate))
            }
            (None, Numbers::Any) => {
                replayed(&rounded(&self.solver.within(limits::WITNESS_ROUNDING)))
            }
        };
        run.ok_or(Unrealised::Unsure)
    }

    fn replay(&self, candidate: &Candidate, referee: Referee<'_>) -> Option<Refutation> {
        let Candidate { start, guide } = candidate;
        replay(self.formula, guide, start, referee, self.solver)
    }

    /// The kernel proves the universal parts that the interpreter cannot decide.
    fn replay_with_proofs(&self, candidate: &Candidate) -> Option<Refutation> {
        let universal = Some(&self.scenario.universal).filter(|parts| !parts.is_empty())?;
        self.proofs_left.set(self.proofs_left.get().checked_sub(1)?);
        self.replay(candidate, &|formula, state| {
            let (_, wanted) = universal.iter().find(|(part, _)| part == formula)?;
            let claim = if *wanted {
                formula.clone()
            } else {
                !formula.clone()
            };
            oracle::holds_in(&claim, state, self.solver).then_some(*wanted)
        })
    }

    /// A claim without boxes may be false only at irrational numbers, or have irrational terms.
    fn enclose(&self, Candidate { mut start, guide }: Candidate) -> Option<Refutation> {
        if self.formula.shape().has_box {
            return None;
        }
        let witnesses = self.scenario.witnesses.clone();
        let named = witnesses.iter().zip(guide.witnesses);
        start
            .values
            .extend(named.map(|((_, name), (_, value))| (*name, value)));
        let plan = enclose::Plan {
            start,
            witnesses,
            ..Default::default()
        };
        replay_enclosed(self.formula, plan, self.facts, self.solver)
    }

    /// The state and the runs that have these numbers for the names.
    fn candidate(&self, histories: &Histories, numbers: &BTreeMap<Var, Rational>) -> Candidate {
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
        Candidate { start, guide }
    }
}
