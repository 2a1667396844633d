//! One run of the code among the other components.

use super::bench::Bench;
use super::call::{self, Before, Call, Patience, SHORTEST};
use super::claim::Checks;
use super::runs::{Runs, simulated};
use super::world::{Decision, Happening, Source, World};
use super::{Arm, Message, Port, Stop};
use crate::budget::limits;
use crate::conform::algebra::Number;
use crate::conform::candidate::Candidate;
use crate::conform::message::Miss;
use crate::conform::tracker::{Gap, Goal, Standing, Tracker};
use crate::conform::{blame, names, wording};
use crate::numeric::Dice;
use crate::simulate::{Configuration, Step, Trail, Variety};
use chp_core::internal::Diagnostic;
use chp_core::{Error, Var};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

pub type Code<'c> = &'c mut dyn FnMut(&mut Port<'_>) -> Result<(), Stop>;

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    Departure,
    Undecided,
    Claim,
    Panic,
}

pub struct Failure {
    pub fault: Fault,
    pub diagnostic: Diagnostic,
    /// The step that would end the run, if the postcondition fails.
    pub last_step: Option<Step>,
}

pub enum Ending {
    Done,
    /// The other components found no way on.
    Stuck,
    Failed(Failure),
    Misuse(Error),
}

/// A message of the code, with its time and its place in [`Bench::lines`].
pub type Logged = (f64, usize, Vec<f64>);

/// A run that is over.
pub struct Record {
    pub ending: Ending,
    pub trail: Trail,
    pub decisions: Vec<Decision>,
    pub log: Vec<Logged>,
    pub waits: u64,
    pub steps: usize,
    /// The variables of the process whose first values the code has asked for.
    pub asked: Vec<Var>,
    pub checks: Checks,
}

pub struct Session<'b> {
    bench: &'b Bench<'b>,
    source: Source,
    world: World<'b>,
    /// None before the first call.
    runs: Option<Rc<Runs<'b>>>,
    /// The time at the start of that call.
    pub clock: f64,
    before: Before,
    /// What a script tries to end the run with.
    last_step: Option<Step>,
    ending: Option<Ending>,
    calls_after_the_end: usize,
    log: Vec<Logged>,
    waits: u64,
    steps: usize,
    asked: Vec<Var>,
    checks: Checks,
}

pub fn random(bench: &Bench<'_>, seed: u64, code: Code<'_>) -> Record {
    let mut dice = Dice::new(seed);
    let variety = if seed.is_multiple_of(2) {
        Variety::Typical
    } else {
        Variety::WithBounds
    };
    let start = bench.starts.random(&bench.machine, variety, &mut dice);
    Session::new(bench, start, Source::Dice(dice), None).run(code)
}

/// The run in which the other components decide as nearly like this as they can.
pub fn scripted(
    bench: &Bench<'_>,
    (start, decisions): (Configuration, Vec<Decision>),
    last_step: Option<Step>,
    code: Code<'_>,
) -> Record {
    Session::new(bench, start, Source::Script(decisions.into()), last_step).run(code)
}

impl<'b> Session<'b> {
    fn new(
        bench: &'b Bench<'b>,
        start: Configuration,
        source: Source,
        last_step: Option<Step>,
    ) -> Session<'b> {
        Session {
            bench,
            source,
            clock: 0.0,
            world: World::new(bench, start),
            runs: None,
            before: Before::Anything,
            last_step,
            ending: None,
            calls_after_the_end: 0,
            log: vec![],
            waits: 0,
            steps: 0,
            asked: vec![],
            checks: vec![[0, 0]; bench.postcondition.len()],
        }
    }

    fn run(mut self, code: Code<'_>) -> Record {
        let has_begun = self.begin();
        let mut port = Port(self);
        let returned = has_begun.then(|| catch_unwind(AssertUnwindSafe(|| code(&mut port))));
        let Port(mut session) = port;
        match returned {
            _ if session.ending.is_some() => {}
            None => session.ending = Some(Ending::Stuck),
            Some(Ok(_)) => session.finish(),
            Some(Err(panic)) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text
                    .or(panic.downcast_ref::<&str>().copied())
                    .unwrap_or("it gave no message");
                let time = wording::computed(session.clock);
                let message = chp_core::internal::printable(&format!(
                    "the code panics at time {time}: {text}"
                ));
                session.fail(Fault::Panic, Diagnostic::new(message));
            }
        }
        Record {
            ending: session.ending.unwrap_or(Ending::Done),
            decisions: session.world.decisions(),
            trail: session.world.trail,
            log: session.log,
            waits: session.waits,
            steps: session.steps,
            asked: session.asked,
            checks: session.checks,
        }
    }

    /// Runs what comes before the composition that the code is in. Returns whether that has begun.
    fn begin(&mut self) -> bool {
        let nothing = Call {
            offers: vec![],
            timeout: None,
        };
        for _ in 0..limits::IDLE_MOVES {
            if self.world.has_begun() {
                self.clock = self.world.trail.at.values[self.bench.machine.now];
                return true;
            }
            self.world.advance(&nothing, 0.0, false, &mut self.source);
        }
        false
    }

    /// The code has returned by itself.
    fn finish(&mut self) {
        let mut tracker = self.runs().tracker.clone();
        if let Some(miss) = tracker.advance(Gap::NONE, Goal::End) {
            self.depart(&miss, "returns".into(), self.clock);
        }
    }

    /// The first call starts them.
    fn runs(&mut self) -> Rc<Runs<'b>> {
        let Session {
            bench,
            world,
            asked,
            ..
        } = self;
        let runs = self.runs.get_or_insert_with(|| {
            let mut start = Candidate::new(&bench.process);
            for (place, var) in bench.process.machine.variables() {
                let is_given = !bench.own.contains(&var) || asked.contains(&var);
                if let Some(source) = bench.place(var).filter(|_| is_given) {
                    start.set(place, Number::exact(start_value(world, source, var)).into());
                }
            }
            Rc::new(Runs::new(Tracker::new(&bench.process, vec![start])))
        });
        Rc::clone(runs)
    }

    fn end(&mut self, ending: Ending) -> Stop {
        self.ending.get_or_insert(ending);
        Stop
    }

    fn fail(&mut self, fault: Fault, diagnostic: Diagnostic) -> Stop {
        let last_step = None;
        self.end(Ending::Failed(Failure {
            fault,
            diagnostic,
            last_step,
        }))
    }

    fn misuse(&mut self, message: String) -> Stop {
        let message = format!(
            "the code of `{}` uses its port wrongly: {message}",
            self.bench.test.process
        );
        self.end(Ending::Misuse(Diagnostic::new(message).into()))
    }

    fn depart(&mut self, miss: &Miss<'b>, deed: String, time: f64) -> Stop {
        let deed = format!("at time {} the code {deed}", wording::computed(time));
        let (fault, message) = match miss.standing {
            Standing::Doubted(doubt) => {
                let why = blame::doubt_text(doubt);
                (
                    Fault::Undecided,
                    format!("{deed}, for which no run was found or ruled out: {why}"),
                )
            }
            _ => (
                Fault::Departure,
                format!("{deed}, which its process does not allow"),
            ),
        };
        let miss = self.runs().since_message(miss);
        self.fail(fault, miss.explain(Diagnostic::new(message)))
    }

    /// Fails if the run is over. Code that goes on regardless is unwound in the end.
    fn go_on(&mut self) -> Result<(), Stop> {
        if self.ending.is_none() {
            return Ok(());
        }
        self.calls_after_the_end += 1;
        if self.calls_after_the_end > limits::CALLS_AFTER_THE_END && !std::thread::panicking() {
            resume_unwind(Box::new(Stop));
        }
        Err(Stop)
    }

    fn count_step(&mut self) -> Result<(), Stop> {
        self.steps += 1;
        if self.steps > self.bench.test.steps {
            return Err(self.end(Ending::Done));
        }
        Ok(())
    }

    pub fn value(&mut self, name: &str) -> Result<f64, Stop> {
        self.go_on()?;
        let bench = self.bench;
        let changes = |var: &Var| bench.machine.subject.program.effects().bound.contains(var);
        let all = bench.machine.variables().map(|(_, var)| var);
        let readable = all.filter(|var| !changes(var) || bench.process.place(*var).is_some());
        let var = names::variable(name, readable, "the process").map_err(|why| self.misuse(why))?;
        if self.runs.is_some() && changes(&var) {
            return Err(self.misuse(format!(
                "`{name}` changes, so ask for it before the first message or wait"
            )));
        }
        self.asked.push(var);
        let place = bench.place(var).ok_or(Stop)?;
        Ok(start_value(&self.world, place, var))
    }

    pub fn expect_values(&mut self, channel: &str, count: usize) -> Result<(), Stop> {
        let checked = self
            .bench
            .line(channel)
            .and_then(|line| self.bench.check_count(line, count));
        self.go_on()?;
        checked.map_err(|why| self.misuse(why))
    }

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
        let mut tracker = self.runs().tracker.clone();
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

/// The value at a place of the system, with a variant as its position.
fn start_value(world: &World<'_>, place: usize, var: Var) -> f64 {
    let value = world.trail.at.values[place];
    let variant = var.ty().variant_of(&crate::numeric::intended(value));
    variant.map_or(value, |variant| variant as f64)
}
