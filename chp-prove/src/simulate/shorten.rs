//! Making a run that breaks a claim short, and its numbers round.
//!
//! Each change is tried by running all steps again, as nearly as they can then be made. It stays if
//! the claim is still broken.

use super::machine::{Configuration, Machine, OpKind};
use super::start::Starts;
use super::step::{Aim, Chooser, Deed, Move, Step, Way};
use super::trail::{Margin, Trail};
use crate::budget::Budget;
use crate::numeric::{Dice, float, intended, rounded};

/// The numbers that are tried first, wherever the value lies.
const FAVOURITES: [f64; 5] = [0.0, 1.0, 2.0, -1.0, 10.0];
/// A value is rounded to about two digits of these multiples of itself.
const COARSENESS: [f64; 3] = [40.0, 4.0, 0.4];
/// Stretches of up to this many steps are left out at every place, and longer ones at some.
const SHORT_STRETCH: usize = 12;

struct Shortener<'a> {
    machine: &'a Machine,
    margin: Margin,
    budget: Budget,
    best: Trail,
    /// The steps of the best run.
    steps: Vec<Step>,
}

/// A run that breaks the claim by the same margin, and is no longer.
pub fn shorten(
    machine: &Machine,
    starts: &Starts,
    run: &Trail,
    margin: Margin,
    budget: Budget,
) -> Trail {
    let mut shortener = Shortener {
        machine,
        margin,
        budget,
        best: run.clone(),
        steps: run.steps(),
    };
    loop {
        let length = shortener.steps.len();
        shortener.leave_out_steps();
        shortener.lengthen_flows();
        shortener.round_start(starts);
        if shortener.steps.len() == length {
            break;
        }
    }
    shortener.round_choices();
    shortener.round_start(starts);
    shortener.best
}

impl Shortener<'_> {
    /// Takes the run from this start along these steps, if it breaks the claim and is no longer.
    fn attempt(&mut self, start: Configuration, steps: &[Step]) -> bool {
        if self.budget.is_spent() {
            return false;
        }
        let machine = self.machine;
        let ending = self.steps.last().map_or(&[][..], |step| &step.deeds);
        let breach = |trail: &Trail| trail.breach(machine, self.margin, Chooser::Like(ending));
        let mut trail = Trail::new(start);
        let mut found = breach(&trail);
        for step in joined(steps).iter().filter(|step| step.kind != Move::End) {
            if found.is_some() {
                break;
            }
            if let Some(made) = machine.retake(step, &mut trail.at) {
                trail.push(made);
                found = breach(&trail);
            }
        }
        let Some(found) = found.filter(|found| found.len() <= self.steps.len()) else {
            return false;
        };
        self.steps = found.steps();
        self.best = found;
        true
    }

    fn attempt_steps(&mut self, steps: &[Step]) -> bool {
        self.attempt(Configuration::clone(&self.best.start), steps)
    }

    fn leave_out_steps(&mut self) {
        let mut size = self.steps.len() / 2;
        while size > 0 && !self.budget.is_spent() {
            let stride = if size > SHORT_STRETCH { size / 2 } else { 1 };
            let mut first = 0;
            while first + size < self.steps.len() && !self.budget.is_spent() {
                let length = self.steps.len();
                let rest = [&self.steps[..first], &self.steps[first + size..]].concat();
                if !self.attempt_steps(&rest) || self.steps.len() == length {
                    first += stride;
                }
            }
            size = if size > SHORT_STRETCH {
                size / 2
            } else {
                size - 1
            };
        }
    }

    /// With flows that last as long as they can, fewer may do.
    fn lengthen_flows(&mut self) {
        let mut index = 0;
        while index < self.steps.len() {
            if self.steps[index]
                .duration()
                .is_some_and(|aim| aim.bound.is_none())
            {
                let mut steps = self.steps.clone();
                steps[index] = steps[index].lasting(Aim::at(f64::INFINITY));
                let length = steps.len();
                let earlier = (self.best.clone(), self.steps.clone());
                if self.attempt_steps(&steps) && self.steps.len() == length {
                    (self.best, self.steps) = earlier;
                }
            }
            index += 1;
        }
    }

    fn round_start(&mut self, starts: &Starts) {
        let mut dice = Dice::new(0);
        for place in starts.inputs() {
            for value in rounder_than(self.best.start.values[*place]) {
                let mut start = Configuration::clone(&self.best.start);
                let is_changed = starts.change(self.machine, &mut start, *place, value, &mut dice);
                if is_changed
                    && length_of(&start.values) <= length_of(&self.best.start.values)
                    && self.attempt(start, &self.steps.clone())
                {
                    break;
                }
            }
        }
    }

    /// Rounds the durations, and the values that are free to choose.
    fn round_choices(&mut self) {
        let mut index = 0;
        while index < self.steps.len() {
            let step = self.steps[index].clone();
            for (place, deed) in step.deeds.iter().enumerate() {
                let is_free = match self.machine.ops[deed.op].kind {
                    OpKind::Havoc(_) => true,
                    OpKind::Ode(_) | OpKind::Receive(..) => place == 0,
                    _ => false,
                };
                let Some(aim) = deed.aim().filter(|_| is_free) else {
                    continue;
                };
                for value in rounder_than(aim.value) {
                    if self.attempt_number(index, *deed, value) {
                        break;
                    }
                }
            }
            index += 1;
        }
    }

    /// Tries another number for a deed of one step.
    fn attempt_number(&mut self, index: usize, deed: Deed, value: f64) -> bool {
        let mut steps = self.steps.clone();
        let Some(step) = steps.get_mut(index) else {
            return false;
        };
        for other in step.deeds.iter_mut().filter(|other| other.op == deed.op) {
            other.way = Way::Number(Aim::at(value));
        }
        self.attempt_steps(&steps)
    }
}

/// The steps with each two flows in a row made one.
fn joined(steps: &[Step]) -> Vec<Step> {
    let mut joined: Vec<Step> = Vec::new();
    for step in steps {
        let before = joined.last().and_then(Step::duration);
        if let (Some(before), Some(mut aim)) = (before, step.duration()) {
            aim.value += before.value;
            joined.pop();
            joined.push(step.lasting(aim));
        } else {
            joined.push(step.clone());
        }
    }
    joined
}

/// The bits that it takes to write some numbers as fractions.
fn length_of(values: &[f64]) -> u64 {
    let bits = |value: &f64| {
        let fraction = intended(*value);
        fraction.numer().bits() + fraction.denom().bits()
    };
    values.iter().map(bits).sum()
}

/// The numbers to try in place of a value, the roundest first.
pub fn rounder_than(value: f64) -> Vec<f64> {
    let near = COARSENESS.map(|times| rounded(value, times * value.abs()));
    let mut candidates = Vec::new();
    for candidate in FAVOURITES.into_iter().chain(near) {
        if float(&intended(value)) == candidate {
            break;
        }
        if !candidates.contains(&candidate) {
            candidates.push(candidate);
        }
    }
    candidates
}
