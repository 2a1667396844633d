//! Formulas as tests of a configuration: in floating point where that can be, and else by the
//! interpreter.

use super::{BoundId, Configuration, Machine};
use crate::budget::{Budget, charge, limits};
use crate::numeric::{Probe, intended};
use crate::semantics::{Guide, Interpreter, State, Value};
use chp_core::internal::logic::*;

pub struct Check {
    pub formula: Formula,
    /// The conjuncts that are real arithmetic without quantifiers.
    pub probes: Vec<(Formula, Probe)>,
    /// The comparisons in those.
    pub bounds: Vec<BoundId>,
    pub others: Vec<Formula>,
}

impl Check {
    /// Whether it surely holds, if rounding errors do not count.
    pub fn holds(&self, machine: &Machine, at: &Configuration) -> bool {
        self.probes_admit(&at.values) && self.others(machine, at).all(|truth| truth == Some(true))
    }

    /// Whether it surely fails, if rounding errors do not count.
    pub fn fails(&self, machine: &Machine, at: &Configuration) -> bool {
        !self.probes_hold(&at.values) || self.others(machine, at).any(|truth| truth == Some(false))
    }

    pub fn probes_hold(&self, values: &[f64]) -> bool {
        self.probes.iter().all(|(_, probe)| probe.holds(values))
    }

    /// Whether they hold, and not only because a function is outside its domain.
    pub fn probes_admit(&self, values: &[f64]) -> bool {
        self.probes.iter().all(|(conjunct, probe)| {
            probe.holds(values) && (!conjunct.shape().has_function || probe.holds_by_values(values))
        })
    }

    /// A conjunct that fails by more than any rounding could explain.
    pub fn clearly_failing(&self, values: &[f64]) -> Option<&Formula> {
        let mut probes = self.probes.iter();
        let failing = probes.find(|(_, probe)| probe.fails_clearly(values));
        failing.map(|(conjunct, _)| conjunct)
    }

    fn others(&self, machine: &Machine, at: &Configuration) -> impl Iterator<Item = Option<bool>> {
        self.others.iter().map(|conjunct| {
            let guide = Guide::default();
            let budget = Budget::of(limits::CHECK_IN_A_RUN);
            let state = machine.state_for(conjunct, at);
            Interpreter::new(&guide, usize::MAX, budget).holds(conjunct, &state)
        })
    }
}

impl Machine {
    /// What a formula reads of a configuration, in fractions.
    fn state_for(&self, formula: &Formula, at: &Configuration) -> State {
        let mut state = State::clone(&at.background);
        for var in formula.free().vars() {
            if let Some(place) = self.space.place(&var.into()) {
                let value = intended(at.values[place]);
                state.values.insert(var, Value::Real(value));
            }
        }
        charge(limits::COPIED_EVENT, at.history.len());
        let events: Vec<_> = at.history.iter().collect();
        for (recorder, event) in events.into_iter().rev() {
            state.record(*recorder, event);
        }
        state
    }
}
