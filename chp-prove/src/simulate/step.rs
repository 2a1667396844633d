//! One step of a run: a message or a flow, and the discrete statements after it.

use super::values::ANY_VALUE;
use super::{Process, Simulator};
use crate::numeric::float;
use crate::semantics::{Action, Event, Execution, State, Value};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// After this many discrete statements in a row, a process is taken to be stuck in a loop.
const MOST_STATEMENTS: usize = 100_000;
/// A value with a longer denominator is rounded. Exact ones could double in length each round.
const EXACT_BITS: u64 = 200;
/// The chance of leaving a loop that communicates or takes time, if something comes after it.
const LEAVE_WAITING_LOOP: f64 = 0.3;
/// The chance of leaving a loop that does neither.
const LEAVE_DISCRETE_LOOP: f64 = 0.1;

impl Simulator<'_> {
    /// Passes a message or else time, and settles. Fails if the components are stuck.
    pub(super) fn step(&mut self, root: &mut Process, run: &mut Execution) -> Option<()> {
        let mut channels: Vec<Channel> = root
            .leaves()
            .iter()
            .filter_map(|leaf| leaf.waits_on())
            .collect();
        self.random.shuffle(&mut channels);
        let ready = channels.iter().copied().find(|channel| {
            root.partners(*channel)
                .iter()
                .all(|partner| partner.children.is_empty() && partner.waits_on() == Some(*channel))
        });
        if let Some(channel) = ready {
            self.communicate(root.partners(channel), channel, run)?;
        } else {
            self.pass_time(root, run)?;
        }
        self.settle(root, run)
    }

    /// Time passes only if every component lets it. Then, or else, some of the ODEs end.
    fn pass_time(&mut self, root: &mut Process, run: &mut Execution) -> Option<()> {
        if root.leaves().iter().all(|leaf| leaf.ode().is_some()) {
            self.evolve(root.leaves(), run)?;
        }
        let mut flowing = root.leaves();
        flowing.retain(|leaf| leaf.ode().is_some());
        if flowing.is_empty() {
            return None;
        }
        self.random.shuffle(&mut flowing);
        if !self.ending {
            flowing.truncate(1);
        }
        for leaf in flowing {
            leaf.stack.pop();
        }
        Some(())
    }

    /// Does discrete statements until each process is at a message, in an ODE, or done. Fails if a
    /// test does.
    pub(super) fn settle(&mut self, process: &mut Process, run: &mut Execution) -> Option<()> {
        for _ in 0..MOST_STATEMENTS {
            for child in &mut process.children {
                deep(|| self.settle(child, run))?;
            }
            if !process.children.iter().all(Process::is_done) {
                return Some(());
            }
            process.children.clear();
            let Some(statement) = process.stack.pop() else {
                return Some(());
            };
            match statement.kind() {
                ProgramKind::Assign(var, term) => {
                    let value = run.state.real(term)?;
                    self.assign(process, &statement, *var, value, run)?;
                }
                ProgramKind::Havoc(var) => {
                    let value = self.value_for(*var, process.stack.last(), &run.state)?;
                    self.assign(process, &statement, *var, value, run)?;
                }
                ProgramKind::Test(condition) => {
                    if !self.surely_holds(condition, &run.state) {
                        return None;
                    }
                }
                ProgramKind::Sequence(parts) => process.stack.extend(parts.iter().rev().cloned()),
                ProgramKind::Choice(branches) => {
                    let open: Vec<usize> = (0..branches.len())
                        .filter(|index| self.may_start(&branches[*index], &run.state))
                        .collect();
                    let index = *self.random.choice(&open)?;
                    process.note(run, &statement, Action::Branch(index));
                    process.stack.push(branches[index].clone());
                }
                ProgramKind::Loop(body) => {
                    if self.goes_round(body, process.stack.last(), &run.state) {
                        process.stack.extend([statement.clone(), body.clone()]);
                    }
                }
                ProgramKind::Parallel(components) => process.fork(components),
                ProgramKind::Ode(ode) if !self.surely_holds(&ode.domain, &run.state) => {
                    return None;
                }
                ProgramKind::Ode(_) | ProgramKind::Send(..) | ProgramKind::Receive(..) => {
                    process.stack.push(statement);
                    return Some(());
                }
            }
        }
        None
    }

    fn surely_holds(&self, condition: &Formula, state: &State) -> bool {
        self.interpreter.holds(condition, state) == Some(true)
    }

    /// Whether the test that a program starts with passes, if there is one.
    fn may_start(&self, program: &Program, state: &State) -> bool {
        guard(program).is_none_or(|guard| self.surely_holds(guard, state))
    }

    fn assign(
        &mut self,
        process: &Process,
        statement: &Program,
        var: Var,
        mut value: Rational,
        run: &mut Execution,
    ) -> Option<()> {
        if value.denom().bits() > EXACT_BITS {
            self.numerical = true;
            value = Rational::from_float(float(&value))?;
        }
        process.note(run, statement, Action::Set(var, value.clone()));
        run.state.values.insert(var, Value::Real(value));
        Some(())
    }

    /// Whether to run a loop's body once more, rather than what comes next.
    fn goes_round(&mut self, body: &Program, next: Option<&Program>, state: &State) -> bool {
        let may_enter = self.may_start(body, state);
        let may_leave = next.is_none_or(|next| self.may_start(next, state));
        // A loop at the very end goes on until the run is long enough. One that waits for nothing
        // cannot.
        let effects = body.effects();
        let waits = !effects.channels.is_empty() || effects.bound.contains(&Var::now());
        let wants_to_leave = if waits {
            self.ending || (next.is_some() && self.random.f64() < LEAVE_WAITING_LOOP)
        } else {
            self.random.f64() < LEAVE_DISCRETE_LOOP
        };
        may_enter && !(wants_to_leave && may_leave)
    }

    /// Passes a message. Fails if the partners disagree, or if it breaks the assumption.
    fn communicate(
        &mut self,
        mut partners: Vec<&mut Process>,
        channel: Channel,
        run: &mut Execution,
    ) -> Option<()> {
        partners.sort_by_key(|partner| !partner.is_sending());
        let statements: Vec<Program> = partners
            .iter()
            .filter_map(|partner| partner.stack.last().cloned())
            .collect();
        let mut sent = Vec::new();
        for statement in &statements {
            if let ProgramKind::Send(_, _, term) = statement.kind() {
                sent.push(run.state.real(term)?);
            }
        }
        let value = match sent.first() {
            Some(value) => value.clone(),
            None => self.number(ANY_VALUE),
        };
        let recorder_of = |statement: &Program| statement.kind().targets()[0];
        let recorder = recorder_of(&statements[0]);
        if sent.iter().any(|other| *other != value)
            || statements
                .iter()
                .any(|other| recorder_of(other) != recorder)
        {
            return None;
        }
        let event = Event {
            channel,
            value: value.clone(),
            time: run.state.now(),
        };
        for (partner, statement) in partners.into_iter().zip(&statements) {
            partner.stack.pop();
            partner.note(run, statement, Action::Message(event.clone()));
            if let ProgramKind::Receive(.., var) = statement.kind() {
                run.state.values.insert(*var, Value::Real(value.clone()));
            }
        }
        run.trace.push((recorder, event));
        if self.breaks_assumption(run) {
            None
        } else {
            Some(())
        }
    }

    fn breaks_assumption(&self, run: &Execution) -> bool {
        if self.assume.is_true() {
            return false;
        }
        let state = run.recorded(&run.state, run.trace.len());
        self.interpreter.holds(&self.assume, &state) == Some(false)
    }
}

/// The test that a program starts with.
pub(super) fn guard(mut program: &Program) -> Option<&Formula> {
    loop {
        program = match program.kind() {
            ProgramKind::Test(condition) => return Some(condition),
            ProgramKind::Sequence(parts) => &parts[0],
            _ => return None,
        };
    }
}
