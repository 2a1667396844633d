//! Where each component of a run stands.

use crate::semantics::{Action, Execution};
use chp_core::internal::logic::*;

/// A program in the middle of a run.
#[derive(Clone, Default)]
pub struct Process {
    pub lane: Vec<(usize, Program)>,
    /// What is left to do, the next statement last.
    pub stack: Vec<Program>,
    /// The components of the composition that it is in the middle of.
    pub children: Vec<Process>,
}

impl Process {
    pub fn is_done(&self) -> bool {
        self.stack.is_empty() && self.children.is_empty()
    }

    /// Starts a process for each component of a composition.
    pub fn fork(&mut self, components: &[Program]) {
        for (index, component) in components.iter().enumerate() {
            let mut lane = self.lane.clone();
            lane.push((index, component.clone()));
            self.children.push(Process {
                lane,
                stack: vec![component.clone()],
                children: vec![],
            });
        }
    }

    /// Adds a moment in this process's lane to a run.
    pub fn note(&self, run: &mut Execution, statement: &Program, action: Action) {
        run.note(statement, action);
        if let Some(moment) = run.moments.last_mut() {
            moment.lane.clone_from(&self.lane);
        }
    }

    /// The processes that are not waiting for components.
    pub fn leaves(&mut self) -> Vec<&mut Process> {
        if self.children.is_empty() {
            vec![self]
        } else {
            self.children.iter_mut().flat_map(Process::leaves).collect()
        }
    }

    /// Whether it names the channel or one of its components does.
    fn names(&self, channel: Channel) -> bool {
        self.lane
            .last()
            .is_none_or(|(_, program)| program.effects().channels.contains(&channel))
    }

    pub fn waits_on(&self) -> Option<Channel> {
        match self.stack.last()?.kind() {
            ProgramKind::Send(channel, ..) | ProgramKind::Receive(channel, ..) => Some(*channel),
            _ => None,
        }
    }

    pub fn is_sending(&self) -> bool {
        matches!(
            self.stack.last().map(Program::kind),
            Some(ProgramKind::Send(..))
        )
    }

    pub fn ode(&self) -> Option<&Ode> {
        if let ProgramKind::Ode(ode) = self.stack.last()?.kind() {
            Some(ode)
        } else {
            None
        }
    }

    /// The leaves that have to take part in a message on this channel.
    pub fn partners(&mut self, channel: Channel) -> Vec<&mut Process> {
        if !self.children.iter().any(|child| child.names(channel)) {
            return vec![self];
        }
        self.children
            .iter_mut()
            .filter(|child| child.names(channel))
            .flat_map(|child| child.partners(channel))
            .collect()
    }
}
