//! The decisions of a run, sorted by component as the interpreter wants them.

use super::machine::{LaneId, Machine, OpId, OpKind, ROOT};
use super::step::{Deed, Way};
use crate::semantics::{Decision, Script};
use chp_core::Rational;
use chp_core::internal::deep;
use num_traits::Zero;

#[derive(Clone, Default)]
struct LaneScript {
    decisions: Script,
    /// The places in the joint trace of its own messages and those of its components.
    messages: Vec<usize>,
    /// The composition that it is in the middle of.
    fork: Option<OpId>,
    has_ended: bool,
}

pub(super) struct Scripts<'a> {
    machine: &'a Machine,
    lanes: Vec<LaneScript>,
}

impl<'a> Scripts<'a> {
    pub fn new(machine: &'a Machine) -> Scripts<'a> {
        let lanes = vec![LaneScript::default(); machine.lanes.len()];
        Scripts { machine, lanes }
    }

    /// Adds a deed, with the number that it has chosen or received. `event` is the place of the
    /// next message in the joint trace.
    pub fn add(&mut self, deed: Deed, number: Option<Rational>, event: usize) {
        let op = &self.machine.ops[deed.op];
        let lane = &mut self.lanes[op.lane];
        lane.decisions.extend(number.map(Decision::Number));
        match (&op.kind, deed.way) {
            (_, Way::Branch(index)) => lane.decisions.push(Decision::Branch(index)),
            (_, Way::Again(again)) => lane.decisions.push(Decision::Again(again)),
            (_, Way::BreakOff) => self.break_off(op.lane),
            (OpKind::Ode(_), _) => lane.decisions.push(Decision::Number(Rational::zero())),
            (OpKind::Send(..) | OpKind::Receive(..), _) => lane.messages.push(event),
            (OpKind::Fork(_), Way::Out) => self.join(op.lane),
            (OpKind::Fork(_), _) => lane.fork = Some(deed.op),
            (OpKind::End, _) => lane.has_ended = true,
            _ => {}
        }
    }

    fn break_off(&mut self, lane: LaneId) {
        self.join(lane);
        self.lanes[lane].decisions.push(Decision::BreakOff);
        self.lanes[lane].has_ended = true;
    }

    /// Adds to the duration of the ODE that a lane is in.
    pub fn flow(&mut self, op: OpId, duration: &Rational) {
        let lane = &mut self.lanes[self.machine.ops[op].lane];
        if let Some(Decision::Number(so_far)) = lane.decisions.last_mut() {
            *so_far += duration;
        }
    }

    pub fn whole(mut self) -> Script {
        self.close(ROOT).decisions
    }

    /// Takes the script of a lane. One that has not ended stops after its last message.
    fn close(&mut self, lane: LaneId) -> LaneScript {
        self.join(lane);
        let mut script = std::mem::take(&mut self.lanes[lane]);
        if !script.has_ended {
            let stop = Decision::StopAfter(script.messages.len());
            script.decisions.push(stop);
        }
        script
    }

    fn join(&mut self, lane: LaneId) {
        let fork = self.lanes[lane].fork.take();
        let Some(OpKind::Fork(children)) = fork.map(|op| &self.machine.ops[op].kind) else {
            return;
        };
        let scripts: Vec<LaneScript> = children.iter().map(|it| deep(|| self.close(*it))).collect();
        let own = &mut self.lanes[lane];
        own.messages
            .extend(scripts.iter().flat_map(|it| &it.messages));
        own.messages.sort_unstable();
        own.messages.dedup();
        let decisions = scripts.into_iter().map(|script| script.decisions);
        own.decisions.push(Decision::Fork(decisions.collect()));
    }
}
