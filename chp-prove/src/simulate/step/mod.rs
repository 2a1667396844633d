//! One step of a run: a component moves alone, a message passes, time does, or all end.
//!
//! A component rests in an ODE, after a message, or at the end of a round. It only moves on as part
//! of a step that succeeds as a whole, so it never waits at a message that no partner wants.

mod flow;
mod moves;
mod numbers;
mod trajectory;

pub use flow::SHORTEST_FLOW;
pub use trajectory::Trajectory;

use super::machine::{BoundId, ChannelId, Configuration, LaneId, Machine, OpId, OpKind, Position};
use crate::budget::{charge, limits};
use crate::numeric::Dice;

/// The weights that a run can give to a move by habit.
const HABITS: [f64; 5] = [0.02, 0.2, 1.0, 1.0, 5.0];
/// The same for a flow, against all other moves together.
const FLOW_HABITS: [f64; 3] = [0.4, 1.5, 5.0];
/// What a component's move alone weighs while others keep time from passing.
const UNHURRIED: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Alone(LaneId),
    Message(ChannelId),
    /// The components of this lane's composition end, and it goes on.
    Join(LaneId),
    Flow,
    End,
}

/// A number, and the comparison whose sides it makes equal if it was chosen for that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aim {
    pub value: f64,
    pub bound: Option<BoundId>,
}

/// How an operation went.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    /// A test has passed, an ODE or a composition has begun, or a lane has ended.
    Through,
    Branch(usize),
    Again(bool),
    /// The value of an assignment or a message, or the duration of a flow.
    Number(Aim),
    /// A composition has ended.
    Out,
    /// Under `always`, the lane ends in this ODE or with this composition.
    BreakOff,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Deed {
    pub op: OpId,
    pub way: Way,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub kind: Move,
    /// Each operation that it passes, in order.
    pub deeds: Vec<Deed>,
}

/// What decides where a step has a choice.
pub enum Chooser<'a> {
    Dice(&'a mut Dice),
    /// It goes as these deeds went, where that can be.
    Like(&'a [Deed]),
}

impl Aim {
    pub fn at(value: f64) -> Aim {
        Aim { value, bound: None }
    }
}

impl Deed {
    pub fn aim(&self) -> Option<Aim> {
        match self.way {
            Way::Number(aim) => Some(aim),
            _ => None,
        }
    }
}

impl Step {
    /// How long it takes, if it is a flow.
    pub fn duration(&self) -> Option<Aim> {
        self.deeds
            .first()?
            .aim()
            .filter(|_| self.kind == Move::Flow)
    }

    pub fn ops(&self) -> Vec<OpId> {
        self.deeds.iter().map(|deed| deed.op).collect()
    }

    /// The same flow for another time.
    pub fn lasting(&self, duration: Aim) -> Step {
        Step::flow(&self.ops(), duration)
    }

    fn flow(odes: &[OpId], duration: Aim) -> Step {
        let way = Way::Number(duration);
        Step {
            kind: Move::Flow,
            deeds: odes.iter().map(|op| Deed { op: *op, way }).collect(),
        }
    }
}

/// What tells the habits for moves apart from those for operations.
fn site(kind: Move) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, kind)
}

impl Machine {
    /// Makes a move if it can be made. Otherwise the configuration stays as it is.
    pub fn take(&self, kind: Move, at: &mut Configuration, chooser: Chooser<'_>) -> Option<Step> {
        charge(limits::SAMPLED_STEP, 1);
        match kind {
            Move::Flow => flow::flow(self, at, chooser),
            _ => moves::make(self, kind, at, chooser),
        }
    }

    /// Makes a step again, as nearly as the configuration allows.
    pub fn retake(&self, step: &Step, at: &mut Configuration) -> Option<Step> {
        self.take(step.kind, at, Chooser::Like(&step.deeds))
    }

    /// The last step and what it leads to, if the program can end here.
    pub fn end(&self, at: &Configuration, chooser: Chooser<'_>) -> Option<(Step, Configuration)> {
        let may_end = |position: &Position| {
            (self.may_break_off() && matches!(position, Position::In(_)))
                || self.upcoming(*position).is_none_or(|op| self.reach[op].end)
        };
        if !at.positions.iter().all(may_end) {
            return None;
        }
        let mut ended = at.clone();
        let step = self.take(Move::End, &mut ended, chooser)?;
        Some((step, ended))
    }

    /// Makes a random move other than the end, if there is one. No flow comes after another.
    pub fn wander(
        &self,
        at: &mut Configuration,
        last: Option<Move>,
        dice: &mut Dice,
    ) -> Option<Step> {
        let mut kinds = self.shuffled_moves(at, last, dice).into_iter();
        kinds.find_map(|kind| self.take(kind, at, Chooser::Dice(dice)))
    }

    /// The moves that [`Machine::wander`] tries, in its order.
    pub fn shuffled_moves(
        &self,
        at: &Configuration,
        last: Option<Move>,
        dice: &mut Dice,
    ) -> Vec<Move> {
        let is_due = |position: &Position| matches!(position, Position::Before(_));
        let is_hurried = at.positions.iter().any(is_due);
        let mut weighed: Vec<(f64, Move)> = Vec::new();
        for kind in self.discrete_moves(at) {
            let mut weight = HABITS[dice.pick(site(kind), HABITS.len())];
            if is_hurried && matches!(kind, Move::Alone(lane) if !is_due(&at.positions[lane])) {
                weight *= UNHURRIED;
            }
            weighed.push((weight, kind));
        }
        if !is_hurried && last != Some(Move::Flow) {
            let others: f64 = weighed.iter().map(|(weight, _)| weight).sum();
            let habit = FLOW_HABITS[dice.pick(site(Move::Flow), FLOW_HABITS.len())];
            weighed.push((habit * others.max(HABITS[0]), Move::Flow));
        }
        charge(limits::WEIGHED_MOVE, weighed.len());
        // Each waits for a random time that is short if its weight is high.
        for (weight, _) in &mut weighed {
            *weight = -dice.random.f64().ln() / *weight;
        }
        weighed.sort_by(|(one, _), (other, _)| one.total_cmp(other));
        weighed.into_iter().map(|(_, kind)| kind).collect()
    }

    /// The moves that tests may allow.
    fn discrete_moves(&self, at: &Configuration) -> Vec<Move> {
        let mut moves = Vec::new();
        let mut channels = Vec::new();
        for (lane, position) in at.positions.iter().enumerate() {
            let Some(op) = self.upcoming(*position) else {
                continue;
            };
            if self.children(*position).is_empty() {
                moves.extend(self.reach[op].rest.then_some(Move::Alone(lane)));
                channels.extend(&self.reach[op].channels);
            } else if !matches!(self.ops[op].kind, OpKind::End) {
                moves.push(Move::Join(lane));
            }
        }
        channels.sort_unstable();
        channels.dedup();
        moves.extend(channels.into_iter().map(Move::Message));
        moves
    }
}
