//! One step of a run: a message or a flow, and the discrete statements after it.

use super::{Process, Simulator};
use crate::numeric::float;
use crate::semantics::{Action, Event, Execution, Value};
use chp_core::internal::deep;
use chp_core::internal::logic::*;

impl Simulator<'_> {
    pub(super) fn step(
        &mut self,
        root: &mut Process,
        run: &mut Execution,
        is_first: bool,
    ) -> Option<()> {
        if is_first {
            return self.settle(root, run);
        }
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
            // Time passes only if every component lets it. Then, or else, some of the ODEs end.
            if root.leaves().iter().all(|leaf| leaf.ode().is_some()) {
                self.evolve(root.leaves(), run)?;
            }
            let mut flowing: Vec<&mut Process> = root
                .leaves()
                .into_iter()
                .filter(|leaf| leaf.ode().is_some())
                .collect();
            self.random.shuffle(&mut flowing);
            let count = if flowing.is_empty() {
                return None;
            } else if self.ending {
                flowing.len()
            } else {
                1
            };
            flowing
                .into_iter()
                .take(count)
                .for_each(|leaf| drop(leaf.stack.pop()));
        }
        self.settle(root, run)
    }

    pub(super) fn note(
        run: &mut Execution,
        process: &Process,
        statement: &Program,
        action: Action,
    ) {
        run.note(statement, action);
        run.moments
            .last_mut()
            .into_iter()
            .for_each(|moment| moment.lane.clone_from(&process.lane));
    }

    /// Does discrete statements until each process is at a message, in an ODE, or done. Fails if a
    /// test does.
    fn settle(&mut self, process: &mut Process, run: &mut Execution) -> Option<()> {
        for _ in 0..100_000 {
            process
                .children
                .iter_mut()
                .try_for_each(|child| deep(|| self.settle(child, run)))?;
            if process
                .children
                .iter()
                .any(|child| !child.stack.is_empty() || !child.children.is_empty())
            {
                return Some(());
            }
            process.children.clear();
            let Some(statement) = process.stack.pop() else {
                return Some(());
            };
            match statement.kind() {
                ProgramKind::Assign(var, _) | ProgramKind::Havoc(var) => {
                    let value = match statement.kind() {
                        ProgramKind::Assign(_, term) => run.state.real(term)?,
                        _ => self.value_for(*var, process.stack.last(), &run.state)?,
                    };
                    // Exact values could double in length with every round.
                    self.numerical |= value.denom().bits() > 200;
                    let value = if value.denom().bits() > 200 {
                        Rational::from_float(float(&value))?
                    } else {
                        value
                    };
                    Self::note(run, process, &statement, Action::Set(*var, value.clone()));
                    run.state.values.insert(*var, Value::Real(value));
                }
                ProgramKind::Test(condition) => self
                    .interpreter
                    .holds(condition, &run.state)?
                    .then_some(())?,
                ProgramKind::Sequence(parts) => process.stack.extend(parts.iter().rev().cloned()),
                ProgramKind::Choice(branches) => {
                    let is_open = |index: &usize| {
                        guard(&branches[*index]).is_none_or(|guard| {
                            self.interpreter.holds(guard, &run.state) == Some(true)
                        })
                    };
                    let open: Vec<usize> = (0..branches.len()).filter(is_open).collect();
                    let index = *self.random.choice(&open)?;
                    Self::note(run, process, &statement, Action::Branch(index));
                    process.stack.push(branches[index].clone());
                }
                ProgramKind::Loop(body) => {
                    let passes = |program: Option<&Program>| {
                        program.and_then(guard).is_none_or(|guard| {
                            self.interpreter.holds(guard, &run.state) == Some(true)
                        })
                    };
                    let (may_enter, may_leave) = (passes(Some(body)), passes(process.stack.last()));
                    // A loop at the very end goes on until the run is long enough. One that waits
                    // for nothing cannot.
                    let waits = !body.effects().channels.is_empty()
                        || body.effects().bound.contains(&Var::now());
                    let leaves = if waits {
                        self.ending || (!process.stack.is_empty() && self.random.f64() < 0.3)
                    } else {
                        self.random.f64() < 0.1
                    };
                    if may_enter && !(leaves && may_leave) {
                        process.stack.extend([statement.clone(), body.clone()]);
                    }
                }
                ProgramKind::Parallel(components) => {
                    let child = |(index, component): (usize, &Program)| Process {
                        lane: [process.lane.clone(), vec![(index, component.clone())]].concat(),
                        stack: vec![component.clone()],
                        children: vec![],
                    };
                    process.children = components.iter().enumerate().map(child).collect();
                }
                ProgramKind::Ode(ode)
                    if self.interpreter.holds(&ode.domain, &run.state) != Some(true) =>
                {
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

    fn communicate(
        &mut self,
        mut partners: Vec<&mut Process>,
        channel: Channel,
        run: &mut Execution,
    ) -> Option<()> {
        partners.sort_by_key(|partner| {
            !matches!(
                partner.stack.last().map(Program::kind),
                Some(ProgramKind::Send(..))
            )
        });
        let statements: Vec<Program> = partners
            .iter()
            .filter_map(|partner| partner.stack.last().cloned())
            .collect();
        let sent = statements.iter().filter_map(|statement| {
            if let ProgramKind::Send(_, _, term) = statement.kind() {
                Some(run.state.real(term))
            } else {
                None
            }
        });
        let sent: Vec<Rational> = sent.collect::<Option<_>>()?;
        let recorder = statements[0].kind().targets()[0];
        let value = sent
            .first()
            .cloned()
            .unwrap_or_else(|| self.number(-5.0, 5.0));
        (sent.iter().all(|other| *other == value)
            && statements
                .iter()
                .all(|statement| statement.kind().targets()[0] == recorder))
        .then_some(())?;
        let event = Event {
            channel,
            value: value.clone(),
            time: run.state.now(),
        };
        for (partner, statement) in partners.into_iter().zip(&statements) {
            partner.stack.pop();
            Self::note(run, partner, statement, Action::Message(event.clone()));
            run.state.values.extend(
                statement
                    .kind()
                    .targets()
                    .get(1)
                    .map(|var| (*var, Value::Real(value.clone()))),
            );
        }
        run.trace.push((recorder, event));
        (self.assume.is_true()
            || self
                .interpreter
                .holds(&self.assume, &run.recorded(&run.state, run.trace.len()))
                != Some(false))
        .then_some(())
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
