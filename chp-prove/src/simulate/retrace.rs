//! A run in floating point, done again in fractions.
//!
//! A number that was chosen to meet a bound is solved for exactly, and any other is taken for the
//! simple fraction next to it. From the first step that does not go exactly, the floats are kept.

use super::machine::{Bound, Machine, OpId, OpKind};
use super::script::Scripts;
use super::start::Starts;
use super::step::{Aim, Deed, Move, Step, Trajectory, Way};
use super::trail::Trail;
use crate::budget::{Budget, charge, limits};
use crate::numeric::{intended, simplest_near};
use crate::semantics::{
    Action, Course, Curves, Event, Execution, Guide, Interpreter, Script, State, Value,
};
use chp_core::internal::logic::*;
use num_traits::{Signed, Zero};
use std::ops::ControlFlow;
use std::sync::Arc;

/// Points kept of each flow.
const POINTS: usize = 16;
/// A value with a longer denominator is not kept exactly. It could double in length each round.
const EXACT_BITS: u64 = 300;
/// How far from an irrational bound a number is taken, relative to its size.
const NUDGE: f64 = 1e-5;

/// States along a flow, each with the time since its start.
type Points = Vec<(Rational, State)>;

/// A run with the state that it starts in.
#[derive(Clone)]
pub struct Retraced {
    pub start: State,
    pub run: Execution,
    /// The decisions by which the interpreter can replay it. A numerical run has none.
    pub script: Option<Script>,
    /// A divisor that was 0, and so has made the run numerical.
    pub zero_divisor: Option<RealTerm>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Accuracy {
    Exact,
    Numerical,
}

/// A run just after one of its operations.
pub struct Observation<'a> {
    pub deed: Deed,
    /// The number of its step, from 0.
    pub step: usize,
    /// Whether it is the last of that step. If that is a message, it is now in the trace.
    pub ends_step: bool,
    pub start: &'a State,
    pub run: &'a Execution,
    pub accuracy: Accuracy,
}

/// It may stop the run.
pub type Observer<'a> = &'a mut dyn FnMut(Observation<'_>) -> ControlFlow<()>;

struct Retracer<'a> {
    machine: &'a Machine,
    interpreter: Interpreter<'a>,
    start: &'a State,
    zero_divisor: Option<RealTerm>,
    /// The values as the run in floating point has them.
    floats: Vec<f64>,
    run: Execution,
    /// None once the run is numerical.
    scripts: Option<Scripts<'a>>,
}

/// As much of a run as the budget allows.
pub fn retrace(machine: &Machine, starts: &Starts, trail: &Trail, budget: Budget) -> Retraced {
    retrace_with(machine, starts, trail, budget, &mut |_| {
        ControlFlow::Continue(())
    })
}

/// The same, up to where the observer stops it. The script of a stopped run need not replay.
pub fn retrace_with(
    machine: &Machine,
    starts: &Starts,
    trail: &Trail,
    budget: Budget,
    observer: Observer<'_>,
) -> Retraced {
    retrace_at_best(machine, starts, trail, budget, (Accuracy::Exact, observer))
}

/// A run with its floats, for one whose numbers have come from outside the program.
pub fn retrace_numerically(
    machine: &Machine,
    starts: &Starts,
    trail: &Trail,
    budget: Budget,
) -> Retraced {
    let observer: Observer<'_> = &mut |_| ControlFlow::Continue(());
    retrace_at_best(
        machine,
        starts,
        trail,
        budget,
        (Accuracy::Numerical, observer),
    )
}

fn retrace_at_best(
    machine: &Machine,
    starts: &Starts,
    trail: &Trail,
    budget: Budget,
    (accuracy, observer): (Accuracy, Observer<'_>),
) -> Retraced {
    let start = start_in_fractions(machine, starts, trail);
    let guide = Guide::default();
    let interpreter = Interpreter::new(&guide, usize::MAX, budget);
    let is_met = |premise: &Formula| interpreter.holds(premise, &start) != Some(false);
    let is_exact = accuracy == Accuracy::Exact && machine.subject.premises.iter().all(is_met);
    let mut retracer = Retracer {
        machine,
        interpreter,
        start: &start,
        zero_divisor: None,
        floats: trail.start.values.clone(),
        run: Execution::new(&start, None).unfinished(),
        scripts: is_exact.then(|| Scripts::new(machine)),
    };
    for (number, step) in trail.steps().iter().enumerate() {
        if budget.is_spent() || retracer.step(number, step, observer).is_break() {
            break;
        }
    }
    let mut run = retracer.run;
    let script = retracer.scripts.map(Scripts::whole);
    // It may have been stopped when only some parties to a message had done their part.
    let passed = run.trace.len();
    run.moments
        .retain(|it| it.event.is_none_or(|event| event < passed));
    let zero_divisor = retracer.zero_divisor;
    Retraced {
        start,
        run,
        script,
        zero_divisor,
    }
}

/// The state that a run starts in, with the simple fraction next to each float.
pub(super) fn start_in_fractions(machine: &Machine, starts: &Starts, trail: &Trail) -> State {
    let mut start = State::clone(&trail.start.background);
    for (place, var) in machine.variables() {
        if starts.inputs().contains(&place) {
            let value = intended(trail.start.values[place]);
            start.values.insert(var, Value::Real(value));
        }
    }
    start
}

impl Retracer<'_> {
    fn step(&mut self, number: usize, step: &Step, observer: Observer<'_>) -> ControlFlow<()> {
        if let Some(duration) = step.duration() {
            self.flow(&step.ops(), duration);
        }
        // The value of the message, once its first party has given it.
        let mut message = None;
        for (index, deed) in step.deeds.iter().enumerate() {
            if step.kind != Move::Flow {
                self.deed(*deed, &mut message);
            }
            let ends_step = index + 1 == step.deeds.len();
            if ends_step {
                self.run.trace.extend(message.take());
            }
            observer(Observation {
                deed: *deed,
                step: number,
                ends_step,
                start: self.start,
                run: &self.run,
                accuracy: match self.scripts {
                    Some(_) => Accuracy::Exact,
                    None => Accuracy::Numerical,
                },
            })?;
        }
        self.run.finished = step.kind == Move::End;
        ControlFlow::Continue(())
    }

    fn deed(&mut self, deed: Deed, message: &mut Option<(Var, Event)>) {
        charge(limits::INTERPRETER_STEP, 1);
        let op = &self.machine.ops[deed.op];
        self.note_divisors(&op.statement);
        let mut number = None;
        match (op.statement.kind(), deed.way) {
            (ProgramKind::Assign(var, term), Way::Number(aim)) => {
                let value = self.or_rounded(self.exactly(|| self.run.state.real(term)), aim);
                self.note(deed.op, Action::Set(*var, value.clone()));
                self.set(*var, value, aim);
            }
            (ProgramKind::Havoc(var), Way::Number(aim)) => {
                let value = self.chosen(*var, aim);
                self.note(deed.op, Action::Set(*var, value.clone()));
                self.set(*var, value.clone(), aim);
                number = Some(value);
            }
            (ProgramKind::Send(channel, recorder, term), Way::Number(aim)) => {
                let agrees =
                    |own: &Rational| message.as_ref().is_none_or(|(_, it)| it.value == *own);
                let own = self.exactly(|| self.run.state.real(term).filter(agrees));
                let value = self.or_rounded(own, aim);
                self.pass(deed.op, (*recorder, *channel), value, message);
            }
            (ProgramKind::Receive(channel, recorder, var), Way::Number(aim)) => {
                let value = match message {
                    Some((_, event)) => event.value.clone(),
                    None => self.chosen(*var, aim),
                };
                self.pass(deed.op, (*recorder, *channel), value.clone(), message);
                self.set(*var, value.clone(), aim);
                number = Some(value);
            }
            (_, Way::Branch(index)) => self.note(deed.op, Action::Branch(index)),
            (_, Way::BreakOff) => self.run.course = Course::BrokenOff,
            _ => {}
        }
        match &op.kind {
            OpKind::Test(check) => self.require(&check.formula),
            OpKind::Ode(dynamics) => self.require(&dynamics.domain.formula),
            _ => {}
        }
        if let Some(scripts) = &mut self.scripts {
            scripts.add(deed, number, self.run.trace.len());
        }
    }

    fn pass(
        &mut self,
        op: OpId,
        (recorder, channel): (Var, Channel),
        value: Rational,
        message: &mut Option<(Var, Event)>,
    ) {
        let time = self.run.state.now();
        let event = Event {
            channel,
            value,
            time,
        };
        let (_, event) = message.get_or_insert((recorder, event));
        self.note(op, Action::Message(event.clone()));
    }

    fn note_divisors(&mut self, statement: &Program) {
        let part = match statement.kind() {
            ProgramKind::Assign(_, term) | ProgramKind::Send(_, _, term) => Part::Real(term),
            ProgramKind::Test(condition) => Part::Formula(condition),
            _ => return,
        };
        let is_zero = |term: &&RealTerm| self.run.state.real(term).is_some_and(|it| it.is_zero());
        if let Some(divisor) = self.exactly(|| crate::shapes::divisors(part).find(is_zero)) {
            self.zero_divisor = Some(divisor.clone());
        }
    }

    fn require(&mut self, condition: &Formula) {
        if self.exactly(|| self.interpreter.holds(condition, &self.run.state)) != Some(true) {
            self.scripts = None;
        }
    }

    /// The result of a computation, unless the run is numerical already.
    fn exactly<T>(&self, compute: impl FnOnce() -> Option<T>) -> Option<T> {
        self.scripts.as_ref().and_then(|_| compute())
    }

    /// The exact value if there is one, and else the float, with which the run turns numerical.
    fn or_rounded(&mut self, exact: Option<Rational>, aim: Aim) -> Rational {
        exact.filter(is_short).unwrap_or_else(|| {
            self.scripts = None;
            intended(aim.value)
        })
    }

    fn chosen(&mut self, var: Var, aim: Aim) -> Rational {
        let state = &self.run.state;
        let with = |value: &Rational| state.with(var, Value::Real(value.clone()));
        let exact = self.exactly(|| self.number(aim, with));
        self.or_rounded(exact, aim)
    }

    /// The fraction for a number, given the state that each would lead to.
    fn number(&self, aim: Aim, state_at: impl Fn(&Rational) -> State) -> Option<Rational> {
        let near = intended(aim.value);
        let Some(bound) = aim.bound else {
            return Some(near);
        };
        let Bound { atom, excess, .. } = &self.machine.bounds[bound];
        let excess_at = |value: &Rational| state_at(value).real(excess);
        let first = excess_at(&near)?;
        if first.is_zero() {
            return Some(near);
        }
        let nudge = NUDGE * aim.value.abs().max(NUDGE);
        let below = simplest_near(aim.value - nudge, nudge / 2.0)?;
        let above = simplest_near(aim.value + nudge, nudge / 2.0)?;
        // The secant finds the root if the comparison is linear in the number.
        let slope = (&first - excess_at(&below)?) / (&near - &below);
        let root = (!slope.is_zero()).then(|| &near - first / slope);
        let root = root.filter(|root| excess_at(root).is_some_and(|it| it.is_zero()));
        let passes =
            |value: &Rational| self.interpreter.holds(atom, &state_at(value)) == Some(true);
        root.or_else(|| [below, above].into_iter().find(passes))
    }

    fn set(&mut self, var: Var, value: Rational, aim: Aim) {
        self.run.state.values.insert(var, Value::Real(value));
        if let Some(place) = self.machine.space.place(&var.into()) {
            self.floats[place] = aim.value;
        }
    }

    fn note(&mut self, op: OpId, action: Action) {
        let op = &self.machine.ops[op];
        self.run.note(&op.statement, action);
        if let Some(moment) = self.run.moments.last_mut() {
            moment.lane.clone_from(&self.machine.lanes[op.lane].nesting);
        }
    }

    fn flow(&mut self, odes: &[OpId], aim: Aim) {
        let mut trajectory = Trajectory::new(self.machine, odes, &self.floats);
        let (duration, end) = self.exactly(|| self.solved(odes, aim)).unwrap_or_else(|| {
            self.scripts = None;
            let now = intended(self.floats[self.machine.now] + aim.value);
            let mut end = self.evolved(odes, trajectory.at(aim.value));
            end.values.insert(Var::now(), Value::Real(now.clone()));
            (now - self.run.state.now(), end)
        });
        // The points on the way are only plotted, so floats will do.
        let mut points = Points::new();
        for index in 0..POINTS {
            let values = trajectory.at(aim.value * index as f64 / POINTS as f64);
            let time = &duration * Rational::new(index.into(), POINTS.into());
            points.push((time, self.evolved(odes, values)));
        }
        points.push((duration.clone(), end.clone()));
        self.floats = trajectory.at(aim.value).to_vec();
        let flow = Action::Flow(duration.clone(), Arc::new(points));
        for op in odes {
            self.note(*op, flow.clone());
            if let Some(scripts) = &mut self.scripts {
                scripts.flow(*op, &duration);
            }
        }
        self.run.state.values.extend(end.values);
    }

    /// The exact duration and end of a flow, if its solution is a polynomial that stays in the domains.
    fn solved(&self, odes: &[OpId], aim: Aim) -> Option<(Rational, State)> {
        let statements = odes.iter().map(|op| &self.machine.ops[*op].statement);
        let odes: Vec<&Ode> = statements.flat_map(crate::shapes::odes).collect();
        let joint = Ode {
            equations: odes.iter().flat_map(|ode| ode.equations.clone()).collect(),
            domain: Formula::bool(true),
        };
        let curves = Curves::solve(&joint, &self.run.state)?;
        let duration = self.number(aim, |time| curves.at(time))?;
        duration.is_positive().then_some(())?;
        let marks = [Rational::zero(), duration.clone()];
        let constant = |part: &Formula, state: &State| self.interpreter.holds(part, state);
        for ode in odes.iter().filter(|ode| !ode.domain.is_true()) {
            let sweep = curves.sweep(&[&ode.domain], &marks, &constant)?;
            sweep.run().find(|stretch| stretch.is_at(&duration))?;
        }
        let end = curves.at(&duration);
        let is_kept = end.values.values().filter_map(Value::as_real).all(is_short);
        is_kept.then_some((duration, end))
    }

    /// The variables of some ODEs, from their floats.
    fn evolved(&self, odes: &[OpId], values: &[f64]) -> State {
        let dynamics = odes.iter().filter_map(|op| self.machine.dynamics(*op));
        let value = |place: &usize| {
            let var = self.machine.space.terms()[*place].as_var()?;
            Some((var, Value::Real(intended(values[*place]))))
        };
        let places = dynamics.flat_map(|it| &it.places);
        State {
            values: places.filter_map(value).collect(),
            ..State::default()
        }
    }
}

fn is_short(value: &Rational) -> bool {
    value.denom().bits() <= EXACT_BITS
}
