//! A run in floating point, and how it may break the claim.

use super::machine::{Check, Configuration, Machine};
use super::step::{Chooser, Move, Step};
use crate::budget::{charge, limits};
use crate::numeric::Dice;
use std::rc::Rc;

/// A run so far. Its copies share their steps.
#[derive(Clone)]
pub struct Trail {
    pub start: Rc<Configuration>,
    /// The last one first.
    steps: rpds::List<Step>,
    pub at: Configuration,
}

/// How far from holding a claim has to be, for a run to count as breaking it.
#[derive(Clone, Copy, PartialEq)]
pub enum Margin {
    /// Any, since exact numbers will decide.
    Any,
    /// More than rounding could explain.
    Clear,
}

impl Trail {
    pub fn new(start: Configuration) -> Trail {
        Trail {
            start: Rc::new(start.clone()),
            steps: rpds::List::new(),
            at: start,
        }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The steps, from the last to the first.
    pub fn backwards(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter()
    }

    pub fn steps(&self) -> Vec<Step> {
        charge(limits::PATH_ITEM, self.len());
        let mut steps: Vec<Step> = self.backwards().cloned().collect();
        steps.reverse();
        steps
    }

    pub fn last(&self) -> Option<&Step> {
        self.steps.first()
    }

    pub fn last_move(&self) -> Option<Move> {
        self.last().map(|step| step.kind)
    }

    /// The time since its start.
    pub fn elapsed(&self, machine: &Machine) -> f64 {
        self.at.values[machine.now] - self.start.values[machine.now]
    }

    /// Adds a step that has been made on [`Trail::at`].
    pub fn push(&mut self, step: Step) {
        charge(limits::SORTED_VALUE, self.at.values.len());
        self.steps.push_front_mut(step);
    }

    /// Makes one random step, if there is any.
    pub fn wander(&mut self, machine: &Machine, dice: &mut Dice) -> bool {
        let last = self.last_move();
        let step = machine.wander(&mut self.at, last, dice);
        step.map(|step| self.push(step)).is_some()
    }

    /// The same run, brought to its end here if it can be.
    pub fn ended(&self, machine: &Machine, chooser: Chooser<'_>) -> Option<Trail> {
        let (step, at) = machine.end(&self.at, chooser)?;
        Some(Trail {
            start: self.start.clone(),
            steps: self.steps.push_front(step),
            at,
        })
    }

    /// What is owed of it: the postcondition if it has ended, and else the commitment.
    pub fn judged_by<'m>(&self, machine: &'m Machine) -> &'m Check {
        match self.last_move() {
            Some(Move::End) => &machine.post,
            _ => &machine.commit,
        }
    }

    /// The margin by which a run that breaks the claim does so.
    pub fn margin(&self, machine: &Machine) -> Margin {
        match self.judged_by(machine).clearly_failing(&self.at.values) {
            Some(_) => Margin::Clear,
            None => Margin::Any,
        }
    }

    /// The run as a counterexample, if it has just broken the commitment, or would break the
    /// postcondition by ending here.
    pub fn breach(&self, machine: &Machine, margin: Margin, chooser: Chooser<'_>) -> Option<Trail> {
        let fails = |check: &Check, at: &Configuration| {
            let is_readable = at.history.len() <= limits::CHECKED_MESSAGES;
            match margin {
                Margin::Any if is_readable => check.fails(machine, at),
                Margin::Any => !check.probes_hold(&at.values),
                Margin::Clear => check.clearly_failing(&at.values).is_some(),
            }
        };
        let is_owed = matches!(self.last_move(), None | Some(Move::Message(_)));
        if is_owed && fails(&machine.commit, &self.at) {
            return Some(self.clone());
        }
        if machine.post.formula.is_true() {
            return None;
        }
        let ended = self.ended(machine, chooser)?;
        fails(&machine.post, &ended.at).then_some(ended)
    }
}
