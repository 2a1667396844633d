//! From a scenario to values: short histories and round numbers, confirmed by the interpreter.

use super::Refutation;
use super::explorer::{Explorer, chosen, equal, script};
use super::scenarios::Scenario;
use crate::budget::Work;
use crate::numeric::{float, simplest_near};
use crate::semantics::{Event, Guide, Interpreter, State, Truth, Value};
use crate::shapes;
use crate::solver::{Answer, Effort, Reading, Solver};
use chp_core::internal::logic::*;
use num_traits::{Signed, ToPrimitive, Zero};
use std::collections::{BTreeMap, BTreeSet};

/// Why a scenario gave no run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unrealised {
    Impossible,
    Unsure,
}

/// The events of each history, with names for their values and times.
type Histories = BTreeMap<Var, Vec<(Channel, Var, Var)>>;

/// The values of `terms` in a model of the facts.
fn solve(
    solver: &Solver,
    facts: &[Formula],
    terms: &[Term],
    time: Work,
) -> Result<Vec<Reading>, Unrealised> {
    match solver.inspect(
        facts,
        &[],
        terms,
        Effort {
            work: time,
            encoding: crate::solver::Encoding::Quantified,
        },
    ) {
        Answer::Falsified(values) => Ok(values.0),
        Answer::Valid => Err(Unrealised::Impossible),
        Answer::Undecided => Err(Unrealised::Unsure),
    }
}

/// Changes a model of the facts, one term after another, to the roundest values that still have
/// one.
pub fn round(
    solver: &Solver,
    facts: &[Formula],
    terms: &[Term],
    mut values: Vec<Reading>,
) -> Vec<Reading> {
    let mut facts = facts.to_vec();
    for (index, term) in terms.iter().enumerate() {
        let Some(value) = values[index]
            .number()
            .cloned()
            .filter(|_| !solver.budget().is_spent())
        else {
            continue;
        };
        let pinned = |number: &Rational| match term {
            Term::Int(term) => Formula::compare(
                Relation::Eq,
                term.clone(),
                IntTerm::number(number.to_integer()),
            )
            .ok(),
            _ => {
                Formula::compare(Relation::Eq, term.clone(), RealTerm::number(number.clone())).ok()
            }
        };
        let (near, exact) = (float(&value), matches!(values[index], Reading::Exact(_)));
        let whole = [
            0.0,
            1.0,
            2.0,
            -1.0,
            near.round(),
            near.floor(),
            near.ceil(),
            (2.0 * near).round() / 2.0,
        ]
        .map(Rational::from_float);
        let fractions =
            [0.05, 1e-3, 1e-6].map(|tolerance| simplest_near(near, tolerance * near.abs()));
        let mut tried = Vec::new();
        for candidate in whole.into_iter().chain(fractions).flatten() {
            if exact && candidate == value {
                break;
            } else if tried.contains(&candidate)
                || (exact
                    && value.is_integer()
                    && value.abs() <= Rational::from_integer(2.into())
                    && !candidate.is_zero())
            {
                continue;
            }
            // The definition comes first, so that the solver sees a number wherever the term is a
            // variable.
            let with: Vec<Formula> = pinned(&candidate)
                .into_iter()
                .chain(facts.iter().cloned())
                .collect();
            if let Ok(rounder) = solve(solver, &with, terms, Work::millis(40)) {
                values = rounder;
                break;
            }
            tried.push(candidate);
        }
        if let Reading::Exact(value) = &values[index] {
            facts.splice(0..0, pinned(value));
        }
    }
    values
}

impl Explorer<'_> {
    /// A state in which the formula is false in the way of this scenario. Its numbers are made
    /// round if `pretty`.
    pub fn realise(
        &self,
        formula: &Formula,
        scenario: &Scenario,
        pretty: bool,
    ) -> Result<Refutation, Unrealised> {
        let mut facts: Vec<Formula> = scenario.facts.iter().flat_map(shapes::conjuncts).collect();
        facts.extend(shapes::distinct(
            facts.iter().flat_map(divisors).collect::<Vec<_>>(),
        ));
        let (time, inputs) = (
            self.solver.budget().remaining() / 4,
            self.inputs(formula, scenario),
        );
        let traces: Vec<Var> = inputs
            .iter()
            .copied()
            .filter(|var| var.sort() == Sort::Trace)
            .collect();
        let attempt = |histories: Histories| {
            let definitions = histories.iter().filter_map(|(trace, events)| {
                let events = events.iter().filter_map(|(channel, value, time)| {
                    TraceTerm::event(*channel, RealTerm::var(*value), RealTerm::var(*time)).ok()
                });
                Formula::compare(
                    Relation::Eq,
                    *trace,
                    events.fold(TraceTerm::empty(), TraceTerm::concat),
                )
                .ok()
            });
            let facts: Vec<Formula> = definitions.chain(facts.iter().cloned()).collect();
            let events = histories
                .values()
                .flatten()
                .flat_map(|(_, value, time)| [*value, *time]);
            let numbers: Vec<Var> = inputs
                .iter()
                .copied()
                .filter(|var| var.sort() != Sort::Trace)
                .chain(events)
                .collect();
            let terms: Vec<Term> = numbers.iter().map(|var| Term::from(*var)).collect();
            let found = solve(self.solver, &facts, &terms, time)?;
            let replayed = |values: &[Reading]| {
                self.replay(
                    formula,
                    scenario,
                    &histories,
                    numbers
                        .iter()
                        .copied()
                        .zip(
                            values
                                .iter()
                                .map(|value| value.number().cloned().unwrap_or_default()),
                        )
                        .collect(),
                )
            };
            let plain = (!pretty).then(|| replayed(&found)).flatten();
            let rounded = || {
                replayed(&round(
                    &self
                        .solver
                        .within(Work::millis(if pretty { 600 } else { 60 })),
                    &facts,
                    &terms,
                    found.clone(),
                ))
            };
            plain
                .or_else(rounded)
                .or_else(|| replayed(&found))
                .ok_or(Unrealised::Unsure)
        };
        let empty = || traces.iter().map(|trace| (*trace, vec![])).collect();
        let reads_history = facts.iter().any(|fact| {
            fact.shape().beyond_reals
                && shapes::definition(fact).is_none_or(|(var, _)| !var.is_made_up())
        });
        if !reads_history {
            return attempt(empty());
        }
        solve(self.solver, &facts, &[], time)?;
        attempt(empty()).or_else(|_| {
            self.histories(formula, &facts, &traces)
                .into_iter()
                .find_map(|histories| attempt(histories).ok())
                .ok_or(Unrealised::Unsure)
        })
    }

    /// The variables whose values fix the state and the runs: time and the constants first.
    fn inputs(&self, formula: &Formula, scenario: &Scenario) -> Vec<Var> {
        let written: BTreeSet<Var> = scenario
            .plans
            .iter()
            .flat_map(|(program, _)| program.effects().bound.iter().copied())
            .collect();
        let mut inputs: Vec<Var> = formula.free().vars().collect();
        inputs.sort_by_key(|var| (!var.is_now(), written.contains(var)));
        inputs.extend(scenario.witnesses.iter().map(|(_, witness)| *witness));
        inputs.extend(scenario.plans.iter().flat_map(|(_, plan)| chosen(plan)));
        inputs
    }

    /// Shapes for the first histories: as few events on each channel as the facts allow, in a few
    /// orders.
    fn histories(&self, formula: &Formula, facts: &[Formula], traces: &[Var]) -> Vec<Histories> {
        let named: BTreeSet<Channel> = Part::Formula(formula).channels().collect();
        let other = (1..)
            .map(|marks| Channel::new(&format!("other{}", "_".repeat(marks - 1))))
            .find(|other| !named.contains(other));
        let lengths = |trace: &Var| {
            named
                .iter()
                .map(|channel| TraceTerm::var(*trace).on([*channel]))
                .chain([TraceTerm::var(*trace)])
                .map(TraceTerm::len)
                .collect::<Vec<_>>()
        };
        let terms: Vec<Term> = traces.iter().flat_map(lengths).map(Term::from).collect();
        let mut shapes = Vec::new();
        for most in [1, 2, 3, 6, 24] {
            // Stating the sum makes every length part of the query.
            let bounds = traces.iter().flat_map(|trace| {
                let mut lengths = lengths(trace);
                let total = lengths.pop().unwrap_or_else(|| IntTerm::number(0));
                let sum = lengths
                    .into_iter()
                    .fold(IntTerm::number(0), |sum, length| sum + length);
                [
                    Formula::compare(Relation::Le, sum, total.clone()),
                    Formula::compare(Relation::Le, total, IntTerm::number(most)),
                ]
                .into_iter()
                .flatten()
            });
            let Ok(counts) = solve(
                self.solver,
                &facts.iter().cloned().chain(bounds).collect::<Vec<_>>(),
                &terms,
                Work::millis(200),
            ) else {
                continue;
            };
            let counts: Vec<usize> = counts
                .iter()
                .map(|count| count.number().and_then(ToPrimitive::to_usize).unwrap_or(0))
                .collect();
            for (turn, reversed) in (0..most.min(4)).flat_map(|turn| [(turn, false), (turn, true)])
            {
                let word = |counts: &[usize]| {
                    // The encoding does not know that a history of only one channel ends on it, so
                    // one more event is tried.
                    let others = counts[named.len()]
                        .saturating_sub(counts[..named.len()].iter().sum())
                        + usize::from(most == 2);
                    let each = named
                        .iter()
                        .copied()
                        .zip(counts.iter().copied())
                        .chain(other.map(|other| (other, others)));
                    let mut word: Vec<Channel> = each
                        .flat_map(|(channel, count)| std::iter::repeat_n(channel, count))
                        .collect();
                    let turn = turn.min(word.len());
                    word.rotate_left(turn);
                    if reversed {
                        word.into_iter().rev().collect()
                    } else {
                        word
                    }
                };
                let words: Vec<Vec<Channel>> = counts.chunks(named.len() + 1).map(word).collect();
                shapes.extend((!shapes.contains(&words)).then_some(words));
            }
        }
        let event = |channel| {
            (
                channel,
                self.fresh(Var::real("value")),
                self.fresh(Var::real("time")),
            )
        };
        shapes
            .into_iter()
            .map(|words| {
                traces
                    .iter()
                    .copied()
                    .zip(
                        words
                            .into_iter()
                            .map(|word| word.into_iter().map(event).collect()),
                    )
                    .collect()
            })
            .collect()
    }

    /// Runs the interpreter on the formula. It has to be false whichever channel is read out of
    /// range.
    fn replay(
        &self,
        formula: &Formula,
        scenario: &Scenario,
        histories: &Histories,
        numbers: BTreeMap<Var, Rational>,
    ) -> Option<Refutation> {
        let number = |name: Var| numbers.get(&name).cloned().unwrap_or_default();
        let value = |name: Var| match name.sort() {
            Sort::Real => Value::Real(number(name)),
            Sort::Nat => Value::Int(number(name).to_integer().max(0.into())),
            Sort::Trace => {
                let events = histories.get(&name).into_iter().flatten();
                Value::Trace(
                    events
                        .map(|(channel, value, time)| Event {
                            channel: *channel,
                            value: number(*value),
                            time: number(*time),
                        })
                        .collect(),
                )
            }
        };
        let guide = Guide {
            scripts: scenario
                .plans
                .iter()
                .map(|(program, plan)| (program.clone(), script(plan, &number)))
                .collect(),
            witnesses: scenario
                .witnesses
                .iter()
                .map(|(var, witness)| (*var, value(*witness)))
                .collect(),
            ..Guide::default()
        };
        let start = State {
            values: formula.free().vars().map(|var| (var, value(var))).collect(),
            ..State::default()
        };
        let falsified =
            |start: &State| match Interpreter::new(&guide, 1_000_000, self.solver.budget())
                .truth(formula, start)
            {
                Truth::Is(false, reason) => Some(reason),
                _ => None,
            };
        let reads_channel = Part::Formula(formula)
            .descendants()
            .any(|part| matches!(part, Part::Chan(ChanTerm::Of(_))));
        let recorded = histories.values().flatten().map(|(channel, ..)| *channel);
        let mut others = Part::Formula(formula)
            .channels()
            .chain(recorded)
            .filter(|_| reads_channel)
            .collect::<BTreeSet<_>>()
            .into_iter();
        let reason = falsified(&start)?;
        others
            .all(|nowhere| {
                falsified(&State {
                    nowhere,
                    ..start.clone()
                })
                .is_some()
            })
            .then_some(Refutation { start, reason })
    }
}

/// That nothing which a fact divides by is 0.
fn divisors(fact: &Formula) -> Vec<Formula> {
    let divisor = |part| match part {
        Part::Real(term) => match term.kind() {
            RealKind::Binary(Operator::Div, _, below)
                if below.as_number().is_none_or(Zero::is_zero) =>
            {
                Some(below.clone())
            }
            _ => None,
        },
        _ => None,
    };
    let is_free = |below: &RealTerm| {
        Part::Real(below)
            .variables()
            .all(|var| fact.free().contains(var))
    };
    Part::Formula(fact)
        .descendants()
        .filter_map(divisor)
        .filter(is_free)
        .map(|below| !equal(below, RealTerm::integer(0)))
        .collect()
}
