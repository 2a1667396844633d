//! Where each component of a program stands.

use chp_core::internal::deep;
use chp_core::internal::logic::*;

/// The components that a thread is in, from the outermost, each with its place among its siblings.
pub(super) type Nesting = Vec<(usize, Program)>;

/// The whole program, or a component of a composition that is running.
pub(super) struct Thread {
    pub nesting: Nesting,
    /// What is left to do, the next one last.
    pending: Vec<Program>,
    phase: Phase,
}

enum Phase {
    /// No time passes until it has moved on.
    Ready,
    /// In this ODE, which it may leave at any moment.
    Flowing(Program),
    Forked(Vec<Thread>),
    Ended,
    BrokenOff,
}

impl Thread {
    pub fn new(program: &Program, nesting: Nesting) -> Thread {
        Thread {
            nesting,
            pending: vec![program.clone()],
            phase: Phase::Ready,
        }
    }

    /// The thread that these places among siblings lead to.
    pub fn at(&mut self, lane: &[usize]) -> Option<&mut Thread> {
        lane.iter()
            .try_fold(self, |thread, index| match &mut thread.phase {
                Phase::Forked(children) => children.get_mut(*index),
                _ => None,
            })
    }

    /// Takes the next statement that is no sequence.
    pub fn next(&mut self) -> Option<Program> {
        self.leave_flow()?;
        loop {
            let program = self.pending.pop()?;
            match program.kind() {
                ProgramKind::Sequence(parts) => self.pending.extend(parts.iter().rev().cloned()),
                _ => return Some(program),
            }
        }
    }

    /// Fails unless it is this thread's own turn to move.
    fn leave_flow(&mut self) -> Option<()> {
        matches!(self.phase, Phase::Ready | Phase::Flowing(_)).then(|| self.phase = Phase::Ready)
    }

    pub fn go_on_with(&mut self, program: &Program) {
        self.pending.push(program.clone());
    }

    pub fn enter(&mut self, ode: &Program) {
        self.phase = Phase::Flowing(ode.clone());
    }

    pub fn fork(&mut self, components: &[Program]) {
        let child = |(index, component): (usize, &Program)| {
            let mut nesting = self.nesting.clone();
            nesting.push((index, component.clone()));
            Thread::new(component, nesting)
        };
        self.phase = Phase::Forked(components.iter().enumerate().map(child).collect());
    }

    /// Goes on after a composition whose components have all ended.
    pub fn join(&mut self) -> Option<()> {
        let has_ended = |child: &Thread| matches!(child.phase, Phase::Ended);
        let may = matches!(&self.phase, Phase::Forked(children) if children.iter().all(has_ended));
        may.then(|| self.phase = Phase::Ready)
    }

    pub fn end(&mut self) -> Option<()> {
        self.leave_flow()?;
        self.pending.is_empty().then(|| self.phase = Phase::Ended)
    }

    /// Stops in an ODE, or with a composition whose components have all stopped.
    pub fn break_off(&mut self) -> Option<()> {
        let may = match &self.phase {
            Phase::Flowing(_) => true,
            Phase::Forked(children) => children.iter().all(Thread::is_over),
            _ => false,
        };
        may.then(|| self.phase = Phase::BrokenOff)
    }

    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Ended | Phase::BrokenOff)
    }

    /// The ODE of each component. None unless all are in one, since time passes for all or none.
    pub fn flowing(&self) -> Option<Vec<(Nesting, Program)>> {
        match &self.phase {
            Phase::Flowing(ode) => Some(vec![(self.nesting.clone(), ode.clone())]),
            Phase::Forked(children) => {
                let each = children.iter().map(|child| deep(|| child.flowing()));
                Some(each.collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    /// Takes the next statement of each component that has to take part in a message on a channel.
    pub fn parties(&mut self, channel: Channel) -> Option<Vec<(Nesting, Program)>> {
        let Phase::Forked(children) = &mut self.phase else {
            return Some(vec![(self.nesting.clone(), self.next()?)]);
        };
        let mut parties = Vec::new();
        for child in children {
            let (_, component) = child.nesting.last()?;
            if component.effects().channels.contains(&channel) {
                parties.extend(deep(|| child.parties(channel))?);
            }
        }
        (!parties.is_empty()).then_some(parties)
    }
}
