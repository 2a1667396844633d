//! What the interpreter keeps track of while it evaluates.

use super::{Guide, State};
use crate::budget::{Budget, charge, limits};
use chp_core::{Formula, Rational};
use std::cell::{Cell, RefCell};

/// The budget is looked at once in this many steps, since that also reads the clock.
const STEPS_PER_CHECK: usize = 16;

/// The truth of a quantifier or box in a state, if it is proved.
pub type Referee<'a> = &'a dyn Fn(&Formula, &State) -> Option<bool>;

/// Evaluates formulas and runs programs, for a bounded number of steps.
pub struct Interpreter<'a> {
    pub(super) guide: &'a Guide,
    /// It is asked where trying values and runs decides nothing.
    pub(super) referee: Referee<'a>,
    fuel: Cell<usize>,
    budget: Budget,
    /// Whether no run has been left out.
    pub(super) exhaustive: Cell<bool>,
    /// Values that the components of the enclosing compositions send.
    pub(super) overheard: RefCell<Vec<Rational>>,
}

impl<'a> Interpreter<'a> {
    pub fn new(guide: &'a Guide, fuel: usize, budget: Budget) -> Self {
        Interpreter {
            guide,
            referee: &|_, _| None,
            fuel: Cell::new(fuel),
            budget,
            exhaustive: Cell::new(true),
            overheard: RefCell::default(),
        }
    }

    pub fn with_referee(self, referee: Referee<'a>) -> Self {
        Interpreter { referee, ..self }
    }

    #[cfg(test)]
    pub fn has_fuel(&self) -> bool {
        self.fuel.get() > 0
    }

    /// Takes one step, if any is left.
    pub(super) fn spend(&self) -> bool {
        charge(limits::INTERPRETER_STEP, 1);
        let fuel = self.fuel.get();
        if (fuel.is_multiple_of(STEPS_PER_CHECK) && self.budget.is_spent()) || fuel == 0 {
            self.fuel.set(0);
            self.exhaustive.set(false);
            return false;
        }
        self.fuel.set(fuel - 1);
        true
    }
}
