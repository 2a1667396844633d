//! The messages of a process as a user sees them, each of which may pass in several parts.

use super::algebra::Number;
use super::process::Process;
use super::tracker::{Gap, Goal, Standing, Tracker};
use crate::simulate::ChannelId;
use chp_core::internal::logic::{Channel, Type};

/// A channel as it is written.
pub struct Line {
    pub channel: Channel,
    /// The type of each value. A signal has none.
    pub types: Vec<Type>,
    /// In the order in which they pass, the position of each value and the channel that carries it.
    pub parts: Vec<(usize, ChannelId)>,
}

/// What a process was asked to do when the runs that surely explain it came to an end.
#[derive(Clone)]
pub struct Miss<'p> {
    pub before: Tracker<'p>,
    pub gap: Gap,
    pub goal: Goal,
    /// If not, an earlier part of the same message has passed.
    pub is_first_part: bool,
    /// What came of it.
    pub standing: Standing,
}

impl Line {
    /// Those of some channels, which are in order and include the hidden ones.
    pub fn all(channels: &[Channel]) -> Vec<Line> {
        let line = |channel: &Channel| {
            let types = channel.ty().parts();
            let part = |position| {
                Some((
                    position,
                    channels.binary_search(&channel.part(position)).ok()?,
                ))
            };
            let parts = (1..types.len())
                .chain([0])
                .map(part)
                .collect::<Option<_>>()?;
            let channel = *channel;
            Some(Line {
                channel,
                types,
                parts,
            })
        };
        let whole = channels.iter().filter(|it| it.whole() == **it);
        whole.filter_map(line).collect()
    }

    /// The channel on which a message starts to pass.
    pub fn first(&self) -> ChannelId {
        self.parts[0].1
    }

    /// The values of a message from outside, each with the tolerance if it is a real.
    pub fn measured(&self, values: &[f64], process: &Process) -> Vec<Number> {
        let number = |(ty, value): (&Type, &f64)| match ty {
            Type::Real => process.tolerance.of_value(*value),
            _ => Number::exact(*value),
        };
        self.types.iter().zip(values).map(number).collect()
    }
}

impl<'p> Tracker<'p> {
    /// Follows a whole message. Returns the part at which its standing got worse, if any did.
    pub fn pass(&mut self, mut gap: Gap, line: &Line, values: &[Number]) -> Option<Miss<'p>> {
        let mut miss = None;
        for (position, channel) in &line.parts {
            let goal = Goal::Message(*channel, values.get(*position).copied().unwrap_or_default());
            let is_first_part = *channel == line.first();
            let own = self.advance(gap, goal);
            miss = own
                .map(|own| Miss {
                    is_first_part,
                    ..own
                })
                .or(miss);
            gap = Gap::NONE;
        }
        miss
    }

    /// Follows one step. Returns it if the standing got worse.
    pub fn advance(&mut self, gap: Gap, goal: Goal) -> Option<Miss<'p>> {
        let after = self.after(gap, goal);
        let before = std::mem::replace(self, after);
        let is_worse = matches!(
            (before.standing, self.standing),
            (
                Standing::Explained,
                Standing::Doubted(_) | Standing::Departed
            ) | (Standing::Doubted(_), Standing::Departed)
        );
        is_worse.then_some(Miss {
            before,
            gap,
            goal,
            is_first_part: true,
            standing: self.standing,
        })
    }
}
