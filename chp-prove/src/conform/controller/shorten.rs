//! Making a run that fails short, and its start round. Each change is tried by running the code
//! again, and stays if that fails in the same place.

use super::bench::Bench;
use super::record::{Ending, Failure, Fault, Record};
use super::session::{self, Code};
use super::world::Decision;
use crate::budget::limits;
use crate::numeric::Dice;
use crate::simulate::{Configuration, rounder_than};

/// Stretches of up to this many decisions are left out in every length.
const SHORT_STRETCH: usize = 8;

struct Shortener<'a, 'c> {
    bench: &'a Bench<'a>,
    code: Code<'c>,
    best: Record,
    /// How many more steps may be made in all.
    steps: usize,
}

fn failure(record: &Record) -> Option<&Failure> {
    match &record.ending {
        Ending::Failed(failure) => Some(failure),
        _ => None,
    }
}

pub fn shortened(bench: &Bench<'_>, record: Record, code: Code<'_>) -> Record {
    // Each further panic would print its message.
    if failure(&record).is_none_or(|it| it.fault == Fault::Panic) {
        return record;
    }
    let mut shortener = Shortener {
        bench,
        code,
        best: record,
        steps: limits::REPLAYED_CONTROLLER_STEPS,
    };
    loop {
        let length = shortener.best.decisions.len();
        shortener.round_start();
        shortener.leave_out_decisions();
        if shortener.best.decisions.len() == length {
            return shortener.best;
        }
    }
}

impl Shortener<'_, '_> {
    fn start(&self) -> Configuration {
        Configuration::clone(&self.best.trail.start)
    }

    /// Takes this run if it fails alike and is no longer.
    fn attempt(&mut self, start: Configuration, decisions: Vec<Decision>) {
        let Some(known) = failure(&self.best).filter(|_| self.steps > 0) else {
            return;
        };
        let tried = session::scripted(
            self.bench,
            (start, decisions),
            known.last_step.clone(),
            self.code,
        );
        self.steps = self.steps.saturating_sub(tried.decisions.len() + 1);
        let is_alike = |it: &Failure| {
            it.fault == known.fault && it.diagnostic.place() == known.diagnostic.place()
        };
        if failure(&tried).is_some_and(is_alike)
            && tried.decisions.len() <= self.best.decisions.len()
        {
            self.best = tried;
        }
    }

    fn leave_out_decisions(&mut self) {
        let mut size = self.best.decisions.len();
        while size > 0 && self.steps > 0 {
            let stride = if size > SHORT_STRETCH { size / 2 } else { 1 };
            let mut first = 0;
            while first + size <= self.best.decisions.len() && self.steps > 0 {
                let all = &self.best.decisions;
                let length = all.len();
                self.attempt(self.start(), [&all[..first], &all[first + size..]].concat());
                if self.best.decisions.len() == length {
                    first += stride;
                }
            }
            size -= stride.max(1);
        }
    }

    fn round_start(&mut self) {
        let Bench {
            machine, starts, ..
        } = self.bench;
        let mut dice = Dice::new(0);
        for place in starts.inputs() {
            for value in rounder_than(self.best.trail.start.values[*place]) {
                let mut start = self.start();
                if starts.change(machine, &mut start, *place, value, &mut dice) {
                    self.attempt(start, self.best.decisions.clone());
                }
                if self.best.trail.start.values[*place] == value {
                    break;
                }
            }
        }
    }
}
