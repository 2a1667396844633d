//! One call of the port, and how long the process could wait in it.

use super::Arm;
use super::bench::Bench;
use super::runs::Runs;
use crate::conform::algebra::Range;
use crate::conform::message::Miss;
use crate::conform::tracker::{Gap, Goal, Standing, Tracker};
use crate::conform::wording;
use crate::simulate::OpKind;

/// A process that can wait so long is taken to be able to wait for ever.
const HORIZON: f64 = 1e6;
/// Runs wait this many times as long as the process can, to see whether the code times out.
const OVERSTAY: f64 = 1.25;
/// How much further than the sure waits another way on is looked for, as a multiple.
const LOOKAHEAD: f64 = 16.0;
/// The share of a strict bound that runs wait.
const SHORT_OF_STRICT: f64 = 0.99;

/// A message that the code is ready for.
#[derive(Clone)]
pub struct Offer {
    /// Its place in [`Bench::lines`].
    pub line: usize,
    /// None for a receive.
    pub values: Option<Vec<f64>>,
}

pub struct Call {
    pub offers: Vec<Offer>,
    pub timeout: Option<f64>,
}

/// What the code did before a call.
pub enum Before {
    Anything,
    /// It has waited in vain for these offers, and so may owe something else now.
    TimeOut(Vec<Offer>),
}

impl Before {
    /// Whether the code neglects a message that its process could pass only at this instant.
    fn owes(&self, line: usize) -> bool {
        match self {
            Before::Anything => false,
            Before::TimeOut(missed) => missed.iter().all(|offer| offer.line != line),
        }
    }
}

/// How long time may pass in a call.
#[derive(Clone, Copy)]
pub struct Patience {
    /// The process can surely wait so long.
    pub allowed: f64,
    /// The other components let no more pass.
    pub limit: f64,
}

impl Bench<'_> {
    /// The place in [`Bench::lines`] of a channel. The error says what is wrong.
    pub fn line(&self, channel: &str) -> Result<usize, String> {
        let is_named = |it: &crate::conform::message::Line| it.channel.name().as_str() == channel;
        self.lines.iter().position(is_named).ok_or_else(|| {
            let names = Vec::from_iter(self.lines.iter().map(|it| it.channel.to_string()));
            let choices = wording::choices(channel, &names, "channel");
            format!("the process has no channel `{channel}`; {choices}")
        })
    }

    pub fn check_count(&self, line: usize, count: usize) -> Result<(), String> {
        let line = &self.lines[line];
        if line.types.len() == count {
            return Ok(());
        }
        let values = wording::counted(line.types.len() as u64, "value");
        Err(format!(
            "a message on `{}` has {values}, but the code has {count}",
            line.channel
        ))
    }

    pub fn call(&self, arms: &[Arm<'_>], timeout: Option<f64>) -> Result<Call, String> {
        let offers = arms.iter().map(|arm| self.offer(arm));
        let offers = offers.collect::<Result<Vec<_>, _>>()?;
        if offers.is_empty() && timeout.is_none() {
            return Err("`select` needs an arm or a time-out".into());
        }
        Ok(Call { offers, timeout })
    }

    fn offer(&self, arm: &Arm<'_>) -> Result<Offer, String> {
        let index = self.line(arm.channel)?;
        let line = &self.lines[index];
        let is_alike = |kind: &OpKind| match kind {
            OpKind::Send(own, _) => arm.values.is_some() && *own == line.first(),
            OpKind::Receive(own, _) => arm.values.is_none() && *own == line.first(),
            _ => false,
        };
        if !self.process.machine.ops.iter().any(|op| is_alike(&op.kind)) {
            let verb = if arm.values.is_some() {
                "sends"
            } else {
                "receives"
            };
            return Err(format!("the process never {verb} on `{}`", line.channel));
        }
        if let Some(values) = &arm.values {
            self.check_count(index, values.len())?;
            for (ty, value) in line.types.iter().zip(values) {
                let is_variant = |count| (0..count).any(|variant| variant as f64 == *value);
                if !ty.variants().is_none_or(is_variant) {
                    return Err(format!(
                        "{value} on `{}` is the position of no variant of `{ty}`",
                        line.channel
                    ));
                }
            }
        }
        let values = arm.values.clone();
        Ok(Offer {
            line: index,
            values,
        })
    }
}

impl Call {
    /// Such as "waits for `a` or sends 1 on `b`".
    pub fn text(&self, bench: &Bench<'_>) -> String {
        let offer = |offer: &Offer| {
            let channel = bench.lines[offer.line].channel;
            match &offer.values {
                Some(values) => format!("to send {}", wording::message(channel, values)),
                None => format!("to receive on `{channel}`"),
            }
        };
        Vec::from_iter(self.offers.iter().map(offer)).join(" or ")
    }

    /// What goes wrong whatever the other components do, if anything.
    pub fn dead_end<'p>(&self, bench: &Bench<'_>, runs: &Runs<'p>) -> Option<Miss<'p>> {
        let tracker: &Tracker<'p> = &runs.tracker;
        let anytime = Gap::AtMost(self.timeout.unwrap_or(HORIZON));
        let mut miss = None;
        for offer in &self.offers {
            let line = &bench.lines[offer.line];
            let values = offer
                .values
                .as_ref()
                .map(|it| line.measured(it, tracker.process));
            let tried = |gap: Gap| {
                let mut after = tracker.clone();
                let miss = match &values {
                    Some(values) => after.pass(gap, line, values),
                    None => after.advance(gap, Goal::Ready(line.first())),
                };
                miss.filter(|_| after.standing == Standing::Departed)
            };
            let at_once = tried(Gap::NONE)?;
            tried(anytime)?;
            miss.get_or_insert(at_once);
        }
        match self.timeout {
            Some(timeout) => runs.timed_out(timeout).err().map(|miss| *miss),
            None => miss,
        }
    }

    /// The model's runs are only those in which each message comes in time, so the other components
    /// keep to that. But where the process has a way on that the code does not offer, they are late
    /// on purpose.
    pub fn patience(&self, bench: &Bench<'_>, tracker: &Tracker<'_>, before: &Before) -> Patience {
        let timeout = self.timeout.unwrap_or(f64::INFINITY);
        let allowed = if self.offers.is_empty() {
            timeout
        } else {
            latest(&tracker.times(timeout.min(HORIZON), Goal::Wait))
        };
        if allowed >= timeout.min(HORIZON) {
            return Patience {
                allowed: timeout,
                limit: timeout,
            };
        }
        let horizon = (LOOKAHEAD * allowed).clamp(f64::MIN_POSITIVE, HORIZON);
        let mut limit = allowed;
        for (index, line) in bench.lines.iter().enumerate() {
            if self.offers.iter().any(|offer| offer.line == index) {
                continue;
            }
            let times = tracker.times(horizon, Goal::Ready(line.first()));
            let first = times.first().and_then(|it| it.low).map(|end| end.at.value);
            if let Some(first) = first.filter(|_| latest(&times) > SHORTEST || before.owes(index)) {
                let beyond = OVERSTAY * allowed.max(first);
                limit = limit.max(if beyond > SHORTEST { beyond } else { 1.0 });
            }
        }
        Patience {
            allowed,
            limit: limit.min(timeout),
        }
    }
}

/// The simulator makes no shorter flow.
pub const SHORTEST: f64 = crate::simulate::SHORTEST_FLOW;

fn latest(times: &[Range]) -> f64 {
    let ends = times.iter().filter_map(|range| range.high);
    let reached = ends.map(|end| end.at.value * if end.is_open { SHORT_OF_STRICT } else { 1.0 });
    reached.fold(0.0, f64::max)
}
