//! A run in floating point as a plan for the check by enclosures.

use super::machine::{Machine, OpKind};
use super::retrace::start_in_fractions;
use super::start::Starts;
use super::step::{Aim, Deed, Move, Way};
use super::trail::Trail;
use crate::enclose::{Beat, Cue, Guess, Plan};

/// Its start is rounded, and no variable of it is solved for yet.
pub fn plan(machine: &Machine, starts: &Starts, trail: &Trail) -> Plan {
    let mut beats = Vec::new();
    for step in trail.steps() {
        if let Some(duration) = step.duration() {
            beats.push(Beat::Flow(guess(machine, duration)));
            continue;
        }
        let is_party = |deed: &&Deed| {
            let kind = &machine.ops[deed.op].kind;
            matches!(kind, OpKind::Send(..) | OpKind::Receive(..))
        };
        let silent = step.deeds.iter().filter(|deed| !is_party(deed));
        beats.extend(silent.map(|deed| alone(machine, *deed)));
        let offer = step.deeds.iter().find(is_party).and_then(Deed::aim);
        if let (Move::Message(channel), Some(offer)) = (step.kind, offer) {
            beats.push(Beat::Message(
                machine.channels[channel],
                guess(machine, offer),
            ));
        }
    }
    let subject = &machine.subject;
    Plan {
        start: start_in_fractions(machine, starts, trail),
        roots: vec![],
        witnesses: subject.quantified.iter().map(|var| (*var, *var)).collect(),
        run: Some((subject.program.clone(), beats)),
    }
}

fn alone(machine: &Machine, deed: Deed) -> Beat {
    let op = &machine.ops[deed.op];
    let cue = match (&op.kind, deed.way) {
        (OpKind::Havoc(_), Way::Number(aim)) => Cue::Choose(guess(machine, aim)),
        (OpKind::End, _) => Cue::End,
        (_, Way::Branch(index)) => Cue::Branch(index),
        (_, Way::Again(again)) => Cue::Again(again),
        (_, Way::Out) => Cue::Join,
        (_, Way::BreakOff) => Cue::BreakOff,
        (_, Way::Through | Way::Number(_)) => Cue::Pass,
    };
    let nesting = machine.lanes[op.lane].nesting.iter();
    Beat::Alone(nesting.map(|(index, _)| *index).collect(), cue)
}

fn guess(machine: &Machine, aim: Aim) -> Guess {
    Guess {
        near: aim.value,
        zero_of: aim.bound.map(|bound| machine.bounds[bound].excess.clone()),
    }
}
