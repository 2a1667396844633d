//! The steps that take no time. Each lane searches depth first for a way to its goal.

use super::{Aim, Chooser, Deed, Move, Step, Way, numbers};
use crate::budget::{charge, limits};
use crate::numeric::intended;
use crate::semantics::Event;
use crate::simulate::machine::{
    ChannelId, Configuration, LaneId, Machine, OpId, OpKind, Position, ROOT,
};
use chp_core::internal::deep;
use chp_core::internal::logic::Var;

/// The operations that one step may try, for each that the program has. Choices in a row would
/// multiply without it.
const TRIES_PER_OP: usize = 16;
/// Past this, a run has diverged.
pub(super) const LARGEST_VALUE: f64 = 1e12;

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Rest,
    Message(ChannelId),
    End,
}

/// How far a step had got.
#[derive(Clone, Copy)]
struct Mark {
    deeds: usize,
    overwritten: usize,
    arrivals: usize,
}

struct Mover<'a, 'b> {
    machine: &'a Machine,
    at: &'a mut Configuration,
    chooser: Chooser<'b>,
    deeds: Vec<Deed>,
    /// The places that have been written, each with its value before.
    overwritten: Vec<(usize, f64)>,
    /// Where lanes will stand if the step succeeds.
    arrivals: Vec<(LaneId, Position)>,
    tries: usize,
}

pub(super) fn make(
    machine: &Machine,
    kind: Move,
    at: &mut Configuration,
    chooser: Chooser<'_>,
) -> Option<Step> {
    let mut mover = Mover {
        machine,
        at,
        chooser,
        deeds: vec![],
        overwritten: vec![],
        arrivals: vec![],
        tries: TRIES_PER_OP * machine.ops.len(),
    };
    let start = mover.mark();
    let made = match kind {
        Move::Alone(lane) => mover.alone(lane),
        Move::Message(channel) => mover.message(channel),
        Move::Join(lane) => mover.join(lane),
        Move::End if machine.may_break_off() => mover.stop(ROOT),
        Move::End => mover.finish(ROOT),
        Move::Flow => None,
    };
    if made.is_none() {
        mover.go_back(start);
        return None;
    }
    for (lane, position) in mover.arrivals {
        mover.at.positions[lane] = position;
    }
    let deeds = mover.deeds;
    Some(Step { kind, deeds })
}

impl Mover<'_, '_> {
    fn alone(&mut self, lane: LaneId) -> Option<()> {
        let op = self.walk_lane(lane, Goal::Rest)?;
        match &self.machine.ops[op].kind {
            OpKind::Loop(_) => {
                self.arrivals.push((lane, Position::Before(op)));
                return Some(());
            }
            OpKind::Fork(children) => {
                let first = |child: LaneId| Position::Before(self.machine.lanes[child].first);
                let started = children.iter().map(|child| (*child, first(*child)));
                self.arrivals.extend(started);
            }
            _ => {}
        }
        self.note(op, Way::Through);
        self.arrivals.push((lane, Position::In(op)));
        Some(())
    }

    /// Ends the components of a lane's composition. The lane is then before what follows.
    fn join(&mut self, lane: LaneId) -> Option<()> {
        let position = self.at.positions[lane];
        let children = self.machine.children(position);
        let (Position::In(fork), [_, ..]) = (position, children) else {
            return None;
        };
        for child in children {
            deep(|| self.finish(*child))?;
        }
        self.note(fork, Way::Out);
        let next = self.machine.ops[fork].next;
        self.arrivals.push((lane, Position::Before(next)));
        Some(())
    }

    fn finish(&mut self, lane: LaneId) -> Option<()> {
        let position = self.at.positions[lane];
        if !self.machine.children(position).is_empty() {
            self.join(lane)?;
        }
        let end = self.walk(
            self.machine.upcoming(position)?,
            Goal::End,
            self.deeds.len(),
        )?;
        self.note(end, Way::Through);
        self.arrivals.push((lane, Position::Idle));
        Some(())
    }

    /// Ends a lane, or breaks it off where it stands.
    fn stop(&mut self, lane: LaneId) -> Option<()> {
        let Position::In(op) = self.at.positions[lane] else {
            return self.finish(lane);
        };
        let tries_to_finish = match &mut self.chooser {
            Chooser::Dice(dice) => dice.random.bool(),
            Chooser::Like(deeds) => !deeds.contains(&Deed {
                op,
                way: Way::BreakOff,
            }),
        };
        let before = self.mark();
        if tries_to_finish && self.finish(lane).is_some() {
            return Some(());
        }
        self.go_back(before);
        for child in self.machine.children(Position::In(op)) {
            deep(|| self.stop(*child))?;
        }
        self.note(op, Way::BreakOff);
        self.arrivals.push((lane, Position::Idle));
        Some(())
    }

    fn message(&mut self, channel: ChannelId) -> Option<()> {
        let machine = self.machine;
        let mut lanes = Vec::new();
        self.parties(ROOT, channel, &mut lanes)?;
        let walked = lanes
            .iter()
            .map(|lane| self.walk_lane(*lane, Goal::Message(channel)));
        let mut ops: Vec<OpId> = walked.collect::<Option<_>>()?;
        ops.sort_by_key(|op| !matches!(machine.ops[*op].kind, OpKind::Send(..)));
        let recorder = |op: &OpId| machine.ops[*op].statement.kind().targets()[0];
        let leader = *ops.first()?;
        if ops.iter().any(|op| recorder(op) != recorder(&leader)) {
            return None;
        }
        let offers = match &machine.ops[leader].kind {
            OpKind::Send(_, term) => vec![Aim::at(term.at(&self.at.values))],
            OpKind::Receive(_, place) => self.numbers(leader, *place),
            _ => return None,
        };
        let before = self.mark();
        offers.into_iter().find_map(|offer| {
            self.go_back(before);
            self.deliver(&ops, offer)?;
            self.record(recorder(&leader), channel, offer.value)
        })?;
        let after = |op: &OpId| {
            (
                machine.ops[*op].lane,
                Position::Before(machine.ops[*op].next),
            )
        };
        self.arrivals.extend(ops.iter().map(after));
        Some(())
    }

    /// Collects the lanes that have to take part in a message. Fails if one of them cannot.
    fn parties(&self, lane: LaneId, channel: ChannelId, lanes: &mut Vec<LaneId>) -> Option<()> {
        let machine = self.machine;
        let position = self.at.positions[lane];
        let children = machine.children(position);
        if children.is_empty() {
            lanes.push(lane);
            let reach = &machine.reach[machine.upcoming(position)?];
            return reach.channels.contains(&channel).then_some(());
        }
        charge(limits::PATH_ITEM, children.len());
        let names_it = |child: &&LaneId| machine.lanes[**child].channels.contains(&channel);
        let mut naming = children.iter().filter(names_it).peekable();
        naming.peek()?;
        naming.try_for_each(|child| deep(|| self.parties(*child, channel, lanes)))
    }

    fn deliver(&mut self, ops: &[OpId], offer: Aim) -> Option<()> {
        (offer.value.abs() < LARGEST_VALUE).then_some(())?;
        for op in ops {
            match &self.machine.ops[*op].kind {
                OpKind::Receive(_, place) => self.write(*place, offer.value)?,
                OpKind::Send(_, term) => {
                    let order = crate::numeric::order(term.at(&self.at.values), offer.value);
                    order.filter(|order| order.is_eq())?;
                }
                _ => return None,
            }
            self.note(*op, Way::Number(offer));
        }
        Some(())
    }

    /// Adds a message to the history, unless it breaks the assumption.
    fn record(&mut self, recorder: Var, channel: ChannelId, value: f64) -> Option<()> {
        let machine = self.machine;
        if !machine.reads_history() {
            return Some(());
        }
        let event = Event {
            channel: machine.channels[channel],
            value: intended(value),
            time: intended(self.at.values[machine.now]),
        };
        self.at.history.push_front_mut((recorder, event));
        if machine.assume.fails(machine, self.at) {
            self.at.history.drop_first_mut();
            return None;
        }
        Some(())
    }

    fn walk_lane(&mut self, lane: LaneId, goal: Goal) -> Option<OpId> {
        let position = self.at.positions[lane];
        if !self.machine.children(position).is_empty() {
            return None;
        }
        self.walk(self.machine.upcoming(position)?, goal, self.deeds.len())
    }

    /// The operation at which a lane meets its goal. Its deeds are those from the place `first` on.
    fn walk(&mut self, mut id: OpId, goal: Goal, first: usize) -> Option<OpId> {
        let machine = self.machine;
        loop {
            charge(limits::WALKED_OP, 1);
            self.tries = self.tries.checked_sub(1)?;
            let reach = &machine.reach[id];
            let may_arrive = match goal {
                Goal::Rest => reach.rest,
                Goal::Message(channel) => reach.channels.contains(&channel),
                Goal::End => reach.end,
            };
            may_arrive.then_some(())?;
            let op = &machine.ops[id];
            match &op.kind {
                OpKind::Assign(place, term) => {
                    let value = term.at(&self.at.values);
                    self.write(*place, value)?;
                    self.note(id, Way::Number(Aim::at(value)));
                }
                OpKind::Test(check) => {
                    check.holds(machine, self.at).then_some(())?;
                    self.note(id, Way::Through);
                }
                OpKind::Ode(dynamics) => {
                    return dynamics.domain.holds(machine, self.at).then_some(id);
                }
                OpKind::Send(..) | OpKind::Receive(..) | OpKind::Fork(_) | OpKind::End => {
                    return Some(id);
                }
                OpKind::Loop(_) if self.deeds[first..].iter().any(|deed| deed.op == id) => {
                    if goal == Goal::Rest {
                        return Some(id);
                    }
                    self.note(id, Way::Again(false));
                }
                OpKind::Havoc(_) | OpKind::Choice(_) | OpKind::Loop(_) => {
                    return deep(|| self.choose(id, goal, first));
                }
            }
            id = op.next;
        }
    }

    /// Tries one way after another at an operation that has several.
    fn choose(&mut self, id: OpId, goal: Goal, first: usize) -> Option<OpId> {
        let op = &self.machine.ops[id];
        let mut ways: Vec<(Way, OpId)> = match &op.kind {
            OpKind::Havoc(place) => {
                let numbers = self.numbers(id, *place).into_iter();
                numbers.map(|aim| (Way::Number(aim), op.next)).collect()
            }
            OpKind::Choice(branches) => {
                let numbered = branches.iter().enumerate();
                numbered
                    .map(|(index, to)| (Way::Branch(index), *to))
                    .collect()
            }
            OpKind::Loop(body) => vec![(Way::Again(true), *body), (Way::Again(false), op.next)],
            _ => return None,
        };
        match (&mut self.chooser, &op.kind) {
            (_, OpKind::Havoc(_)) => {}
            (Chooser::Dice(dice), _) => {
                let favourite = dice.pick(id as u64, ways.len());
                ways.swap(0, favourite);
                dice.random.shuffle(&mut ways[1..]);
            }
            (Chooser::Like(deeds), _) => {
                let earlier = deeds.iter().find(|deed| deed.op == id);
                ways.sort_by_key(|(way, _)| earlier.is_none_or(|deed| deed.way != *way));
            }
        }
        let before = self.mark();
        ways.into_iter().find_map(|(way, next)| {
            self.go_back(before);
            if let (OpKind::Havoc(place), Way::Number(aim)) = (&op.kind, way) {
                self.write(*place, aim.value)?;
            }
            self.note(id, way);
            self.walk(next, goal, first)
        })
    }

    fn numbers(&mut self, op: OpId, place: usize) -> Vec<Aim> {
        numbers::to_try(
            self.machine,
            op,
            place,
            &mut self.at.values,
            &mut self.chooser,
        )
    }

    fn write(&mut self, place: usize, value: f64) -> Option<()> {
        (value.abs() < LARGEST_VALUE).then_some(())?;
        self.overwritten.push((place, self.at.values[place]));
        self.at.values[place] = value;
        Some(())
    }

    fn note(&mut self, op: OpId, way: Way) {
        self.deeds.push(Deed { op, way });
    }

    fn mark(&self) -> Mark {
        Mark {
            deeds: self.deeds.len(),
            overwritten: self.overwritten.len(),
            arrivals: self.arrivals.len(),
        }
    }

    fn go_back(&mut self, mark: Mark) {
        self.deeds.truncate(mark.deeds);
        self.arrivals.truncate(mark.arrivals);
        for (place, value) in self.overwritten.drain(mark.overwritten..).rev() {
            self.at.values[place] = value;
        }
    }
}
