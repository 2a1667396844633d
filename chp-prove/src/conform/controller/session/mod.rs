//! One run of the code among the other components.

mod serve;

use super::bench::Bench;
use super::call::{Before, Call};
use super::claim::Checks;
use super::record::{Ending, Failure, Fault, Logged, Record};
use super::runs::Runs;
use super::world::{Decision, Source, World};
use super::{Port, Stop};
use crate::budget::limits;
use crate::conform::algebra::Number;
use crate::conform::candidate::Candidate;
use crate::conform::message::Miss;
use crate::conform::tracker::{Gap, Goal, Standing, Tracker};
use crate::conform::{blame, names, wording};
use crate::numeric::Dice;
use crate::simulate::{Configuration, Step, Variety};
use chp_core::Var;
use chp_core::internal::Diagnostic;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

pub type Code<'c> = &'c mut dyn FnMut(&mut Port<'_>) -> Result<(), Stop>;

pub struct Session<'b> {
    bench: &'b Bench<'b>,
    source: Source,
    world: World<'b>,
    /// None before the first call.
    runs: Option<Rc<Runs<'b>>>,
    /// The time at the start of the present call.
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
        let mut tracker = Tracker::clone(&self.runs().tracker);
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
}

/// The value at a place of the system, with a variant as its position.
fn start_value(world: &World<'_>, place: usize, var: Var) -> f64 {
    let value = world.trail.at.values[place];
    let variant = var.ty().variant_of(&crate::numeric::intended(value));
    variant.map_or(value, |variant| variant as f64)
}
