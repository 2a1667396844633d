//! The runs of the process that do what the code has done before its present call.

use crate::conform::algebra::Number;
use crate::conform::message::Miss;
use crate::conform::tracker::{Gap, Goal, Tracker};
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

/// The error of a time that the simulator has found, relative to its size.
const SIMULATED_TIME: f64 = 1e-12;

/// It remembers what is asked of it again and again during a call.
pub struct Runs<'p> {
    pub tracker: Rc<Tracker<'p>>,
    /// Those at the code's last message, and how long it has waited since.
    at_message: Rc<Tracker<'p>>,
    waited: f64,
    /// Those at the end of the call's time-out.
    timed_out: OnceCell<Result<Tracker<'p>, Box<Miss<'p>>>>,
    /// Those that can stop so long after the start of the call.
    stopped: RefCell<Option<(f64, Rc<[Tracker<'p>]>)>>,
}

pub fn simulated(time: f64) -> Number {
    Number::exact(time).blurred(SIMULATED_TIME * time.abs())
}

impl<'p> Runs<'p> {
    /// At the start, or right after a message.
    pub fn new(tracker: Tracker<'p>) -> Runs<'p> {
        let tracker = Rc::new(tracker);
        Runs {
            at_message: Rc::clone(&tracker),
            waited: 0.0,
            tracker,
            timed_out: OnceCell::new(),
            stopped: RefCell::new(None),
        }
    }

    /// Those for the next call, after this one has timed out.
    pub fn after_wait(&self, tracker: Tracker<'p>, duration: f64) -> Runs<'p> {
        Runs {
            at_message: Rc::clone(&self.at_message),
            waited: self.waited + duration,
            ..Runs::new(tracker)
        }
    }

    /// A miss in this call as seen from the last message. An earlier wait may be the real fault,
    /// although some run has allowed it.
    pub fn since_message(&self, miss: &Miss<'p>) -> Miss<'p> {
        match miss.gap {
            Gap::Exactly(gap) if miss.is_first_part => Miss {
                before: Tracker::clone(&self.at_message),
                gap: Gap::Exactly(gap + simulated(self.waited)),
                ..*miss
            },
            _ => miss.clone(),
        }
    }

    /// Those that wait so long.
    pub fn waited(&self, duration: Number) -> Result<Tracker<'p>, Box<Miss<'p>>> {
        let mut after = Tracker::clone(&self.tracker);
        if duration.value == 0.0 {
            return Ok(after);
        }
        let gap = Gap::Exactly(after.process.tolerance.of_duration(duration));
        match after.advance(gap, Goal::Wait) {
            Some(miss) => Err(Box::new(miss)),
            None => Ok(after),
        }
    }

    /// The same for the one time-out that the call has.
    pub fn timed_out(&self, timeout: f64) -> Result<Tracker<'p>, Box<Miss<'p>>> {
        let waited = || self.waited(Number::exact(timeout));
        self.timed_out.get_or_init(waited).clone()
    }

    /// For each of these ways to stop, those that surely can after so long.
    pub fn stopped(&self, elapsed: f64, ways: &[Goal]) -> Rc<[Tracker<'p>]> {
        let mut known = self.stopped.borrow_mut();
        known.take_if(|(time, _)| *time != elapsed);
        let (_, stopped) = known.get_or_insert_with(|| {
            let gap = Gap::Exactly(simulated(elapsed));
            let stop = |goal: &Goal| self.tracker.surely_after(gap, *goal);
            (elapsed, ways.iter().filter_map(stop).collect())
        });
        Rc::clone(stopped)
    }
}
