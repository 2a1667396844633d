//! States that meet the premises: one from the solver, and others by random changes of it.

use super::machine::{Check, Configuration, Machine};
use crate::budget::{Budget, charge, limits};
use crate::numeric::{Dice, Space, beside, float, intended};
use crate::refute::Refuter;
use crate::search::without_boxes;
use crate::semantics::State;
use crate::shapes;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;
use std::rc::Rc;

/// How many changes are tried for each variable.
const TRIES: usize = 3;
/// How many other variables may follow one change, to keep the premises true.
const REPAIRS: usize = 6;
/// A fraction with a longer denominator may not be the number that it was recovered from.
const SIMPLE_BITS: u64 = 12;
/// The chance that a new value is positive. Most parameters of models are.
const POSITIVE: f64 = 0.75;

/// What a start is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub enum Variety {
    /// To see the model at work, which it may not be with a parameter at its bound.
    Typical,
    /// To see all that it can do.
    WithBounds,
}

/// One conjunct of the premises.
struct Premise {
    check: Check,
    /// The places of its variables.
    places: Vec<usize>,
}

pub struct Starts {
    first: Configuration,
    premises: Vec<Premise>,
    /// For each place, the premises that read it.
    readers: Vec<Vec<usize>>,
    /// The places of the variables whose first value matters.
    inputs: Vec<usize>,
    /// Whether the first seems to need irrational numbers, so that others may have them too.
    is_irrational: bool,
}

impl Starts {
    /// None if the solver finds no state for the premises and the assumption.
    pub fn new(machine: &Machine, solver: &Solver) -> Option<Starts> {
        let subject = &machine.subject;
        let plain = subject
            .premises
            .iter()
            .filter_map(|it| without_boxes(it, solver));
        let plain = plain.chain([subject.contract.assume.clone()]);
        let facts: Vec<Formula> = plain.flat_map(|fact| shapes::conjuncts(&fact)).collect();

        let mut premises = Vec::new();
        let mut readers = vec![Vec::new(); machine.space.terms().len()];
        for fact in &facts {
            let place = |var: Var| machine.space.place(&var.into());
            let places: Vec<usize> = fact.free().vars().filter_map(place).collect();
            for place in &places {
                readers[*place].push(premises.len());
            }
            let check = machine.check(fact);
            premises.push(Premise { check, places });
        }
        let effects = subject.program.effects();
        let is_input = |(place, var): &(usize, Var)| {
            let is_kept = !effects.must_bound.contains(var) && subject.post.free().contains(*var);
            let is_committed = subject.contract.commit.free().contains(*var);
            !readers[*place].is_empty() || effects.free.contains(*var) || is_kept || is_committed
        };
        let inputs = machine.variables().filter(is_input).map(|(place, _)| place);
        let inputs = inputs.collect();

        let solver = solver.within(limits::FIRST_STATE);
        let has_functions = facts.iter().any(|fact| fact.shape().has_function);
        let facts = Vec::from_iter(facts.into_iter().filter(|it| !it.shape().has_function));
        let mut first = without_history(machine, &facts, &solver)?;
        let mut plain = premises
            .iter()
            .filter(|it| !it.check.formula.shape().has_function);
        if plain.any(|it| it.check.fails(machine, &first)) {
            first = with_history(machine, &facts, &solver)?;
        }
        if has_functions {
            first = mended(&premises, first, solver.budget())?;
        }
        Some(Starts {
            is_irrational: has_functions || !first.values.iter().all(|value| is_simple(*value)),
            first,
            premises,
            readers,
            inputs,
        })
    }

    /// The one that the solver has found.
    pub fn first(&self) -> &Configuration {
        &self.first
    }

    pub fn inputs(&self) -> &[usize] {
        &self.inputs
    }

    pub fn random(&self, machine: &Machine, variety: Variety, dice: &mut Dice) -> Configuration {
        let mut at = self.first.clone();
        let mut places = self.inputs.clone();
        dice.random.shuffle(&mut places);
        places.retain(|place| *place != machine.now);
        // The second pass moves those that the first had pinned by others.
        for place in places.iter().chain(&places) {
            for _ in 0..TRIES {
                let value = self.proposal(*place, &mut at, variety, dice);
                if self.change(machine, &mut at, *place, value, dice) {
                    break;
                }
            }
        }
        self.change(machine, &mut at, machine.now, 0.0, dice);
        at
    }

    fn proposal(
        &self,
        place: usize,
        at: &mut Configuration,
        variety: Variety,
        dice: &mut Dice,
    ) -> f64 {
        let present = at.values[place];
        let bound = dice
            .random
            .choice(&self.readers[place])
            .and_then(|reader| self.premises[*reader].solution(place, &mut at.values, dice));
        let sign = if dice.random.f64() < POSITIVE {
            1.0
        } else {
            -1.0
        };
        let distance = sign * dice.magnitude();
        let mut options = vec![
            beside(0.0, distance),
            beside(bound.unwrap_or(present), distance),
        ];
        if variety == Variety::WithBounds {
            let scale = bound.unwrap_or(present).abs().max(1.0);
            options.push(bound.filter(|bound| self.may_have(*bound)).unwrap_or(0.0));
            options.push(beside(bound.unwrap_or(0.0), distance * scale));
        }
        options[dice.random.usize(..options.len())]
    }

    /// Whether a start may have a value that solves an equation.
    fn may_have(&self, value: f64) -> bool {
        self.is_irrational || is_simple(value)
    }

    /// Gives a variable a value, and others the values that the premises then ask for. If there are
    /// none, it changes nothing and returns false.
    pub fn change(
        &self,
        machine: &Machine,
        at: &mut Configuration,
        place: usize,
        value: f64,
        dice: &mut Dice,
    ) -> bool {
        let mut changed = vec![(place, at.values[place])];
        at.values[place] = value;
        loop {
            charge(limits::SAMPLED_STEP, 1);
            let touched = changed.iter().flat_map(|(place, _)| &self.readers[*place]);
            let mut touched = touched.map(|reader| &self.premises[*reader]);
            let Some(broken) = touched.find(|premise| !premise.check.holds(machine, at)) else {
                return true;
            };
            let mut free = broken.places.clone();
            free.retain(|place| changed.iter().all(|(other, _)| other != place));
            let follower = dice
                .random
                .choice(free)
                .filter(|_| changed.len() <= REPAIRS);
            let repair = follower.and_then(|place| {
                let value = broken.repair(place, &mut at.values, dice)?;
                (!broken.is_equation() || self.may_have(value)).then_some((place, value))
            });
            let Some((place, value)) = repair else {
                for (place, value) in changed {
                    at.values[place] = value;
                }
                return false;
            };
            changed.push((place, at.values[place]));
            at.values[place] = value;
        }
    }
}

impl Premise {
    /// A value for one variable at which some comparison of the premise is tight.
    fn solution(&self, place: usize, values: &mut [f64], dice: &mut Dice) -> Option<f64> {
        let (_, probe) = self.check.probes.first()?;
        let comparison = dice.random.choice(probe.comparisons())?;
        comparison.solve(place, values, values[place] + dice.signed())
    }

    fn is_equation(&self) -> bool {
        self.check
            .probes
            .iter()
            .all(|(_, probe)| probe.is_equation())
    }

    /// A value for one variable that is likely to make the premise true.
    fn repair(&self, place: usize, values: &mut [f64], dice: &mut Dice) -> Option<f64> {
        let bound = self.solution(place, values, dice)?;
        if self.is_equation() {
            return Some(bound);
        }
        let away = (bound - values[place]).signum();
        Some(beside(bound, away * dice.magnitude()))
    }
}

fn is_simple(value: f64) -> bool {
    intended(value).denom().bits() <= SIMPLE_BITS
}

/// A state that also meets the premises with functions, of which the solver knows too little. One
/// variable of a premise that fails is changed after another.
fn mended(premises: &[Premise], first: Configuration, budget: Budget) -> Option<Configuration> {
    let mut dice = Dice::new(0);
    for _ in 0..limits::MENDED_STARTS {
        let mut at = first.clone();
        for _ in 0..TRIES * premises.len() {
            charge(limits::SAMPLED_STEP, 1);
            let Some(broken) = premises
                .iter()
                .find(|it| !it.check.probes_admit(&at.values))
            else {
                return Some(at);
            };
            let place = *dice
                .random
                .choice(&broken.places)
                .filter(|_| !budget.is_spent())?;
            let value = broken.repair(place, &mut at.values, &mut dice);
            at.values[place] = value.unwrap_or_else(|| beside(0.0, dice.signed()));
        }
    }
    None
}

/// A state that meets the facts about reals, with nothing in any history.
fn without_history(machine: &Machine, facts: &[Formula], solver: &Solver) -> Option<Configuration> {
    let mut facts = facts.to_vec();
    facts.retain(|fact| !fact.shape().beyond_reals);
    let terms = machine.space.terms();
    let values = if facts.is_empty() {
        vec![0.0; terms.len()]
    } else {
        let effort = Effort::ground(solver.budget().remaining());
        match solver.inspect(&facts, &[], terms, effort) {
            Answer::Falsified(found) => Space::state(&found.0),
            _ => return None,
        }
    };
    Some(machine.start(values, Rc::default()))
}

/// A state that meets the facts is one that refutes their negation.
fn with_history(machine: &Machine, facts: &[Formula], solver: &Solver) -> Option<Configuration> {
    let unmet = !Formula::and(facts.iter().cloned());
    let mut state: State = Refuter::new(&unmet).search(solver, 0)?.start;
    let mut values = vec![0.0; machine.space.terms().len()];
    for (place, var) in machine.variables() {
        values[place] = float(&state.number(var));
    }
    state.values.retain(|var, _| var.sort() != Sort::Real);
    Some(machine.start(values, Rc::new(state)))
}
