//! A program as a table of operations on floating-point states.

mod bounds;
mod check;
mod compile;
mod reach;

pub use bounds::{Bound, BoundId};
pub use check::Check;
pub use reach::Reach;

use super::Subject;
use crate::numeric::{Function, Space};
use crate::semantics::{Course, Event, State};
use chp_core::internal::logic::*;
use std::rc::Rc;

pub type OpId = usize;
/// The number of the whole program, or of a component in it.
pub type LaneId = usize;
pub type ChannelId = usize;

/// The lane of the whole program.
pub const ROOT: LaneId = 0;

/// One statement, at one place in the program.
pub struct Op {
    pub statement: Program,
    pub lane: LaneId,
    pub kind: OpKind,
    /// What comes after it.
    pub next: OpId,
}

impl Op {
    /// What its lane can do next.
    pub fn successors(&self) -> Vec<OpId> {
        match &self.kind {
            OpKind::Choice(branches) => branches.clone(),
            OpKind::Loop(body) => vec![*body, self.next],
            OpKind::End => vec![],
            _ => vec![self.next],
        }
    }
}

pub enum OpKind {
    Assign(usize, Function),
    Havoc(usize),
    Test(Check),
    /// The first operation of each branch.
    Choice(Vec<OpId>),
    /// The first operation of the body, which leads back here.
    Loop(OpId),
    Send(ChannelId, Function),
    Receive(ChannelId, usize),
    Ode(Dynamics),
    Fork(Vec<LaneId>),
    End,
}

/// How the variables of an ODE change.
pub struct Dynamics {
    /// The places of the variables that evolve.
    pub places: Vec<usize>,
    pub law: Law,
    pub domain: Check,
}

pub enum Law {
    /// The values after the time that stands at [`Machine::elapsed`].
    Solved(Vec<Function>),
    Slopes(Vec<Function>),
}

pub struct Lane {
    /// The components that it is in, from the outermost, each with its place among its siblings.
    pub nesting: Vec<(usize, Program)>,
    pub first: OpId,
    pub channels: Vec<ChannelId>,
}

pub struct Machine {
    pub subject: Subject,
    pub space: Space,
    /// The place of `now`.
    pub now: usize,
    /// The place that holds the duration of a flow, which is no variable of the program.
    pub elapsed: usize,
    pub ops: Vec<Op>,
    pub lanes: Vec<Lane>,
    pub channels: Vec<Channel>,
    /// For each operation, what can come first from there.
    pub reach: Vec<Reach>,
    pub bounds: Vec<Bound>,
    /// For each operation that chooses a number, the comparisons that will be made of it.
    pub ahead: Vec<Vec<BoundId>>,
    /// The comparisons of the tests, the domains and the postcondition.
    pub watched: Vec<BoundId>,
    /// Those of them that a flow can change.
    pub crossed: Vec<BoundId>,
    pub assume: Check,
    pub commit: Check,
    pub post: Check,
}

/// Where one lane stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Position {
    /// No time passes until it has moved on.
    Before(OpId),
    /// In an ODE or a composition.
    In(OpId),
    /// Its composition is not running.
    Idle,
}

/// All that the rest of a run depends on.
#[derive(Clone)]
pub struct Configuration {
    pub values: Vec<f64>,
    pub positions: Vec<Position>,
    /// The variables at the start that are not real.
    pub background: Rc<State>,
    /// The messages since then, the last one first, if anything reads them.
    pub history: rpds::List<(Var, Event)>,
}

impl Machine {
    /// Before anything has run.
    pub fn start(&self, values: Vec<f64>, background: Rc<State>) -> Configuration {
        let mut positions = vec![Position::Idle; self.lanes.len()];
        positions[ROOT] = Position::Before(self.lanes[ROOT].first);
        Configuration {
            values,
            positions,
            background,
            history: rpds::List::new(),
        }
    }

    /// The real variables, each with its place.
    pub fn variables(&self) -> impl Iterator<Item = (usize, Var)> {
        let places = self.space.terms().iter().enumerate();
        let others = places.filter(|(place, _)| *place != self.elapsed);
        others.filter_map(|(place, term)| Some((place, term.as_var()?)))
    }

    pub fn dynamics(&self, op: OpId) -> Option<&Dynamics> {
        match &self.ops[op].kind {
            OpKind::Ode(dynamics) => Some(dynamics),
            _ => None,
        }
    }

    /// The lanes of the composition that a lane is in the middle of.
    pub fn children(&self, position: Position) -> &[LaneId] {
        match position {
            Position::In(op) => match &self.ops[op].kind {
                OpKind::Fork(lanes) => lanes,
                _ => &[],
            },
            _ => &[],
        }
    }

    /// The composition that a lane is a component of.
    pub fn fork_of(&self, lane: LaneId) -> Option<OpId> {
        let starts_it = |op: &Op| matches!(&op.kind, OpKind::Fork(lanes) if lanes.contains(&lane));
        self.ops.iter().position(starts_it)
    }

    /// Whether a lane is another, or a component of it at any depth.
    pub fn is_within(&self, lane: LaneId, outer: LaneId) -> bool {
        let parent = |lane: &LaneId| Some(self.ops[self.fork_of(*lane)?].lane);
        std::iter::successors(Some(lane), parent).any(|it| it == outer)
    }

    /// The operation that a lane does next if it moves.
    pub fn upcoming(&self, position: Position) -> Option<OpId> {
        match position {
            Position::Before(op) => Some(op),
            Position::In(op) => Some(self.ops[op].next),
            Position::Idle => None,
        }
    }

    pub fn reads_history(&self) -> bool {
        let checks = [&self.assume, &self.commit, &self.post];
        checks
            .iter()
            .any(|check| check.formula.shape().beyond_reals)
    }

    /// Whether a run may end in an ODE, or where a composition does.
    pub fn may_break_off(&self) -> bool {
        self.subject.course == Course::Stoppable
    }

    pub fn has_odes(&self) -> bool {
        (0..self.ops.len()).any(|op| self.dynamics(op).is_some())
    }
}
