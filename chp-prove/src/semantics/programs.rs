//! The runs of programs.

use super::{Curves, Decision, Event, Interpreter, State, Value};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_traits::{Signed, Zero};
use std::sync::Arc;

/// The steps in which a replayed flow is kept, to be plotted. Other runs keep only its ends.
const REPLAYED_STEPS: usize = 16;

/// What one statement did.
#[derive(Clone, Debug)]
pub enum Action {
    Set(Var, Rational),
    /// A branch was taken.
    Branch(usize),
    /// A send or a receive.
    Message(Event),
    /// An ODE ran for this long. The points are states on the way, each with the time since the
    /// start.
    Flow(Rational, Arc<Vec<(Rational, State)>>),
}

#[derive(Clone, Debug)]
pub struct Moment {
    /// The components that the statement is in, from the outermost, each with its place among its
    /// siblings.
    pub lane: Vec<(usize, Program)>,
    pub time: Rational,
    pub statement: Program,
    pub action: Action,
    /// For a message, its place in the joint trace.
    pub event: Option<usize>,
}

/// Whether a run may end before its program does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    ToTheEnd,
    /// It is read as `always` does: it may break off in an ODE, or where a composition ends.
    Stoppable,
    /// It has, and passes no further statement.
    BrokenOff,
}

/// A run. Every prefix of its trace belongs to an unfinished run.
#[derive(Clone, Debug)]
pub struct Execution {
    /// The state that it has reached, in which recorders are still as at the start.
    pub state: State,
    pub finished: bool,
    pub course: Course,
    /// Each event with its recorder.
    pub trace: Vec<(Var, Event)>,
    pub moments: Vec<Moment>,
    /// The decisions that are still to be followed, the next one last. Without them, the guide's
    /// grid is tried.
    pub(super) script: Option<Vec<Decision>>,
}

impl Execution {
    pub fn new(state: &State, script: Option<&[Decision]>) -> Execution {
        let script = script.map(|script| script.iter().rev().cloned().collect());
        Execution {
            state: state.clone(),
            finished: true,
            course: Course::ToTheEnd,
            trace: vec![],
            moments: vec![],
            script,
        }
    }

    pub fn on(self, course: Course) -> Execution {
        Execution { course, ..self }
    }

    /// The ways on from a place at which a run under `always` may break off.
    fn or_broken_off(mut self) -> Vec<Execution> {
        if self.course != Course::Stoppable || !self.finished {
            return vec![self];
        }
        let Some(script) = &mut self.script else {
            return vec![self.clone().on(Course::BrokenOff), self];
        };
        if script.pop_if(|next| *next == Decision::BreakOff).is_some() {
            self.course = Course::BrokenOff;
        }
        vec![self]
    }

    pub fn unfinished(self) -> Execution {
        Execution {
            finished: false,
            ..self
        }
    }

    /// Leaves it unfinished right after its first `count` events.
    pub(super) fn cut_after(&mut self, count: usize) {
        let is_kept = |moment: &Moment| moment.event.is_some_and(|event| event < count);
        let last = self.moments.iter().rposition(is_kept);
        self.moments.truncate(last.map_or(0, |last| last + 1));
        self.trace.truncate(count);
        self.finished = false;
    }

    fn is_told_to_stop(&self) -> bool {
        let next = self.script.as_ref().and_then(|script| script.last());
        matches!(next, Some(Decision::StopAfter(messages)) if self.trace.len() >= *messages)
    }

    pub fn note(&mut self, statement: &Program, action: Action) {
        let event = matches!(action, Action::Message(..)).then_some(self.trace.len());
        self.moments.push(Moment {
            lane: vec![],
            time: self.state.now(),
            statement: statement.clone(),
            action,
            event,
        });
    }

    fn set(mut self, statement: &Program, var: Var, value: Rational) -> Execution {
        self.note(statement, Action::Set(var, value.clone()));
        self.state.values.insert(var, Value::Real(value));
        self
    }

    fn communicate(
        mut self,
        statement: &Program,
        channel: Channel,
        recorder: Var,
        value: Rational,
    ) -> Execution {
        let event = Event {
            channel,
            value,
            time: self.state.now(),
        };
        self.note(statement, Action::Message(event.clone()));
        self.trace.push((recorder, event));
        self
    }

    /// The state after the first `count` events, from `state`.
    pub fn recorded(&self, state: &State, count: usize) -> State {
        let mut state = state.clone();
        for (recorder, event) in &self.trace[..count] {
            state.record(*recorder, event);
        }
        state
    }
}

impl Interpreter<'_> {
    /// The ways to go on from `run` with `program`. Whenever some are left out, the interpreter
    /// notes it.
    pub fn extend(&self, program: &Program, run: Execution) -> Vec<Execution> {
        if run.course == Course::BrokenOff {
            return vec![run];
        }
        if run.is_told_to_stop() || !self.spend() {
            return vec![self.abandon(run)];
        }
        let runs = deep(|| match program.kind() {
            ProgramKind::Assign(var, term) => match run.state.real(term) {
                Some(value) => vec![run.set(program, *var, value)],
                None => vec![self.abandon(run)],
            },
            ProgramKind::Havoc(var) => {
                self.choose(run, &[], |run, value| Some(run.set(program, *var, value)))
            }
            ProgramKind::Test(condition) => match self.holds(condition, &run.state) {
                Some(true) => vec![run],
                Some(false) => vec![run.unfinished()],
                None => vec![self.abandon(run)],
            },
            ProgramKind::Send(channel, recorder, term) => match run.state.real(term) {
                Some(value) => vec![run.communicate(program, *channel, *recorder, value)],
                None => vec![self.abandon(run)],
            },
            ProgramKind::Receive(channel, recorder, var) => {
                self.choose(run, &self.overheard.borrow().clone(), |run, value| {
                    let mut run = run.communicate(program, *channel, *recorder, value.clone());
                    run.state.values.insert(*var, Value::Real(value));
                    Some(run)
                })
            }
            ProgramKind::Ode(ode) => self.choose(run, &[], |run, duration| {
                self.flow(program, ode, run, duration)
            }),
            ProgramKind::Sequence(parts) => parts
                .iter()
                .fold(vec![run], |runs, part| self.extend_all(part, runs)),
            ProgramKind::Choice(branches) => self.branch(program, branches, run),
            ProgramKind::Loop(body) => self.repeat(body, run),
            ProgramKind::Parallel(components) => self.parallel(components, run),
        });
        match program.kind() {
            ProgramKind::Ode(_) | ProgramKind::Parallel(_) => {
                let each = runs.into_iter();
                each.flat_map(Execution::or_broken_off).collect()
            }
            _ => runs,
        }
    }

    /// Goes on with the script's next branch, or with each.
    fn branch(&self, choice: &Program, branches: &[Program], mut run: Execution) -> Vec<Execution> {
        let taken = match run.script.as_mut().map(Vec::pop) {
            None => 0..branches.len(),
            Some(Some(Decision::Branch(index))) if index < branches.len() => index..index + 1,
            Some(_) => return vec![self.abandon(run)],
        };
        let mut runs = Vec::new();
        for index in taken {
            let mut run = run.clone();
            run.note(choice, Action::Branch(index));
            runs.extend(self.extend(&branches[index], run));
        }
        runs
    }

    fn extend_all(&self, program: &Program, runs: Vec<Execution>) -> Vec<Execution> {
        runs.into_iter()
            .flat_map(|run| {
                if run.finished {
                    self.extend(program, run)
                } else {
                    vec![run]
                }
            })
            .filter(|run| run.finished || !run.trace.is_empty())
            .collect()
    }

    /// Stops a run that could go on.
    pub(super) fn abandon(&self, run: Execution) -> Execution {
        self.exhaustive.set(false);
        run.unfinished()
    }

    /// Goes on with the script's next number, or with each number of the grid and of `more`.
    fn choose(
        &self,
        mut run: Execution,
        more: &[Rational],
        take: impl Fn(Execution, Rational) -> Option<Execution>,
    ) -> Vec<Execution> {
        let numbers: Vec<Rational> = match run.script.as_mut().map(Vec::pop) {
            None => {
                let grid = self.guide.grid.iter().filter_map(Value::as_real);
                grid.chain(more).cloned().collect()
            }
            Some(Some(Decision::Number(number))) => vec![number],
            Some(_) => vec![],
        };
        let mut runs: Vec<Execution> = numbers
            .into_iter()
            .filter_map(|number| take(run.clone(), number))
            .collect();
        runs.push(self.abandon(run));
        runs
    }

    fn flow(
        &self,
        program: &Program,
        ode: &Ode,
        mut run: Execution,
        duration: Rational,
    ) -> Option<Execution> {
        if duration.is_negative() || !self.holds(&ode.domain, &run.state)? {
            return None;
        }
        if duration.is_zero() {
            // Even a run that takes no time needs its slopes to have values.
            return ode
                .equations
                .iter()
                .all(|(_, slope)| run.state.real(slope).is_some())
                .then_some(run);
        }
        let curves = Curves::solve(ode, &run.state)?;
        let sweep = curves.sweep(
            &[&ode.domain],
            &[Rational::zero(), duration.clone()],
            &|part, state| self.holds(part, state),
        )?;
        if !sweep.run().any(|stretch| stretch.is_at(&duration)) {
            return None;
        }
        let steps = if run.script.is_some() {
            REPLAYED_STEPS
        } else {
            1
        };
        let points = Arc::new(curves.points(&duration, steps));
        run.note(program, Action::Flow(duration.clone(), points));
        run.state = curves.at(&duration);
        Some(run)
    }

    fn repeat(&self, body: &Program, run: Execution) -> Vec<Execution> {
        let mut done = Vec::new();
        let mut going = vec![run];
        for round in 0.. {
            let mut again = Vec::new();
            for mut run in going {
                if !run.finished || run.course == Course::BrokenOff {
                    done.push(run);
                    continue;
                }
                match run.script.as_mut().map(Vec::pop) {
                    None if round < self.guide.rounds => {
                        again.push(run.clone());
                        done.push(run);
                    }
                    Some(Some(Decision::Again(true))) => again.push(run),
                    None | Some(Some(Decision::Again(false))) => {
                        self.exhaustive.set(false);
                        done.push(run);
                    }
                    Some(_) => done.push(self.abandon(run)),
                }
            }
            if again.is_empty() {
                break;
            }
            going = self.extend_all(body, again);
        }
        done
    }
}
