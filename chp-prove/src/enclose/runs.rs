//! Following a plan through a program, one statement at a time.

use super::algebra::Algebra;
use super::number::Number;
use super::threads::{Nesting, Thread};
use super::world::{Message, World};
use super::{Beat, Checker, Cue, Guess};
use crate::budget::{charge, limits};
use crate::semantics::{Action, Course, Execution, Value};
use crate::shapes;
use chp_core::internal::logic::*;

/// A run that is shown to exist.
pub(super) struct Followed {
    /// What it has reached, in which recorders are still as at the start.
    pub world: World,
    /// Each message with its recorder.
    pub trace: Vec<(Var, Message)>,
    /// The same run for people to read. It says whether it has finished.
    pub shown: Execution,
}

struct Follower<'a, 'b> {
    checker: &'a mut Checker<'b>,
    root: Thread,
    run: Followed,
}

impl Checker<'_> {
    pub(super) fn follow(
        &mut self,
        program: &Program,
        course: Course,
        beats: &[Beat],
        start: &World,
    ) -> Option<Followed> {
        let run = Followed {
            world: start.copy(),
            trace: vec![],
            shown: Execution::new(&self.shown_state(start), None).on(course),
        };
        let mut follower = Follower {
            checker: self,
            root: Thread::new(program, vec![]),
            run,
        };
        for (number, beat) in beats.iter().enumerate() {
            charge(limits::INTERPRETER_STEP, 1);
            let followed = match beat {
                _ if follower.checker.budget.is_spent() => None,
                Beat::Alone(lane, cue) => follower.alone(lane, cue),
                Beat::Message(channel, guess) => follower.message(*channel, guess),
                Beat::Flow(guess) => follower.flow(guess),
            };
            if followed.is_none() {
                tracing::debug!(number, of = beats.len(), "cannot enclose a step of the run");
                return None;
            }
        }
        follower.run.shown.finished = follower.root.is_over();
        Some(follower.run)
    }
}

impl Follower<'_, '_> {
    fn alone(&mut self, lane: &[usize], cue: &Cue) -> Option<()> {
        let thread = self.root.at(lane)?;
        let statement = match cue {
            Cue::Join => return thread.join(),
            Cue::End => return thread.end(),
            Cue::BreakOff if self.run.shown.course == Course::ToTheEnd => return None,
            Cue::BreakOff => {
                self.run.shown.course = Course::BrokenOff;
                return thread.break_off();
            }
            _ => thread.next()?,
        };
        let checker = &mut *self.checker;
        let world = &mut self.run.world;
        let mut action = None;
        match (statement.kind(), cue) {
            (ProgramKind::Assign(var, term), Cue::Pass) => {
                let value = checker.reader(world).term(term)?;
                action = Some(Action::Set(*var, checker.shown(&value)));
                world.reals.insert(*var, value);
            }
            (ProgramKind::Havoc(var), Cue::Choose(guess)) => {
                let value = checker.choose(*var, guess, world);
                action = Some(Action::Set(*var, checker.shown(&value)));
            }
            (ProgramKind::Test(condition), Cue::Pass) => {
                checker.holds(condition, world)?.then_some(())?;
            }
            (ProgramKind::Ode(ode), Cue::Pass) => {
                checker.holds(&ode.domain, world)?.then_some(())?;
                // Even a run that takes no time needs its slopes to have values.
                for (_, slope) in &ode.equations {
                    checker.reader(world).term(slope)?;
                }
                thread.enter(&statement);
            }
            (ProgramKind::Parallel(components), Cue::Pass) => thread.fork(components),
            (ProgramKind::Choice(branches), Cue::Branch(index)) => {
                thread.go_on_with(branches.get(*index)?);
                action = Some(Action::Branch(*index));
            }
            (ProgramKind::Loop(body), Cue::Again(true)) => {
                thread.go_on_with(&statement);
                thread.go_on_with(body);
            }
            (ProgramKind::Loop(_), Cue::Again(false)) => {}
            _ => return None,
        }
        if let Some(action) = action {
            let nesting = thread.nesting.clone();
            self.note(nesting, &statement, action);
        }
        Some(())
    }

    fn message(&mut self, channel: Channel, guess: &Guess) -> Option<()> {
        let mut parties = self.root.parties(channel)?;
        parties.sort_by_key(|(_, it)| !matches!(it.kind(), ProgramKind::Send(..)));
        let mut agreed: Option<(Var, Number)> = None;
        for (_, statement) in &parties {
            let world = &mut self.run.world;
            let (on, recorder, value) = match (statement.kind(), &agreed) {
                (ProgramKind::Send(on, recorder, term), _) => {
                    (on, recorder, self.checker.reader(world).term(term)?)
                }
                (ProgramKind::Receive(on, recorder, var), Some((_, value))) => {
                    world.reals.insert(*var, value.clone());
                    (on, recorder, value.clone())
                }
                (ProgramKind::Receive(on, recorder, var), None) => {
                    (on, recorder, self.checker.choose(*var, guess, world))
                }
                _ => return None,
            };
            let (first_recorder, first) = agreed.get_or_insert((*recorder, value.clone()));
            let fits = *on == channel && recorder == first_recorder;
            (fits && self.checker.are_equal(first, &value)?).then_some(())?;
        }
        let (recorder, value) = agreed?;
        let message = Message {
            channel,
            value,
            time: self.run.world.real(Var::now()),
        };
        let event = self.checker.shown_event(&message);
        for (nesting, statement) in parties {
            self.note(nesting, &statement, Action::Message(event.clone()));
        }
        self.run.shown.trace.push((recorder, event));
        self.run.trace.push((recorder, message));
        Some(())
    }

    fn flow(&mut self, guess: &Guess) -> Option<()> {
        let flowing = self.root.flowing()?;
        let odes = flowing.iter().flat_map(|(_, it)| shapes::odes(it));
        let odes: Vec<&Ode> = odes.collect();
        let flow = self.checker.flow(&odes, guess, &mut self.run.world)?;
        let action = self.checker.shown_flow(flow, &odes, &self.run.world);
        for (nesting, statement) in &flowing {
            self.note(nesting.clone(), statement, action.clone());
        }
        let now = Value::Real(self.checker.shown(&self.run.world.real(Var::now())));
        self.run.shown.state.values.insert(Var::now(), now);
        Some(())
    }

    fn note(&mut self, nesting: Nesting, statement: &Program, action: Action) {
        self.run.shown.note(statement, action);
        if let Some(moment) = self.run.shown.moments.last_mut() {
            moment.lane = nesting;
        }
    }
}
