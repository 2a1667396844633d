//! One call of the code: the others move until it returns, and each step is judged.

use super::Session;
use crate::budget::limits;
use crate::conform::algebra::Number;
use crate::conform::controller::call::{self, Before, Call, Patience, SHORTEST};
use crate::conform::controller::record::{Ending, Failure, Fault};
use crate::conform::controller::runs::{Runs, simulated};
use crate::conform::controller::world::{Happening, Source};
use crate::conform::tracker::{Gap, Tracker};
use crate::conform::{Arm, Message, Stop, wording};
use chp_core::internal::Diagnostic;
use std::rc::Rc;

impl<'b> Session<'b> {
    pub fn select(
        &mut self,
        arms: &[Arm<'_>],
        timeout: Option<f64>,
    ) -> Result<Option<Message>, Stop> {
        self.go_on()?;
        let bench = self.bench;
        let call = bench.call(arms, timeout).map_err(|why| self.misuse(why))?;
        let runs = self.runs();
        self.check_numbers(&call)?;
        for var in &bench.own {
            bench.show(&runs.tracker, *var, &mut self.world.trail.at);
        }
        if let Some((offer, values)) = self.world.send(&call, &mut self.source) {
            return self.deliver(&call.offers[offer], values, 0.0).map(Some);
        }
        if let Some(miss) = call.dead_end(bench, &runs) {
            let deed = match (call.timeout, &call.offers[..]) {
                (Some(timeout), _) => format!("starts to wait for {}", wording::decimal(timeout)),
                (None, [only]) if only.values.is_some() => {
                    let values = only.values.clone().unwrap_or_default();
                    let text = wording::message(bench.lines[only.line].channel, &values);
                    self.log.push((self.clock, only.line, values));
                    format!("sends {text}")
                }
                (None, _) => format!("waits {}", call.text(bench)),
            };
            return Err(self.depart(&miss, deed, self.clock));
        }
        let patience = call.patience(bench, &runs.tracker, &self.before);
        let tries = match self.source {
            Source::Dice(_) => limits::TRIES_OF_A_CALL,
            Source::Script(_) => 1,
        };
        // The code has seen nothing of a try that gets stuck, so another can take its place.
        let (world, steps) = (self.world.clone(), self.steps);
        for _ in 0..tries {
            self.world = world.clone();
            self.steps = steps;
            if let Some(message) = self.serve(&call, patience, &runs)? {
                return Ok(message);
            }
        }
        Err(self.end(Ending::Stuck))
    }

    fn check_numbers(&mut self, call: &Call) -> Result<(), Stop> {
        let is_wrong =
            |offer: &&call::Offer| offer.values.iter().flatten().any(|it| !it.is_finite());
        let deed = match (call.offers.iter().find(is_wrong), call.timeout) {
            (Some(offer), _) => {
                let values = offer.values.as_deref().unwrap_or_default();
                format!(
                    "sends {}",
                    wording::message(self.bench.lines[offer.line].channel, values)
                )
            }
            (_, Some(timeout)) if !timeout.is_finite() || timeout < 0.0 => {
                format!("waits for {timeout}")
            }
            _ => return Ok(()),
        };
        let time = wording::computed(self.clock);
        let message = format!("at time {time} the code {deed}, which no process can");
        Err(self.fail(Fault::Departure, Diagnostic::new(message)))
    }

    /// Moves the other components until the call returns. None if they get stuck.
    fn serve(
        &mut self,
        call: &Call,
        patience: Patience,
        runs: &Runs<'b>,
    ) -> Result<Option<Option<Message>>, Stop> {
        let mut elapsed = 0.0;
        let mut idle = 0;
        while idle < limits::IDLE_MOVES {
            let is_due = call
                .timeout
                .is_some_and(|timeout| timeout - elapsed < SHORTEST);
            let left = patience.limit - elapsed;
            idle += 1;
            match self.world.advance(call, left, is_due, &mut self.source) {
                Happening::Message(offer, values) => {
                    let message = self.deliver(&call.offers[offer], values, elapsed)?;
                    return Ok(Some(Some(message)));
                }
                Happening::TimeOut => return self.time_out(call, runs).map(|()| Some(None)),
                Happening::Stuck => break,
                Happening::Flow(duration) => {
                    elapsed += duration;
                    // The simulator only comes near a bound, and the code must not be blamed for that.
                    let mut bounds = [patience.allowed, patience.limit].into_iter();
                    elapsed = bounds
                        .find(|it| (it - elapsed).abs() < SHORTEST)
                        .unwrap_or(elapsed);
                    self.check_wait(call, patience, elapsed, runs)?;
                    idle = 0;
                    self.count_step()?;
                }
                Happening::Chatter => self.count_step()?,
                Happening::Nothing => {}
            }
            self.check_claim(runs, elapsed)?;
        }
        Ok(None)
    }

    fn check_wait(
        &mut self,
        call: &Call,
        patience: Patience,
        elapsed: f64,
        runs: &Runs<'b>,
    ) -> Result<(), Stop> {
        if elapsed <= patience.allowed {
            return Ok(());
        }
        runs.waited(simulated(elapsed)).map(drop).map_err(|miss| {
            let deed = format!(
                "has waited for {} {}",
                wording::computed(elapsed),
                call.text(self.bench)
            );
            self.depart(&miss, deed, self.clock + elapsed)
        })
    }

    fn check_claim(&mut self, runs: &Runs<'b>, elapsed: f64) -> Result<(), Stop> {
        let chooser = self.source.chooser(self.last_step.as_ref());
        match self.bench.breach(
            &self.world.trail,
            (runs, elapsed),
            chooser,
            &mut self.checks,
        ) {
            Some(breach) => Err(self.end(Ending::Failed(Failure {
                fault: Fault::Claim,
                diagnostic: breach.diagnostic,
                last_step: breach.ending,
            }))),
            None => Ok(()),
        }
    }

    fn time_out(&mut self, call: &Call, runs: &Runs<'b>) -> Result<(), Stop> {
        let timeout = call.timeout.unwrap_or_default();
        let waited = runs.timed_out(timeout);
        let deed = || format!("has waited for {}", wording::decimal(timeout));
        self.clock += timeout;
        let waited = waited.map_err(|miss| self.depart(&miss, deed(), self.clock))?;
        self.runs = Some(Rc::new(runs.after_wait(self.at_present(waited), timeout)));
        self.waits += u64::from(timeout > 0.0);
        if !call.offers.is_empty() {
            self.before = Before::TimeOut(call.offers.clone());
        }
        if timeout < SHORTEST {
            self.count_step()?;
        }
        Ok(())
    }

    fn deliver(
        &mut self,
        offer: &call::Offer,
        values: Vec<f64>,
        elapsed: f64,
    ) -> Result<Message, Stop> {
        let process = &self.bench.process;
        let line = &self.bench.lines[offer.line];
        self.clock += elapsed;
        self.log.push((self.clock, offer.line, values.clone()));
        let (verb, numbers) = match offer.values {
            Some(_) => ("sends", line.measured(&values, process)),
            None => (
                "receives",
                values.iter().copied().map(Number::exact).collect(),
            ),
        };
        let mut tracker = Tracker::clone(&self.runs().tracker);
        let gap = Gap::Exactly(process.tolerance.of_duration(simulated(elapsed)));
        if let Some(miss) = tracker.pass(gap, line, &numbers) {
            let mut deed = format!("{verb} {}", wording::message(line.channel, &values));
            if offer.values.is_some() && elapsed > 0.0 {
                deed += &format!(
                    " after its receivers have kept it waiting for {}",
                    wording::computed(elapsed)
                );
            }
            return Err(self.depart(&miss, deed, self.clock));
        }
        let runs = Rc::new(Runs::new(self.at_present(tracker)));
        self.runs = Some(Rc::clone(&runs));
        self.check_claim(&runs, 0.0)?;
        self.before = Before::Anything;
        self.count_step()?;
        let channel = line.channel.name().as_str();
        Ok(Message { channel, values })
    }

    fn at_present(&self, mut tracker: Tracker<'b>) -> Tracker<'b> {
        tracker.set_now(simulated(self.clock));
        tracker
    }
}
