//! The other components, which move at random or by a script.

use super::bench::Bench;
use super::call::{Call, Offer};
use super::stand_in;
use crate::numeric::{Dice, float, intended};
use crate::simulate::{Chooser, Configuration, Deed, Move, Position, Step, Trail};
use std::collections::VecDeque;

/// It stands for no limit on a wait, and is small enough not to look like a run that diverges.
const FOR_EVER: f64 = 1e9;

/// One decision of the other components.
#[derive(Clone)]
pub enum Decision {
    /// One step, or those for the parts of one message of the code.
    Steps(Vec<Step>),
    /// Nothing more happens before the code's time-out.
    TimeOut,
}

/// Where decisions come from.
pub enum Source {
    Dice(Dice),
    /// Those that do not fit are skipped.
    Script(VecDeque<Decision>),
}

/// What has happened, as the code sees it.
pub enum Happening {
    /// The message of this offer has passed, with these values.
    Message(usize, Vec<f64>),
    Flow(f64),
    /// A message between others.
    Chatter,
    /// A component has moved alone.
    Nothing,
    TimeOut,
    Stuck,
}

#[derive(Clone)]
pub struct World<'b> {
    bench: &'b Bench<'b>,
    pub trail: Trail,
    /// The last one first.
    decisions: rpds::List<Decision>,
}

impl<'b> World<'b> {
    pub fn new(bench: &'b Bench<'b>, start: Configuration) -> World<'b> {
        World {
            bench,
            trail: Trail::new(start),
            decisions: rpds::List::new(),
        }
    }

    pub fn decisions(&self) -> Vec<Decision> {
        let mut decisions = Vec::from_iter(self.decisions.iter().cloned());
        decisions.reverse();
        decisions
    }

    /// Whether the composition has begun that the code is in.
    pub fn has_begun(&self) -> bool {
        self.trail.at.positions[self.bench.lane] != Position::Idle
    }

    pub fn set(&mut self, var: chp_core::Var, value: f64) {
        if let Some(place) = self.bench.place(var) {
            self.trail.at.values[place] = value;
        }
    }

    /// Passes the first send of a call whose receivers are ready, as real code would without
    /// delay. Returns its place among the offers, and its values.
    pub fn send(&mut self, call: &Call, source: &mut Source) -> Option<(usize, Vec<f64>)> {
        if self.has_begun() {
            self.trail.at.positions[self.bench.lane] = Position::In(self.bench.waiting);
        }
        let offers = call.offers.iter().enumerate();
        let mut sends = offers.filter(|(_, offer)| offer.values.is_some());
        sends.find_map(|(index, offer)| Some((index, self.exchange(offer, source, &[])?)))
    }

    /// Makes one move while the code is in a call, in which so much more time may pass.
    pub fn advance(
        &mut self,
        call: &Call,
        left: f64,
        is_due: bool,
        source: &mut Source,
    ) -> Happening {
        if let Some((index, values)) = self.send(call, source) {
            return Happening::Message(index, values);
        }
        self.set(stand_in::left(), left.clamp(0.0, FOR_EVER));
        let happening = match source {
            Source::Dice(_) => self.at_random(call, is_due, source),
            Source::Script(_) => self.by_script(call, is_due, source),
        };
        match happening {
            Some(happening) => happening,
            None if is_due => {
                self.decisions.push_front_mut(Decision::TimeOut);
                Happening::TimeOut
            }
            None => Happening::Stuck,
        }
    }

    /// The receive that a move would start.
    fn receive_for(&self, call: &Call, kind: Move) -> Option<usize> {
        let lines = &self.bench.system_lines;
        let starts = |offer: &Offer| {
            offer.values.is_none() && kind == Move::Message(lines[offer.line].first())
        };
        call.offers.iter().position(starts)
    }

    /// Whether a move leaves the stand-in alone.
    fn is_outside(&self, kind: Move) -> bool {
        let Bench { machine, lane, .. } = self.bench;
        match kind {
            Move::Alone(own) => own != *lane,
            Move::Message(channel) => {
                !self.has_begun() || !machine.lanes[*lane].channels.contains(&channel)
            }
            Move::Join(own) => !self.has_begun() || !machine.is_within(*lane, own),
            Move::Flow => true,
            Move::End => false,
        }
    }

    fn at_random(&mut self, call: &Call, is_due: bool, source: &mut Source) -> Option<Happening> {
        let Source::Dice(dice) = source else {
            return None;
        };
        // Others may still move at the very moment of a time-out.
        if is_due && dice.random.bool() {
            return None;
        }
        let machine = &self.bench.machine;
        let has_timed_out = matches!(self.decisions.first(), Some(Decision::TimeOut));
        let last = self.trail.last_move().filter(|_| !has_timed_out);
        let mut kinds = machine.shuffled_moves(&self.trail.at, last, dice);
        // The code's wait may need several flows in a row.
        if !kinds.contains(&Move::Flow) {
            kinds.push(Move::Flow);
        }
        kinds
            .into_iter()
            .find_map(|kind| self.make(call, kind, source, &[]))
    }

    fn by_script(&mut self, call: &Call, is_due: bool, source: &mut Source) -> Option<Happening> {
        loop {
            let decision = source.script()?.pop_front()?;
            let Decision::Steps(steps) = &decision else {
                if is_due {
                    return None;
                }
                continue;
            };
            let happening = self.make(call, steps[0].kind, source, steps);
            if happening.is_some() {
                return happening;
            } else if is_due {
                source.script()?.push_front(decision);
                return None;
            }
        }
    }

    /// Makes a move if it can be made. A script makes it like these steps.
    fn make(
        &mut self,
        call: &Call,
        kind: Move,
        source: &mut Source,
        like: &[Step],
    ) -> Option<Happening> {
        if let Some(index) = self.receive_for(call, kind) {
            let values = self.exchange(&call.offers[index], source, like)?;
            return Some(Happening::Message(index, values));
        }
        self.is_outside(kind).then_some(())?;
        let chooser = source.chooser(like.first());
        let step = self.bench.machine.take(kind, &mut self.trail.at, chooser)?;
        let happening = match (step.duration(), kind) {
            (Some(duration), _) => Happening::Flow(duration.value),
            (_, Move::Message(_)) => Happening::Chatter,
            _ => Happening::Nothing,
        };
        self.record(vec![step]);
        Some(happening)
    }

    /// Passes all parts of a message of the code, or none. Returns its values.
    fn exchange(&mut self, offer: &Offer, source: &mut Source, like: &[Step]) -> Option<Vec<f64>> {
        let bench = self.bench;
        let line = &bench.system_lines[offer.line];
        let upcoming = source
            .upcoming(Move::Message(line.first()))
            .filter(|_| offer.values.is_some());
        let like = upcoming.as_deref().unwrap_or(like);
        let mut after = self.clone();
        let mut steps = Vec::new();
        let mut values = offer
            .values
            .clone()
            .unwrap_or_else(|| vec![0.0; line.types.len()]);
        for (position, id) in &line.parts {
            let channel = bench.machine.channels[*id];
            after.set(stand_in::sends(channel), offer.values.is_some().into());
            after.set(
                stand_in::out(channel),
                values.get(*position).copied().unwrap_or_default(),
            );
            let chooser = source.chooser(like.get(steps.len()));
            let step = bench
                .machine
                .take(Move::Message(*id), &mut after.trail.at, chooser)?;
            after.trail.at.positions[bench.lane] = Position::In(bench.waiting);
            if let (None, Some(value)) = (&offer.values, values.get_mut(*position)) {
                // A number that was aimed at a bound has to hit it exactly.
                let passed = intended(step.deeds.last().and_then(Deed::aim)?.value);
                let variant = line.types[*position].variant_of(&passed);
                *value = variant.map_or(float(&passed), |variant| variant as f64);
            }
            steps.push(step);
        }
        if let (Some(_), Some(script)) = (&upcoming, source.script()) {
            script.pop_front();
        }
        after.record(steps);
        *self = after;
        Some(values)
    }

    fn record(&mut self, steps: Vec<Step>) {
        steps.iter().for_each(|step| self.trail.push(step.clone()));
        self.decisions.push_front_mut(Decision::Steps(steps));
    }
}

impl Source {
    fn script(&mut self) -> Option<&mut VecDeque<Decision>> {
        match self {
            Source::Script(script) => Some(script),
            Source::Dice(_) => None,
        }
    }

    /// The next steps of a script, if they start with this move.
    fn upcoming(&mut self, kind: Move) -> Option<Vec<Step>> {
        match self.script()?.front()? {
            Decision::Steps(steps) if steps[0].kind == kind => Some(steps.clone()),
            _ => None,
        }
    }

    pub fn chooser<'a>(&'a mut self, like: Option<&'a Step>) -> Chooser<'a> {
        match self {
            Source::Dice(dice) => Chooser::Dice(dice),
            Source::Script(_) => Chooser::Like(like.map_or(&[], |step| &step.deeds)),
        }
    }
}
