//! Start states: one from the solver, and others by a random walk from it within the precondition.

use crate::budget::limits;
use crate::numeric::{Dice, Function, Probe, Space, State, root};
use crate::shapes;
use crate::solver::{Answer, Effort, Solver};
use chp_core::internal::logic::*;

/// The moves that are tried between two states, for each variable.
const MOVES: usize = 2;
/// One move in so many goes to a bound.
const TO_A_BOUND: usize = 6;
/// A bound that lies further away is an asymptote, at which only rounding makes the facts hold.
const LONGEST_MOVE: f64 = 1e4;

pub struct Starts {
    state: State,
    precondition: Probe,
    /// The variables that an equation gives a value, which follow the others.
    defined: Vec<(usize, Function)>,
    /// The places of the variables. The readings of the history stay as the solver has them.
    variables: Vec<usize>,
}

impl Starts {
    /// None if the solver finds no state for the facts.
    pub fn new(facts: &[Formula], space: &Space, solver: &Solver) -> Option<Starts> {
        let effort = Effort::ground(limits::SAMPLE_QUERY);
        let Answer::Falsified(values) = solver.inspect(facts, &[], space.terms(), effort) else {
            return None;
        };
        let definition = |fact| {
            let (var, term) = shapes::definition(fact)?;
            Some((space.place(&var.into())?, space.function(term)?))
        };
        let is_variable = |place: &usize| space.terms()[*place].as_var().is_some();
        Some(Starts {
            state: Space::state(&values.0),
            precondition: Probe::All(facts.iter().filter_map(|fact| space.probe(fact)).collect()),
            defined: facts.iter().filter_map(definition).collect(),
            variables: (0..space.terms().len()).filter(is_variable).collect(),
        })
    }

    pub(super) fn next(&mut self, dice: &mut Dice) -> State {
        for _ in 0..MOVES {
            for &place in &self.variables {
                let moved = self.with(place, self.proposal(place, dice));
                let is_near = (moved[place] - self.state[place]).abs() < LONGEST_MOVE;
                if is_near && self.precondition.holds(&moved) {
                    self.state = moved;
                }
            }
        }
        self.state.clone()
    }

    fn with(&self, place: usize, value: f64) -> State {
        let mut state = self.state.clone();
        state[place] = value;
        for (defined, value) in &self.defined {
            state[*defined] = value.at(&state);
        }
        state
    }

    fn proposal(&self, place: usize, dice: &mut Dice) -> f64 {
        let present = self.state[place];
        let bounds = self.precondition.comparisons().into_iter();
        let bounds: Vec<f64> = if dice.random.usize(..TO_A_BOUND) == 0 {
            bounds
                .filter_map(|bound| root(|value| bound.excess(&self.with(place, value)), present))
                .collect()
        } else {
            vec![]
        };
        match dice.random.choice(bounds) {
            Some(bound) => bound,
            None if dice.random.bool() => dice.signed(),
            None => present + dice.signed(),
        }
    }
}
