//! Which lane moves next, and what needs them all: a flow, a message, or the end of a composition.

use super::{Gap, Goal, Hindrance, Hurdle, Phase, Search, Walker};
use crate::conform::algebra::{Number, Polynomial, Sign};
use crate::conform::candidate::{Candidate, Cases};
use crate::conform::process::{Expression, Work};
use crate::simulate::{ChannelId, LaneId, OpId, OpKind, Position, ROOT};

/// Where a lane stands, by what it waits for.
#[derive(Clone, Copy, PartialEq)]
enum Station {
    /// It can do this operation by itself.
    Busy(OpId),
    Message(OpId, ChannelId),
    Ode(OpId),
    End(OpId),
    /// In this composition.
    Fork(OpId),
    Idle,
}

impl<'p> Search<'p> {
    fn station(&self, position: Position) -> Station {
        let kind = |op: OpId| &self.process.machine.ops[op].kind;
        match position {
            Position::Before(op) => match kind(op) {
                OpKind::Send(channel, _) | OpKind::Receive(channel, _) => {
                    Station::Message(op, *channel)
                }
                OpKind::End => Station::End(op),
                _ => Station::Busy(op),
            },
            Position::In(op) if matches!(kind(op), OpKind::Fork(_)) => Station::Fork(op),
            Position::In(op) => Station::Ode(op),
            Position::Idle => Station::Idle,
        }
    }

    fn stations(&self, walker: &Walker<'_>) -> impl Iterator<Item = (LaneId, Station)> {
        let positions = walker.candidate.positions.iter();
        positions.map(|it| self.station(*it)).enumerate()
    }

    /// Whether the goal needs a lane. Others only have to let time pass.
    fn is_party(&self, lane: LaneId) -> bool {
        match self.goal {
            Goal::Message(channel, _) | Goal::Ready(channel) if lane != ROOT => {
                self.process.machine.lanes[lane].channels.contains(&channel)
            }
            _ => true,
        }
    }

    /// The first operation that a party, or else that a bystander, can do by itself.
    fn busy(&self, walker: &Walker<'_>, as_party: bool) -> Option<OpId> {
        self.stations(walker)
            .find_map(|(lane, station)| match station {
                Station::Busy(op) if self.is_party(lane) == as_party => Some(op),
                _ => None,
            })
    }

    pub(super) fn step(&mut self, mut walker: Walker<'p>) {
        if let Some(op) = self.busy(&walker, true) {
            walker.phase = Phase::Moving;
            return self.visit(walker, op);
        }
        let is_message = |(lane, station)| match station {
            Station::Message(op, channel) if self.is_party(lane) => Some((op, channel)),
            _ => None,
        };
        let message = self.stations(&walker).find_map(is_message);
        if let Some((op, channel)) = message {
            return self.communicate(walker, op, channel);
        }
        if self.join(&mut walker) {
            return self.go_on(walker);
        }
        if let Some(op) = self.busy(&walker, false) {
            if walker.phase != Phase::Bystanding {
                self.leave_odes(walker.clone(), |search, lane| search.is_party(lane));
            }
            if self.needs_bystanders(&walker) {
                walker.phase = Phase::Bystanding;
                self.visit(walker, op);
            }
            return;
        }
        match self.station(walker.candidate.positions[ROOT]) {
            Station::End(op) if matches!(self.goal, Goal::End) => {
                self.on_time(walker, op, Self::arrive)
            }
            Station::End(op) => self.note(&walker, op, Hindrance::Ended, op),
            _ => self.pass_time(walker),
        }
    }

    fn is_over(&self, walker: &Walker<'_>) -> bool {
        let remaining = walker.candidate.known(self.process.remaining());
        remaining == Some(Number::ZERO)
    }

    fn needs_bystanders(&self, walker: &Walker<'_>) -> bool {
        !self.is_over(walker) || self.process.goes_on_after_a_composition
    }

    /// Ends a composition whose components have all ended, if there is one.
    fn join(&self, walker: &mut Walker<'_>) -> bool {
        let machine = &self.process.machine;
        let positions = &walker.candidate.positions;
        let has_ended = |lane: &LaneId| matches!(self.station(positions[*lane]), Station::End(_));
        let ended = self
            .stations(walker)
            .find_map(|(lane, station)| match station {
                Station::Fork(op) if machine.children(positions[lane]).iter().all(has_ended) => {
                    Some(op)
                }
                _ => None,
            });
        let Some(fork) = ended else {
            return false;
        };
        let positions = &mut walker.candidate.positions;
        for lane in machine.children(Position::In(fork)) {
            positions[*lane] = Position::Idle;
        }
        positions[machine.ops[fork].lane] = Position::Before(machine.ops[fork].next);
        true
    }

    /// Goes on once for each of these lanes that is in an ODE, with that lane after it.
    fn leave_odes(&mut self, walker: Walker<'p>, may_leave: impl Fn(&Self, LaneId) -> bool) {
        let ops = &self.process.machine.ops;
        let leaving = self
            .stations(&walker)
            .filter_map(|(lane, station)| match station {
                Station::Ode(op) if may_leave(self, lane) && self.is_worth_trying(ops[op].next) => {
                    Some(op)
                }
                _ => None,
            });
        let leaving = Vec::from_iter(leaving);
        let copies = std::iter::repeat_n(walker, leaving.len());
        for (op, mut walker) in leaving.into_iter().zip(copies) {
            let lane = ops[op].lane;
            walker.candidate.positions[lane] = Position::Before(ops[op].next);
            walker.phase = if self.is_party(lane) {
                Phase::Moving
            } else {
                Phase::Bystanding
            };
            self.go_on(walker);
        }
    }

    /// A party stands before a message, so no more time passes.
    fn communicate(&mut self, walker: Walker<'p>, op: OpId, channel: ChannelId) {
        match self.goal {
            Goal::Ready(wanted) if wanted == channel => self.on_time(walker, op, Self::arrive),
            Goal::Message(wanted, value) if wanted == channel => {
                self.on_time(walker, op, |search, walker| {
                    search.gather(walker, channel, value)
                });
            }
            _ => self.note(&walker, op, Hindrance::OtherMessage, op),
        }
    }

    /// Brings the other parties to the message, and passes it once all are there.
    fn gather(&mut self, walker: Walker<'p>, channel: ChannelId, value: Number) {
        let is_late = |(lane, station): &(LaneId, Station)| {
            self.is_party(*lane)
                && match station {
                    Station::Message(_, own) => *own != channel,
                    Station::Fork(op) => {
                        let children = self.process.machine.children(Position::In(*op));
                        !children.iter().any(|child| self.is_party(*child))
                    }
                    Station::Idle => false,
                    Station::Busy(_) | Station::Ode(_) | Station::End(_) => true,
                }
        };
        let late = self.stations(&walker).find(is_late);
        match late {
            None => self.pass(walker, ROOT, value),
            Some((late, Station::Ode(_))) => self.leave_odes(walker, |_, lane| lane == late),
            Some((_, Station::Message(op, _))) => {
                self.note(&walker, op, Hindrance::OtherMessage, op)
            }
            Some((_, Station::End(op))) => self.note(&walker, op, Hindrance::Ended, op),
            Some((late, _)) => self.unwind(walker, late),
        }
    }

    /// A party is in a composition that has to end first.
    fn unwind(&mut self, mut walker: Walker<'p>, party: LaneId) {
        let machine = &self.process.machine;
        let is_inside = |lane: LaneId| machine.is_within(lane, party);
        let busy = self
            .stations(&walker)
            .find_map(|(lane, station)| match station {
                Station::Busy(op) if is_inside(lane) => Some(op),
                _ => None,
            });
        if let Some(op) = busy {
            self.visit(walker, op);
        } else if self.join(&mut walker) {
            self.go_on(walker);
        } else {
            self.leave_odes(walker, |_, lane| is_inside(lane));
        }
    }

    /// Has each party from this lane on send or receive the value.
    fn pass(&mut self, mut walker: Walker<'p>, first: LaneId, value: Number) {
        let process = self.process;
        let next = self
            .stations(&walker)
            .skip(first)
            .find_map(|(lane, station)| match station {
                Station::Message(op, _) if self.is_party(lane) => Some(op),
                _ => None,
            });
        let Some(id) = next else {
            return self.arrive(walker);
        };
        let op = &process.machine.ops[id];
        let onward = |search: &mut Self, mut walker: Walker<'p>| {
            walker.candidate.positions[op.lane] = Position::Before(op.next);
            search.pass(walker, op.lane + 1, value);
        };
        if let Work::Value(term) = &process.work[id] {
            let hurdle = self.hurdle(&walker, id, Hindrance::Value);
            let send = |candidate: &mut Candidate<'p>, cases: &mut Cases| {
                let sent = candidate.evaluate(term, id, cases)?;
                candidate.compare(sent, Sign::Zero, value.into(), id)?;
                if let Expression::Place(place) = term {
                    candidate.sharpen(*place, value);
                }
                Ok(())
            };
            self.attempt(walker, hurdle, send, onward);
        } else if let OpKind::Receive(_, place) = op.kind {
            walker.candidate.set(place, value.into());
            onward(self, walker);
        }
    }

    fn pass_time(&mut self, walker: Walker<'p>) {
        let mut odes = Vec::new();
        let mut is_stopped = false;
        for (_, station) in self.stations(&walker) {
            match station {
                Station::Ode(op) => odes.push(op),
                Station::Fork(_) | Station::Idle => {}
                Station::Busy(_) | Station::Message(..) | Station::End(_) => is_stopped = true,
            }
        }
        let is_over = self.is_over(&walker);
        if !is_stopped && !is_over && walker.phase != Phase::Flowed {
            return self.flow(walker, &odes);
        }
        if let (Goal::Wait, [op, ..], false) = (self.goal, &odes[..], is_stopped) {
            self.on_time(walker.clone(), *op, Self::arrive);
            if is_over {
                return;
            }
        }
        let needs_bystanders = self.needs_bystanders(&walker);
        self.leave_odes(walker, |search, lane| {
            needs_bystanders || search.is_party(lane)
        });
    }

    fn flow(&mut self, mut walker: Walker<'p>, odes: &[OpId]) {
        let process = self.process;
        walker.phase = Phase::Flowed;
        let remaining = walker.candidate.value(process.remaining()).clone();
        let is_last = match odes {
            [op] => !process.ahead[process.machine.ops[*op].next].flow && process.is_sequential(),
            _ => false,
        };
        if is_last && !matches!(self.gap, Gap::AtMost(_)) {
            return self.flow_for(walker, odes, remaining);
        }
        let mut any = walker.clone();
        let duration = any.candidate.fresh();
        let waiting = self.pending.len();
        self.flow_for(any, odes, duration);
        // Where an unknown duration makes it nonlinear, the two extremes may be simple explanations.
        let mut flowed = self.pending.iter().take(self.pending.len() - waiting);
        if flowed.any(|it| !it.candidate.is_linear()) && walker.candidate.doubt.is_none() {
            self.go_on(walker.clone());
            self.flow_for(walker, odes, remaining);
        }
    }

    fn flow_for(&mut self, walker: Walker<'p>, odes: &[OpId], duration: Polynomial) {
        let place = self.process.remaining();
        let is_plain = |op: &OpId| self.hurdle(&walker, *op, Hindrance::Duration).is_plain;
        let hurdle = Hurdle {
            op: odes[0],
            hindrance: Hindrance::Duration,
            is_plain: duration.is_known() && odes.iter().all(is_plain),
        };
        let flow = |candidate: &mut Candidate<'p>, cases: &mut Cases| {
            let remaining = candidate.value(place).clone();
            if remaining == duration {
                candidate.set(place, Polynomial::default());
            } else {
                candidate.assume(-duration.clone(), Sign::NotPositive, hurdle.op)?;
                let rest = remaining - duration.clone();
                candidate.assume(-rest.clone(), Sign::NotPositive, hurdle.op)?;
                candidate.set(place, rest);
            }
            candidate.flow(odes, duration.clone(), cases)
        };
        self.attempt(walker, hurdle, flow, Self::go_on);
    }
}
